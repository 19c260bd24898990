//! Binary Gmsh files of versions 2 and 4.1, in either byte order.

use super::{Reader, is_tetrahedron};
use crate::error::{Fault, quoted};
use crate::formats::binary::Scalar::{self, F64, I32, I64, U32};
use crate::formats::binary::{Binary, count};
use palpa_core::VolumeData;

/// How many nodes an element has, by its type from 1: all shapes up to the second order, and triangles
/// and tetrahedra up to the fifth.
const NODES: [usize; 31] = [
    2, 3, 4, 4, 8, 6, 5, 3, 6, 9, 10, 27, 18, 14, 1, 8, 20, 15, 13, 9, 10, 12, 15, 15, 21, 4, 5, 6, 20, 35,
    56,
];

pub(in crate::formats) fn read(file: &mut Binary) -> Result<VolumeData, Fault> {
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
                    reader.name_node(file.integer(I32, "a node tag")?)?;
                    file.position(F64).map(|position| reader.volume.positions.push(position))
                })?;
            }
            ("elements", None) => reader.binary_elements(file)?,
            ("entities", Some(width)) => reader.binary_entities(file, width)?,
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
    Ok(reader.volume)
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
        file.repeat(block.count, |file| Ok(self.name_node(file.integer(width, "a node tag")?)?))?;
        file.repeat(block.count, |file| {
            self.volume.positions.push(file.position(F64)?);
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
        let is_kept = is_tetrahedron(kind)?;
        let nodes = NODES.get((kind as usize).wrapping_sub(1));
        let nodes =
            *nodes.ok_or_else(|| format!("element type {kind} is not known: mesh it with order 1"))?;
        if !is_kept {
            return file.skip(nodes, width);
        }
        let mut corner = || Ok::<_, Fault>(self.vertex(file.integer(width, "a node tag")?)?);
        let corners = [corner()?, corner()?, corner()?, corner()?];
        crate::formats::push_tetrahedron(&mut self.volume, corners, region);
        file.skip(nodes - 4, width)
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

    fn binary_entities(&mut self, file: &mut Binary, width: Scalar) -> Result<(), Fault> {
        let tags = |file: &mut Binary| {
            let count = file.integer(width, "the tag count")?;
            file.list(count, |file| file.integer::<i32>(I32, "a tag"))
        };
        for (dimension, count) in
            file.list(4, |file| file.integer(width, "an entity count"))?.into_iter().enumerate()
        {
            file.repeat(count, |file| {
                let entity = file.integer(I32, "an entity tag")?;
                // A point has a position; the others have a box, and a list of what bounds them.
                file.skip(if dimension == 0 { 3 } else { 6 }, F64)?;
                if let (Some(physical), 3) = (tags(file)?.first(), dimension) {
                    self.physical_of_entity.insert(entity, *physical);
                }
                if dimension == 0 { Ok(()) } else { tags(file).map(drop) }
            })?;
        }
        Ok(())
    }
}
