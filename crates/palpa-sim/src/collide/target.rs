//! A surface that a tissue can meet: scenery, another tissue, or itself.

use crate::body::solid::Tissue;
use crate::body::solid::surface::{Spot, Surface};
use crate::constraint::SolidId;
use nalgebra::Matrix3;
use palpa_core::Pose;
use palpa_core::triangle::area_normal;
use palpa_mesh::{Bounds, Locator, Query, Snapshot, TriangleId, Vector};

/// Something that a tissue cannot pass through the front of, and that the step does not move.
#[derive(Clone, Debug)]
pub struct Obstacle {
    /// Tells it from all else in the scene.
    pub id: u64,
    /// Its surface.
    pub surface: Snapshot,
    /// Where that is.
    pub pose: Pose,
    /// Its Coulomb coefficient. Two things rub with the mean of theirs.
    pub friction: f64,
    /// For a tissue of another world, its [`Tissue::firmness`].
    pub firmness: Option<f64>,
}

impl Obstacle {
    pub(crate) fn is_tissue(&self) -> bool {
        self.firmness.is_some()
    }
}

pub(crate) struct Target<'a> {
    pub(super) obstacle: &'a Obstacle,
    /// If the step moves it too.
    pub(super) solid: Option<(SolidId, &'a Tissue)>,
    /// The longest move of that one's last step.
    pub(super) speed: f64,
    bounds: Bounds,
    /// From its mesh to the scene and back, less the translation.
    linear: Matrix3<f64>,
    inverse: Matrix3<f64>,
    locator: Locator,
}

/// Where a ray meets a target, in the scene.
#[derive(Clone, Copy)]
pub(super) struct Meeting {
    pub point: Vector,
    pub normal: Vector,
    pub triangle: TriangleId,
}

impl Meeting {
    /// For a target that is this surface's base.
    pub fn spot_on(&self, surface: &Surface) -> Option<Spot> {
        surface.spot_on(self.triangle, &self.point, &surface.base)
    }
}

impl<'a> Target<'a> {
    pub fn new(obstacle: &'a Obstacle, solid: Option<(SolidId, &'a Tissue)>) -> Self {
        Self {
            obstacle,
            solid,
            speed: solid.map_or(0.0, |(_, tissue)| tissue.solver.furthest_move()),
            bounds: obstacle.surface.bounds(),
            linear: obstacle.pose.linear(),
            inverse: obstacle.pose.linear().try_inverse().unwrap_or_default(),
            locator: Locator::default(),
        }
    }

    pub(super) fn is(&self, id: SolidId) -> bool {
        self.solid.is_some_and(|(own, _)| own == id)
    }

    fn to_mesh(&self, point: Vector) -> Vector {
        self.inverse * (point - self.obstacle.pose.translation)
    }

    /// Whether it may be within a distance of a point.
    pub(super) fn is_near(&self, point: Vector, distance: f64) -> bool {
        let point = self.to_mesh(point);
        (self.bounds.min - point).sup(&(point - self.bounds.max)).max() <= distance * self.inverse.norm()
    }

    /// Where a straight way first meets its front.
    pub(super) fn meet(&mut self, from: Vector, to: Vector) -> Option<Meeting> {
        let [from, to] = [from, to].map(|point| self.to_mesh(point));
        if (from.inf(&to) - self.bounds.max).max() > 0.0 || (self.bounds.min - from.sup(&to)).max() > 0.0 {
            return None;
        }
        let surface = &self.obstacle.surface;
        let hit =
            self.locator.locate(surface, &Query::new(from, to - from, (to - from).norm()).ahead()).hit?;
        let normal = area_normal(&self.locator.last_corners(surface)?);
        Some(Meeting {
            point: self.linear * hit.point + self.obstacle.pose.translation,
            normal: self.inverse.tr_mul(&normal).try_normalize(0.0)?,
            triangle: hit.triangle,
        })
    }
}
