//! Gmsh files of versions 1, 2 and 4.1. A cell's region is its physical tag, or failing that its entity's. In a
//! partitioned file, that is the entity that the partition was cut from.

pub(super) mod binary;

use super::grid::{Grid, NodeTags, Shape};
use super::text::Text;
use crate::error::{Fault, quoted};
use rustc_hash::FxHashMap;

const UNKNOWN_VERSION: &str = "only versions 1, 2 and 4.1 are read: save it again with `gmsh -0`";

#[derive(Default)]
struct Reader {
    grid: Grid,
    nodes: NodeTags,
    physical_of_entity: FxHashMap<i32, i32>,
}

pub(super) fn read(text: &mut Text) -> Result<Grid, Fault> {
    let (mut reader, mut in_blocks) = (Reader::default(), false);
    while let Some(word) = text.token() {
        let section =
            word.strip_prefix('$').ok_or_else(|| text.fault(format!("{} is in no section", quoted(word))))?;
        let end = format!("$End{section}");
        match (section.to_ascii_lowercase().as_str(), in_blocks) {
            ("meshformat", _) => {
                let version = text.expect("the version")?;
                in_blocks = version == "4.1";
                if !(in_blocks || version.starts_with('2')) {
                    return Err(text.fault(UNKNOWN_VERSION));
                } else if text.expect("the file type")? != "0" {
                    return Err(text.fault("the header says binary, but the file was saved as text"));
                }
                text.skip(1, "the data size")?;
            }
            ("nod" | "nodes", false) => (0..text.count("the node count")?).try_for_each(|_| {
                reader.read_node_tag(text)?;
                text.position().map(|position| reader.grid.push_position(position))
            })?,
            ("nodes", true) => reader.node_blocks(text)?,
            ("entities", true) => reader.entities(text, false)?,
            ("partitionedentities", true) => {
                text.skip(1, "the partition count")?;
                let ghosts = text.count("the ghost count")?;
                text.skip(2 * ghosts, "a ghost entity")?;
                reader.entities(text, true)?;
            }
            ("elm", _) => reader.elements(text, |_| Ok(3))?,
            ("elements", false) => reader.elements(text, |text| text.count("the tag count"))?,
            ("elements", true) => reader.element_blocks(text)?,
            _ => {
                text.skip_past(&end)?;
                continue;
            }
        }
        if !text.expect(&end)?.eq_ignore_ascii_case(&end) {
            return Err(text.fault(format!("{} should be here: the section's count is wrong", quoted(&end))));
        }
    }
    Ok(reader.grid)
}

/// `None` for points and lines.
fn shape_of(kind: u32) -> Result<Option<Shape>, String> {
    Ok(Some(match kind {
        1 | 8 | 15 | 26..=28 | 62..=66 => return Ok(None),
        2 | 9 | 20..=25 | 42..=46 | 52..=56 => Shape::Triangle,
        3 | 10 | 16 | 36..=41 | 47..=51 | 57..=61 => Shape::Quadrilateral,
        4 | 11 | 29..=33 | 71..=75 | 79..=83 | 137 => Shape::Tetrahedron,
        5 | 12 | 17 | 92..=105 => Shape::Hexahedron,
        6 | 13 | 18 | 90 | 91 | 106..=117 => Shape::Wedge,
        7 | 14 | 19 | 118..=131 => Shape::Pyramid,
        // Polygons, and what only XFEM uses.
        34 | 67..=70 | 84..=86 | 133..=135 | 138 | 140 => return Ok(None),
        _ => Err(unknown_type(kind))?,
    }))
}

fn unknown_type(kind: u32) -> String {
    format!("element type {kind} is not known: mesh it with order 1")
}

impl Reader {
    /// `parent` is for an entity of a partition.
    fn note_entity(&mut self, entity: i32, physical: Option<i32>, parent: Option<i32>) {
        if let Some(region) = physical.or(parent.map(|parent| self.region_of(parent))) {
            self.physical_of_entity.insert(entity, region);
        }
    }

    fn region_of(&self, entity: i32) -> i32 {
        self.physical_of_entity.get(&entity).copied().unwrap_or(entity)
    }

    fn read_node_tag(&mut self, text: &mut Text) -> Result<(), Fault> {
        self.nodes.push(text.integer("a node tag")?).map_err(|cause| text.fault(cause))
    }

    /// Reads the nodes that end an element's line.
    fn element(&mut self, text: &mut Text, kind: u32, region: i32) -> Result<(), Fault> {
        if let Some(shape) = shape_of(kind).map_err(|cause| text.fault(cause))? {
            let mut corners = [0; 8];
            for corner in &mut corners[..shape.corner_count()] {
                *corner =
                    self.nodes.vertex(text.integer("a node tag")?).map_err(|cause| text.fault(cause))?;
            }
            self.grid.add(shape, &corners, region)?;
        }
        while text.word().is_some() {}
        Ok(())
    }

    fn elements(
        &mut self,
        text: &mut Text,
        tag_count: fn(&mut Text) -> Result<usize, Fault>,
    ) -> Result<(), Fault> {
        for _ in 0..text.count("the element count")? {
            text.skip(1, "an element")?;
            let (kind, mut region) = (text.integer("an element type")?, 0);
            for position in 0..tag_count(text)? {
                let tag = text.integer("a tag")?;
                if position < 2 && region == 0 {
                    region = tag;
                }
            }
            self.element(text, kind, region)?;
        }
        Ok(())
    }

    fn entities(&mut self, text: &mut Text, is_partitioned: bool) -> Result<(), Fault> {
        let mut count = || text.count("an entity count");
        let (lower, volumes) = (count()? + count()? + count()?, count()?);
        for _ in 0..lower {
            text.skip(1, "an entity")?;
            while text.word().is_some() {}
        }
        for _ in 0..volumes {
            let entity = text.integer("an entity tag")?;
            let mut parent = None;
            if is_partitioned {
                text.skip(1, "the parent's dimension")?;
                parent = Some(text.integer("the parent's tag")?);
                let partitions = text.count("the partition count")?;
                text.skip(partitions, "a partition")?;
            }
            text.skip(6, "an entity's box")?;
            let has_physical = text.count("the tag count")? > 0;
            let physical = has_physical.then(|| text.integer("a physical tag")).transpose()?;
            self.note_entity(entity, physical, parent);
            while text.word().is_some() {}
        }
        Ok(())
    }

    fn node_blocks(&mut self, text: &mut Text) -> Result<(), Fault> {
        for _ in 0..block_count(text)? {
            text.skip(3, "a block of nodes")?;
            let count = text.count("the node count")?;
            (0..count).try_for_each(|_| self.read_node_tag(text))?;
            for _ in 0..count {
                self.grid.push_position(text.position()?);
                // Parametric coordinates may follow.
                while text.word().is_some() {}
            }
        }
        Ok(())
    }

    fn element_blocks(&mut self, text: &mut Text) -> Result<(), Fault> {
        for _ in 0..block_count(text)? {
            text.skip(1, "a block of elements")?;
            let (entity, kind) = (text.integer("an entity tag")?, text.integer("an element type")?);
            let region = self.region_of(entity);
            for _ in 0..text.count("the element count")? {
                text.skip(1, "an element")?;
                self.element(text, kind, region)?;
            }
        }
        Ok(())
    }
}

fn block_count(text: &mut Text) -> Result<usize, Fault> {
    let count = text.count("the block count")?;
    text.skip(3, "the section's totals").map(|()| count)
}
