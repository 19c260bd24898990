//! The points at which a tissue's surface looks for contacts: about two to a cell's side.

use crate::body::solid::ground::Grounds;
use crate::body::solid::surface::Surface;
use palpa_mesh::{TetrahedronId, Vector};
use rustc_hash::FxHashMap;
use std::hash::Hash;
use std::sync::Arc;

/// How far apart they are, in cells.
const SPACING: f64 = 0.6;
/// In cells: how far one looks behind itself, for what it has sunk into.
const LOOK_BEHIND: f64 = 0.7;

/// Vertices that are near each other and face one way.
#[derive(Clone)]
pub(crate) struct Group {
    /// The middle one.
    pub vertex: usize,
    pub members: Arc<[u32]>,
    pub area: f64,
}

#[derive(Clone)]
pub(crate) struct Sample {
    pub group: Group,
    /// The tetrahedron that held its vertex when it was made.
    pub home: TetrahedronId,
    /// The cells' width there, and the stiffness of one layer of them in Pa/m.
    pub width: f64,
    pub firmness: f64,
    /// How far behind itself it may look, and still be in the tissue.
    pub backing: f64,
}

/// Those of a whole surface, in the order of their middle vertices.
pub(super) fn of_whole(surface: &Surface, grounds: &Grounds) -> Vec<Sample> {
    let vertices = surface.used_vertices();
    let widths = vertices.iter().map(|vertex| grounds.at(&surface.embedded[*vertex]).width);
    let spacing = SPACING * widths.sum::<f64>() / vertices.len() as f64;
    let place = |vertex: usize| (surface.rest.positions[vertex] / spacing).map(|along| along.floor() as i64);
    samples(&vertices, place, surface, grounds)
}

/// Those of the vertices near a cut. Each is within one corner of a cell, so none reaches across that.
pub(super) fn of_wound(vertices: &[usize], surface: &Surface, grounds: &Grounds) -> Vec<Sample> {
    let corner = |vertex: usize| (surface.embedded[vertex].nodes, surface.embedded[vertex].nearest_node());
    samples(vertices, corner, surface, grounds)
}

fn samples<Bin: Eq + Hash>(
    vertices: &[usize],
    bin_of: impl Fn(usize) -> Bin,
    surface: &Surface,
    grounds: &Grounds,
) -> Vec<Sample> {
    let rest = &surface.rest;
    let mut bins = FxHashMap::<_, Vec<u32>>::default();
    for &vertex in vertices.iter().filter(|vertex| rest.areas[**vertex] > 0.0) {
        let facing = rest.normals[vertex].map(|along| along.round() as i8);
        bins.entry((bin_of(vertex), facing)).or_default().push(vertex as u32);
    }
    let group = |members: Vec<u32>| {
        let own = || members.iter().map(|vertex| *vertex as usize);
        let middle = own().map(|vertex| rest.positions[vertex]).sum::<Vector>() / members.len() as f64;
        let distance = |vertex: &usize| (rest.positions[*vertex] - middle).norm();
        let vertex = own().min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        Some(Group { vertex, area: own().map(|vertex| rest.areas[vertex]).sum(), members: members.into() })
    };
    let sample = |group: Group| {
        let ground = grounds.at(&surface.embedded[group.vertex]);
        let thickness = rest.thickness(rest.positions[group.vertex], rest.normals[group.vertex]);
        Sample {
            home: rest.homes[group.vertex],
            group,
            width: ground.width,
            firmness: ground.modulus / ground.width,
            backing: (LOOK_BEHIND * ground.width).min(0.5 * thickness.unwrap_or(ground.width)),
        }
    };
    let mut all: Vec<_> = bins.into_values().filter_map(group).map(sample).collect();
    all.sort_by_key(|sample| sample.group.vertex);
    all
}
