//! Abaqus and CalculiX input files, flat or as parts and instances.
//!
//! Regions count from 1: the materials in the order of the sections that name them. In a file with no section, they
//! are the element sets in their order, and the last set that has an element counts.

mod deck;

use super::grid::{Grid, NodeTags, Shape};
use super::parts::{Transform, check_total};
use super::reading::Reading;
use crate::error::{Fault, quoted};
use deck::Card;
use nalgebra::Rotation3;
use palpa_core::Vector;
use rustc_hash::FxHashMap;

/// Elements by their numbers: every `step`th from `first` to `last`.
#[derive(Clone, Copy)]
struct Run {
    first: u64,
    last: u64,
    step: u64,
}

struct Element {
    tag: u64,
    shape: Shape,
    corners: [u64; 8],
}

#[derive(Default)]
struct Part {
    positions: Vec<Vector>,
    nodes: NodeTags,
    elements: Vec<Element>,
    /// In the order of the file. A name may come more than once.
    sets: Vec<(String, Vec<Run>)>,
    /// A set's name, and its material's.
    sections: Vec<(String, String)>,
}

#[derive(Default)]
struct Deck {
    /// The first is what belongs to no part.
    parts: Vec<Part>,
    part_of_name: FxHashMap<String, usize>,
    instances: Vec<(usize, Transform)>,
    current: usize,
}

pub(super) fn read(source: &str, reading: &Reading) -> Result<Grid, Fault> {
    let source = deck::expand(source, reading, &mut 0)?;
    let mut deck = Deck { parts: vec![Part::default()], ..Deck::default() };
    deck::cards(&source).iter().try_for_each(|card| deck.take(card))?;
    if deck.current != 0 {
        Err("the file is cut off: *End Part or *End Instance is missing")?;
    }
    if deck.instances.is_empty() {
        deck.instances.extend((1..deck.parts.len()).map(|part| (part, Transform::identity())));
    }
    deck.instances.push((0, Transform::identity()));
    deck.into_grid()
}

/// Its shape and its number of nodes; `None` for beams, springs and the like.
fn element_type(name: &str) -> Option<(Shape, usize)> {
    let count_after = |prefix: &&str| {
        let rest = name.strip_prefix(prefix)?;
        rest.split(|c: char| !c.is_ascii_digit()).next()?.parse::<usize>().ok()
    };
    let solids = ["c3d", "dc3d", "dcc3d", "ac3d", "ec3d", "f3d", "q3d", "coh3d", "sc", "css"];
    let faces = ["s", "ds", "stri", "m3d", "r3d", "sfm3d", "cps", "cpe", "cpeg", "cax", "dc2d", "ac2d"];
    Some(match (solids.iter().find_map(count_after), faces.iter().find_map(count_after)) {
        (Some(count @ (4 | 10)), _) => (Shape::Tetrahedron, count),
        (Some(count @ (5 | 13)), _) => (Shape::Pyramid, count),
        (Some(count @ (6 | 15)), _) => (Shape::Wedge, count),
        (Some(count @ (8 | 20 | 27)), _) => (Shape::Hexahedron, count),
        (_, Some(count @ (3 | 6))) => (Shape::Triangle, count),
        (_, Some(65)) => (Shape::Triangle, 6),
        (_, Some(count @ (4 | 8 | 9))) => (Shape::Quadrilateral, count),
        _ => return None,
    })
}

/// An instance is moved, and then turned by degrees about the line through two points.
fn placement(card: &Card) -> Result<Transform, Fault> {
    let mut rows = card.rows();
    let shift = rows.next().map_or(Ok([0.0; 3]), |row| row.numbers(0))?;
    let turn = rows.next().map_or(Ok([0.0; 7]), |row| row.numbers(0))?;
    let pivot = Vector::from_column_slice(&turn[..3]);
    let axis = (Vector::from_column_slice(&turn[3..6]) - pivot).try_normalize(0.0).unwrap_or_default();
    let rotation = Rotation3::new(axis * turn[6].to_radians()).to_homogeneous();
    Ok(Transform::new_translation(&pivot)
        * rotation
        * Transform::new_translation(&(Vector::from(shift) - pivot)))
}

impl Deck {
    fn take(&mut self, card: &Card) -> Result<(), Fault> {
        let name = |key: &str| card.parameter(key).unwrap_or_default().to_string();
        let part = &mut self.parts[self.current];
        match card.keyword.as_str() {
            "part" => {
                self.part_of_name.extend([(name("name"), Self::begin(&mut self.parts, &mut self.current))])
            }
            "instance" => {
                let unknown = || card.fault(format!("there is no part {}", quoted(&name("part"))));
                let source = *self.part_of_name.get(&name("part")).ok_or_else(unknown)?;
                // An independent instance has a mesh of its own, and its part none.
                let own = Self::begin(&mut self.parts, &mut self.current);
                if self.parts[source].elements.is_empty() {
                    self.parts[own].sections = self.parts[source].sections.clone();
                }
                let transform = placement(card)?;
                self.instances.extend([(source, transform), (own, transform)]);
            }
            "endpart" | "endinstance" => self.current = 0,
            "node" => part.read_nodes(card)?,
            "element" => part.read_elements(card)?,
            "elset" if card.parameter("instance").is_none() => part.read_set(card)?,
            "solidsection" => part.sections.push((name("elset"), name("material"))),
            "ngen" | "nfill" | "ncopy" | "nmap" | "elgen" | "elcopy" | "system"
                if card.rows().next().is_some() =>
            {
                let keyword = card.keyword.to_uppercase();
                return Err(card.fault(format!(
                    "*{keyword} is not supported: export a flat list of nodes and elements"
                )));
            }
            _ => {}
        }
        Ok(())
    }

    fn begin(parts: &mut Vec<Part>, current: &mut usize) -> usize {
        *current = parts.len();
        parts.push(Part::default());
        *current
    }

    fn into_grid(mut self) -> Result<Grid, Fault> {
        self.instances.retain(|(part, _)| !self.parts[*part].elements.is_empty());
        let parts = self.instances.iter().map(|(part, _)| &self.parts[*part]);
        check_total(parts.map(|part| [part.positions.len(), part.elements.len()]))?;
        let has_sections = self.parts.iter().any(|part| !part.sections.is_empty());
        let mut region_of_name = FxHashMap::default();
        let regions: Vec<_> =
            self.parts.iter().map(|part| part.regions(has_sections, &mut region_of_name)).collect();
        let mut grid = Grid::default();
        for (number, transform) in self.instances {
            let part = &self.parts[number];
            let first = grid.volume.positions.len() as u32;
            part.positions
                .iter()
                .for_each(|point| grid.push_position(transform.transform_point(&(*point).into()).coords));
            for (element, region) in part.elements.iter().zip(&regions[number]) {
                let mut corners = [0; 8];
                for (corner, tag) in corners.iter_mut().zip(&element.corners[..element.shape.corner_count()])
                {
                    *corner = first
                        + part
                            .nodes
                            .vertex(*tag)
                            .map_err(|cause| format!("element {}: {cause}", element.tag))?;
                }
                grid.add(element.shape, &corners, *region)?;
            }
        }
        Ok(grid)
    }
}

impl Part {
    fn read_nodes(&mut self, card: &Card) -> Result<(), Fault> {
        if card.parameter("system").is_some_and(|system| system != "r") {
            return Err(card.fault("only rectangular coordinates are supported"));
        }
        for row in card.rows() {
            self.nodes
                .push(row.tag(row.fields().next().unwrap_or_default())?)
                .map_err(|cause| row.fault(cause))?;
            self.positions.push(row.numbers(1)?.into());
        }
        Ok(())
    }

    fn read_elements(&mut self, card: &Card) -> Result<(), Fault> {
        let Some((shape, count)) = card.parameter("type").and_then(element_type) else { return Ok(()) };
        let mut runs = Vec::new();
        let mut tags = Vec::new();
        for row in card.rows() {
            row.fields().try_for_each(|field| row.tag(field).map(|tag| tags.push(tag)))?;
            // A long element goes on in the next line.
            if tags.len() > count {
                let corners = std::array::from_fn(|corner| tags.get(1 + corner).copied().unwrap_or_default());
                self.elements.push(Element { tag: tags[0], shape, corners });
                runs.push(Run { first: tags[0], last: tags[0], step: 1 });
                tags.clear();
            }
        }
        if let Some(tag) = tags.first() {
            return Err(card.fault(format!("the file is cut off: element {tag} has under {count} nodes")));
        }
        self.sets.extend(card.parameter("elset").map(|name| (name.into(), runs)));
        Ok(())
    }

    fn read_set(&mut self, card: &Card) -> Result<(), Fault> {
        let mut runs = Vec::new();
        for row in card.rows() {
            if card.parameter("generate").is_some() {
                let [first, last, step] = row.numbers(0)?.map(|number| number as u64);
                runs.push(Run { first, last, step: step.max(1) });
                continue;
            }
            for field in row.fields() {
                match field.parse() {
                    Ok(tag) => runs.push(Run { first: tag, last: tag, step: 1 }),
                    Err(_) => runs.extend(self.runs_of(&field.trim_matches('"').to_ascii_lowercase())),
                }
                // Sets of sets multiply.
                check_total([[0, runs.len()]].into_iter())
                    .map_err(|_| row.fault("the set is beyond the limit of elements"))?;
            }
        }
        self.sets.push((card.parameter("elset").unwrap_or_default().into(), runs));
        Ok(())
    }

    fn runs_of(&self, name: &str) -> impl Iterator<Item = Run> {
        self.sets.iter().filter(move |(own, _)| own == name).flat_map(|(_, runs)| runs.iter().copied())
    }

    /// One for each element.
    fn regions<'a>(&'a self, has_sections: bool, region_of_name: &mut FxHashMap<&'a str, i32>) -> Vec<i32> {
        let mut by_tag: Vec<_> = self.elements.iter().map(|element| element.tag).zip(0..).collect();
        by_tag.sort_unstable();
        let mut regions = vec![0; self.elements.len()];
        let mut assign = |name: &'a str, runs: &mut dyn Iterator<Item = Run>| {
            let next = region_of_name.len() as i32 + 1;
            let region = *region_of_name.entry(name).or_insert(next);
            for Run { first, last, step } in runs {
                let from = by_tag.partition_point(|(tag, _)| *tag < first);
                let within = by_tag[from..].iter().take_while(|(tag, _)| *tag <= last);
                within
                    .filter(|(tag, _)| (tag - first) % step == 0)
                    .for_each(|(_, place)| regions[*place] = region);
            }
        };
        if has_sections {
            self.sections.iter().for_each(|(set, material)| assign(material, &mut self.runs_of(set)));
        } else {
            self.sets.iter().for_each(|(name, runs)| assign(name, &mut runs.iter().copied()));
        }
        regions
    }
}
