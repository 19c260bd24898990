//! A ready-made [`Triangulation`], for those who have only arrays.

use crate::predicates::{orient2d, orient3d};
use crate::{TriangleId, Triangulation, Vector, Vector2};
use nalgebra::SVector;

const BORDER: u32 = u32::MAX;

/// Why a mesh cannot be walked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum ShapeError {
    #[error("the mesh has no triangles, or more than a billion")]
    Size,
    #[error("triangle {0} has a vertex index out of range, or a corner that is not finite")]
    BadTriangle(TriangleId),
    #[error("the mesh overlaps itself in the plane: triangle {0} is folded over")]
    Folded(TriangleId),
    #[error("the mesh overlaps itself in the plane: triangles {0} and {1} cover the same ground")]
    Overlap(TriangleId, TriangleId),
    #[error(
        "the mesh is not star-shaped about the centre: at triangle {0} it turns away from it, or is not closed"
    )]
    NotStarShaped(TriangleId),
    #[error("the mesh is not star-shaped about the centre: it goes round it {0} times, not once")]
    NotOnceAround(u32),
}

/// Triangles with their neighbours. They keep their numbers, but may be turned over.
#[derive(Clone, Debug)]
pub struct Triangles<const D: usize> {
    positions: Vec<SVector<f64, D>>,
    faces: Vec<Face>,
}

/// Side by side, so that a step touches one cache line.
#[derive(Clone, Copy, Debug)]
struct Face {
    vertices: [u32; 3],
    /// The neighbour's number, above two bits for the edge's number in it.
    twins: [u32; 3],
}

impl Triangles<2> {
    /// Winds every triangle counter-clockwise, and joins those that share corner positions.
    pub fn planar(positions: Vec<Vector2>, triangles: &[[u32; 3]]) -> Result<Self, ShapeError> {
        Self::new(positions, triangles, |[a, b, c]| orient2d(a, b, c))
    }
}

impl Triangles<3> {
    /// Winds every triangle to face away from `center`, and joins those that share corner positions.
    pub fn around(
        center: Vector,
        positions: Vec<Vector>,
        triangles: &[[u32; 3]],
    ) -> Result<Self, ShapeError> {
        Self::new(positions, triangles, |[a, b, c]| orient3d(&center, a, b, c))
    }

    /// Keeps the winding, and joins triangles that share corner positions: for the surface walk.
    pub fn surface(positions: Vec<Vector>, triangles: &[[u32; 3]]) -> Result<Self, ShapeError> {
        Self::new(positions, triangles, |_| 1.0)
    }
}

impl<const D: usize> Triangles<D> {
    fn new(
        positions: Vec<SVector<f64, D>>,
        triangles: &[[u32; 3]],
        orientation: impl Fn(&[SVector<f64, D>; 3]) -> f64,
    ) -> Result<Self, ShapeError> {
        if !(1..1 << 30).contains(&triangles.len()) {
            return Err(ShapeError::Size);
        }
        let is_good =
            |vertex: &u32| positions.get(*vertex as usize).is_some_and(|p| p.iter().all(|c| c.is_finite()));
        if let Some(bad) = triangles.iter().position(|corners| !corners.iter().all(is_good)) {
            return Err(ShapeError::BadTriangle(TriangleId(bad as u32)));
        }
        let signs: Vec<_> =
            triangles.iter().map(|corners| orientation(&corners.map(|v| positions[v as usize]))).collect();
        // A triangle with no area has no side of its own, and goes with the majority.
        let most_are_backward = 2 * signs.iter().filter(|sign| **sign < 0.0).count() > signs.len();
        let wound = |(&[a, b, c], sign): (&[u32; 3], f64)| {
            let is_backward = sign < 0.0 || (sign == 0.0 && most_are_backward);
            Face { vertices: if is_backward { [a, c, b] } else { [a, b, c] }, twins: [BORDER; 3] }
        };
        let mut mesh = Self { faces: triangles.iter().zip(signs).map(wound).collect(), positions };
        mesh.link();
        Ok(mesh)
    }

    fn link(&mut self) {
        // Adding zero turns -0 into 0.
        let key =
            |vertex: &u32| <[u64; D]>::from(self.positions[*vertex as usize].map(|c| (c + 0.0).to_bits()));
        let mut order: Vec<u32> = (0..self.positions.len() as u32).collect();
        order.sort_by_cached_key(key);
        let mut welded = vec![0; order.len()];
        for same in order.chunk_by(|a, b| key(a) == key(b)) {
            same.iter().for_each(|&vertex| welded[vertex as usize] = same[0]);
        }
        let mut edges = Vec::with_capacity(3 * self.faces.len());
        for (face, number) in self.faces.iter().zip(0u32..) {
            let [a, b, c] = face.vertices.map(|vertex| welded[vertex as usize]);
            let sides = [(a, b), (b, c), (c, a)].into_iter().zip(0..).filter(|_| a != b && b != c && c != a);
            edges.extend(
                sides.map(|((from, to), edge)| {
                    ((from.min(to), from.max(to)), from < to, (number << 2) | edge)
                }),
            );
        }
        edges.sort_unstable();
        for sharing in edges.chunk_by(|a, b| a.0 == b.0) {
            if let [(_, false, one), (_, true, other)] = *sharing {
                self.faces[one as usize >> 2].twins[one as usize & 3] = other;
                self.faces[other as usize >> 2].twins[other as usize & 3] = one;
            }
        }
    }

    /// A triangle's vertex numbers, in the order of its corners.
    pub fn vertices(&self, triangle: TriangleId) -> [u32; 3] {
        self.faces[triangle.index()].vertices
    }
}

impl<const D: usize> Triangulation<D> for Triangles<D> {
    fn triangle_count(&self) -> usize {
        self.faces.len()
    }

    #[inline(always)]
    fn corners(&self, triangle: TriangleId) -> [SVector<f64, D>; 3] {
        let [a, b, c] = self.faces[triangle.index()].vertices;
        [self.positions[a as usize], self.positions[b as usize], self.positions[c as usize]]
    }

    #[inline]
    fn neighbor(&self, triangle: TriangleId, edge: usize) -> Option<TriangleId> {
        self.cross(triangle, edge).map(|(next, _)| next)
    }

    #[inline(always)]
    fn cross(&self, triangle: TriangleId, edge: usize) -> Option<(TriangleId, usize)> {
        let twin = self.faces[triangle.index()].twins[edge];
        (twin != BORDER).then_some((TriangleId(twin >> 2), twin as usize & 3))
    }
}
