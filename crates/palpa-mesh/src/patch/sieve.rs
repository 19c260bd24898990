//! Cheap, branch-free tests that pass over most of a leaf's triangles. They only ever err toward keeping
//! one, so the exact tests that follow decide everything.

use super::{LEAF, Leaf, Tree, kernels};
use crate::{Query, Vector};

/// Covers the rounding of these tests, relative to the coordinates.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// How far off a distance between a point and the surface may be, in double precision.
#[inline(always)]
pub(crate) fn rounding(tree: &Tree, point: &Vector) -> f64 {
    ROUNDING * (tree.origin.abs().sum() + point.abs().sum() + 3.0 * f64::from(tree.magnitude))
}

/// Some of a leaf's triangles, by their places in the patch.
pub(crate) struct Lanes {
    first: usize,
    mask: u32,
}

impl Lanes {
    /// The mask may cover all eight places, since a patch's last triangle repeats to fill them.
    #[inline(always)]
    fn of(leaf: &Leaf, mask: u32) -> Self {
        Self { first: leaf.triangles.start, mask: mask & ((1 << leaf.triangles.len()) - 1) }
    }
}

impl Iterator for Lanes {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let lane = (self.mask != 0).then(|| self.mask.trailing_zeros() as usize)?;
        self.mask &= self.mask - 1;
        Some(self.first + lane)
    }
}

/// Keeps the triangles that, seen down a line, run counter-clockwise round it.
pub(crate) struct LineSieve {
    pub(super) position: [f64; 3],
    /// The two coordinates of the view, as weights of an offset from `position`.
    pub(super) view: [[f64; 3]; 2],
    /// An edge's turn round the line must be below this to be surely negative.
    pub(super) least_turn: f64,
}

impl LineSieve {
    #[inline(always)]
    pub fn new(query: &Query, tree: &Tree) -> Self {
        let furthest = (query.position() - tree.origin).abs().sum()
            + 3.0 * f64::from(tree.magnitude + f32::MIN_POSITIVE);
        let [u, v] = *query.view();
        Self {
            position: query.position().into(),
            view: [u.into(), v.into()],
            least_turn: -2.0 * ROUNDING * furthest * furthest,
        }
    }

    #[inline(always)]
    pub fn candidates(&self, leaf: &Leaf) -> Lanes {
        Lanes::of(leaf, kernels::encircling(leaf.patch, leaf.triangles.start / LEAF, self))
    }
}
