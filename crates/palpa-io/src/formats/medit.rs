//! Medit text files. A cell's region is its reference number.

use super::grid::{Grid, Shape};
use super::text::Text;
use crate::error::Fault;
use palpa_core::Vector;

fn shape_of(keyword: &str) -> Option<Shape> {
    Some(match keyword {
        "triangles" => Shape::Triangle,
        "quadrilaterals" | "quads" => Shape::Quadrilateral,
        "tetrahedra" => Shape::Tetrahedron,
        "pyramids" => Shape::Pyramid,
        "prisms" => Shape::Wedge,
        "hexahedra" => Shape::Hexahedron,
        _ => return None,
    })
}

pub(super) fn read(text: &mut Text) -> Result<Grid, Fault> {
    let mut grid = Grid::default();
    let mut dimension = 3;
    let mut after_list = false;
    // Faces beside solids are not needed, so a fault in them counts only if no solid comes.
    let mut fault_in_faces = None;
    // Other sections hold only numbers, so they are skipped by looking for the next keyword.
    while let Some(word) = text.token() {
        if after_list && word.parse::<f64>().is_ok() {
            return Err(text.fault("there is more in the section than its count says"));
        }
        let keyword = word.to_ascii_lowercase();
        let shape = shape_of(&keyword);
        let is_face = matches!(shape, Some(Shape::Triangle | Shape::Quadrilateral));
        after_list = keyword == "vertices" || (shape.is_some() && !is_face);
        match (keyword.as_str(), shape) {
            (_, Some(shape)) if is_face => {
                fault_in_faces = read_cells(text, shape, &mut grid).err().or(fault_in_faces);
            }
            (_, Some(shape)) => read_cells(text, shape, &mut grid)?,
            ("dimension", _) => {
                dimension = text.integer("the dimension")?;
                if !(2..=3).contains(&dimension) {
                    return Err(text.fault("the mesh is not in 2D or 3D"));
                }
            }
            ("vertices", _) => {
                for _ in 0..text.count("the vertex count")? {
                    let mut position = Vector::zeros();
                    for axis in 0..dimension {
                        let word = text.expect("a coordinate")?;
                        position[axis] = text.as_coordinate(word)?;
                    }
                    grid.push_position(position);
                    text.skip(1, "a vertex's reference")?;
                }
            }
            ("end", _) => break,
            _ => {}
        }
    }
    fault_in_faces.filter(|_| grid.volume.tetrahedra.is_empty()).map_or(Ok(grid), Err)
}

fn read_cells(text: &mut Text, shape: Shape, grid: &mut Grid) -> Result<(), Fault> {
    for _ in 0..text.count("the element count")? {
        let mut corners = [0; 8];
        for corner in &mut corners[..shape.corner_count()] {
            let word = text.expect("a vertex index")?;
            *corner = text.as_vertex(word, 1, grid.volume.positions.len())?;
        }
        grid.add(shape, &corners, text.integer("a reference")?)?;
    }
    Ok(())
}
