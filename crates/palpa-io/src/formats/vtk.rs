//! VTK's polygons and unstructured grids, in the legacy format and in XML.

mod arrays;
mod encoded;
mod legacy;
mod sources;
mod xml;

pub(super) use legacy::{read_binary, read_text};
pub(super) use xml::read as read_xml;

use super::Model;
use super::grid::{Grid, Shape};
use super::looks::Coat;
use super::polygons::Piece;
use super::reading::Reading;
use super::text::out_of_range;
use crate::error::Fault;
use arrays::{Arrays, Role};
use palpa_core::Vector;
use rustc_hash::FxHashMap;

const OTHER_DATA_SET: &str = "only polygons and unstructured grids are read: in ParaView, apply Extract Surface or \
                              Clean to Grid, and save that";

/// VTK's numbers for the types of cell in polygon data.
const LINE: u8 = 4;
const STRIP: u8 = 6;
const POLYGON: u8 = 7;

#[derive(Default)]
struct Cells {
    /// Where each cell's vertices begin, and where the last one's end.
    offsets: Vec<usize>,
    vertices: Vec<u32>,
    types: Vec<u8>,
}

impl Cells {
    fn len(&self) -> usize {
        self.offsets.len().saturating_sub(1)
    }
}

#[derive(Default)]
struct DataSet {
    positions: Vec<Vector>,
    /// In the order of the cell arrays' rows.
    lists: Vec<Cells>,
    point_arrays: Arrays,
    cell_arrays: Arrays,
    /// Pieces repeat the points that they share.
    has_pieces: bool,
}

fn as_vertex(value: f64, point_count: usize) -> Result<u32, Fault> {
    let is_valid = f64::from(value as u32) == value && (value as usize) < point_count;
    if is_valid { Ok(value as u32) } else { Err(out_of_range(value, point_count).into()) }
}

fn as_whole<T: TryFrom<i64>>(value: f64, what: &str) -> Result<T, Fault> {
    let whole = Some(value as i64).filter(|whole| *whole as f64 == value);
    Ok(whole
        .and_then(|whole| whole.try_into().ok())
        .ok_or_else(|| format!("{value} is not valid as {what}"))?)
}

/// Linear, quadratic, Lagrange and Bezier cells are all taken by their corners.
fn add_cell(grid: &mut Grid, kind: u8, nodes: &[u32], cell: i32) -> Result<(), String> {
    let shape = match (kind, nodes) {
        (0..=4 | 21 | 35 | 68 | 75, _) => return Ok(()),
        (STRIP, _) => {
            grid.polygons.push_strip(nodes);
            return Ok(());
        }
        (POLYGON, _) => return grid.polygons.push(nodes),
        (36, _) => return grid.polygons.push(&nodes[..nodes.len() / 2]),
        // A pixel's and a voxel's corners are in rows, and do not go round.
        (8, &[a, b, c, d]) => return grid.polygons.push(&[a, b, d, c]),
        (11, &[a, b, c, d, e, f, g, h]) => {
            return grid.add(Shape::Hexahedron, &[a, b, d, c, e, f, h, g], cell);
        }
        (5 | 22 | 34 | 69 | 76, _) => Shape::Triangle,
        (9 | 23 | 28 | 30 | 70 | 77, _) => Shape::Quadrilateral,
        (10 | 24 | 71 | 78, _) => Shape::Tetrahedron,
        (12 | 25 | 29 | 33 | 72 | 79, _) => Shape::Hexahedron,
        (13 | 26 | 31 | 32 | 73 | 80, _) => Shape::Wedge,
        (14 | 27 | 37 | 74 | 81, _) => Shape::Pyramid,
        _ => Err(format!(
            "the type {kind} with {} nodes is not read: in ParaView, apply Tetrahedralize",
            nodes.len()
        ))?,
    };
    grid.add(shape, nodes, cell)
}

impl DataSet {
    fn append(&mut self, mut piece: DataSet) {
        if self.positions.is_empty() {
            *self = piece;
            return;
        }
        let first = self.positions.len() as u32;
        piece.lists.iter_mut().flat_map(|list| &mut list.vertices).for_each(|vertex| *vertex += first);
        self.positions.append(&mut piece.positions);
        self.lists.append(&mut piece.lists);
        self.point_arrays.append(piece.point_arrays);
        self.cell_arrays.append(piece.cell_arrays);
        self.has_pieces = true;
    }

    fn join_pieces(&mut self) {
        let mut first_at = FxHashMap::default();
        for vertex in self.lists.iter_mut().flat_map(|list| &mut list.vertices) {
            let place: [u64; 3] =
                self.positions[*vertex as usize].map(|along| (along + 0.0).to_bits()).into();
            *vertex = *first_at.entry(place).or_insert(*vertex);
        }
    }

    /// Returns the cell of each polygon too. Each tetrahedron's region is its cell.
    fn take_grid(&mut self) -> Result<(Grid, Vec<u32>), Fault> {
        let mut grid = Grid::default();
        let mut cell_of_face = Vec::new();
        let mut cell = 0;
        for list in std::mem::take(&mut self.lists) {
            if list.types.len() != list.len() {
                Err("the cells and their types differ in their counts")?;
            }
            for (range, kind) in list.offsets.windows(2).zip(list.types) {
                let nodes =
                    list.vertices.get(range[0]..range[1]).ok_or_else(|| "its offset is out of range".into());
                let outcome = nodes.and_then(|nodes| add_cell(&mut grid, kind, nodes, cell));
                outcome.map_err(|cause| format!("cell {cell}: {cause}"))?;
                cell_of_face.resize(grid.polygons.sizes.len(), cell as u32);
                cell += 1;
            }
        }
        grid.volume.positions = std::mem::take(&mut self.positions);
        Ok((grid, cell_of_face))
    }

    fn into_model(mut self, reading: &mut Reading) -> Result<Model, Fault> {
        if self.has_pieces {
            self.join_pieces();
        }
        self.point_arrays.keep_those_of(self.positions.len());
        self.cell_arrays.keep_those_of(self.lists.iter().map(Cells::len).sum());
        let (Grid { mut volume, polygons }, cell_of_face) = self.take_grid()?;
        let colors = self.point_arrays.first(Role::Colors);
        let uvs = self.point_arrays.first(Role::Uvs);
        let cell_colors = self.cell_arrays.first(Role::Colors).filter(|_| colors.is_none());
        let has_looks = colors.or(uvs).or(cell_colors).is_some();
        let look_of = |vertices: [usize; 3], cell: Option<usize>| {
            let color = |vertex| {
                colors
                    .map(|colors| colors.color(vertex))
                    .or(cell_colors.zip(cell).map(|(colors, cell)| colors.color(cell)))
            };
            Coat::default().face(vertices.map(color), vertices.map(|vertex| uvs.map(|uvs| uvs.uv(vertex))))
        };
        if volume.tetrahedra.is_empty() {
            if reading.options.region_array.is_some() {
                Err("a region array is named, and the file has only a surface")?;
            }
            let paint = |piece: Piece| look_of(piece.vertices, Some(cell_of_face[piece.face] as usize));
            return Ok(reading.keep_looks(polygons.paint(volume.positions, has_looks.then_some(paint))?));
        }
        if has_looks {
            let triangles = volume.boundary().triangles.into_iter();
            reading.looks.faces =
                triangles.map(|triangle| look_of(triangle.map(|vertex| vertex as usize), None)).collect();
        }
        let regions = self.cell_arrays.regions(reading)?;
        volume
            .regions
            .iter_mut()
            .for_each(|cell| *cell = regions.map_or(0, |regions| regions[*cell as usize] as i32));
        Ok(Model::Volume(volume))
    }
}
