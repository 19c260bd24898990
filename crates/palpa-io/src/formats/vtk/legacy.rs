//! The sections of a legacy `.vtk` file.

use super::arrays::{Array, Role, role_of};
use super::sources::{Source, scalar};
use super::{Cells, DataSet, LINE, OTHER_DATA_SET, POLYGON, STRIP, as_vertex, as_whole};
use crate::error::{Fault, quoted};
use crate::formats::Model;
use crate::formats::binary::{Binary, Scalar, count};
use crate::formats::reading::Reading;
use crate::formats::text::Text;

/// The lists of polygon data, in the order in which its cells are numbered.
const LISTS: [(&str, u8); 4] =
    [("vertices", LINE), ("lines", LINE), ("polygons", POLYGON), ("triangle_strips", STRIP)];

pub(in crate::formats) fn read_text(text: &mut Text, reading: &mut Reading) -> Result<Model, Fault> {
    text.comment = b'\n';
    // The title may be empty, or hold any word.
    loop {
        match text.next_line().map(|line| line.trim().to_ascii_lowercase()).as_deref() {
            Some("ascii") => break,
            Some("binary") => {
                return Err(text.fault("the header says binary, but the file was saved as text"));
            }
            Some(_) => {}
            None => return Err(text.fault("the file is cut off: `ASCII` is missing")),
        }
    }
    text.skip_past("dataset")?;
    read(text, reading).map_err(|fault| text.fault(fault.cause))?.into_model(reading)
}

pub(in crate::formats) fn read_binary(file: &mut Binary, reading: &mut Reading) -> Result<Model, Fault> {
    // The version, the title, and the word BINARY.
    file.next_line();
    file.line();
    file.next_line();
    file.eat("dataset");
    read(file, reading)?.into_model(reading)
}

struct Reader<'a, 'b, S> {
    source: &'a mut S,
    reading: &'a mut Reading<'b>,
    data: DataSet,
    /// How many points or cells the arrays that follow are for, and whether it is cells.
    attributes: Option<(usize, bool)>,
    /// Whether it is within an array that may be the regions.
    is_in_regions: bool,
}

fn read(source: &mut impl Source, reading: &mut Reading) -> Result<DataSet, Fault> {
    if !(source.eat("unstructured_grid") || source.eat("polydata")) {
        Err(OTHER_DATA_SET)?;
    }
    let mut reader =
        Reader { source, reading, data: DataSet::default(), attributes: None, is_in_regions: false };
    reader.data.lists.resize_with(LISTS.len(), Cells::default);
    while let Some(keyword) = reader.source.next_word() {
        match reader.read_section(&keyword.to_ascii_lowercase()) {
            Err(fault) if reader.attributes.is_some() && !reader.is_in_regions => {
                reader.reading.warn(format!(
                    "its arrays are not read from {} on: {}",
                    quoted(&keyword),
                    fault.cause
                ));
                break;
            }
            outcome => outcome?,
        }
    }
    Ok(reader.data)
}

impl<S: Source> Reader<'_, '_, S> {
    fn word(&mut self, what: &str) -> Result<String, Fault> {
        Ok(self.source.next_word().ok_or_else(|| format!("the file is cut off: {what} is missing"))?)
    }

    fn count(&mut self) -> Result<usize, Fault> {
        count(&self.word("a count")?)
    }

    fn scalar(&mut self) -> Result<Scalar, Fault> {
        scalar(&self.word("a type")?)
    }

    fn skip_metadata(&mut self) {
        if self.source.eat("metadata") {
            self.source.skip_paragraph();
        }
    }

    fn read_section(&mut self, keyword: &str) -> Result<(), Fault> {
        match keyword {
            "points" if self.data.positions.is_empty() => {
                let count = self.count()?;
                let scalar = self.scalar()?;
                self.data.positions = self.source.positions(count, scalar)?;
            }
            "cells" => self.data.lists[0] = self.read_cells()?,
            "cell_types" => {
                let count = self.count()?;
                let types = &mut self.data.lists[0].types;
                self.source.values(count, Scalar::I32, |kind| {
                    as_whole(kind, "a cell type").map(|kind| types.push(kind))
                })?;
            }
            _ if let Some(place) = LISTS.iter().position(|(name, _)| *name == keyword) => {
                let cells = self.read_cells()?;
                self.data.lists[place] = Cells { types: vec![LISTS[place].1; cells.len()], ..cells };
            }
            "point_data" | "cell_data" => self.attributes = Some((self.count()?, keyword == "cell_data")),
            "metadata" => self.source.skip_paragraph(),
            "field" => self.read_field()?,
            _ => self.read_attribute(keyword)?,
        }
        Ok(())
    }

    fn read_cells(&mut self) -> Result<Cells, Fault> {
        let count = self.count()?;
        let size = self.count()?;
        let points = self.data.positions.len();
        let mut cells = Cells::default();
        if self.source.eat("offsets") {
            let scalar = self.scalar()?;
            self.source
                .values(count, scalar, |at| as_whole(at, "an offset").map(|at| cells.offsets.push(at)))?;
            self.skip_metadata();
            if !self.source.eat("connectivity") {
                Err("the file is cut off: CONNECTIVITY is missing")?;
            }
            let scalar = self.scalar()?;
            self.source.values(size, scalar, |vertex| {
                as_vertex(vertex, points).map(|vertex| cells.vertices.push(vertex))
            })?;
            return Ok(cells);
        }
        // Each cell gives its own size. Writers get the total wrong, so that is not used.
        cells.offsets.push(0);
        self.source.counted_lists(count, |vertex| match vertex {
            Some(vertex) => as_vertex(vertex, points).map(|vertex| cells.vertices.push(vertex)),
            None => {
                cells.offsets.push(cells.vertices.len());
                Ok(())
            }
        })?;
        Ok(cells)
    }

    fn read_field(&mut self) -> Result<(), Fault> {
        self.word("the field's name")?;
        for _ in 0..self.count()? {
            self.skip_metadata();
            let name = self.word("an array")?;
            if !name.eq_ignore_ascii_case("null_array") {
                let columns = self.count()?;
                let rows = self.count()?;
                let kind = self.word("a type")?;
                self.read_array(&name, None, [rows, columns], &kind)?;
            }
        }
        Ok(())
    }

    fn read_attribute(&mut self, keyword: &str) -> Result<(), Fault> {
        let unknown = || format!("{} is not a part of a VTK file: is a count wrong?", quoted(keyword));
        let (mut rows, _) = self.attributes.ok_or_else(unknown)?;
        let name = self.word("an array's name")?;
        let (role, columns, kind) = match keyword {
            "scalars" => {
                let kind = self.word("a type")?;
                let columns = self.source.word_here().map_or(Ok(1), |columns| count(&columns))?;
                if self.source.eat("lookup_table") {
                    self.word("the table's name")?;
                }
                (None, columns, kind)
            }
            "color_scalars" => (Some(Role::Colors), self.count()?, S::COLOR.into()),
            "texture_coordinates" => (Some(Role::Uvs), self.count()?, self.word("a type")?),
            "lookup_table" => {
                rows = self.count()?;
                return self.source.skip_values(rows.saturating_mul(4), S::COLOR);
            }
            "global_ids" | "pedigree_ids" | "edge_flags" => return self.skip_array(rows, 1),
            "vectors" | "normals" => return self.skip_array(rows, 3),
            "tensors6" => return self.skip_array(rows, 6),
            "tensors" => return self.skip_array(rows, 9),
            _ => Err(unknown())?,
        };
        self.read_array(&name, role, [rows, columns], &kind)
    }

    fn skip_array(&mut self, rows: usize, columns: usize) -> Result<(), Fault> {
        let kind = self.word("a type")?;
        self.source.skip_values(rows.saturating_mul(columns), &kind)
    }

    fn read_array(
        &mut self,
        name: &str,
        role: Option<Role>,
        [rows, columns]: [usize; 2],
        kind: &str,
    ) -> Result<(), Fault> {
        let count = rows.saturating_mul(columns);
        let (Some((_, is_of_cells)), Ok(scalar)) = (self.attributes, scalar(kind)) else {
            return self.source.skip_values(count, kind);
        };
        let role = role.or(role_of(name, scalar, columns, is_of_cells));
        let Some(role) = role.filter(|role| role.is_wanted(self.reading)) else {
            return self.source.skip_values(count, kind);
        };
        let name = percent_encoding::percent_decode_str(name).decode_utf8_lossy().into();
        let mut array = Array { name, role, scalar, columns, values: Vec::new() };
        self.is_in_regions = role == Role::Labels && scalar.is_integer();
        self.source.values(count, scalar, |value| {
            array.values.push(value);
            Ok(())
        })?;
        self.is_in_regions = false;
        if is_of_cells { &mut self.data.cell_arrays } else { &mut self.data.point_arrays }.0.push(array);
        Ok(())
    }
}
