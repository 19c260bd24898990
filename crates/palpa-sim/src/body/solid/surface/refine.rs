//! Splits all of a surface's long edges when a tissue is made. Its shape stays as it is.
//!
//! It works on plain arrays, and so on any soup. [`super::splitting`] does the same in places, to a surface that is in use.

use palpa_mesh::MeshData;
use rustc_hash::FxHashMap;

/// A surface of slivers could need any number, so the splitting stops once there are this many triangles.
pub(super) const MOST_TRIANGLES: usize = 150_000;

/// Vertices and triangles keep their numbers, and the new ones come after them.
pub(super) fn refine(surface: &mut MeshData, longest: f64) {
    while surface.triangles.len() < MOST_TRIANGLES {
        let length = |surface: &MeshData, [a, b]: [u32; 2]| {
            (surface.positions[a as usize] - surface.positions[b as usize]).norm()
        };
        let edges = surface.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        let worst = edges.clone().map(|edge| length(surface, edge)).fold(0.0, f64::max);
        if worst <= longest {
            return;
        }
        // The longest first, which keeps the triangles well shaped.
        let long: Vec<_> = edges.filter(|edge| length(surface, *edge) > longest.max(0.75 * worst)).collect();
        let mut middles = FxHashMap::default();
        for [a, b] in long {
            middles.entry([a.min(b), a.max(b)]).or_insert_with(|| {
                surface.positions.push(0.5 * (surface.positions[a as usize] + surface.positions[b as usize]));
                surface.positions.len() as u32 - 1
            });
        }
        let mut at = 0;
        while let Some(&[a, b, c]) = surface.triangles.get(at) {
            let with_middle = |[a, b, c]: [u32; 3]| Some(([a, b, c], *middles.get(&[a.min(b), a.max(b)])?));
            let choices = [[a, b, c], [b, c, a], [c, a, b]].into_iter().filter_map(with_middle);
            let size = |([a, b, _], _): &([u32; 3], u32)| length(surface, [*a, *b]);
            match choices.max_by(|p, q| size(p).total_cmp(&size(q))) {
                Some(([a, b, c], middle)) => {
                    surface.triangles[at] = [a, middle, c];
                    surface.triangles.push([middle, b, c]);
                }
                None => at += 1,
            }
        }
    }
}
