//! Draws a free body's dent on the fine surface.

use super::foundation::Seat;
use super::{Foundation, FreeBody};
use crate::body::solid::surface::Surface;
use palpa_mesh::{Bounds, Vector};

/// How steeply the dent rises from the body's outline.
const RIM_SLOPE: f64 = 0.7;
/// The steepest that the body's underside is taken to be, between two points of its shell.
const STEEPEST: f64 = 2.0;
/// The cosine between two normals of the base above which they are of one face.
const ALIKE: f64 = 0.3;

/// The body's tangent plane at a point of its shell, as a depth below the base.
struct Tangent {
    /// On the base.
    point: Vector,
    depth: f64,
    slope: Vector,
}

impl Foundation {
    /// One face after another, so that an edge between two sinks with both.
    pub(crate) fn draw(&self, body: &FreeBody, surface: &mut Surface) {
        let mut seats: Vec<_> = self.seats.iter().map(|seat| (seat, self.depth_of(seat, body, 1))).collect();
        let most_depth = seats.iter().map(|(_, depth)| *depth).fold(0.0, f64::max);
        while let Some(&(deepest, _)) = seats.iter().max_by(|a, b| a.1.total_cmp(&b.1)) {
            let face: Vec<_> =
                seats.extract_if(.., |(seat, _)| seat.normal.dot(&deepest.normal) > ALIKE).collect();
            if face.is_empty() {
                return;
            }
            let pressed: Vector = face.iter().map(|(seat, depth)| seat.normal * depth.max(0.0)).sum();
            let normal = pressed.try_normalize(0.0).unwrap_or(deepest.normal);
            self.draw_face(&face, normal, most_depth, body, surface);
        }
    }

    /// Each seat comes with its depth. Every vertex near a point of the shell goes below the body's tangent plane there.
    /// So no triangle cuts the body, even one that is finer than the triangles. `most_depth` is that of all faces.
    fn draw_face(
        &self,
        seats: &[(&Seat, f64)],
        normal: Vector,
        most_depth: f64,
        body: &FreeBody,
        surface: &mut Surface,
    ) {
        let motion = &body.kinematics;
        let foot = surface.longest_edge.hypot(0.5 * self.shell.spacing);
        // A grasp raises the drawn surface above the base.
        let raised = surface.drawn.tallest_tent;
        let tangent = |(seat, depth): &(&Seat, f64)| {
            let point = &self.shell.points[seat.point];
            let lever = motion.orientation * point.place;
            let outward = motion.orientation * point.normal;
            let facing = -outward.dot(&normal);
            // It is seen until the next step, by when it has sunk further.
            let sinking = (-motion.velocity_at(&lever).dot(&normal) * self.period).clamp(0.0, foot);
            let depth = depth / seat.normal.dot(&normal).max(ALIKE);
            let slope = (-(outward + normal * facing) / facing).cap_magnitude(STEEPEST);
            let point = motion.position + lever + normal * depth;
            let is_below = facing > 0.0 && depth + sinking + slope.norm() * self.shell.spacing + raised > 0.0;
            is_below.then_some(Tangent { point, depth: depth + sinking, slope })
        };
        let tangents: Vec<_> = seats.iter().filter_map(tangent).collect();
        // A corner lies beyond the last point of the shell.
        let lowest = |own: &Tangent| own.depth + own.slope.norm() * self.shell.spacing;
        let deepest = tangents.iter().map(|own| own.depth).fold(f64::MIN, f64::max);
        let at_lowest =
            tangents.iter().filter(|own| own.depth == deepest).map(lowest).fold(f64::MIN, f64::max);
        if at_lowest + raised <= 0.0 {
            return;
        }

        let reach = foot + (at_lowest + raised) / RIM_SLOPE;
        let Bounds { min, max } = Bounds::around(tangents.iter().map(|own| own.point));
        let furthest = reach + most_depth;
        let mut wishes = Vec::new();
        for vertex in surface.vertices_where(|point| (min - point).sup(&(point - max)).max() < furthest) {
            // Another face may have moved it across this one.
            let already = -surface.drawn.offset(vertex).dot(&normal);
            let base = surface.drawn_at(vertex) + normal * already;
            let mut depth = -raised;
            for own in tangents.iter().filter(|own| (base - own.point).norm_squared() < reach * reach) {
                let offset = base - own.point;
                let height = offset.dot(&normal);
                let across = offset - normal * height;
                let of_plane = (own.depth + own.slope.dot(&across.cap_magnitude(foot))).min(at_lowest);
                // What is far below is the other side of the tissue.
                let needed = of_plane + height - RIM_SLOPE * (across.norm() - foot).max(0.0);
                depth = depth.max(needed);
            }
            if depth > already.max(-raised) {
                wishes.push((vertex, -normal * (depth - already)));
            }
        }
        surface.push(&wishes);
    }
}
