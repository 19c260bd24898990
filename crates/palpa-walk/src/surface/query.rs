//! The probe's line of motion, and its exact tests against triangles.

mod view;

pub use view::{Filtered, View};

use crate::Vector;
use crate::predicates::{exact3d, orient3d, sum_norm};

/// Bounds the rounding error of [`Query::turn`], relative to the product of its arguments' sizes.
const TURN_ERROR: f64 = 32.0 * f64::EPSILON;

/// A distance below this share of the corners' offsets has a sign that only an exact test can tell.
const NEAR_THE_PLANE: f64 = 1e-9;

/// A stretch of the line through a probe along its motion.
///
/// A query with no motion, or with a number that is not finite, meets nothing.
#[derive(Clone, Copy, Debug)]
pub struct Query {
    position: Vector,
    motion: Vector,
    direction: Vector,
    /// Two covectors that vanish along the motion: they give the view down the line.
    across: [Vector; 2],
    /// The axes that those two weigh by 1, and the one along which the motion is largest.
    axes: [Axis; 3],
    from: f64,
    to: f64,
}

/// An index that needs no check.
#[derive(Clone, Copy, Debug)]
enum Axis {
    X,
    Y,
    Z,
}

/// Where a query meets a triangle.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Crossing {
    /// Signed distance from the query's position, along its motion.
    pub distance: f64,
    /// Barycentric weights of the three corners.
    pub weights: [f64; 3],
}

/// A point in the view down the line, which puts the line at the origin.
#[derive(Clone, Copy)]
pub(super) struct Seen {
    pub position: Vector,
    x: f64,
    y: f64,
    size: f64,
}

impl Query {
    /// The line within `dist_max` on both sides of `position`.
    #[inline]
    pub fn new(position: Vector, motion: Vector, dist_max: f64) -> Self {
        let size = motion.abs();
        // A shear along the motion's largest component keeps every coefficient within 1.
        let (largest, slope, mut axes, mut across) = if size.x >= size.y && size.x >= size.z {
            let s = motion / motion.x;
            (
                motion.x,
                s,
                [Axis::Y, Axis::Z, Axis::X],
                [Vector::new(-s.y, 1.0, 0.0), Vector::new(-s.z, 0.0, 1.0)],
            )
        } else if size.y >= size.z {
            let s = motion / motion.y;
            (
                motion.y,
                s,
                [Axis::Z, Axis::X, Axis::Y],
                [Vector::new(0.0, -s.z, 1.0), Vector::new(1.0, -s.x, 0.0)],
            )
        } else {
            let s = motion / motion.z;
            (
                motion.z,
                s,
                [Axis::X, Axis::Y, Axis::Z],
                [Vector::new(1.0, 0.0, -s.x), Vector::new(0.0, 1.0, -s.y)],
            )
        };
        // Seen from behind the probe, a properly oriented triangle must run counter-clockwise.
        if largest > 0.0 {
            across.swap(0, 1);
            axes.swap(0, 1);
        }
        let direction = slope * (1.0 / slope.norm()).copysign(largest);
        let usable = (sum_norm(&position) + sum_norm(&direction)).is_finite() && dist_max >= 0.0;
        let (from, to) = if usable { (-dist_max, dist_max) } else { (1.0, -1.0) };
        Self { position, motion, direction, across, axes, from, to }
    }

    /// Keeps only the part in front of the position.
    #[inline]
    #[must_use]
    pub fn ahead(mut self) -> Self {
        self.from = self.from.max(0.0);
        self
    }

    /// The probe's position.
    #[inline]
    pub fn position(&self) -> Vector {
        self.position
    }

    /// The motion, as a unit vector.
    #[inline]
    pub fn direction(&self) -> Vector {
        self.direction
    }

    /// The signed distances that count as within reach. Empty for a query that meets nothing.
    #[inline]
    pub fn reach(&self) -> std::ops::RangeInclusive<f64> {
        self.from..=self.to
    }

    /// Where the query meets the front of a triangle, edges and corners included, if within reach.
    #[inline(always)]
    pub fn intersect(&self, corners: &[Vector; 3]) -> Option<Crossing> {
        self.intersect_seen(&self.see_all(corners))
    }

    #[inline(always)]
    pub(super) fn see_all(&self, [a, b, c]: &[Vector; 3]) -> [Seen; 3] {
        [self.see(a), self.see(b), self.see(c)]
    }

    #[inline(always)]
    pub(super) fn see(&self, position: &Vector) -> Seen {
        let offset = position - self.position;
        let (x, y) = (self.across[0].dot(&offset), self.across[1].dot(&offset));
        Seen { position: *position, x, y, size: sum_norm(&offset) }
    }

    /// Positive if `a` to `b` passes the line counter-clockwise. The sign is exact.
    #[inline(always)]
    pub(super) fn turn(&self, a: &Seen, b: &Seen) -> f64 {
        let estimate = a.x * b.y - a.y * b.x;
        if estimate.abs() > TURN_ERROR * a.size * b.size {
            estimate
        } else {
            self.exact_turn(a.position, b.position)
        }
    }

    #[cold]
    #[inline(never)]
    fn exact_turn(&self, a: Vector, b: Vector) -> f64 {
        if self.reach().is_empty() {
            return 0.0;
        }
        // The line's second point. Scaling by a power of two is exact, and a step as long as the
        // position keeps the direction from being rounded away.
        let (length, wanted) = (self.motion.amax(), self.position.amax());
        let doublings = (if wanted > 0.0 { wanted.log2() } else { 0.0 } - length.log2()).ceil() as i32;
        let step = self.motion * 2f64.powi(doublings / 2) * 2f64.powi(doublings - doublings / 2);
        -exact3d(&self.position, &a, &b, &(self.position + step)) / step.amax()
    }

    #[inline(always)]
    pub(super) fn intersect_seen(&self, [a, b, c]: &[Seen; 3]) -> Option<Crossing> {
        let turns = [self.turn(b, c), self.turn(c, a), self.turn(a, b)];
        let area = turns[0] + turns[1] + turns[2];
        if !((turns[0] >= 0.0) & (turns[1] >= 0.0) & (turns[2] >= 0.0) & (area > 0.0)) {
            return None;
        }
        // Blending the corners keeps the distance within the triangle, however thin it is.
        let scale = 1.0 / area;
        let weights = [turns[0] * scale, turns[1] * scale, turns[2] * scale];
        let depth = |corner: &Seen| self.direction.dot(&(corner.position - self.position));
        let mut distance = weights[0] * depth(a) + weights[1] * depth(b) + weights[2] * depth(c);
        if distance.abs() < NEAR_THE_PLANE * a.size.max(b.size) {
            // Whether the triangle is ahead at all is a topological question.
            let height = orient3d(&a.position, &b.position, &c.position, &self.position);
            distance =
                if height == 0.0 { 0.0 } else { distance.abs().max(f64::MIN_POSITIVE).copysign(height) };
        }
        (self.from <= distance && distance <= self.to).then_some(Crossing { distance, weights })
    }
}
