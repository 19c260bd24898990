//! Where the device's reach lies in the scene.

use crate::{Rotation, Vector};

/// Maps the device's frame into the scene.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Workspace {
    /// Where the device's origin is.
    pub translation: Vector,
    /// How the device is turned.
    pub rotation: Rotation,
    /// Scene units to one metre of hand motion. Stiffness is per metre of hand motion at any scale.
    pub scale: f64,
    /// While set, the probe stays put and feels nothing, so that the hand can move to a new grip.
    pub clutched: bool,
    /// A stylus button, from 0, that clutches while it is held.
    pub clutch_button: Option<u32>,
}

impl Default for Workspace {
    fn default() -> Self {
        Self::at(Vector::zeros())
    }
}

impl Workspace {
    /// Life size and unturned, about a point of the scene.
    pub fn at(translation: Vector) -> Self {
        Self { translation, rotation: Rotation::identity(), scale: 1.0, clutched: false, clutch_button: None }
    }

    /// The scene's point for a point of the device.
    pub fn to_scene(&self, position: Vector) -> Vector {
        self.translation + self.rotation * position * self.scale
    }

    /// The device's point for a point of the scene.
    pub fn to_device(&self, position: Vector) -> Vector {
        self.rotation.inverse_transform_vector(&(position - self.translation)) / self.scale
    }
}
