//! Gmsh files of versions 1, 2 and 4.1. A tetrahedron's region is its physical tag, or failing
//! that its entity's.

pub(super) mod binary;

use super::text::Text;
use crate::error::{Fault, quoted};
use palpa_core::VolumeData;
use rustc_hash::FxHashMap;

const UNKNOWN_VERSION: &str = "only versions 1, 2 and 4.1 are read: save it again with `gmsh -0`";

#[derive(Default)]
struct Reader {
    volume: VolumeData,
    vertex_of_tag: FxHashMap<u64, u32>,
    physical_of_entity: FxHashMap<i32, i32>,
}

pub(super) fn read(text: &mut Text) -> Result<VolumeData, Fault> {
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
                text.position().map(|position| reader.volume.positions.push(position))
            })?,
            ("nodes", true) => reader.node_blocks(text)?,
            ("entities", true) => reader.entities(text)?,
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
    Ok(reader.volume)
}

/// Tetrahedra of every order list their corners first. Other solids are refused, and the rest ignored.
fn is_tetrahedron(kind: u32) -> Result<bool, &'static str> {
    match kind {
        5..=7 | 12..=14 | 17..=19 | 92 | 93 => Err(crate::formats::NOT_TETRAHEDRAL),
        _ => Ok(matches!(kind, 4 | 11 | 29..=31)),
    }
}

impl Reader {
    fn name_node(&mut self, tag: u64) -> Result<(), String> {
        match self.vertex_of_tag.insert(tag, self.vertex_of_tag.len() as u32) {
            None => Ok(()),
            Some(_) => Err(format!("node {tag} is listed twice")),
        }
    }

    fn vertex(&self, tag: u64) -> Result<u32, String> {
        self.vertex_of_tag.get(&tag).copied().ok_or_else(|| format!("node index {tag} is out of range"))
    }

    fn region_of(&self, entity: i32) -> i32 {
        self.physical_of_entity.get(&entity).copied().unwrap_or(entity)
    }

    fn read_node_tag(&mut self, text: &mut Text) -> Result<(), Fault> {
        self.name_node(text.integer("a node tag")?).map_err(|cause| text.fault(cause))
    }

    /// Reads the nodes that end an element's line.
    fn element(&mut self, text: &mut Text, kind: u32, region: i32) -> Result<(), Fault> {
        if is_tetrahedron(kind).map_err(|cause| text.fault(cause))? {
            let mut corner = || self.vertex(text.integer("a node tag")?).map_err(|cause| text.fault(cause));
            let corners = [corner()?, corner()?, corner()?, corner()?];
            crate::formats::push_tetrahedron(&mut self.volume, corners, region);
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

    fn entities(&mut self, text: &mut Text) -> Result<(), Fault> {
        let mut count = || text.count("an entity count");
        let (lower, volumes) = (count()? + count()? + count()?, count()?);
        for _ in 0..lower {
            text.skip(1, "an entity")?;
            while text.word().is_some() {}
        }
        for _ in 0..volumes {
            let entity = text.integer("an entity tag")?;
            text.skip(6, "an entity's box")?;
            if text.count("the tag count")? > 0 {
                self.physical_of_entity.insert(entity, text.integer("a physical tag")?);
            }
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
                self.volume.positions.push(text.position()?);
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
