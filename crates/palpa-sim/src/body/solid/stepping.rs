//! One tissue's parts of the [world's step](crate::world).

use super::Tissue;
use crate::body::rigid::{Foundation, FreeBody};
use crate::constraint::Constraint;
use crate::indentation::hand::Hand;
use crate::indentation::model::Response;
use crate::indentation::{Inside, Matter, Touch};
use palpa_mesh::{MeshError, Vector};
use std::sync::Arc;

/// The steps of its motion for which the surface is refined ahead of a tool or a body.
const STEPS_AHEAD: f64 = 3.0;

impl Tissue {
    /// Makes the surface fine where anything may soon dent it.
    pub(crate) fn refine_near(&mut self, hands: &[Hand], bodies: &[FreeBody]) -> Result<(), MeshError> {
        if self.options.refined && !self.surface.is_wounded() {
            return Ok(());
        }
        let mut intruders = Vec::new();
        for hand in hands {
            let touch = self.touches.iter().find(|touch| touch.id() == hand.id);
            let travel = touch.map_or(0.0, |touch| touch.travel_to(hand));
            // A tool that is deep in the base dents it from afar.
            let reach = hand.stretch.length + STEPS_AHEAD * travel;
            intruders.extend(hand.parts_at(&hand.pose()).into_iter().map(|part| (part, reach)));
        }
        for body in bodies {
            let travel = body.kinematics.velocity.norm() / self.options.rate_hz;
            intruders.push((body.intruder(), STEPS_AHEAD * travel));
        }
        let plots = self.contacts.take_plots(&self.surface.base, &intruders);
        self.surface.split_in(&plots, &mut self.interior)
    }

    /// Draws the surface clear of the free bodies and the pinched tools, wherever their dents have left it in them.
    pub(crate) fn make_way(&mut self, bodies: &[FreeBody]) {
        let is_in_track = |body: &&FreeBody| {
            self.lodged.iter().any(|track| track.is_of(body))
                || self.touches.iter().any(|touch| touch.has_in_track(body))
        };
        let free = bodies.iter().filter(|body| !is_in_track(body)).map(FreeBody::intruder);
        for intruder in free.chain(self.touches.iter().flat_map(Touch::pinched_parts)) {
            intruder.expel(&mut self.surface, self.usual.width);
        }
    }

    /// Returns the hands' constraints.
    pub(crate) fn begin_touches(&mut self, hands: &[Hand], lifts: &[(u64, Vector)]) -> Vec<Constraint> {
        let Self { options, interior, solver, surface, grounds, usual, touches, lodged, cuts, .. } = self;
        let matter = Matter { options, surface, grounds, solver, margin: usual.width };
        let mut inside = Inside { interior, kerfs: self.is_closed.then_some(&mut cuts.kerfs) };
        let mut known = std::mem::take(touches);
        // A needle stays in the tissue when it is let go, and any hand may take it there.
        for touch in &mut known {
            let hand = hands.iter().find(|hand| hand.id == touch.id());
            lodged.extend(touch.leave_needle(hand));
        }
        let mut constraints = Vec::new();
        for hand in hands {
            let found = known.iter().position(|touch| touch.id() == hand.id);
            let mut touch = found.map_or_else(|| Touch::new(hand), |at| known.swap_remove(at));
            touch.take_needle(hand, lodged);
            touch.yield_to(lifts.iter().filter(|(id, _)| *id == hand.id).map(|(_, lift)| lift).sum());
            touch.begin(hand, &matter, &mut inside, &mut constraints);
            touches.push(touch);
        }
        constraints
    }

    /// For each hand, by its id: how far this tissue held its tool off it after the last step.
    pub(crate) fn lifts(&self) -> impl Iterator<Item = (u64, Vector)> {
        self.touches.iter().map(|touch| (touch.id(), touch.lift()))
    }

    /// Returns the free bodies' constraints. `own` is this tissue's id and its friction.
    pub(crate) fn seat_bodies(&mut self, bodies: &[FreeBody], own: (u64, f64)) -> Vec<Constraint> {
        self.lodged.retain(|track| bodies.iter().any(|body| track.is_of(body)));
        let older = std::mem::take(&mut self.foundations);
        let mut constraints = Vec::new();
        for body in bodies {
            let last = older.iter().find(|(id, _)| *id == body.id).map(|(_, foundation)| &**foundation);
            let mut foundation = Foundation::new(body, last, self);
            if let Some(track) = self.lodged.iter_mut().find(|track| track.is_of(body)) {
                foundation.unseat();
                foundation.ties =
                    track.tie(body, &self.solver, &mut self.interior, foundation.period, &mut constraints);
            } else if self.touches.iter().any(|touch| touch.has_in_track(body)) {
                foundation.unseat();
            } else if !body.is_held {
                constraints.extend(foundation.constraints(body, own, self));
            }
            self.foundations.push((body.id, Arc::new(foundation)));
        }
        constraints
    }

    /// Draws the hands' dents, and returns their responses.
    pub(crate) fn end_touches(&mut self) -> Vec<Response> {
        let Self { options, interior, solver, surface, grounds, usual, touches, cuts, .. } = self;
        let matter = Matter { options, surface, grounds, solver, margin: usual.width };
        let mut inside = Inside { interior, kerfs: self.is_closed.then_some(&mut cuts.kerfs) };
        let responses = touches.iter_mut().map(|touch| touch.end(&matter, &mut inside, usual)).collect();
        touches.iter_mut().for_each(|touch| touch.draw(surface));
        touches.iter().for_each(|touch| touch.make_room(surface));
        if !cuts.are_under_way() && !touches.iter().any(Touch::is_cutting) {
            self.end_stroke();
        }
        responses
    }

    /// The same for the free bodies that were seated.
    pub(crate) fn dent_under(&mut self, bodies: &[FreeBody]) -> Vec<Arc<Foundation>> {
        for ((_, foundation), body) in self.foundations.iter_mut().zip(bodies) {
            let foundation = Arc::make_mut(foundation);
            foundation.follow(body, &self.surface);
            if let Some(track) = self.lodged.iter().find(|track| track.is_of(body)) {
                track.follow_ties(&mut foundation.ties, &self.solver.positions);
            } else {
                foundation.draw(body, &mut self.surface);
            }
        }
        self.foundations.iter().map(|(_, foundation)| foundation.clone()).collect()
    }
}
