//! From a user's arrays to consistently wound triangles that know their neighbours.

mod cracks;
mod twins;
mod weld;
mod winding;

pub(crate) use twins::NO_TWIN;
pub(crate) use weld::representatives;

use crate::{Bounds, MeshData, Vector};

/// Stands for a triangle that was taken out, so that the others keep their numbers.
pub(crate) const REMOVED: [u32; 3] = [u32::MAX; 3];

/// What was mended or noticed when a mesh was built.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Repairs {
    /// Vertices merged into an earlier one at the same position. They move with it from then on.
    pub welded_vertices: usize,
    /// Vertices that no triangle uses.
    pub unused_vertices: usize,
    /// Triangles removed for having two corners at one position.
    pub degenerate_triangles: usize,
    /// Triangles removed for repeating the corners of an earlier one.
    pub duplicate_triangles: usize,
    /// Triangles with corners in a line. They stay, since they join their neighbours.
    pub zero_area_triangles: usize,
    /// Triangles turned over, to match their neighbours or to face outward.
    pub flipped_triangles: usize,
    /// Slivers added to close T-junction cracks. They are numbered after the given triangles.
    pub crack_triangles: usize,
    /// Edges of more than two triangles. Walks treat them as borders; touch is unaffected.
    pub non_manifold_edges: usize,
}

impl std::fmt::Display for Repairs {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let entries = [
            (self.welded_vertices, "vertices welded"),
            (self.unused_vertices, "unused vertices ignored"),
            (self.degenerate_triangles, "degenerate triangles removed"),
            (self.duplicate_triangles, "duplicate triangles removed"),
            (self.zero_area_triangles, "zero-area triangles kept"),
            (self.flipped_triangles, "triangles flipped"),
            (self.crack_triangles, "slivers added to close cracks"),
            (self.non_manifold_edges, "non-manifold edges unlinked"),
        ];
        let listed: Vec<_> =
            entries.iter().filter(|(n, _)| *n > 0).map(|(n, what)| format!("{n} {what}")).collect();
        f.write_str(&if listed.is_empty() { "none".into() } else { listed.join(", ") })
    }
}

pub(crate) struct Repaired {
    /// In the caller's order, over welded vertices, with gaps [`REMOVED`].
    pub triangles: Vec<[u32; 3]>,
    /// For half-edge `3 * triangle + edge`, the one that runs the other way.
    pub twins: Vec<u32>,
    /// What each vertex was welded to. Empty if none was.
    pub representatives: Vec<u32>,
    pub bounds: Bounds,
    pub repairs: Repairs,
}

/// Takes checked arrays. A clean mesh needs one pass over its edges; each repair adds another.
pub(crate) fn repair(data: &MeshData) -> Repaired {
    let positions = &data.positions[..];
    let mut repairs = Repairs::default();
    let mut used = vec![false; positions.len()];
    data.triangles.as_flattened().iter().for_each(|&vertex| used[vertex as usize] = true);
    repairs.unused_vertices = used.iter().filter(|used| !**used).count();
    let bounds = Bounds::around(positions.iter().zip(&used).filter(|(_, used)| **used).map(|(p, _)| *p));

    let mut representatives = representatives(positions, |vertex| used[vertex]);
    repairs.welded_vertices = representatives.iter().zip(0..).filter(|(to, from)| **to != *from).count();
    let mut triangles = data.triangles.clone();
    if repairs.welded_vertices == 0 {
        representatives = Vec::new();
    } else {
        triangles
            .as_flattened_mut()
            .iter_mut()
            .for_each(|vertex| *vertex = representatives[*vertex as usize]);
    }
    for triangle in triangles.iter_mut().filter(|[a, b, c]| a == b || b == c || c == a) {
        *triangle = REMOVED;
        repairs.degenerate_triangles += 1;
    }

    let mut edges = twins::pair(&triangles, positions.len());
    if !edges.duplicates.is_empty() {
        edges.duplicates.iter().for_each(|&triangle| triangles[triangle as usize] = REMOVED);
        repairs.duplicate_triangles = edges.duplicates.len();
        edges = twins::pair(&triangles, positions.len());
    }
    let given = triangles.len();
    cracks::seal(positions, &mut triangles, &edges.borders, bounds.size().norm());
    repairs.crack_triangles = triangles.len() - given;
    if repairs.crack_triangles > 0 {
        edges = twins::pair(&triangles, positions.len());
    }
    let flips = winding::flips(positions, &triangles, &edges);
    repairs.zero_area_triangles = flips.zero_area.iter().filter(|&&t| (t as usize) < given).count();
    repairs.flipped_triangles = flips.triangles.iter().filter(|&&t| (t as usize) < given).count();
    if !flips.triangles.is_empty() {
        flips.triangles.iter().for_each(|&triangle| triangles[triangle as usize].swap(1, 2));
        edges = twins::pair(&triangles, positions.len());
    }
    // What still disagrees is the seam of a one-sided surface, which a walk must not cross.
    edges.misaligned.iter().for_each(|&half_edge| edges.twins[half_edge as usize] = NO_TWIN);
    repairs.non_manifold_edges = edges.non_manifold;
    Repaired { triangles, twins: edges.twins, representatives, bounds, repairs }
}

/// Counts the edges of exactly one triangle.
pub(crate) fn border_count(data: &MeshData) -> usize {
    twins::pair(&data.triangles, data.positions.len()).borders.len()
}

fn corners(positions: &[Vector], triangle: &[u32; 3]) -> [Vector; 3] {
    triangle.map(|vertex| positions[vertex as usize])
}
