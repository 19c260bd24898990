//! Finds the base surface under each point of a body's shell, and follows it through the step.

use super::foundation::Seat;
use super::{Foundation, FreeBody};
use crate::body::solid::Tissue;
use crate::body::solid::surface::{ASKEW, Surface};
use palpa_mesh::{Locator, Vector};

/// The steps of motion that a point looks ahead. In real time, a step can come late.
const STEPS_AHEAD: f64 = 3.0;
/// m/s^2: it may begin to fall at any time.
const FALLING: f64 = 10.0;
/// In cells: how far it looks behind itself, beyond the body's last depth.
const LOOK_BEHIND: f64 = 0.5;
/// The cosine between a ray and a normal below which the point that it meets is not under its start.
const SQUARE_ON: f64 = 0.9;
/// The same, below which it has met another face than the one that it was cast for.
const SAME_FACE: f64 = 0.5;

impl Foundation {
    /// As the base is before the step. `last` is that of the step before.
    pub(crate) fn new(body: &FreeBody, last: Option<&Self>, tissue: &Tissue) -> Self {
        let period = tissue.options.rate_hz.recip();
        let ground = last.map_or(tissue.usual, |last| last.ground);
        let outward = last.and_then(|last| last.outward);
        let mut foundation =
            Self { shell: body.shell.clone(), seats: Vec::new(), ground, outward, ties: Vec::new(), period };
        // A body that has been drilled has other points.
        let same = last.filter(|last| std::sync::Arc::ptr_eq(&last.shell, &body.shell));
        foundation.seats = foundation.find_seats(body, same.map_or(&[], |last| &last.seats), tissue);
        let depth_of = |seat: &Seat| foundation.depth_of(seat, body, 0);
        if let Some(deepest) = foundation.seats.iter().max_by(|a, b| depth_of(a).total_cmp(&depth_of(b))) {
            let mut under = tissue.grounds.under(&deepest.spot, &tissue.surface);
            under.dent = depth_of(deepest).max(0.0);
            if last.is_some_and(|last| !last.seats.is_empty()) {
                under.steady(&ground);
            }
            foundation.outward = (under.dent > 0.0).then_some(deepest.normal).or(outward);
            foundation.ground = under;
        }
        foundation
    }

    /// Leaves a needle that is in the tissue to its ties alone.
    pub(crate) fn unseat(&mut self) {
        self.seats.clear();
    }

    /// Below the base as it is at the start of the step, for an `end` of 0, or at its end, for 1.
    pub(super) fn depth_of(&self, seat: &Seat, body: &FreeBody, end: usize) -> f64 {
        let lever = body.kinematics.orientation * self.shell.points[seat.point].place;
        (seat.glide[end] - body.kinematics.position - lever).dot(&seat.normal)
    }

    fn find_seats(&self, body: &FreeBody, last: &[Seat], tissue: &Tissue) -> Vec<Seat> {
        let Tissue { surface, solver, .. } = tissue;
        let motion = &body.kinematics;
        let time = STEPS_AHEAD * self.period;
        let near = 0.5 * FALLING * time * self.period + STEPS_AHEAD * solver.furthest_move();
        let bounds = surface.base_mesh.snapshot().bounds();
        let distance = (bounds.min - motion.position).sup(&(motion.position - bounds.max)).max();
        let speed = motion.velocity.norm() + motion.spin.norm() * self.shell.reach;
        if distance > self.shell.reach + near + speed * time {
            return Vec::new();
        }

        let pressed = last.iter().map(|seat| seat.normal * (self.depth_of(seat, body, 1) + near).max(0.0));
        let deepest = last.iter().map(|seat| self.depth_of(seat, body, 1)).fold(0.0, f64::max);
        let (usual_normal, deepest) = match (deepest == 0.0).then(|| self.way_out(body, surface)).flatten() {
            Some((normal, depth)) => (Some(normal), depth),
            None => (pressed.sum::<Vector>().try_normalize(0.0), deepest),
        };
        let backing = (LOOK_BEHIND * self.ground.width).min(0.5 * self.ground.room());
        // A point that is deeper than there is tissue has come through it. It would be seated on the far side for ever.
        let behind = deepest.min(self.ground.thickness) + backing;
        let mut locator = Locator::default();
        let mut last = last.iter().peekable();
        let mut seats = Vec::new();
        for (number, point) in self.shell.points.iter().enumerate() {
            let before = last.next_if(|seat| seat.point == number);
            let lever = motion.orientation * point.place;
            let here = motion.position + lever;
            let travel = motion.velocity_at(&lever) * time;
            let outward = motion.orientation * point.normal;
            let mut cast = |along: Vector, behind: f64, ahead: f64| {
                let (spot, gone) =
                    surface.cast(&mut locator, here - along * behind, along, behind + ahead)?;
                let normal = spot.normal(&surface.base);
                // From deep in the tissue, a ray that begins round a corner meets a face which the point never crossed.
                let is_crossed = behind - gone < backing || -along.dot(&normal) > SAME_FACE;
                is_crossed.then_some((spot, normal))
            };
            let mut cast_down =
                |normal: Vector| cast(-normal, behind, near + (-travel.dot(&normal)).max(0.0));
            let known = before.map(|seat| seat.normal).or(usual_normal);
            // A point that faces away bears nothing, unless the body turns it round.
            let can_bear = |normal: &Vector| outward.dot(normal) < motion.spin.norm() * time;
            let found = known.filter(can_bear).and_then(&mut cast_down).or_else(|| {
                let (spot, normal) = cast(outward, backing.min(near), near)?;
                if -outward.dot(&normal) > SQUARE_ON {
                    Some((spot, normal))
                } else {
                    cast(-normal, behind, near)
                }
            });
            let is_fast = travel.norm() > near;
            let found = found.or_else(|| is_fast.then(|| cast(travel.normalize(), 0.0, travel.norm()))?);
            seats.extend(found.map(|(spot, normal)| Seat {
                point: number,
                spot,
                normal,
                glide: [spot.of(&surface.base); 2],
                remembered: before.map_or(0.0, |seat| seat.remembered),
                relaxed: before.map_or(0.0, |seat| seat.relaxed),
            }));
        }
        seats
    }

    /// For a body that is left in the base with no seat that bears, as a needle that has lost its track: the way that it came in,
    /// and how deep it is.
    fn way_out(&self, body: &FreeBody, surface: &Surface) -> Option<(Vector, f64)> {
        let base = surface.base_mesh.snapshot();
        let outward = self.outward?;
        let point = body.kinematics.position + body.kinematics.orientation * self.shell.points.first()?.place;
        let is_inside = base.bounds().contains(&point) && base.winding_along(point, ASKEW) > 0;
        let (exit, _) = is_inside.then(|| base.pick_inside(point, outward))??;
        Some((outward, exit.distance))
    }

    /// Has the base go on as in its last step, which is how the rows foresee it.
    pub(super) fn extrapolate(&mut self, tissue: &Tissue) {
        for seat in &mut self.seats {
            let moved = tissue.surface.embedded[seat.spot.vertices[0]].of(&tissue.solver.moves);
            seat.glide[1] = seat.glide[0] + moved;
        }
    }

    /// Takes the step's outcome. The dent creeps as the cells do.
    pub(crate) fn follow(&mut self, body: &FreeBody, surface: &Surface) {
        let learnt = self.ground.relaxing_in(self.period);
        for at in 0..self.seats.len() {
            let depth = self.depth_of(&self.seats[at], body, 0).max(0.0);
            let seat = &mut self.seats[at];
            seat.glide[1] = seat.spot.of(&surface.base);
            seat.remembered += (depth - seat.remembered) * learnt;
            seat.relaxed = self.ground.relaxation * seat.remembered;
        }
    }
}
