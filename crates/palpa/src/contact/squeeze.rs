//! What gives when surfaces close on the tool.
//!
//! The surface that the user presses holds. A shaped tool holds the others back for a while, and a ball shrinks.
//! When that is not enough, another object passes over the tool, or the pressed one where it closes on itself.
//! A [dent](super::pinch) is the exception: it gives way even if it is the one that is pressed.
//!
//! A wedge of angle `a` that closes by `d` squirts a ball out by `d / sin a`. By Coulomb's law that happens only
//! if `a` is wider than the two friction angles together. Otherwise the wedge locks, and counts as having no room.

use super::body::{Bodies, Body, BodyIndex, Passing, Relation, Room};
use super::kit::Kit;
use super::solve::Problem;
use super::{Contact, Proxy, Surroundings};
use crate::Vector;
use crate::motion::twist;

/// Radians. Even with no friction, a sharper wedge locks: its leverage would be felt as a kick.
const SHARPEST_THAT_SLIPS: f64 = 0.03;
/// Radians. Whatever the friction, a wider wedge slips: it pushes no faster than twice its own speed, and
/// that is better than passing over the ball.
const WIDEST_THAT_LOCKS: f64 = 0.5;
/// The same for tissue, which closes round a ball where its bases would squirt that out.
const WIDEST_THAT_ENGULFS: f64 = 1.0;
/// In skins: how far a ball may slip in wedges that lock. A point in a crease needs some, to keep its skin while
/// the crease narrows. It is forgotten in so many seconds.
const MOST_LOCKED_SLIP: f64 = 256.0;
pub(super) const SLIP_MEMORY: f64 = 1.0;
/// A ball shrinks when it has no room in a step of this share of the cycle's motion, and a point is passed over.
const SHRINKING_STEP: f64 = 0.1;
const PASSING_STEP: f64 = 0.02;
/// It shrinks by this many cycles' travel of the wedge, and by at least this share of its radius.
const SHRINKING_CYCLES: f64 = 2.0;
const LEAST_SHRINKING: f64 = 0.01;
/// In grains, 10 mm on an Omni: a free body or a tool that is further than this from where it is felt has got away.
const RUNAWAY: f64 = 2500.0;
/// The triangles of the pressed object that pass first are those that push against the pressed surface, and then
/// those that push across it, at more than 60 degrees. The rest cannot form a wedge.
const OPPOSING: f64 = 0.0;
const CROSSING: f64 = 0.5;

impl Proxy {
    /// How far a ball must slip in a wedge that locks, or `None` if that is too far. It does without its skin first.
    #[inline]
    pub(super) fn slip_in_wedge(&self, problem: &mut Problem, around: &mut Surroundings) -> Option<f64> {
        if self.contacts.len() < 2 {
            return Some(0.0);
        }
        let bodies = &around.bodies;
        let friction_of = |contact: &Contact| {
            let material = &bodies[contact.site.body].material;
            material.static_friction.max(material.dynamic_friction)
        };
        let friction = self.contacts.iter().map(friction_of).sum::<f64>() / self.contacts.len() as f64;
        let is_base = |contact: &Contact| bodies[contact.site.body].is_base();
        let angle = match self.contacts.iter().all(is_base) {
            true => WIDEST_THAT_ENGULFS,
            false => (2.0 * friction.atan()).clamp(SHARPEST_THAT_SLIPS, WIDEST_THAT_LOCKS),
        };
        let ride = twist(self.ride(bodies), Vector::zeros());
        let mut slip = problem.slip_in_wedge(&ride, angle, &mut around.budget);
        if slip.is_some() && problem.do_without_skin() {
            slip = problem.slip_in_wedge(&ride, angle, &mut around.budget);
        }
        let Some(slip) = slip else { return Some(0.0) };
        (self.locked_slip + slip <= MOST_LOCKED_SLIP * around.tolerances.skin).then_some(slip)
    }

    /// How far the surface under the main contact goes in the step that is being tried.
    #[inline]
    pub(super) fn ride(&self, bodies: &Bodies) -> Vector {
        self.main_contact().map(|main| main.surface_travel(bodies)).unwrap_or_default()
    }

    /// A ball that is growing back has found no room for its size, and keeps the one that fits.
    pub(super) fn stop_growing(&mut self, kit: &Kit, around: &mut Surroundings) {
        let skin = around.tolerances.skin;
        let distance = |contact: &Contact, bodies: &Bodies| {
            contact.gap()
                + kit
                    .piece(&kit.limb(contact.site.limb)[contact.site.node], &bodies[contact.site.body], skin)
                    .radius
        };
        let distances: arrayvec::ArrayVec<_, { super::MOST_CONTACTS }> =
            self.contacts.iter().map(|contact| distance(contact, &around.bodies)).collect();
        for (contact, distance) in
            self.contacts.iter().zip(distances).filter(|(contact, _)| contact.is_measured)
        {
            let room = &mut around.bodies[contact.site.body].room;
            if room.radius.is_finite() && distance < room.radius {
                room.radius = distance.max(0.0);
                self.is_tracked = false;
            }
        }
    }

    /// Answers a step of this `share` of the cycle that left a ball no room. Returns false if it is to be shortened.
    pub(super) fn make_room(&mut self, kit: &Kit, share: f64, around: &mut Surroundings) -> bool {
        let Some((closing, travel)) = self.closing_body(around) else { return false };
        let dent = Some(closing)
            .filter(|index| around.bodies[*index].is_dented())
            .or(self.touched_dent(&around.bodies));
        let index = dent.unwrap_or(closing);
        // What it has grown by in this cycle could otherwise undo all its shrinking, for ever.
        self.stop_growing(kit, around);
        let is_pressed = self.main_contact().is_none_or(|main| main.site.body == index);
        let body = &mut around.bodies[index];
        let radius = body.room.radius.min(kit.reach());
        if radius <= around.tolerances.skin && dent.is_some() {
            self.let_pass(body, None);
            return true;
        } else if radius <= around.tolerances.skin {
            return share < PASSING_STEP && self.bury(index, around);
        } else if share >= SHRINKING_STEP && dent.is_none() {
            return false;
        }
        // It shrinks for another object alone, so that the force of the one that is pressed stays as it is.
        let shrinking = (SHRINKING_CYCLES * travel / share).max(LEAST_SHRINKING * radius);
        body.room = Room { radius: (radius - shrinking).max(0.0), pushes: is_pressed };
        self.is_tracked = false;
        true
    }

    /// It gives no force, and is drawn anew round a pinched tool. So it gives way before anything else does.
    pub(super) fn touched_dent(&self, bodies: &Bodies) -> Option<BodyIndex> {
        self.contacts.iter().map(|contact| contact.site.body).find(|index| bodies[*index].is_dented())
    }

    /// The body that closes on the tool most in the step that is being tried, and how far it moves past it. It is
    /// another than the pressed one, if any other closes at all.
    fn closing_body(&self, around: &Surroundings) -> Option<(BodyIndex, f64)> {
        let skin = around.tolerances.skin;
        let ride = self.ride(&around.bodies);
        let pressed = self.main_contact().map(|main| main.site.body);
        let describe = |contact: &Contact| {
            let travel = contact.surface_travel(&around.bodies) - ride;
            let closing = contact.normal.dot(&travel) + skin - contact.gap();
            let is_intruder = Some(contact.site.body) != pressed && closing > -skin;
            (is_intruder, closing, contact.site.body, travel.norm())
        };
        let most = self.contacts.iter().map(describe).max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        most.map(|(_, _, body, travel)| (body, travel))
    }

    /// Lets all other objects pass over a ball, or else more of the pressed one than did before. Returns false if
    /// no more can.
    fn bury(&mut self, index: BodyIndex, around: &mut Surroundings) -> bool {
        let Some(&main) = self.main_contact().or(self.contacts.first()) else { return false };
        if main.site.body != index {
            for place in 0..self.contacts.len() {
                let other = self.contacts[place].site.body;
                if other != main.site.body {
                    around.bodies[other].room.radius = 0.0;
                    self.let_pass(&mut around.bodies[other], Some(Passing::WHOLLY));
                }
            }
            return true;
        }
        let body = &mut around.bodies[index];
        body.way_back = Some(-main.normal);
        let passing = match body.passing {
            None => Passing { holding: main.normal, least_cosine: OPPOSING },
            Some(passing) if passing.least_cosine < CROSSING => Passing { least_cosine: CROSSING, ..passing },
            Some(_) => return false,
        };
        self.let_pass(body, Some(passing));
        true
    }

    /// The surfaces have been behind for too long. One object lets go of the tool: another than the one that it
    /// presses, if there is one. A free body or a tool need not, since the tool's load stops it.
    pub(super) fn give_way(&mut self, kit: &Kit, around: &mut Surroundings) -> bool {
        let touched = || self.contacts.iter().map(|contact| contact.site.body);
        let is_driven = |index: BodyIndex| around.bodies[index].is_moving() && !around.bodies[index].yields();
        let pressed = self.main_contact().map(|main| main.site.body);
        let other = || touched().find(|index| Some(*index) != pressed);
        let victim = self.touched_dent(&around.bodies).or_else(other).or(pressed);
        let Some(index) = victim.filter(|_| touched().any(is_driven)) else { return false };
        if kit.is_ball {
            around.bodies[index].room.radius = 0.0;
            self.is_tracked = false;
        } else {
            self.let_pass(&mut around.bodies[index], None);
        }
        true
    }

    /// A free body or a tool that is flung can get past a tool between two of its loads. The one that is felt would stay behind,
    /// caught on the tool, and hold the hand with nothing to pull.
    pub(super) fn release_runaways(&mut self, around: &mut Surroundings) {
        let most = RUNAWAY * around.tolerances.grain;
        for place in 0..self.contacts.len() {
            let body = &mut around.bodies[self.contacts[place].site.body];
            if body.yields() && body.is_felt() && body.shortfall() > most {
                self.let_pass(body, None);
            }
        }
    }

    /// A ball is buried in the body, and goes on feeling some of it. A shaped tool feels none of it.
    pub(super) fn let_pass(&mut self, body: &mut Body, passing: Option<Passing>) {
        body.relation = if passing.is_some() { Relation::Buried } else { Relation::Pierced };
        body.passing = passing;
        self.is_tracked = false;
        if body.is_dented() {
            self.pinch.is_in_dent = true;
        } else if !self.squeezed_by.is_full() && !self.squeezed_by.contains(&body.id()) {
            self.squeezed_by.push(body.id());
        }
    }
}
