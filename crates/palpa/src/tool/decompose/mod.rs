//! Covers a mesh with convex hulls that stick out of it by no more than a tolerance.
//!
//! Each connected part is halved until the hull of each group of triangles fits. A single triangle always
//! does. Then neighbours are joined again wherever their common hull fits, until no two do.

mod polygon;
mod solid;
#[cfg(test)]
mod tests;

use super::Part;
use super::hull::{halve_triangles, points_of, vertices_of};
use crate::{MeshData, Vector};
use palpa_core::triangle::area_normal;
use rustc_hash::{FxHashMap, FxHashSet};
use solid::Solid;
use std::collections::BTreeSet;

/// Groups are joined only up to this many triangles, since each try costs a hull.
const LARGEST_JOINED: usize = 512;

type Group = Vec<[u32; 3]>;
/// Two groups, each by its first triangle and its length. That names it, since a group only grows at its end.
type Pair = [([u32; 3], usize); 2];

/// `mesh` has been repaired, so that it is welded and faces outward.
pub(crate) fn convex_parts(mesh: &MeshData, tolerance: f64) -> Vec<Part> {
    let mut parts = Vec::new();
    for mut component in components(mesh) {
        let mut solid = Solid::new(&component, tolerance);
        if solid.is_convex(&component.positions) {
            parts.push(Part::hull(component.positions));
            continue;
        }
        let groups = convex_groups(&mut solid, &mut component);
        parts.extend(groups.iter().map(|group| Part::hull(points_of(&component.positions, group))));
    }
    parts
}

/// The parts that share no vertex.
fn components(mesh: &MeshData) -> Vec<MeshData> {
    let mut sets = palpa_mesh::internal::DisjointSets::new(mesh.positions.len());
    for &[a, b, c] in &mesh.triangles {
        sets.join(a, b);
        sets.join(a, c);
    }
    let mut groups = std::collections::BTreeMap::<u32, Group>::new();
    for triangle in &mesh.triangles {
        groups.entry(sets.find(triangle[0])).or_default().push(*triangle);
    }
    let renumbered = |group: Group| {
        let vertices = vertices_of(&group);
        let number = |vertex: u32| vertices.partition_point(|other| *other < vertex) as u32;
        let triangles = group.iter().map(|triangle| triangle.map(number)).collect();
        MeshData::new(points_of(&mesh.positions, &group), triangles)
    };
    groups.into_values().map(renumbered).collect()
}

/// Whether it is closed and faces outward. The wall of a cavity faces inward.
pub(crate) fn encloses_matter(mesh: &MeshData) -> bool {
    let edges: BTreeSet<_> = mesh.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
    let cone = |corners: [Vector; 3]| area_normal(&corners).dot(&(corners[0] - mesh.positions[0]));
    mesh.corners().map(cone).sum::<f64>() > 0.0 && edges.iter().all(|&[a, b]| edges.contains(&[b, a]))
}

/// Groups of the mesh's triangles whose hulls fit its solid.
fn convex_groups(solid: &mut Solid, mesh: &mut MeshData) -> Vec<Group> {
    let mut groups = Vec::new();
    split(solid, &mesh.positions, &mut mesh.triangles, &mut groups);
    let mut tried = FxHashSet::default();
    // A round joins a group only to earlier ones, and a join gives the others a new neighbour.
    loop {
        let count = groups.len();
        groups = join(solid, &mesh.positions, groups, &mut tried);
        if groups.len() == count {
            return groups;
        }
    }
}

fn split(solid: &mut Solid, positions: &[Vector], triangles: &mut [[u32; 3]], groups: &mut Vec<Group>) {
    if triangles.len() == 1 || solid.fits(&points_of(positions, triangles)) {
        return groups.push(triangles.to_vec());
    }
    let (left, right) = halve_triangles(positions, triangles);
    split(solid, positions, left, groups);
    split(solid, positions, right, groups);
}

/// Each group in turn joins the latest earlier one that it touches and fits with. No pair is tried twice.
fn join(
    solid: &mut Solid,
    positions: &[Vector],
    groups: Vec<Group>,
    tried: &mut FxHashSet<Pair>,
) -> Vec<Group> {
    let mut joined = Vec::<Group>::new();
    let mut left_of_edge = FxHashMap::<[u32; 2], usize>::default();
    for group in groups {
        let edges = || group.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        let neighbours: BTreeSet<_> =
            edges().filter_map(|[a, b]| left_of_edge.get(&[b, a]).copied()).collect();
        let fits_with = |other: &usize| {
            let other = &joined[*other];
            let pair = [other, &group].map(|group| (group[0], group.len()));
            other.len() + group.len() <= LARGEST_JOINED
                && tried.insert(pair)
                && solid.fits(&points_of(positions, &[&other[..], &group].concat()))
        };
        let place = neighbours.into_iter().rev().find(fits_with).unwrap_or(joined.len());
        left_of_edge.extend(edges().map(|edge| (edge, place)));
        joined.resize(joined.len().max(place + 1), Vec::new());
        joined[place].extend(group);
    }
    joined
}
