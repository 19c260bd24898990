//! Prepares a mesh to be a free body: its convex parts and its inertia.

use crate::deform::NeedlePoint;
use crate::error::require;
use crate::scene::{Density, FreeBody, check_pose};
use crate::tool::{Limb, convex_parts, encloses_matter, hull_of};
use crate::{Bounds, Error, Material, Mesh, MeshData, MeshFeed, ObjectId, Pose, Rotation, Scene};
use crate::{Vector, shapes};
use nalgebra::Matrix3;

/// How far a body's parts may stick out of its mesh, as a share of its box's diagonal.
const TOLERANCE: f64 = 5e-3;
/// A flat body has the inertia of a plate that is this share of its diagonal thick.
const THINNEST: f64 = 0.01;
/// How far a needle's tip may be outside its box, as a share of that box's diagonal.
const STRAY_TIP: f64 = 0.1;
/// kg.
const MASSES: std::ops::RangeInclusive<f64> = 1e-6..=1e6;

/// A mesh that is ready for [`Scene::add_body`](crate::Scene::add_body). Preparing it is the slow part, and
/// may be done on any thread.
pub struct RigidBody {
    pub(crate) mesh: MeshFeed,
    pub(crate) pose: Pose,
    pub(crate) free: FreeBody,
}

impl Scene {
    /// Adds a free body, which probes push, and grasp with the first button. It moves while a `RigidBodies`
    /// is stepped. [`Scene::set_pose`] puts it elsewhere, at rest.
    pub fn add_body(&self, body: RigidBody, material: Material) -> Result<ObjectId, Error> {
        self.add_free(body.free, &body.mesh, body.pose, material)
    }

    /// Gives a free body the shape, the mass and the inertia of its mesh as that is now, if it has changed. That is as
    /// slow as making the body.
    pub(crate) fn reshape(&self, object: ObjectId) -> Result<(), Error> {
        let mesh = self.mesh(object)?;
        let Some(old) = self.free_body(object).filter(|old| old.version != mesh.latest().version()) else {
            return Ok(());
        };
        let mut pose = Pose::default();
        pose.stretch = old.stretch;
        let new = RigidBody::with_density(&mesh, pose, |_| old.density)?.free;
        self.replace_free(object, FreeBody { point: old.point, hold: old.hold.clone(), ..new })
    }
}

impl RigidBody {
    /// The mesh as it is now, at the size that the pose gives it, with `mass` kilograms spread evenly through
    /// it. An open mesh has the inertia of its convex hull.
    pub fn new(mesh: &MeshFeed, pose: Pose, mass: f64) -> Result<Self, Error> {
        require(MASSES.contains(&mass), "a body's mass", "from 0.000001 to 1000000 kg")?;
        Self::with_density(mesh, pose, |volume| Density { mass, volume })
    }

    /// `density` is given the body's volume.
    pub(crate) fn with_density(
        mesh: &MeshFeed,
        pose: Pose,
        density: impl FnOnce(f64) -> Density,
    ) -> Result<Self, Error> {
        check_pose(&pose)?;
        let snapshot = mesh.latest();
        let version = snapshot.version();
        let mut surface = snapshot.to_data().mapped(|position| pose.stretch * position);
        if pose.stretch.determinant() < 0.0 {
            surface.triangles.iter_mut().for_each(|triangle| triangle.reverse());
        }
        let size = surface.bounds().size().norm();
        let parts = convex_parts(&surface, TOLERANCE * size);
        let in_metres =
            if pose.stretch.is_identity(0.0) { snapshot } else { Mesh::new(&surface)?.snapshot().clone() };
        let moments = Moments::of(&solid_of(surface));
        let (center, inertia) = moments.center_and_inertia();
        let density = density(moments.volume);
        let mass = density.mass_of(moments.volume).clamp(*MASSES.start(), *MASSES.end());
        let free = FreeBody {
            limb: Limb::new(&parts),
            size,
            stretch: pose.stretch,
            version,
            mass,
            density,
            center,
            inertia: inertia * mass,
            surface: in_metres,
            point: None,
            shell: Default::default(),
            exchange: Default::default(),
            hold: Default::default(),
        };
        Ok(Self { mesh: mesh.clone(), pose, free })
    }

    /// Makes it a needle, which pierces tissue while a hand holds it, and stays there when it is let go. The point is in
    /// the mesh's own frame and units.
    pub fn with_point(mut self, point: NeedlePoint) -> Result<Self, Error> {
        let scale = self.pose.stretch.m11;
        let is_even = scale > 0.0 && self.free.fits(&Pose::new(Vector::zeros(), Rotation::identity(), scale));
        require(is_even, "a body with a point", "scaled alike along all axes, and not mirrored")?;
        let point = point.checked()?.placed(scale, &Rotation::identity(), Vector::zeros());
        let Bounds { min, max } = self.free.surface.bounds();
        let is_on_it = (min - point.tip).sup(&(point.tip - max)).max() < STRAY_TIP * self.free.size;
        require(is_on_it, "a point's tip", "on its body, in the frame and units of the mesh")?;
        // No arc is longer than the circle round its box.
        let is_within = point.length <= std::f64::consts::PI * self.free.size;
        require(is_within, "a point's length", "no more than its body has, in the units of the mesh")?;
        self.free.point = Some(point);
        Ok(self)
    }
}

impl std::fmt::Debug for RigidBody {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("RigidBody").field("mass", &self.free.mass).finish_non_exhaustive()
    }
}

/// The closed surface that the mass fills.
fn solid_of(surface: MeshData) -> MeshData {
    let bounds = surface.bounds();
    let least_side = THINNEST * bounds.size().norm();
    let has_bulk = |solid: &MeshData| Moments::of(solid).volume > least_side.powi(3);
    if encloses_matter(&surface) && has_bulk(&surface) {
        return surface;
    }
    let plate = || shapes::cuboid(bounds.size().sup(&Vector::repeat(least_side)));
    let hull = hull_of(&surface.positions).filter(has_bulk);
    hull.unwrap_or_else(|| plate().mapped(|corner| corner + bounds.center()))
}

/// The integrals of 1, `x` and `x x^T` over a solid, with `x` measured from `origin`.
struct Moments {
    origin: Vector,
    volume: f64,
    first: Vector,
    second: Matrix3<f64>,
}

impl Moments {
    /// A sum over the tetrahedra from the origin to each triangle.
    fn of(solid: &MeshData) -> Self {
        let origin = solid.bounds().center();
        let mut moments = Self { origin, volume: 0.0, first: Vector::zeros(), second: Matrix3::zeros() };
        for corners in solid.corners() {
            let edges = Matrix3::from_columns(&corners.map(|corner| corner - origin));
            let volume = edges.determinant() / 6.0;
            let sum = edges.column_sum();
            moments.volume += volume;
            moments.first += sum * (volume / 4.0);
            moments.second += (edges * edges.transpose() + sum * sum.transpose()) * (volume / 20.0);
        }
        moments
    }

    /// The inertia is about the centre, for one kilogram.
    fn center_and_inertia(&self) -> (Vector, Matrix3<f64>) {
        let center = self.first / self.volume;
        let spread = self.second / self.volume - center * center.transpose();
        (self.origin + center, Matrix3::identity() * spread.trace() - spread)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_box_has_the_textbooks_inertia_even_with_a_side_missing() {
        let place = Vector::new(7.0, -3.0, 100.0);
        let mut block = shapes::cuboid(Vector::new(1.0, 2.0, 3.0)).mapped(|corner| corner + place);
        for _ in 0..2 {
            let (center, inertia) = Moments::of(&solid_of(block.clone())).center_and_inertia();
            assert!((center - place).norm() < 1e-12);
            assert!((inertia * 12.0 - Matrix3::from_diagonal(&Vector::new(13.0, 10.0, 5.0))).norm() < 1e-9);
            block.triangles.drain(..2);
        }
    }
}
