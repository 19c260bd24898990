//! A capsule against eight boxes at once, in the boxes' single precision.

use super::boxes::{greater, lesser};
use super::kernels::{self, Sweep};
use super::{Boxes, FAN, Tree};
use crate::Vector;

/// Covers the rounding of boxes and of their tests, relative to the coordinates: 16 units of `f32`.
const ROUNDING: f32 = 1.0 / (1 << 20) as f32;

/// All points within `radius` of a stretch of a line.
#[derive(Clone, Copy, Debug)]
pub struct Capsule {
    /// Where distances count from.
    pub origin: Vector,
    /// A unit vector.
    pub direction: Vector,
    /// The least signed distance.
    pub from: f64,
    /// The greatest signed distance.
    pub to: f64,
    /// The radius.
    pub radius: f64,
}

/// How far the surface may stick out of a box of these trees.
#[inline(always)]
pub(crate) fn box_rounding([from, to]: [&Tree; 2]) -> f64 {
    (ROUNDING * greater(from.magnitude, to.magnitude)).into()
}

#[inline(always)]
pub(super) fn prepare(capsule: &Capsule, mesh_origin: &Vector, magnitude: f32) -> Sweep {
    let origin = (capsule.origin - mesh_origin).cast::<f32>();
    let direction = capsule.direction.cast::<f32>();
    let radius = capsule.radius as f32;
    let radius = radius + ROUNDING * (magnitude + origin.abs().sum() + radius);
    let from = capsule.from as f32;
    let to = capsule.to as f32;
    let toward = |axis: usize| radius.copysign(direction[axis]);
    // Finite, since zero times infinity would be NaN.
    let inverse = |axis: usize| lesser(1.0 / direction[axis].abs(), 1e20).copysign(direction[axis]);
    let middle = if to.is_finite() { 0.5 * (from + to) } else { 0.0 };
    Sweep {
        entry_side: [0, 1, 2].map(|axis| usize::from(direction[axis].is_sign_negative())),
        entry_origin: [0, 1, 2].map(|axis| origin[axis] + toward(axis)),
        exit_origin: [0, 1, 2].map(|axis| origin[axis] - toward(axis)),
        inverse_direction: [inverse(0), inverse(1), inverse(2)],
        from,
        to,
        center: (origin + direction * middle).into(),
        radius_squared: (radius + 0.5 * (to - from) * (1.0 + ROUNDING)).powi(2),
    }
}

/// Tests what boxes sweep as the blend of two trees goes from one weight to another.
pub(crate) struct BoxTest {
    sweep: Sweep,
    weights: [f32; 2],
    origin: [f32; 3],
}

impl BoxTest {
    #[inline(always)]
    pub fn new(capsule: &Capsule, [from, to]: [&Tree; 2], [early, late]: [f64; 2]) -> Self {
        Self {
            sweep: prepare(capsule, &to.origin, greater(from.magnitude, to.magnitude)),
            weights: [early as f32, late as f32],
            origin: (capsule.origin - to.origin).cast::<f32>().into(),
        }
    }

    /// A bit for each box that the capsule may meet.
    #[inline(always)]
    pub fn meets(&self, [from, to]: [&Boxes; 2]) -> u64 {
        if std::ptr::eq(from, to) {
            return kernels::meeting_ball(from, &self.sweep).into();
        }
        // The blend of two boxes holds the blend of what they hold.
        let mut swept = *from;
        for side in 0..2 {
            for axis in 0..3 {
                for lane in 0..FAN {
                    let start = from.planes[side][axis][lane];
                    let travel = to.planes[side][axis][lane] - start;
                    let early = start + travel * self.weights[0];
                    let late = start + travel * self.weights[1];
                    swept.planes[side][axis][lane] =
                        if side == 0 { lesser(early, late) } else { greater(early, late) };
                }
            }
        }
        kernels::meeting_ball(&swept, &self.sweep).into()
    }

    /// From the capsule's origin to each box, squared.
    #[inline(always)]
    pub fn distances(&self, boxes: &Boxes) -> [f32; FAN] {
        let mut distances = [0.0; FAN];
        for (axis, origin) in self.origin.into_iter().enumerate() {
            for (lane, distance) in distances.iter_mut().enumerate() {
                let outside =
                    greater(boxes.planes[0][axis][lane] - origin, origin - boxes.planes[1][axis][lane]);
                *distance += greater(outside, 0.0).powi(2);
            }
        }
        distances
    }
}
