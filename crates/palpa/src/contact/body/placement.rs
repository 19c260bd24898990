//! A pose, ready for use in a tick.

use crate::{Pose, Rotation, Vector};
use nalgebra::Matrix3;

#[derive(Clone, Copy)]
pub(crate) struct Placement {
    pub linear: Matrix3<f64>,
    pub inverse: Matrix3<f64>,
    pub translation: Vector,
    pub rotation: Rotation,
    /// Upper bounds on how much the map, and its inverse, lengthen a vector.
    pub scale: f64,
    pub inverse_scale: f64,
    /// -1 if it mirrors, which turns every triangle over.
    pub handedness: f64,
}

/// Gershgorin's bound on the largest singular value: exact for a rotation with any scale per axis.
fn norm_bound(matrix: &Matrix3<f64>) -> f64 {
    let bound = |gram: Matrix3<f64>| gram.abs().row_sum().max();
    bound(matrix.tr_mul(matrix)).min(bound(matrix * matrix.transpose())).sqrt()
}

#[allow(clippy::wrong_self_convention, reason = "too large to copy for each vertex")]
impl Placement {
    pub fn new(pose: &Pose) -> Self {
        let linear = pose.linear();
        let inverse = linear.try_inverse().unwrap_or_default();
        let (scale, inverse_scale, handedness) =
            (norm_bound(&linear), norm_bound(&inverse), linear.determinant().signum());
        Self {
            linear,
            inverse,
            translation: pose.translation,
            rotation: pose.rotation,
            scale,
            inverse_scale,
            handedness,
        }
    }

    /// The same for a pose with the same stretch, which is quicker.
    #[inline]
    pub fn moved_to(&self, pose: &Pose) -> Self {
        let linear = pose.linear();
        let inverse = linear.try_inverse().unwrap_or_default();
        Self { linear, inverse, translation: pose.translation, rotation: pose.rotation, ..*self }
    }

    #[inline(always)]
    pub fn to_scene(&self, point: &Vector) -> Vector {
        self.linear * point + self.translation
    }

    #[inline(always)]
    pub fn to_mesh(&self, point: &Vector) -> Vector {
        self.inverse * (point - self.translation)
    }
}

/// Part of the way from one pose to another, turning about `pivot`, a point of the mesh.
pub(super) fn between([from, to]: &[Pose; 2], share: f64, pivot: Vector) -> Pose {
    if share >= 1.0 || from == to {
        return *to;
    }
    let mut pose = *to;
    pose.rotation = from.rotation.try_slerp(&to.rotation, share, 1e-12).unwrap_or(to.rotation);
    pose.stretch = from.stretch + (to.stretch - from.stretch) * share;
    let center = from.to_scene(pivot).lerp(&to.to_scene(pivot), share);
    pose.translation = center - pose.rotation * (pose.stretch * pivot);
    pose
}
