//! Legacy VTK unstructured grids. A tetrahedron's region is the first integer cell array.

pub(super) mod binary;

use super::text::Text;
use crate::error::Fault;
use palpa_core::VolumeData;

const NOT_A_GRID: &str = "only an UNSTRUCTURED_GRID is read: save a surface as PLY or STL";

#[derive(Default)]
struct Cells {
    /// Where each cell's vertices begin, and where the last one's end.
    offsets: Vec<usize>,
    vertices: Vec<u32>,
}

impl Cells {
    /// Returns which cells were tetrahedra.
    fn tetrahedra_into(&self, volume: &mut VolumeData, types: &[u32]) -> Result<Vec<usize>, String> {
        if types.len() != self.offsets.len().saturating_sub(1) {
            Err("CELL_TYPES and CELLS differ in their counts")?;
        }
        let mut kept = Vec::new();
        for (cell, (range, kind)) in self.offsets.windows(2).zip(types).enumerate() {
            match (kind, self.vertices.get(range[0]..range[1]).and_then(<[_]>::first_chunk)) {
                (10 | 24 | 71, Some(&corners)) => {
                    super::push_tetrahedron(volume, corners, 0);
                    kept.push(cell);
                }
                (0..=9 | 21..=23 | 28, _) => {}
                (10 | 24 | 71, None) => Err(format!("cell {cell} has under four vertices"))?,
                _ => Err(crate::formats::NOT_TETRAHEDRAL)?,
            }
        }
        Ok(kept)
    }
}

pub(super) fn read(text: &mut Text) -> Result<VolumeData, Fault> {
    text.comment = b'\n';
    text.skip_past("version")?;
    let has_offsets = text.expect("the version")?.as_bytes()[0] >= b'5';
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
    if !text.expect("the data set's type")?.eq_ignore_ascii_case("unstructured_grid") {
        return Err(text.fault(NOT_A_GRID));
    }
    let mut volume = VolumeData::default();
    text.skip_past("POINTS")?;
    let count = text.count("the point count")?;
    text.skip(1, "the points' type")?;
    (0..count).try_for_each(|_| text.position().map(|position| volume.positions.push(position)))?;
    text.skip_past("CELLS")?;
    let cells = read_cells(text, has_offsets, count)?;
    text.skip_past("CELL_TYPES")?;
    let count = text.count("the cell count")?;
    let types: Vec<_> = (0..count).map(|_| text.integer("a cell type")).collect::<Result<_, _>>()?;
    let kept = cells.tetrahedra_into(&mut volume, &types).map_err(|cause| text.fault(cause))?;
    if let Some(regions) = read_regions(text, count)? {
        volume.regions = kept.into_iter().map(|cell| regions[cell]).collect();
    }
    Ok(volume)
}

fn read_cells(text: &mut Text, has_offsets: bool, point_count: usize) -> Result<Cells, Fault> {
    let (count, size) = (text.count("the cell count")?, text.count("the size of the cells")?);
    let mut cells = Cells::default();
    let mut read_vertices = |text: &mut Text, count: usize| {
        for _ in 0..count {
            let word = text.expect("a vertex index")?;
            cells.vertices.push(text.as_vertex(word, 0, point_count)?);
        }
        Ok::<_, Fault>(cells.vertices.len())
    };
    if has_offsets {
        text.skip(2, "OFFSETS")?;
        cells.offsets = (0..count).map(|_| text.integer("an offset")).collect::<Result<_, _>>()?;
        text.skip(2, "CONNECTIVITY")?;
        read_vertices(text, size)?;
    } else {
        cells.offsets.push(0);
        for _ in 0..count {
            let corners = text.count("a cell's size")?;
            cells.offsets.push(read_vertices(text, corners)?);
        }
    }
    Ok(cells)
}

fn read_regions(text: &mut Text, count: usize) -> Result<Option<Vec<i32>>, Fault> {
    let mut in_cell_data = false;
    while let Some(line) = text.next_line() {
        let line = line.to_ascii_lowercase();
        let is_integer =
            |name: &str| ["int", "long", "short", "char", "idtype"].iter().any(|part| name.contains(part));
        match line.split_ascii_whitespace().take(5).collect::<Vec<_>>()[..] {
            ["cell_data", _] => in_cell_data = true,
            ["point_data", _] => in_cell_data = false,
            ["scalars", _, kind] | ["scalars", _, kind, "1"] | [_, "1", _, kind]
                if in_cell_data && is_integer(kind) =>
            {
                text.next_line();
                let mut first = text.expect("a region")?;
                if first.eq_ignore_ascii_case("lookup_table") {
                    text.skip(1, "the table's name")?;
                    first = text.expect("a region")?;
                }
                let first = text.as_integer(first, "a region");
                let rest = (1..count).map(|_| text.integer("a region"));
                return std::iter::once(first).chain(rest).collect::<Result<_, _>>().map(Some);
            }
            _ => {}
        }
    }
    Ok(None)
}
