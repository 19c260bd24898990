//! Finds the separate lumps of matter in an element that is near a cut.
//!
//! Two vertices are in one lump if an edge of the surface joins them, so no triangle is ever stretched across a
//! wound. Two points of the solid are if the straight way between them stays in it.

use crate::body::solid::cage::seems_in_solid;
use crate::body::solid::surface::{Surface, is_joined};
use palpa_mesh::Vector;
use palpa_mesh::internal::DisjointSets;
use std::collections::BTreeMap;

/// How many points just inside a patch of the surface stand for it.
const WITNESSES: usize = 4;
/// A point is joined to nothing more once so many ways from it were blocked.
const PATIENCE: u8 = 5;

#[derive(Default)]
pub(super) struct Lump {
    /// In the solid. The first `sample_count` are spread evenly, and tell its share of the element.
    pub points: Vec<Vector>,
    pub sample_count: usize,
    pub vertices: Vec<u32>,
}

impl Lump {
    /// Whether it has a sample or a vertex of an `older` one, as a part of that has.
    pub fn comes_from(&self, older: &Self) -> bool {
        match self.points[..self.sample_count].first() {
            Some(sample) => older.points.contains(sample),
            None => self.vertices.iter().any(|vertex| older.vertices.contains(vertex)),
        }
    }
}

/// Those of some vertices, which are in order, that edges join without leaving them.
fn patches(vertices: &[u32], surface: &Surface) -> BTreeMap<u32, Vec<u32>> {
    let mut sets = DisjointSets::new(vertices.len());
    for (vertex, place) in vertices.iter().zip(0..) {
        for next in surface.neighbours(*vertex as usize) {
            if let Ok(other) = vertices.binary_search(&(next as u32)) {
                sets.join(place, other as u32);
            }
        }
    }
    let mut patches = BTreeMap::<u32, Vec<u32>>::new();
    vertices
        .iter()
        .zip(0..)
        .for_each(|(vertex, place)| patches.entry(sets.find(place)).or_default().push(*vertex));
    patches
}

/// The lumps of an element, given points that are spread through it and the vertices that are in it.
pub(super) fn survey(mut samples: Vec<Vector>, vertices: &[u32], surface: &Surface) -> Vec<Lump> {
    let rest = &surface.rest;
    let is_solid = |point: &Vector| seems_in_solid(&rest.snapshot, *point, 0);
    samples.retain(is_solid);
    let by_patch = patches(vertices, surface);

    // The members are the samples, and then the patches. Each point belongs to one.
    let mut points: Vec<_> = samples.iter().copied().zip(0_u32..).collect();
    for (patch, member) in by_patch.values().zip(samples.len() as u32..) {
        let spread = patch.iter().step_by(patch.len().div_ceil(WITNESSES));
        let witnesses = spread.map(|vertex| rest.just_inside(*vertex as usize)).filter(is_solid);
        points.extend(witnesses.map(|point| (point, member)));
    }
    let mut sets = DisjointSets::new(samples.len() + by_patch.len());
    let mut pairs: Vec<_> = (0..points.len()).flat_map(|a| (0..a).map(move |b| [a, b])).collect();
    pairs.sort_by_cached_key(|[a, b]| (points[*a].0 - points[*b].0).norm_squared().to_bits());
    let mut blocked = vec![0; points.len()];
    for pair in pairs {
        let [(from, first), (to, second)] = pair.map(|at| points[at]);
        if sets.find(first) == sets.find(second) || pair.iter().all(|at| blocked[*at] >= PATIENCE) {
            continue;
        }
        if is_joined(&rest.snapshot, from, to) {
            sets.join(first, second);
        } else {
            pair.iter().for_each(|at| blocked[*at] = PATIENCE.min(blocked[*at] + 1));
        }
    }

    let mut lumps = BTreeMap::<u32, Lump>::new();
    for (point, member) in points {
        let lump = lumps.entry(sets.find(member)).or_default();
        lump.points.push(point);
        lump.sample_count += usize::from((member as usize) < samples.len());
    }
    for (patch, member) in by_patch.into_values().zip(samples.len() as u32..) {
        lumps.entry(sets.find(member)).or_default().vertices.extend(patch);
    }
    lumps.into_values().collect()
}
