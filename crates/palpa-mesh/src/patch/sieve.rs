//! Cheap, branch-free tests that pass over most of a leaf's triangles. They only ever err toward keeping
//! one, so the exact tests that follow decide everything.

use super::{Capsule, LEAF, Leaf, Tree, kernels};
use crate::{Query, Vector};

/// Covers the rounding of these tests, relative to the coordinates.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

fn slack(tree: &Tree, point: &Vector) -> f64 {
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

    #[inline(always)]
    fn passing(leaf: &Leaf, passes: impl Fn(usize) -> bool) -> Self {
        let mut mask = 0;
        for lane in 0..LEAF {
            mask |= u32::from(passes(leaf.triangles.start + lane)) << lane;
        }
        Self::of(leaf, mask)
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

#[inline(always)]
fn least(a: f64, b: f64, c: f64) -> f64 {
    let lesser = |a: f64, b: f64| if a < b { a } else { b };
    lesser(lesser(a, b), c)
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
        Lanes::of(leaf, kernels::encircling(leaf.from, leaf.triangles.start / LEAF, self))
    }
}

/// Keeps the triangles that the direction from their centroid does not separate from a capsule.
pub(crate) struct CapsuleSieve {
    capsule: Capsule,
    middle: Vector,
    half: Vector,
}

impl CapsuleSieve {
    #[inline(always)]
    pub fn new(capsule: &Capsule, tree: &Tree) -> Self {
        let capsule =
            Capsule { radius: capsule.radius * (1.0 + ROUNDING) + slack(tree, &capsule.origin), ..*capsule };
        let mut sieve = Self { capsule, middle: Vector::zeros(), half: Vector::zeros() };
        sieve.place();
        sieve
    }

    #[inline(always)]
    pub fn shorten(&mut self, limit: f64) {
        if limit < self.capsule.to {
            self.capsule.to = limit;
            self.place();
        }
    }

    #[inline(always)]
    fn place(&mut self) {
        let Capsule { origin, direction, from, to, .. } = self.capsule;
        (self.middle, self.half) =
            (origin + direction * (0.5 * (from + to)), direction * (0.5 * (to - from)));
    }

    /// For a leaf that is blended from one of the `weights` to the other. An endless capsule makes every
    /// comparison false, which keeps all.
    #[inline(always)]
    pub fn candidates(&self, leaf: &Leaf, weights: [f64; 2]) -> Lanes {
        let (middle, radius) = (self.middle, self.capsule.radius);
        let is_near = |toward: &Vector, nearest: f64| {
            let gap = nearest - toward.dot(&self.half).abs();
            !((gap > 0.0) & (gap * gap > radius * radius * toward.norm_squared()))
        };
        let nearest =
            |toward: &Vector, [a, b, c]: &[Vector; 3]| least(toward.dot(a), toward.dot(b), toward.dot(c));
        let around = |[a, b, c]: [Vector; 3]| [a - middle, b - middle, c - middle];
        if std::ptr::eq(leaf.from, leaf.to) {
            return Lanes::passing(
                leaf,
                #[inline(always)]
                |local| {
                    let corners = around(leaf.to.corners(local));
                    let toward = corners[0] + corners[1] + corners[2];
                    is_near(&toward, nearest(&toward, &corners))
                },
            );
        }
        Lanes::passing(
            leaf,
            #[inline(always)]
            |local| {
                let (old, new) = (around(leaf.from.corners(local)), around(leaf.to.corners(local)));
                let toward = (old[0] + old[1] + old[2]).lerp(&(new[0] + new[1] + new[2]), weights[0]);
                let reach = |corner: usize| {
                    let (old, new) = (toward.dot(&old[corner]), toward.dot(&new[corner]));
                    least(old + (new - old) * weights[0], old + (new - old) * weights[1], f64::INFINITY)
                };
                is_near(&toward, least(reach(0), reach(1), reach(2)))
            },
        )
    }
}
