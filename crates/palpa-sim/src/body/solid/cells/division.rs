//! Brings a [`Layout`] up to date with a cut, in the step that makes it. Only the elements round the new part of the cut are surveyed.
//!
//! ```text
//!   the elements that it touches --> their nodes --> the star of elements round those
//!   find the lumps in the star --> link the lumps whose matter is joined --> a node for each group of linked corners
//! ```

use super::layout::{Part, TRIES, nearest};
use super::lumps::{Lump, survey};
use super::{Elements, Embedded, Layout};
use crate::body::solid::surface::{Surface, is_joined};
use palpa_mesh::internal::DisjointSets;
use palpa_mesh::{Snapshot, Vector};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// Elements with so many nodes in common share a face.
const FACE: usize = 3;

/// A part, by its element and its place among that one's.
type PartId = (usize, usize);
/// The vertices of the surface that are in each of some elements, in order.
pub(crate) type Residents = BTreeMap<usize, Vec<u32>>;

/// What a cut has changed.
#[derive(Default)]
pub(crate) struct Division {
    /// For each node that it added, the one that this was split from.
    pub sources: Vec<usize>,
    /// The elements that have other parts or other nodes now.
    pub reshaped: BTreeSet<usize>,
    /// The elements that the new part of the cut is in or beside.
    pub touched: BTreeSet<usize>,
    /// The vertices in the touched elements and in their neighbours.
    pub residents: Residents,
}

/// Two parts whose matter is joined.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Link {
    parts: [PartId; 2],
    /// An edge of the surface is a proof, where a ray between two samples is only evidence.
    is_by_edge: bool,
}

fn residents(star: &BTreeSet<usize>, elements: &Elements, surface: &Surface) -> Residents {
    let mut is_in_star = vec![false; elements.count()];
    star.iter().for_each(|element| is_in_star[*element] = true);
    let mut residents: Residents = star.iter().map(|element| (*element, Vec::new())).collect();
    for (vertex, home) in surface.rest.homes.iter().enumerate() {
        let element = elements.holding(*home);
        if is_in_star[element] && surface.is_used(vertex) {
            residents.entry(element).or_default().push(vertex as u32);
        }
    }
    residents
}

fn face_neighbours(element: usize, elements: &Elements) -> Vec<usize> {
    let mut around: Vec<_> = elements.around(element).filter(|other| *other != element).collect();
    around.sort_unstable();
    around.chunk_by(|a, b| a == b).filter(|shared| shared.len() >= FACE).map(|shared| shared[0]).collect()
}

/// The places of the parts of two elements that a straight way within the solid joins.
fn joints([own, theirs]: [&[Part]; 2], solid: &Snapshot) -> Vec<[usize; 2]> {
    let are_joined = |[at, their_place]: &[usize; 2]| {
        let ends = &theirs[*their_place].lump.points;
        let ways_from = |from: &Vector| {
            let from = *from;
            ends.iter().map(move |to| ((from - to).norm_squared(), (from, *to)))
        };
        nearest(own[*at].lump.points.iter().flat_map(ways_from), TRIES)
            .any(|(from, to)| is_joined(solid, from, to))
    };
    let pairs = (0..own.len()).flat_map(|at| (0..theirs.len()).map(move |their_place| [at, their_place]));
    pairs.filter(are_joined).collect()
}

/// The older part that a lump of the same element was in.
fn predecessor<'a>(lump: &Lump, older: &'a [Part], surface: &Surface) -> Option<&'a Part> {
    let place = lump
        .points
        .first()
        .copied()
        .or_else(|| Some(surface.rest.positions[*lump.vertices.first()? as usize]))?;
    let distance =
        |part: &Part| part.lump.points.iter().map(|point| (point - place).norm()).fold(f64::MAX, f64::min);
    let by_distance = || older.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
    older.iter().find(|part| lump.comes_from(&part.lump)).or_else(by_distance)
}

impl Layout {
    /// `born` are the vertices that the cut has made or moved, and `is_held` is for the given nodes. The vertices
    /// near the cut are tied to their parts' nodes.
    pub fn divide(
        &mut self,
        born: &[usize],
        elements: &Elements,
        is_held: &[bool],
        surface: &mut Surface,
    ) -> Division {
        self.surface = Some(surface.rest.snapshot.clone());
        let points = born.iter().map(|vertex| (surface.rest.homes[*vertex], surface.rest.positions[*vertex]));
        let touched = elements.near(points, surface.longest_edge);
        let nodes: FxHashSet<_> =
            touched.iter().flat_map(|element| elements.nodes(*element)).copied().collect();
        let star = touched.iter().flat_map(|element| elements.around(*element)).collect();
        let residents = residents(&star, elements, surface);
        let mut division = Division { touched, residents, ..Division::default() };

        let mut surveyed = BTreeSet::new();
        for (&element, vertices) in &division.residents {
            if division.touched.contains(&element) || !self.knows(element, vertices) {
                let count = self.parts_of(element).map_or(1, <[Part]>::len);
                self.survey(element, vertices, (elements, is_held), surface);
                surveyed.insert(element);
                division.reshaped.extend((self.parts[&element].len() != count).then_some(element));
            }
        }
        let links = self.links(&star, elements, surface);
        self.number(&nodes, &links, elements, &mut division);
        surveyed.union(&division.reshaped).for_each(|element| self.tie_vertices(*element, elements, surface));
        division
    }

    /// Whether an element's lumps were found with just these vertices.
    fn knows(&self, element: usize, vertices: &[u32]) -> bool {
        self.parts_of(element).is_some_and(|parts| {
            let mut known: Vec<_> = parts.iter().flat_map(|part| &part.lump.vertices).copied().collect();
            known.sort_unstable();
            known == vertices
        })
    }

    /// Finds an element's parts anew. Each has the nodes of the one that it was in.
    fn survey(
        &mut self,
        element: usize,
        vertices: &[u32],
        (elements, is_held): (&Elements, &[bool]),
        surface: &Surface,
    ) {
        let lumps = survey(elements.samples(element), vertices, surface);
        let samples: usize = lumps.iter().map(|lump| lump.sample_count).sum();
        let even_share = 1.0 / lumps.len() as f64;
        let older = self.parts.remove(&element).unwrap_or_default();
        let is_by_held =
            |point: &Vector| elements.embed(element, point).is_some_and(|own| is_held[own.nearest_node()]);
        let part = |lump: Lump| Part {
            nodes: predecessor(&lump, &older, surface)
                .map_or(elements.middle(element).nodes, |part| part.nodes),
            share: if samples == 0 { even_share } else { lump.sample_count as f64 / samples as f64 },
            is_by_held: lump.points.iter().any(is_by_held),
            lump: Arc::new(lump),
        };
        self.parts.insert(element, lumps.into_iter().map(part).collect());
        for other in face_neighbours(element, elements) {
            self.joints.remove(&[element.min(other), element.max(other)]);
        }
    }

    fn links(&mut self, star: &BTreeSet<usize>, elements: &Elements, surface: &Surface) -> FxHashSet<Link> {
        let mut owners = FxHashMap::default();
        for &element in star {
            for (at, part) in self.parts[&element].iter().enumerate() {
                owners.extend(part.lump.vertices.iter().map(|vertex| (*vertex as usize, (element, at))));
            }
        }
        let mut links = FxHashSet::default();
        for (&vertex, &own) in &owners {
            let is_beyond = |next: &usize| elements.holding(surface.rest.homes[*next]) > own.0;
            let others = surface.neighbours(vertex).filter(is_beyond).filter_map(|next| owners.get(&next));
            links.extend(others.map(|other| Link { parts: [own, *other], is_by_edge: true }));
        }
        for &element in star {
            let is_ahead = |other: &usize| *other > element && star.contains(other);
            for other in face_neighbours(element, elements).into_iter().filter(is_ahead) {
                let find = || joints([&self.parts[&element], &self.parts[&other]], &surface.rest.snapshot);
                let link = |places: &[usize; 2]| Link {
                    parts: [(element, places[0]), (other, places[1])],
                    is_by_edge: false,
                };
                links.extend(self.joints.entry([element, other]).or_insert_with(find).iter().map(link));
            }
        }
        links
    }

    /// Each part has eight corners, and those that links join are one node. Of the groups that were one node, the
    /// first keeps its number. Only corners at the given `nodes` have all their links known.
    fn number(
        &mut self,
        nodes: &FxHashSet<u32>,
        links: &FxHashSet<Link>,
        elements: &Elements,
        division: &mut Division,
    ) {
        let mut firsts = FxHashMap::default();
        let mut count = 0;
        for element in division.residents.keys() {
            firsts.insert(*element, count);
            count += self.parts[element].len();
        }
        let corner = |(element, at): PartId, place: usize| (8 * (firsts[&element] + at) + place) as u32;
        let node_at = |(element, at): PartId, place: usize| self.parts[&element][at].nodes[place];
        let mut corners = DisjointSets::new(8 * count);
        for &Link { parts: [own, other], is_by_edge } in links {
            for (place, node) in elements.nodes(own.0).iter().enumerate() {
                let their_place = elements.nodes(other.0).iter().position(|their| their == node);
                // What has been parted may have moved far, so evidence does not heal it.
                let are_one =
                    |their_place: &usize| is_by_edge || node_at(own, place) == node_at(other, *their_place);
                if let Some(their_place) = their_place.filter(are_one) {
                    corners.join(corner(own, place), corner(other, their_place));
                }
            }
        }

        let mut numbers = FxHashMap::default();
        let mut taken = FxHashSet::default();
        for &element in division.residents.keys() {
            let given = elements.nodes(element);
            for (at, part) in self.parts.entry(element).or_default().iter_mut().enumerate() {
                let before = part.nodes;
                for place in (0..given.len()).filter(|place| nodes.contains(&given[*place])) {
                    let new_number = || {
                        if taken.insert(before[place]) {
                            return before[place];
                        }
                        division.sources.push(before[place] as usize);
                        self.copied.push(given[place]);
                        (elements.data.positions.len() + self.copied.len() - 1) as u32
                    };
                    part.nodes[place] =
                        *numbers.entry(corners.find(corner((element, at), place))).or_insert_with(new_number);
                }
                // A tetrahedron names its nodes twice.
                part.nodes = std::array::from_fn(|place| part.nodes[place % given.len()]);
                division.reshaped.extend((part.nodes != before).then_some(element));
            }
        }
    }

    fn tie_vertices(&self, element: usize, elements: &Elements, surface: &mut Surface) {
        for part in &self.parts[&element] {
            for vertex in part.lump.vertices.iter().map(|vertex| *vertex as usize) {
                let within = elements.embed(element, &surface.rest.positions[vertex]);
                let weights = within.unwrap_or_else(|| elements.middle(element)).weights;
                surface.embedded[vertex] = Embedded { nodes: part.nodes, weights };
            }
        }
    }
}
