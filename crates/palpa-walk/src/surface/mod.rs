//! The plane-guided straight walk on a surface, after Soukal, Purchart and Kolingerová, "Surface
//! point location by walking algorithm for haptic visualization of triangulated 3D models" (2014).
//!
//! A plane through the probe's line of motion and a start triangle cuts the surface in a loop. The
//! walk follows that loop until it meets the line. If the loop closes first, it starts elsewhere.
//!
//! ```text
//!        left of the plane
//!    *-------*-------*-------*
//!     \  o--/-\-----/-\->q  /      o: the start's centroid
//!      \   /   \   /   \   /       q: the line, seen end-on
//!        *-------*-------*
//!        right of the plane, or on it
//! ```
//!
//! Which edge to leave by, and whether the line meets a triangle, are exact. Distances are rounded.

mod line_walk;
mod query;
mod restarts;

pub use line_walk::{Step, follow};
pub use query::{Crossing, Filtered, Query, View};
pub use restarts::SurfaceWalk;

use crate::{TriangleId, Triangulation, Vector, Work};

/// What the surface walk needs of a mesh. Every [`Triangulation<3>`] has it; implement it directly
/// if your triangles have handles of their own, or gaps in their numbers.
pub trait Surface {
    /// A handle of a triangle.
    type Triangle: Copy + PartialEq;

    /// An upper bound on the numbers that [`Surface::nth`] takes.
    fn capacity(&self) -> usize;

    /// The triangle with this number, or `None` for a gap.
    fn nth(&self, number: usize) -> Option<Self::Triangle>;

    /// The corners, counter-clockwise seen from outside.
    fn positions(&self, triangle: Self::Triangle) -> [Vector; 3];

    /// The triangle across the edge that starts at corner `edge`, and that edge's number in it.
    fn across(&self, triangle: Self::Triangle, edge: usize) -> Option<(Self::Triangle, usize)>;
}

impl<M: Triangulation<3>> Surface for M {
    type Triangle = TriangleId;

    fn capacity(&self) -> usize {
        self.triangle_count()
    }

    fn nth(&self, number: usize) -> Option<TriangleId> {
        Some(TriangleId(number as u32))
    }

    #[inline]
    fn positions(&self, triangle: TriangleId) -> [Vector; 3] {
        self.corners(triangle)
    }

    #[inline]
    fn across(&self, triangle: TriangleId, edge: usize) -> Option<(TriangleId, usize)> {
        self.cross(triangle, edge)
    }
}

/// The outcome of a walk.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Walked<T> {
    /// A properly oriented triangle that the query meets within reach. It need not be the nearest.
    pub hit: Option<(T, Crossing)>,
    /// What it cost.
    pub work: Work,
}
