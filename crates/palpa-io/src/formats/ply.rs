//! PLY, as text and in both byte orders.

mod header;
mod marks;

use super::binary::{Binary, Scalar};
use super::parts::Part;
use super::polygons::{Polygons, check_size};
use super::reading::Reading;
use super::text::{self, Text, out_of_range};
use crate::error::Fault;
use header::{Element, Encoding, Header, Role};
use marks::{Marks, Row};
use palpa_core::Vector;

/// Where the body's numbers come from.
trait Source {
    fn next(&mut self, scalar: Scalar) -> Result<f64, Fault>;
    fn remaining_bytes(&self) -> usize;
    fn is_finished(&mut self) -> bool;
    /// Adds the line, if there are lines.
    fn place(&self, fault: Fault) -> Fault;
}

impl Source for Text<'_> {
    #[inline]
    fn next(&mut self, _: Scalar) -> Result<f64, Fault> {
        let word = self.expect("a value")?;
        self.as_number(word)
    }

    fn remaining_bytes(&self) -> usize {
        Text::remaining_bytes(self)
    }

    fn is_finished(&mut self) -> bool {
        self.token().is_none()
    }

    fn place(&self, fault: Fault) -> Fault {
        self.fault(fault.cause)
    }
}

impl Source for Binary<'_> {
    #[inline]
    fn next(&mut self, scalar: Scalar) -> Result<f64, Fault> {
        self.number(scalar)
    }

    fn remaining_bytes(&self) -> usize {
        self.rest.len()
    }

    fn is_finished(&mut self) -> bool {
        self.rest.iter().all(|byte| byte.is_ascii_whitespace() || *byte == 0)
    }

    fn place(&self, fault: Fault) -> Fault {
        fault
    }
}

pub(super) fn read(bytes: &[u8], reading: &mut Reading) -> Result<Part, Fault> {
    let has_looks = reading.options.looks;
    if let Some(body) = header::body_start(bytes) {
        let header =
            text::read(&crate::read::decode(&bytes[..body]), &|_| {}, |text| header::read(text, has_looks))?;
        if let Encoding::Binary { big_endian } = header.encoding {
            return read_body(
                &mut Binary::new(&bytes[body..], big_endian, reading.progress),
                &header,
                reading,
            );
        }
    }
    text::read(&crate::read::decode(bytes), &|_| {}, |text| match header::read(text, has_looks)? {
        header @ Header { encoding: Encoding::Text, .. } => read_body(text, &header, reading),
        _ => Err(text.fault("the header says binary, but the file was saved as text")),
    })
}

#[derive(Default)]
struct Body {
    vertex_count: usize,
    positions: Vec<Vector>,
    polygons: Polygons,
    /// `None` unless looks are wanted.
    marks: Option<Marks>,
    row: Row,
}

fn read_body(source: &mut impl Source, header: &Header, reading: &mut Reading) -> Result<Part, Fault> {
    let elements = &header.elements;
    let vertex_count =
        elements.iter().find(|element| element.name == "vertex").map_or(0, |element| element.count);
    let mut body =
        Body { vertex_count, marks: reading.options.looks.then(Marks::default), ..Body::default() };
    let size = source.remaining_bytes();
    for element in elements.iter().filter(|element| !element.properties.is_empty()) {
        if element.count > source.remaining_bytes() {
            Err(format!("the file is cut off: it is too short for {} of `{}`", element.count, element.name))?;
        }
        for number in 0..element.count {
            if number % (1 << 16) == 0 {
                (reading.progress)(1.0 - source.remaining_bytes() as f64 / size as f64);
            }
            let outcome = body.read_row(source, element);
            outcome.map_err(|fault| source.place(fault.within(format!("{} {number}", element.name))))?;
        }
    }
    if !source.is_finished() {
        return Err(source.place("there is more in the file than its header lists".into()));
    }
    let marks = body.marks.filter(|marks| !marks.is_empty());
    let names = header.textures.iter().filter(|_| marks.is_some());
    let textures: Vec<_> = names.map(|name| reading.texture_file(name)).collect();
    body.polygons.paint(body.positions, marks.map(|marks| move |piece| marks.look_of(&piece, &textures)))
}

impl Body {
    #[inline]
    fn read_row(&mut self, source: &mut impl Source, element: &Element) -> Result<(), Fault> {
        let mut position = None;
        let first_face = self.polygons.sizes.len();
        let first_corner = self.polygons.corners.len();
        for property in &element.properties {
            let length = match property.length.map(|scalar| source.next(scalar)).transpose()? {
                None => 1,
                Some(length) if length >= 0.0 && length.fract() == 0.0 => length as usize,
                Some(length) => Err(format!("{length} is not valid as the length of a list"))?,
            };
            match property.role {
                Role::Ignored => (0..length).try_for_each(|_| source.next(property.scalar).map(drop))?,
                Role::Coordinate(axis) => {
                    position.get_or_insert(Vector::zeros())[axis] = source.next(property.scalar)?
                }
                Role::Polygon => {
                    self.polygons.sizes.push(check_size(length)?);
                    for _ in 0..length {
                        self.polygons.corners.push(self.vertex(source.next(property.scalar)?)?);
                    }
                }
                Role::Strips => self.read_strips(source, property.scalar, length)?,
                _ => (0..length).try_for_each(|_| {
                    source.next(property.scalar).map(|value| self.row.note(property, value))
                })?,
            }
        }
        if position.is_some_and(|position| !palpa_core::limits::is_usable(&position)) {
            Err("the position is NaN, infinite or too large")?;
        }
        match &mut self.marks {
            Some(marks) if position.is_some() => marks.add_vertex(self.positions.len(), &mut self.row),
            Some(marks) => {
                marks.add_face(first_face, first_corner..self.polygons.corners.len(), &mut self.row)
            }
            None => {}
        }
        self.positions.extend(position);
        Ok(())
    }

    #[inline]
    fn vertex(&self, index: f64) -> Result<u32, Fault> {
        let valid = f64::from(index as u32) == index && (index as usize) < self.vertex_count;
        if valid { Ok(index as u32) } else { Err(out_of_range(index, self.vertex_count).into()) }
    }

    fn read_strips(&mut self, source: &mut impl Source, scalar: Scalar, length: usize) -> Result<(), Fault> {
        let mut strip = Vec::new();
        for _ in 0..length {
            match source.next(scalar)? {
                -1.0 => self.polygons.push_strip(&std::mem::take(&mut strip)),
                index => strip.push(self.vertex(index)?),
            }
        }
        self.polygons.push_strip(&strip);
        Ok(())
    }
}
