//! Between Bevy's types and Palpa's.

use bevy::prelude::*;
use palpa::nalgebra::{Matrix3, Quaternion};
use palpa::{Pose, Rotation, Vector};

/// Palpa's vector for Bevy's.
pub fn to_vector(vector: Vec3) -> Vector {
    Vector::from(vector.as_dvec3().to_array())
}

/// Bevy's vector for Palpa's.
pub fn to_vec3(vector: Vector) -> Vec3 {
    Vec3::from_array(vector.cast::<f32>().into())
}

pub(crate) fn to_rotation(rotation: Quat) -> Rotation {
    Rotation::new_normalize(Quaternion::from(rotation.as_dquat().to_array()))
}

pub(crate) fn to_quat(rotation: Rotation) -> Quat {
    Quat::from_array(rotation.coords.cast::<f32>().into())
}

/// The pose of a mesh whose point `pivot` is at the entity's origin.
pub(crate) fn to_pose(transform: &GlobalTransform, pivot: Vector) -> Pose {
    let linear = Matrix3::from_column_slice(&transform.affine().matrix3.to_cols_array()).cast::<f64>();
    Pose::from_affine(linear, to_vector(transform.translation()) - linear * pivot)
}
