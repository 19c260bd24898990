use crate::TriangleId;
use nalgebra::SVector;

/// Triangles in `D` dimensions that know their neighbours. Implement it to walk your own mesh.
///
/// Corners run counter-clockwise, seen from outside. Edge `i` leads from corner `i` to the next.
pub trait Triangulation<const D: usize> {
    /// Triangles are numbered from 0 up to this.
    fn triangle_count(&self) -> usize;

    /// The positions of a triangle's corners.
    fn corners(&self, triangle: TriangleId) -> [SVector<f64, D>; 3];

    /// The triangle across an edge, or `None` at a border.
    fn neighbor(&self, triangle: TriangleId, edge: usize) -> Option<TriangleId>;

    /// The triangle across an edge, and that edge's number in it. Override this if you store it.
    #[inline]
    fn cross(&self, triangle: TriangleId, edge: usize) -> Option<(TriangleId, usize)> {
        let next = self.neighbor(triangle, edge)?;
        // Positions, not neighbours, tell the edge: two triangles can share more than one.
        let end = self.corners(triangle)[(edge + 1) % 3];
        Some((next, self.corners(next).iter().position(|corner| *corner == end)?))
    }
}

impl<const D: usize, M: Triangulation<D>> Triangulation<D> for &M {
    fn triangle_count(&self) -> usize {
        M::triangle_count(self)
    }

    #[inline(always)]
    fn corners(&self, triangle: TriangleId) -> [SVector<f64, D>; 3] {
        M::corners(self, triangle)
    }

    #[inline(always)]
    fn neighbor(&self, triangle: TriangleId, edge: usize) -> Option<TriangleId> {
        M::neighbor(self, triangle, edge)
    }

    #[inline(always)]
    fn cross(&self, triangle: TriangleId, edge: usize) -> Option<(TriangleId, usize)> {
        M::cross(self, triangle, edge)
    }
}

/// The numbers of all of a mesh's triangles.
pub(crate) fn all<const D: usize>(mesh: &impl Triangulation<D>) -> impl Iterator<Item = TriangleId> {
    (0..mesh.triangle_count() as u32).map(TriangleId)
}

pub(crate) fn centroid<const D: usize>([a, b, c]: &[SVector<f64, D>; 3]) -> SVector<f64, D> {
    (a + b + c) / 3.0
}
