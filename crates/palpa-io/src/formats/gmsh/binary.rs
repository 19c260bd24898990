//! Binary Gmsh files of versions 2 and 4.1, in either byte order.

use super::{Reader, shape_of, unknown_type};
use crate::error::{Fault, quoted};
use crate::formats::binary::Scalar::{self, F64, I32, I64, U32};
use crate::formats::binary::{Binary, count};
use crate::formats::grid::Grid;

/// How many nodes an element has, by its type from 1: all shapes up to the second order, and triangles
/// and tetrahedra up to the fifth.
const NODES: [usize; 31] = [
    2, 3, 4, 4, 8, 6, 5, 3, 6, 9, 10, 27, 18, 14, 1, 8, 20, 15, 13, 9, 10, 12, 15, 15, 21, 4, 5, 6, 20, 35,
    56,
];

pub(in crate::formats) fn read(file: &mut Binary) -> Result<Grid, Fault> {
    // Version 4.1 stores counts and tags in the writer's own width.
    let (mut reader, mut width) = (Reader::default(), None);
    while let Some(line) = file.next_line() {
        let section = line.strip_prefix('$').ok_or_else(|| format!("{} is in no section", quoted(&line)))?;
        let end = format!("$end{section}");
        match (section, width) {
            ("meshformat", _) => width = read_format(file)?,
            ("nodes", None) => {
                let count = count(&file.expect_line("the node count")?)?;
                file.repeat(count, |file| {
                    reader.nodes.push(file.integer(I32, "a node tag")?)?;
                    file.position(F64).map(|position| reader.grid.push_position(position))
                })?;
            }
            ("elements", None) => reader.binary_elements(file)?,
            ("entities", Some(width)) => reader.binary_entities(file, width, false)?,
            ("partitionedentities", Some(width)) => {
                file.skip(1, width)?;
                let ghosts: usize = file.integer(width, "the ghost count")?;
                file.skip(ghosts.saturating_mul(2), I32)?;
                reader.binary_entities(file, width, true)?;
            }
            ("nodes", Some(width)) => {
                each_block(file, width, |file, block| reader.binary_nodes(file, width, block))?
            }
            ("elements", Some(width)) => {
                each_block(file, width, |file, Block { entity, kind, count, .. }| {
                    let region = reader.region_of(entity);
                    file.repeat(count, |file| {
                        file.skip(1, width).and_then(|()| reader.binary_element(file, width, kind, region))
                    })
                })?
            }
            _ => {
                while file.expect_line(&quoted(&end))? != end {}
                continue;
            }
        }
        if file.expect_line(&quoted(&end))? != end {
            Err(format!("{} should be here: the section's count is wrong", quoted(&end)))?;
        }
    }
    Ok(reader.grid)
}

fn read_format(file: &mut Binary) -> Result<Option<Scalar>, Fault> {
    let line = file.expect_line("the version")?;
    let width = match line.split_ascii_whitespace().collect::<Vec<_>>()[..] {
        ["4.1", _, "8"] => Some(I64),
        ["4.1", _, "4"] => Some(U32),
        [version, _, "8"] if version.starts_with('2') => None,
        _ => Err(super::UNKNOWN_VERSION)?,
    };
    // The number 1 follows, to show the byte order.
    file.big_endian = file.rest.first() == Some(&0);
    match file.number(I32)? {
        1.0 => Ok(width),
        _ => Err("the header says binary, but no binary 1 follows it")?,
    }
}

struct Block {
    dimension: usize,
    entity: i32,
    /// The elements' type, or whether nodes have parametric coordinates.
    kind: u32,
    count: usize,
}

fn each_block(
    file: &mut Binary,
    width: Scalar,
    mut read: impl FnMut(&mut Binary, Block) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let blocks = file.integer(width, "the block count")?;
    file.skip(3, width)?;
    file.repeat(blocks, |file| {
        let block = Block {
            dimension: file.integer(I32, "a dimension")?,
            entity: file.integer(I32, "an entity tag")?,
            kind: file.integer(I32, "a block's type")?,
            count: file.integer(width, "a block's size")?,
        };
        read(file, block)
    })
}

impl Reader {
    fn binary_nodes(&mut self, file: &mut Binary, width: Scalar, block: Block) -> Result<(), Fault> {
        file.repeat(block.count, |file| Ok(self.nodes.push(file.integer(width, "a node tag")?)?))?;
        file.repeat(block.count, |file| {
            self.grid.push_position(file.position(F64)?);
            file.skip(if block.kind == 0 { 0 } else { block.dimension }, F64)
        })
    }

    fn binary_element(
        &mut self,
        file: &mut Binary,
        width: Scalar,
        kind: u32,
        region: i32,
    ) -> Result<(), Fault> {
        let nodes = *NODES.get((kind as usize).wrapping_sub(1)).ok_or_else(|| unknown_type(kind))?;
        let Some(shape) = shape_of(kind)? else { return file.skip(nodes, width) };
        let mut corners = [0; 8];
        for corner in &mut corners[..shape.corner_count()] {
            *corner = self.nodes.vertex(file.integer(width, "a node tag")?)?;
        }
        self.grid.add(shape, &corners, region)?;
        file.skip(nodes - shape.corner_count(), width)
    }

    fn binary_elements(&mut self, file: &mut Binary) -> Result<(), Fault> {
        let mut left = count(&file.expect_line("the element count")?)?;
        while left > 0 {
            let kind = file.integer(I32, "an element type")?;
            let (count, tags) = (file.integer(I32, "a block's size")?, file.integer(I32, "the tag count")?);
            left = left.checked_sub(count).ok_or("there are more elements than the section's count says")?;
            file.repeat(count, |file| {
                file.skip(1, I32)?;
                let tags: Vec<i32> = file.list(tags, |file| file.integer(I32, "a tag"))?;
                let region = tags.into_iter().take(2).find(|tag| *tag != 0);
                self.binary_element(file, I32, kind, region.unwrap_or(0))
            })?;
        }
        Ok(())
    }

    fn binary_entities(
        &mut self,
        file: &mut Binary,
        width: Scalar,
        is_partitioned: bool,
    ) -> Result<(), Fault> {
        let tags = |file: &mut Binary| {
            let count = file.integer(width, "the tag count")?;
            file.list(count, |file| file.integer::<i32>(I32, "a tag"))
        };
        for (dimension, count) in
            file.list(4, |file| file.integer(width, "an entity count"))?.into_iter().enumerate()
        {
            file.repeat(count, |file| {
                let entity = file.integer(I32, "an entity tag")?;
                let mut parent = None;
                if is_partitioned {
                    file.skip(1, I32)?;
                    parent = Some(file.integer(I32, "the parent's tag")?);
                    tags(file)?;
                }
                // A point has a position; the others have a box, and a list of what bounds them.
                file.skip(if dimension == 0 { 3 } else { 6 }, F64)?;
                let physical = tags(file)?.first().copied();
                if dimension == 3 {
                    self.note_entity(entity, physical, parent);
                }
                if dimension == 0 { Ok(()) } else { tags(file).map(drop) }
            })?;
        }
        Ok(())
    }
}
