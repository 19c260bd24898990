//! The parts of a mesh that never share a patch, nor a node until each is under one.
//!
//! One stray triangle swells every slab above it. So giants are kept from the rest, and so are the large faces of a
//! machined shape from each other. A scan is mostly one region.

use super::PATCH;
use super::arrange::{Centroid, bring_forward};
use super::machined::is_machined;
use crate::Vector;
use crate::repair::NO_TWIN;
use palpa_core::triangle::unit_normal;

/// A giant, such as a face of the block that a fine hollow is cut in, is this many times the median triangle,
/// and this share of the whole mesh.
const GIANT_IN_MEDIANS: f64 = 16.0;
const GIANT_IN_DIAGONALS: f64 = 1.0 / 32.0;
/// About how many triangles that median is taken from.
const SIZE_SAMPLES: usize = 256;
/// A face ends at a crease of 45 degrees or more.
const CREASE_COSINE: f32 = 0.7;
/// It is a region of its own if it has so many triangles, and more than this part of all.
const LEAST_IN_FACE: usize = PATCH;
const MOST_FACES: usize = 64;

/// A repaired mesh, by the caller's numbers.
pub(crate) struct Soup<'a> {
    pub positions: &'a [Vector],
    pub triangles: &'a [[u32; 3]],
    /// For each half-edge, the one across it.
    pub twins: &'a [u32],
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct FaceId(u32);

impl FaceId {
    const NONE: Self = Self(u32::MAX);
}

impl Soup<'_> {
    fn corners(&self, triangle: u32) -> [Vector; 3] {
        self.triangles[triangle as usize].map(|vertex| self.positions[vertex as usize])
    }

    pub fn normal(&self, triangle: u32) -> Vector {
        unit_normal(&self.corners(triangle))
    }

    /// `diagonal` is the whole mesh's. None of them is empty.
    pub fn regions<'a>(&self, items: &'a mut [Centroid], diagonal: f64) -> Vec<&'a mut [Centroid]> {
        if items.len() <= PATCH {
            return vec![items];
        }
        let (small, giants) = self.part_giants(items, diagonal);
        let mut regions = Vec::new();
        for kind in [small, giants] {
            if kind.len() > LEAST_IN_FACE && is_machined(kind, &|triangle| self.normal(triangle)) {
                regions.extend(self.part_faces(kind));
            } else if !kind.is_empty() {
                regions.push(kind);
            }
        }
        regions
    }

    fn part_giants<'a>(
        &self,
        items: &'a mut [Centroid],
        diagonal: f64,
    ) -> (&'a mut [Centroid], &'a mut [Centroid]) {
        let size_of = |item: &Centroid| {
            let [a, b, c] = self.corners(item.triangle);
            (a - b).amax().max((b - c).amax()).max((c - a).amax())
        };
        let mut sizes: Vec<_> = items.iter().step_by((items.len() / SIZE_SAMPLES) | 1).map(size_of).collect();
        sizes.sort_by(f64::total_cmp);
        let most = (GIANT_IN_MEDIANS * sizes[sizes.len() / 2]).max(GIANT_IN_DIAGONALS * diagonal);
        let small = bring_forward(items, |item| size_of(item) <= most);
        items.split_at_mut(small)
    }

    /// Each large face, and then all the small ones together.
    fn part_faces<'a>(&self, items: &'a mut [Centroid]) -> Vec<&'a mut [Centroid]> {
        let (faces, sizes) = self.faces(items);
        let least = LEAST_IN_FACE.max(items.len() / MOST_FACES + 1);
        let region_of = |item: &Centroid| {
            let face = faces[item.triangle as usize];
            if sizes[face.0 as usize] >= least { face } else { FaceId::NONE }
        };
        items.sort_unstable_by_key(region_of);
        items.chunk_by_mut(|one, other| region_of(one) == region_of(other)).collect()
    }

    /// The face of each item's triangle, and how many each face has.
    fn faces(&self, items: &[Centroid]) -> (Vec<FaceId>, Vec<usize>) {
        // Any other triangle has no normal, and so joins nothing.
        let mut normals = vec![nalgebra::Vector3::<f32>::zeros(); self.triangles.len()];
        for item in items {
            normals[item.triangle as usize] = self.normal(item.triangle).cast();
        }
        let mut faces = vec![FaceId::NONE; self.triangles.len()];
        let mut sizes = Vec::new();
        let mut waiting = Vec::new();
        for seed in items.iter().map(|item| item.triangle as usize) {
            if faces[seed] != FaceId::NONE {
                continue;
            }
            let face = FaceId(sizes.len() as u32);
            let mut size = 0;
            faces[seed] = face;
            waiting.push(seed);
            while let Some(triangle) = waiting.pop() {
                size += 1;
                let twins = self.twins[3 * triangle..][..3].iter().filter(|twin| **twin != NO_TWIN);
                for next in twins.map(|twin| *twin as usize / 3) {
                    if faces[next] == FaceId::NONE && normals[next].dot(&normals[triangle]) > CREASE_COSINE {
                        faces[next] = face;
                        waiting.push(next);
                    }
                }
            }
            sizes.push(size);
        }
        (faces, sizes)
    }
}

#[cfg(test)]
mod tests {
    use crate::{Mesh, MeshData, Vector, shapes};

    /// Of each patch, the distinct answers that its triangles give.
    fn most_kinds_in_a_patch(data: &MeshData, kind_of: impl Fn([Vector; 3]) -> u8) -> usize {
        let mut most = 0;
        Mesh::new(data).unwrap().snapshot().tree().root.for_each_patch(&mut |patch| {
            let kinds: std::collections::HashSet<_> =
                (0..patch.len()).map(|local| kind_of(patch.corners(local))).collect();
            most = most.max(kinds.len());
        });
        most
    }

    #[test]
    fn giants_share_no_patch_with_small_triangles() {
        let mut data = shapes::pebble(4);
        let size = data.bounds().size().norm();
        data.append(&shapes::cuboid(Vector::repeat(0.7 * size)));
        let is_giant = |[a, b, _]: [Vector; 3]| u8::from((a - b).norm() > 0.5 * size);
        assert_eq!(most_kinds_in_a_patch(&data, is_giant), 1);
    }

    #[test]
    fn the_faces_of_a_washer_share_no_patch() {
        let outline = [[1.0, 0.0], [2.0, 0.0], [2.0, 1.0], [1.0, 1.0], [1.0, 0.0]];
        let washer = shapes::revolved(&outline, 37).subdivided().subdivided();
        let face_of = |[a, b, c]: [Vector; 3]| {
            let center = (a + b + c) / 3.0;
            let is_flat = a.y == b.y && b.y == c.y;
            if is_flat { u8::from(center.y > 0.5) } else { 2 + u8::from(center.xz().norm() > 1.5) }
        };
        assert_eq!(most_kinds_in_a_patch(&washer, face_of), 1);
    }
}
