//! Rapier works in single precision, with tolerances for things of about one unit. So it gets an origin and a
//! unit of length that suit the bodies. Kilograms and seconds stay.

use crate::motion::RigidPose;
use crate::nalgebra::Quaternion;
use crate::{Rotation, Vector};
use rapier3d::math;

#[derive(Clone, Copy)]
pub(super) struct Units {
    pub origin: Vector,
    pub length: f64,
}

pub(super) fn single(vector: &Vector) -> math::Vector {
    math::Vector::from_array(vector.cast::<f32>().into())
}

pub(super) fn double(vector: math::Vector) -> Vector {
    Vector::from(vector.to_array().map(f64::from))
}

impl Units {
    /// For any vector with one length in its unit: an offset, a velocity or a force.
    pub fn vector(&self, vector: &Vector) -> math::Vector {
        single(&(vector / self.length))
    }

    pub fn pose(&self, pose: &RigidPose) -> math::Pose {
        let rotation = math::Rotation::from_array(pose.orientation.coords.cast::<f32>().into());
        math::Pose::from_parts(self.vector(&(pose.position - self.origin)), rotation.normalize())
    }

    pub fn rigid_pose(&self, pose: &math::Pose) -> RigidPose {
        RigidPose {
            position: self.origin + double(pose.translation) * self.length,
            orientation: Rotation::new_normalize(Quaternion::from(pose.rotation.to_array()).cast()),
        }
    }
}
