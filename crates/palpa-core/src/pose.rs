//! Where an object is.

use crate::{Bounds, Rotation, Vector};
use nalgebra::Matrix3;

/// Maps a mesh's own units into the scene: stretch, then turn, then move.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pose {
    /// Where the mesh's origin is.
    pub translation: Vector,
    /// How it is turned.
    pub rotation: Rotation,
    /// Scale, and any shear or mirroring.
    pub stretch: Matrix3<f64>,
}

impl Default for Pose {
    fn default() -> Self {
        Self::at(Vector::zeros())
    }
}

impl Pose {
    /// Only moved.
    pub fn at(translation: Vector) -> Self {
        Self { translation, rotation: Rotation::identity(), stretch: Matrix3::identity() }
    }

    /// Scaled evenly about the mesh's origin, turned, and moved.
    pub fn new(translation: Vector, rotation: Rotation, scale: f64) -> Self {
        Self { translation, rotation, stretch: Matrix3::identity() * scale }
    }

    /// Centres a box on the origin and makes its longest side `size` long.
    pub fn fit(bounds: &Bounds, size: f64) -> Self {
        let scale = size / bounds.size().max();
        Self::new(-bounds.center() * scale, Rotation::identity(), scale)
    }

    /// Any invertible affine map.
    pub fn from_affine(linear: Matrix3<f64>, translation: Vector) -> Self {
        let x = linear.column(0).normalize();
        let z = x.cross(&linear.column(1)).normalize();
        let rotation = Rotation::from_basis_unchecked(&[x, z.cross(&x), z]);
        Self { translation, rotation, stretch: rotation.inverse().to_rotation_matrix() * linear }
    }

    /// The scene's point for a point of the mesh.
    pub fn to_scene(&self, point: Vector) -> Vector {
        self.linear() * point + self.translation
    }

    /// The mesh's point for a point of the scene.
    pub fn to_mesh(&self, point: Vector) -> Vector {
        self.linear().try_inverse().unwrap_or_default() * (point - self.translation)
    }

    /// Scene units to one of the mesh's, averaged over the axes.
    pub fn mean_scale(&self) -> f64 {
        self.stretch.determinant().abs().cbrt()
    }

    /// The stretch and the rotation, as one matrix.
    pub fn linear(&self) -> Matrix3<f64> {
        self.rotation.to_rotation_matrix() * self.stretch
    }
}
