//! Gives each lump of matter in an element a copy of that element, and doubles the nodes that have come to hold
//! matter which is not joined (Molino, Bao and Fedkiw, 2004). No element changes its shape, so none is a sliver.

use super::lumps::Lump;
use super::{Elements, Embedded};
use crate::body::solid::surface::is_joined;
use palpa_mesh::{Snapshot, Vector};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::sync::Arc;

/// How many of the shortest ways to a lump are tried.
pub(super) const TRIES: usize = 3;

/// One copy of an element.
#[derive(Clone)]
pub(super) struct Part {
    pub nodes: [u32; 8],
    pub lump: Arc<Lump>,
    /// Of the element's matter.
    pub share: f64,
    /// Whether that matter comes near to a node that was held before any cut.
    pub is_by_held: bool,
}

/// [`Layout::divide`] keeps it up with the cuts. A node keeps its number until they are undone.
#[derive(Clone, Default)]
pub(crate) struct Layout {
    /// Of the elements near a cut. One with no matter has none.
    pub(super) parts: BTreeMap<usize, Vec<Part>>,
    /// For two of those that share a face, the lesser first: the places of their parts that are joined through it.
    pub(super) joints: FxHashMap<[usize; 2], Vec<[usize; 2]>>,
    /// The given node that each added one is a copy of.
    pub(super) copied: Vec<u32>,
    /// The surface that it was made for.
    pub(super) surface: Option<Snapshot>,
}

/// The least few, in order.
pub(super) fn nearest<T>(items: impl Iterator<Item = (f64, T)>, count: usize) -> impl Iterator<Item = T> {
    let mut best: Vec<(f64, T)> = Vec::with_capacity(count + 1);
    for item in items {
        if best.get(count - 1).is_none_or(|worst| item.0 < worst.0) {
            best.insert(best.partition_point(|other| other.0 <= item.0), item);
            best.truncate(count);
        }
    }
    best.into_iter().map(|(_, item)| item)
}

impl Layout {
    /// `None` for an element that is as it was.
    pub(super) fn parts_of(&self, element: usize) -> Option<&[Part]> {
        self.parts.get(&element).map(Vec::as_slice)
    }

    /// The given node that each is, or is a copy of.
    pub fn originals(&self, elements: &Elements) -> impl Iterator<Item = usize> {
        (0..elements.data.positions.len()).chain(self.copied.iter().map(|node| *node as usize))
    }

    /// The part that has the matter at `within`, in this element or else beside it.
    fn part_at(&self, elements: &Elements, element: usize, within: Vector) -> Option<(usize, &Part)> {
        let ways_to = |element: usize| {
            let parts = self.parts_of(element).into_iter().flatten();
            parts.flat_map(move |part| {
                let ways =
                    part.lump.points.iter().map(move |point| ((point - within).norm_squared(), *point));
                nearest(ways, TRIES).map(move |point| (element, part, point))
            })
        };
        let surface = self.surface.as_ref()?;
        let is_open = |(_, _, point): &(usize, &Part, Vector)| is_joined(surface, within, *point);
        let by_distance =
            |a: &(_, _, Vector), b: &(_, _, Vector)| (a.2 - within).norm().total_cmp(&(b.2 - within).norm());
        let found = ways_to(element).find(is_open).or_else(|| {
            let mut around: Vec<_> = elements.around(element).collect();
            around.sort_unstable();
            around.dedup();
            let mut ways: Vec<_> = around.into_iter().flat_map(ways_to).collect();
            ways.sort_by(by_distance);
            ways.iter().copied().take(TRIES * TRIES).find(is_open).or(ways.first().copied())
        });
        found.map(|(element, part, _)| (element, part))
    }

    /// A point in or near an element, as it goes with the matter at `within`.
    pub fn embed(
        &self,
        elements: &Elements,
        element: usize,
        point: &Vector,
        within: Vector,
    ) -> Option<Embedded> {
        match self.parts_of(element).and_then(|_| self.part_at(elements, element, within)) {
            Some((element, part)) => Some(Embedded { nodes: part.nodes, ..elements.embed(element, point)? }),
            None => elements.embed(element, point),
        }
    }

    /// A copy of a held node is held only if its matter comes near to one. Else a piece could never be lifted.
    pub fn held(&self, elements: &Elements, given: &[bool]) -> Vec<bool> {
        let mut is_held: Vec<_> = self.originals(elements).map(|node| given[node]).collect();
        for (copy, original) in (given.len()..).zip(&self.copied) {
            is_held[copy] = false;
            is_held[*original as usize] = false;
        }
        for (&element, parts) in &self.parts {
            for part in parts.iter().filter(|part| part.is_by_held) {
                for (node, original) in part.nodes.iter().zip(elements.nodes(element)) {
                    is_held[*node as usize] |= given[*original as usize];
                }
            }
        }
        is_held
    }
}
