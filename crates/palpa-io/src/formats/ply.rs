//! PLY, as text and in both byte orders.

mod header;

use super::binary::{Binary, Scalar};
use super::polygons::{Polygons, check_size};
use super::text::{self, Progress, Text, out_of_range};
use crate::error::Fault;
use header::{Element, Encoding, Role};
use palpa_core::{MeshData, Vector};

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

pub(super) fn read(bytes: &[u8], progress: Progress) -> Result<MeshData, Fault> {
    if let Some(body) = header::body_start(bytes) {
        let (encoding, elements) = text::read(&crate::read::decode(&bytes[..body]), progress, header::read)?;
        if let Encoding::Binary { big_endian } = encoding {
            return read_body(&mut Binary::new(&bytes[body..], big_endian, progress), &elements, progress);
        }
    }
    text::read(&crate::read::decode(bytes), &|_| {}, |text| match header::read(text)? {
        (Encoding::Text, elements) => read_body(text, &elements, progress),
        _ => Err(text.fault("the header says binary, but the file was saved as text")),
    })
}

#[derive(Default)]
struct Body {
    vertex_count: usize,
    positions: Vec<Vector>,
    polygons: Polygons,
}

fn read_body(source: &mut impl Source, elements: &[Element], progress: Progress) -> Result<MeshData, Fault> {
    let vertex_count =
        elements.iter().find(|element| element.name == "vertex").map_or(0, |element| element.count);
    let (mut body, size) = (Body { vertex_count, ..Body::default() }, source.remaining_bytes());
    for element in elements.iter().filter(|element| !element.properties.is_empty()) {
        if element.count > source.remaining_bytes() {
            Err(format!("the file is cut off: it is too short for {} of `{}`", element.count, element.name))?;
        }
        for number in 0..element.count {
            if number % (1 << 16) == 0 {
                progress(1.0 - source.remaining_bytes() as f64 / size as f64);
            }
            let outcome = body.read_row(source, element);
            outcome.map_err(|fault| source.place(fault.within(format!("{} {number}", element.name))))?;
        }
    }
    if !source.is_finished() {
        return Err(source.place("there is more in the file than its header lists".into()));
    }
    body.polygons.triangulate(body.positions)
}

impl Body {
    #[inline]
    fn read_row(&mut self, source: &mut impl Source, element: &Element) -> Result<(), Fault> {
        let mut position = None;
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
            }
        }
        if position.is_some_and(|position| !palpa_core::limits::is_usable(&position)) {
            Err("the position is NaN, infinite or too large")?;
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
        let (mut run, mut a, mut b) = (0, 0, 0);
        for _ in 0..length {
            let index = source.next(scalar)?;
            if index == -1.0 {
                run = 0;
                continue;
            }
            let c = self.vertex(index)?;
            // Strips turn corners by repeating a vertex.
            if run >= 2 && a != b && b != c && c != a {
                self.polygons.corners.extend(if run % 2 == 0 { [a, b, c] } else { [b, a, c] });
                self.polygons.sizes.push(3);
            }
            (run, a, b) = (run + 1, b, c);
        }
        Ok(())
    }
}
