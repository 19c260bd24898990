//! A capsule against eight boxes at once, in the boxes' single precision.

use super::boxes::lesser;
use super::kernels::Sweep;
use crate::Vector;

/// Covers the rounding of boxes and of their tests, relative to the coordinates: 16 units of `f32`.
const ROUNDING: f32 = 1.0 / (1 << 20) as f32;

/// All points within `radius` of a stretch of a line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Capsule {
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
    Sweep {
        entry_side: [0, 1, 2].map(|axis| usize::from(direction[axis].is_sign_negative())),
        entry_origin: [0, 1, 2].map(|axis| origin[axis] + toward(axis)),
        exit_origin: [0, 1, 2].map(|axis| origin[axis] - toward(axis)),
        inverse_direction: [inverse(0), inverse(1), inverse(2)],
        from,
        to,
    }
}
