//! Between a body's own frame and the scene's.

use super::{Body, Relation};
use crate::scene::envelope_of;
use crate::{Bounds, Vector};
use palpa_core::triangle::area_normal;
use palpa_mesh::internal::{Affine, Blend};

impl Body {
    #[inline]
    pub fn blend(&self) -> Blend<'_> {
        let from = if self.shape.is_moving() { &self.shape.from } else { &self.shape.to };
        Blend::new(from, &self.shape.to, self.now.shape)
    }

    /// From its mesh's frame to the scene's, before and after the step that is being tried.
    #[inline]
    pub fn maps(&self) -> [Affine; 2] {
        [&self.placement, &self.next_placement].map(|at| Affine { linear: at.linear, shift: at.translation })
    }

    /// The blend's weight at those two times.
    #[inline]
    pub fn weights(&self) -> [f64; 2] {
        [self.now.shape, self.next.shape]
    }

    /// The same for a point of the scene at each, in the mesh's frame.
    #[inline]
    pub fn path_in_mesh(&self, [start, end]: [&Vector; 2]) -> [Vector; 2] {
        [self.placement.to_mesh(start), self.next_placement.to_mesh(end)]
    }

    /// Whether that step turns it by more than an angle.
    #[inline]
    pub fn turns_beyond(&self, angle: f64) -> bool {
        let cosine_of_half = self.placement.rotation.coords.dot(&self.next_placement.rotation.coords).abs();
        cosine_of_half < 1.0 - angle * angle / 8.0
    }

    /// Whether a buried ball does not feel a triangle, which is relative to its centre and pushes along `normal`.
    #[inline]
    pub fn lets_through(&self, triangle: &[Vector; 3], normal: &Vector) -> bool {
        if self.relation != Relation::Buried {
            return false;
        }
        let outward = if self.is_hollow { -1.0 } else { 1.0 } * self.placement.handedness;
        let is_behind = area_normal(triangle).dot(&triangle[0]) * outward >= 0.0;
        is_behind || self.passing.is_some_and(|passing| normal.dot(&passing.holding) < passing.least_cosine)
    }

    /// A box of the scene that holds it all through its present glide.
    pub fn envelope(&self) -> Bounds {
        envelope_of(&self.bounds, self.poses.each_ref())
    }

    /// Whether a point of the scene is in the box around the body.
    pub fn may_enclose(&self, point: &Vector) -> bool {
        self.bounds.contains(&self.placement.to_mesh(point))
    }

    /// Whether any of it may come within `distance` of a point during the step that is being tried,
    /// however far that turns it.
    #[inline]
    pub fn may_reach(&self, point: &Vector, distance: f64) -> bool {
        let center = self.placement.to_scene(&self.center());
        let travel = (self.next_placement.to_scene(&self.center()) - center).norm();
        let radius = self.extent * self.placement.scale.max(self.next_placement.scale);
        (center - point).norm() <= distance + radius + travel
    }

    /// No two of its points are further apart in the scene.
    pub fn diameter(&self) -> f64 {
        2.0 * self.extent * self.placement.scale
    }

    /// The largest number that goes into placing one of its points, which rounding is in proportion to.
    #[inline]
    pub fn magnitude(&self) -> f64 {
        self.placement.translation.amax() + self.placement.scale * (self.center().amax() + self.extent)
    }
}
