//! Finding a body's triangles near a path in the scene.

use super::Body;
use super::placement::norm_bound;
use crate::Vector;
use crate::proxy::{Separation, separation};
use palpa_mesh::internal::{Capsule, Face, Slot};

/// The nearest point of a body.
#[derive(Clone, Copy)]
pub(crate) struct Nearest {
    pub distance: f64,
    /// From that point toward the one that was asked about.
    pub normal: Vector,
}

fn capsule(from: Vector, to: Vector, radius: f64) -> Capsule {
    let length = (to - from).norm();
    let direction = if length > 0.0 { (to - from) / length } else { Vector::x() };
    Capsule { origin: from, direction, from: 0.0, to: length, radius }
}

impl Body {
    /// A triangle as it is now, in the scene and relative to `origin`.
    #[inline(always)]
    pub fn triangle(&self, face: Face, origin: &Vector) -> [Vector; 3] {
        self.placement.around(origin, face.corners_at(self.now.shape))
    }

    /// The same triangle after the step that is being tried.
    #[inline(always)]
    pub fn next_triangle(&self, face: Face, origin: &Vector) -> [Vector; 3] {
        self.next_placement.around(origin, face.corners_at(self.next.shape))
    }

    /// Visits the triangles that may be within `radius` of a path. `visit` returns the share of the path
    /// that still matters, or a negative number to stop.
    #[inline]
    pub fn search<'a>(
        &'a self,
        from: &Vector,
        motion: &Vector,
        radius: f64,
        likely: Option<Slot>,
        mut visit: impl FnMut(Face<'a>) -> f64,
    ) {
        let origin = self.placement.to_mesh(from);
        let path =
            capsule(origin, origin + self.placement.inverse * motion, radius * self.placement.inverse_scale);
        self.blend().search(&path, self.now.shape, likely, |face| match visit(face) {
            share if share < 0.0 => share,
            share => share * path.to,
        });
    }

    /// The same while the body takes the step that is being tried. Returns false, having done nothing,
    /// if the step turns the body too far for the bounds to hold.
    #[inline]
    pub fn search_step<'a>(
        &'a self,
        from: &Vector,
        motion: &Vector,
        radius: f64,
        visit: impl FnMut(Face<'a>) -> f64,
    ) -> bool {
        let (now, next) = (&self.placement, &self.next_placement);
        let mut path = capsule(now.to_mesh(from), next.to_mesh(&(from + motion)), radius * now.inverse_scale);
        if now.linear != next.linear {
            // Seen from the body, the path is curved by up to this share of all that moves near it.
            let turn = norm_bound(&(now.inverse * (next.linear - now.linear)));
            if turn > 0.5 {
                return false;
            }
            let deformation = 2.0 * self.extent * (self.next.shape - self.now.shape);
            path.radius = (path.radius + turn * (path.to + deformation)) / (1.0 - turn);
        }
        self.blend().search(&path, self.next.shape, None, visit);
        true
    }

    /// The nearest point within `limit`.
    pub fn nearest(&self, point: &Vector, limit: f64) -> Option<Nearest> {
        let mut best = Nearest { distance: limit, normal: Vector::zeros() };
        let mut radius = f64::INFINITY;
        // A much nearer triangle is worth a new, smaller search.
        while best.distance < 0.97 * radius && best.distance > self.skin * 1e-3 {
            radius = best.distance;
            self.search(point, &Vector::zeros(), radius, None, |face| {
                let Separation { normal, gap, .. } =
                    separation(&self.triangle(face, point), &Vector::zeros());
                if gap < best.distance {
                    best = Nearest { distance: gap.max(0.0), normal };
                }
                if best.distance < 0.97 * radius { -1.0 } else { 1.0 }
            });
        }
        (best.distance < limit).then_some(best)
    }
}
