//! Binary legacy VTK: lines of keywords, each followed by a big-endian array.

use super::{Cells, NOT_A_GRID};
use crate::error::{Fault, quoted};
use crate::formats::binary::{Binary, Scalar, count};
use crate::formats::text::out_of_range;
use palpa_core::VolumeData;

#[derive(Default)]
struct Grid {
    volume: VolumeData,
    cells: Cells,
    types: Vec<u32>,
    /// How many points or cells the arrays that follow are for, and whether it is cells.
    attributes: (usize, bool),
    regions: Option<Vec<i32>>,
}

pub(in crate::formats) fn read(file: &mut Binary) -> Result<VolumeData, Fault> {
    let has_offsets =
        file.expect_line("the version")?.rsplit(' ').next().is_some_and(|version| version >= "5");
    // The title, and the word BINARY.
    file.line();
    file.next_line();
    let mut grid = Grid::default();
    while grid.regions.is_none()
        && let Some(line) = keywords(file)
    {
        match line.split_ascii_whitespace().collect::<Vec<_>>()[..] {
            ["dataset", "unstructured_grid"] => {}
            ["dataset", ..] => Err(NOT_A_GRID)?,
            ["points", points, kind] => {
                let scalar = scalar(kind)?;
                grid.volume.positions = file.list(count(points)?, |file| file.position(scalar))?;
            }
            ["cells", offsets, size] if has_offsets => {
                grid.read_offset_cells(file, count(offsets)?, count(size)?)?
            }
            ["cells", cells, _] => grid.read_counted_cells(file, count(cells)?)?,
            ["cell_types", cells] => {
                grid.types = file.list(count(cells)?, |file| file.integer(Scalar::I32, "a cell type"))?;
            }
            [of @ ("cell_data" | "point_data"), rows] => grid.attributes = (count(rows)?, of == "cell_data"),
            ["field", _, _] | ["null_array"] => {}
            ["scalars", _, kind, ref columns @ ..] => {
                file.expect_line("LOOKUP_TABLE")?;
                grid.read_array(file, grid.attributes.0, count(columns.first().unwrap_or(&"1"))?, kind)?;
            }
            ["lookup_table", _, rows] => file.skip(count(rows)?, Scalar::U32)?,
            ["color_scalars", _, columns] => {
                skip(file, grid.attributes.0.saturating_mul(count(columns)?), "char")?
            }
            ["texture_coordinates", _, columns, kind] => {
                skip(file, grid.attributes.0.saturating_mul(count(columns)?), kind)?
            }
            [keyword, _, kind] if let Some(columns) = columns_of(keyword) => {
                skip(file, grid.attributes.0.saturating_mul(columns), kind)?
            }
            [_, columns, rows, kind] => grid.read_array(file, count(rows)?, count(columns)?, kind)?,
            _ => Err(format!("{} is not a part of a grid of tetrahedra", quoted(&line)))?,
        }
    }
    let kept = grid.cells.tetrahedra_into(&mut grid.volume, &grid.types)?;
    if let Some(regions) = grid.regions {
        grid.volume.regions = kept.into_iter().map(|cell| regions[cell]).collect();
    }
    Ok(grid.volume)
}

/// The next line that is not part of an array's metadata, which a blank line ends.
fn keywords(file: &mut Binary) -> Option<String> {
    loop {
        match file.next_line()? {
            line if line == "metadata" => while !file.line()?.is_empty() {},
            line => return Some(line),
        }
    }
}

fn columns_of(keyword: &str) -> Option<usize> {
    match keyword {
        "global_ids" | "pedigree_ids" | "edge_flags" => Some(1),
        "vectors" | "normals" => Some(3),
        "tensors6" => Some(6),
        "tensors" => Some(9),
        _ => None,
    }
}

fn scalar(kind: &str) -> Result<Scalar, Fault> {
    Ok(match kind.trim_start_matches("vtktype") {
        "char" | "signed_char" | "int8" => Scalar::I8,
        "unsigned_char" | "uint8" => Scalar::U8,
        "short" | "int16" => Scalar::I16,
        "unsigned_short" | "uint16" => Scalar::U16,
        "int" | "int32" | "vtkidtype" => Scalar::I32,
        "unsigned_int" | "uint32" => Scalar::U32,
        "long" | "unsigned_long" | "int64" | "uint64" => Scalar::I64,
        "float" => Scalar::F32,
        "double" => Scalar::F64,
        _ => Err(format!("the type {} is not known: save the file as ASCII", quoted(kind)))?,
    })
}

fn skip(file: &mut Binary, count: usize, kind: &str) -> Result<(), Fault> {
    match kind {
        "bit" => file.skip(count.div_ceil(8), Scalar::U8),
        // A string's length takes 8, 4, 2 or 1 bytes, as its first two bits say.
        "string" | "utf8_string" => file.repeat(count, |file| {
            let mut byte = || file.integer::<usize>(Scalar::U8, "a length");
            let first = byte()?;
            let length = (1..8 >> (first >> 6))
                .try_fold(first & 0x3F, |length, _| byte().map(|low| length << 8 | low))?;
            file.skip(length, Scalar::U8)
        }),
        _ => file.skip(count, scalar(kind)?),
    }
}

impl Grid {
    /// Skips an array, unless it can be the regions.
    fn read_array(
        &mut self,
        file: &mut Binary,
        rows: usize,
        columns: usize,
        kind: &str,
    ) -> Result<(), Fault> {
        let integer = scalar(kind).ok().filter(|scalar| !matches!(scalar, Scalar::F32 | Scalar::F64));
        match integer.filter(|_| self.attributes.1 && columns == 1 && rows == self.types.len()) {
            Some(scalar) => self.regions = Some(file.list(rows, |file| file.integer(scalar, "a region"))?),
            None => skip(file, rows.saturating_mul(columns), kind)?,
        }
        Ok(())
    }

    fn read_vertices(&mut self, file: &mut Binary, count: usize, scalar: Scalar) -> Result<(), Fault> {
        let points = self.volume.positions.len();
        file.repeat(count, |file| match file.integer::<u32>(scalar, "a vertex index")? {
            vertex if vertex as usize >= points => Err(out_of_range(vertex, points))?,
            vertex => {
                self.cells.vertices.push(vertex);
                Ok(())
            }
        })
    }

    fn read_counted_cells(&mut self, file: &mut Binary, count: usize) -> Result<(), Fault> {
        self.cells = Cells { offsets: vec![0], vertices: Vec::new() };
        file.repeat(count, |file| {
            let corners = file.integer(Scalar::I32, "a cell's size")?;
            self.read_vertices(file, corners, Scalar::I32)?;
            self.cells.offsets.push(self.cells.vertices.len());
            Ok(())
        })
    }

    fn read_offset_cells(&mut self, file: &mut Binary, count: usize, size: usize) -> Result<(), Fault> {
        let type_after =
            |file: &mut Binary, keyword: &str| match keywords(file).unwrap_or_default().split_once(' ') {
                Some((word, kind)) if word.eq_ignore_ascii_case(keyword) => scalar(kind.trim()),
                _ => Err(format!("{keyword} is missing"))?,
            };
        let scalar = type_after(file, "OFFSETS")?;
        self.cells = Cells {
            offsets: file.list(count, |file| file.integer(scalar, "an offset"))?,
            vertices: Vec::new(),
        };
        let scalar = type_after(file, "CONNECTIVITY")?;
        self.read_vertices(file, size, scalar)
    }
}
