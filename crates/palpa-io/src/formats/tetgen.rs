//! TetGen's `.node` file, with its `.ele` file or else its `.face` file. A cell's region is its last attribute.

use super::grid::{Grid, NodeTags, Shape};
use super::reading::Reading;
use super::sniff::extension;
use super::text::{self, Text};
use crate::error::Fault;
use crate::read::{decode, read_bytes};
use palpa_core::Vector;

/// `bytes` are those of any one of the files.
pub(super) fn read(bytes: &[u8], reading: &Reading) -> Result<Grid, Fault> {
    let own = extension(reading.path);
    let has = |kind: &str| own == kind || reading.path.with_extension(kind).is_file();
    let cells = if has("ele") || !has("face") { "ele" } else { "face" };
    let mut grid = Grid::default();
    let mut nodes = NodeTags::default();
    for kind in ["node", cells] {
        let mut parse = |bytes: &[u8]| {
            text::read(&decode(bytes), reading.progress, |text| match kind {
                "node" => read_nodes(text, &mut nodes, &mut grid),
                _ => read_cells(text, kind == "ele", &nodes, &mut grid),
            })
        };
        let file = reading.path.with_extension(kind);
        if own == kind {
            parse(bytes)?;
        } else if has(kind) {
            let outcome =
                read_bytes(&file).and_then(|bytes| parse(&bytes).map_err(|fault| fault.in_file(&file)));
            outcome.map_err(|error| error.to_string())?;
        } else {
            Err(format!("its .{kind} file is missing: put it beside this one"))?;
        }
    }
    Ok(grid)
}

/// The number of rows, and the rest of the first line.
fn read_header(text: &mut Text) -> Result<(usize, Vec<usize>), Fault> {
    let count = text.count("the count")?;
    let mut rest = Vec::new();
    while let Some(word) = text.word() {
        rest.push(text.as_integer(word, "a count")?);
    }
    Ok((count, rest))
}

fn check_end(text: &mut Text) -> Result<(), Fault> {
    text.token().map_or(Ok(()), |_| Err(text.fault("there is more in the file than its count says")))
}

fn read_nodes(text: &mut Text, nodes: &mut NodeTags, grid: &mut Grid) -> Result<(), Fault> {
    let (count, header) = read_header(text)?;
    // Triangle, the mesher for the plane, writes the same files.
    let dimension = if header.first() == Some(&2) { 2 } else { 3 };
    for _ in 0..count {
        nodes.push(text.integer("a node's number")?).map_err(|cause| text.fault(cause))?;
        let mut position = Vector::zeros();
        for axis in 0..dimension {
            let word = text.expect_here("a coordinate")?;
            position[axis] = text.as_coordinate(word)?;
        }
        grid.push_position(position);
        while text.word().is_some() {}
    }
    check_end(text)
}

fn read_cells(text: &mut Text, are_elements: bool, nodes: &NodeTags, grid: &mut Grid) -> Result<(), Fault> {
    let (count, header) = read_header(text)?;
    let size = if are_elements { header.first().copied().unwrap_or(4) } else { 3 };
    let attributes = header.get(1).copied().unwrap_or(0);
    let shape = match size {
        3 | 6 => Shape::Triangle,
        4 | 10 => Shape::Tetrahedron,
        _ => return Err(text.fault(format!("an element cannot have {size} nodes"))),
    };
    for _ in 0..count {
        text.skip(1, "an element")?;
        let mut corners = [0; 10];
        for corner in &mut corners[..size] {
            let word = text.expect_here("a node's number")?;
            *corner =
                nodes.vertex(text.as_integer(word, "a node's number")?).map_err(|cause| text.fault(cause))?;
        }
        let mut region = 0.0;
        for _ in 0..attributes {
            let word = text.expect_here("an attribute")?;
            region = text.as_number(word)?;
        }
        grid.add(shape, &corners, region.round() as i32)?;
        while text.word().is_some() {}
    }
    check_end(text)
}
