//! From the contacts to the next move.

use super::body::Bodies;
use super::closest::Closest;
use super::kit::{Frames, Kit};
use super::solve::{Metric, Problem};
use super::tracking::{Contact, Site};
use super::walk::When;
use super::{Proxy, Surroundings};
use crate::Vector;
use crate::budget::cost;
use crate::motion::{RigidPose, Twist, length_of, travel_of, turn_of};

/// Radians that the tool may turn in one move, so that the straight paths that a sweep proves are near the true.
const MOST_TURN: f64 = 0.1;
/// How often a twist is corrected for what is of second order, and in skins, the error that is left alone.
const MOST_CORRECTIONS: usize = 3;
const MOST_CORRECTIONS_IN_CLOSE_FIT: usize = 8;
const NEGLIGIBLE_ERROR: f64 = 0.1;
/// A surface that does not give way may push the tool by this many times its own travel. One that does can wait.
const MOST_LEVERAGE: f64 = 3.0;

/// What may happen in one move, besides what the surfaces are trying.
#[derive(Clone, Copy, Default)]
pub(super) struct Scope {
    /// How far any point of the tool may go of its own accord.
    pub length: f64,
    pub closure: f64,
    pub has_moving_surfaces: bool,
    /// A twist that is shorter is left as the lead.
    pub negligible: f64,
}

#[allow(clippy::large_enum_variant, reason = "a tick cannot box it")]
pub(super) enum Plan {
    /// Nothing is left but this twist.
    Settled(Twist),
    Move(Move),
    /// The contacts close on the tool.
    NoRoom,
}

#[derive(Clone)]
pub(super) struct Move {
    pub twist: Twist,
    /// What the scope cut off it.
    pub rest: Twist,
    pub pose: RigidPose,
    pub frames: Frames,
    /// How far it slips in a wedge that locks.
    pub locked_slip: f64,
}

impl Proxy {
    /// The contact that some features make now, which were nearest at a later moment.
    pub(super) fn contact_at(
        site: Site,
        later: &Closest,
        kit: &Kit,
        frames: &Frames,
        around: &Surroundings,
    ) -> Option<Contact> {
        let meeting = site.meeting(kit, frames, &around.bodies, When::Now, around.tolerances.skin);
        Some(Contact::new(site, meeting.extend(site.slot, later)?, &meeting))
    }

    pub(super) fn plan(&mut self, kit: &Kit, frames: &Frames, around: &mut Surroundings) -> Plan {
        let scope = self.slide.scope;
        let pull = self.slide.pull;
        let goal = self.pose.way_to(&pull.goal);
        let reach = kit.reach();
        let closed = (scope.closure != self.closure).then(|| kit.frames(&self.pose, scope.closure));
        let is_all_still = !scope.has_moving_surfaces && closed.is_none();
        if self.is_in_close_fit() {
            self.make_room_for_contacts(MOST_CORRECTIONS_IN_CLOSE_FIT);
        }
        let mut problem = Problem::new(kit.metric(pull.lever), &goal, around.tolerances.skin);
        let mut corrections_left =
            if self.is_in_close_fit() { MOST_CORRECTIONS_IN_CLOSE_FIT } else { MOST_CORRECTIONS };
        let mut may_look_ahead = self.is_in_close_fit();
        let mut furthest_drift = 0.0_f64;
        loop {
            for contact in &self.contacts[problem.len()..] {
                let mut drift = contact.surface_travel(&around.bodies);
                if let Some(closed) = &closed {
                    let limb = contact.site.limb;
                    drift -= closed[limb].apply(&frames[limb].rigid_inverse().apply(&contact.point))
                        - contact.point;
                }
                if !around.bodies[contact.site.body].gives_way() {
                    furthest_drift = furthest_drift.max(drift.norm());
                }
                problem.add(contact, &self.pose.position, drift, self.coefficient(contact, &around.bodies));
            }
            let slip = if kit.is_ball { self.slip_in_wedge(&mut problem, around) } else { Some(0.0) };
            let Some(locked_slip) = slip else { return Plan::NoRoom };
            let Some(whole) = problem.solve(&mut self.contacts, &mut around.budget) else {
                return Plan::NoRoom;
            };
            if problem.is_cramped && kit.is_ball {
                self.stop_growing(kit, around);
            }
            // A tool that is free goes all the way, so that it gives no force at all.
            let is_pressing = self.loaded().next().is_some();
            let (mut whole, negligible) = if is_pressing { (whole, scope.negligible) } else { (goal, 0.0) };
            if let Some(share) = self.slide.share_to_turn_back(&whole, reach)
                && is_all_still
                && is_pressing
            {
                whole = problem.part_of(&whole, share, &mut around.budget);
            }
            if is_all_still && pull.weigh(&whole, reach) <= negligible {
                return Plan::Settled(whole);
            }
            self.has_slipped |= problem.is_slipping(&self.contacts);

            let share = (scope.length / length_of(&whole, reach)).min(MOST_TURN / turn_of(&whole).norm());
            let twist = if share < 1.0 { problem.part_of(&whole, share, &mut around.budget) } else { whole };
            // A narrow wedge would shoot the tool out. It closes no faster than the tool may fly.
            if !is_all_still
                && (!kit.is_ball || self.touched_dent(&around.bodies).is_some())
                && travel_of(&twist).norm() > self.slide.longest_move() + MOST_LEVERAGE * furthest_drift
            {
                return Plan::NoRoom;
            }
            let pose = if twist == goal { pull.goal } else { self.pose.moved(&twist) };
            let next = Move {
                twist,
                rest: whole - twist,
                pose,
                frames: kit.frames(&pose, scope.closure),
                locked_slip,
            };
            if corrections_left == 0 || around.budget.is_spent() {
                return Plan::Move(next);
            }
            corrections_left -= 1;

            let is_corrected = self.correct(&mut problem, kit, &next, around);
            self.foresee(kit, [frames, &next.frames], around);
            if self.contacts.len() == problem.len() && std::mem::take(&mut may_look_ahead) {
                self.foresee_bump(kit, [frames, &next.frames], &travel_of(&next.twist), around);
            }
            if !is_corrected && self.contacts.len() == problem.len() {
                return Plan::Move(next);
            }
        }
    }

    /// While a cycle is paused, the contacts that are known go on acting, so that the tool neither drags nor lets
    /// go. This makes the lead what they allow toward a goal, up to `most`.
    pub fn anticipate(
        &mut self,
        kit: &Kit,
        goal: &RigidPose,
        lever: f64,
        most: f64,
        around: &mut Surroundings,
    ) {
        let goal = self.pose.way_to(goal);
        let mut problem = self.still_problem(&self.contacts, kit.metric(lever), &goal, around);
        let Some(whole) = problem.solve(&mut self.contacts, &mut around.budget) else { return };
        let is_free = self.loaded().next().is_none();
        self.lead = if is_free { goal } else { whole * (most / length_of(&whole, kit.reach())).min(1.0) };
    }

    /// That of reaching a goal among some contacts, whose surfaces are taken to be still.
    #[inline]
    pub(super) fn still_problem<'a>(
        &self,
        contacts: &[Contact],
        metric: Metric<'a>,
        goal: &Twist,
        around: &Surroundings,
    ) -> Problem<'a> {
        let mut problem = Problem::new(metric, goal, around.tolerances.skin);
        for contact in contacts {
            let friction = self.coefficient(contact, &around.bodies);
            problem.add(contact, &self.pose.position, Vector::zeros(), friction);
        }
        problem.do_without_skin();
        problem
    }

    #[inline]
    fn coefficient(&self, contact: &Contact, bodies: &Bodies) -> f64 {
        let body = &bodies[contact.site.body];
        let material = &body.material;
        match self.is_slipping || self.has_slipped {
            // A tissue's friction is felt on its base. In the dent it would only hold the tool back from the hand.
            _ if body.is_dented() => 0.0,
            true => material.dynamic_friction,
            false => material.static_friction.max(material.dynamic_friction),
        }
    }

    /// A turn takes each point along an arc, and the planes know only its tangent. This moves each plane by
    /// the difference. Returns whether that matters.
    fn correct(&self, problem: &mut Problem, kit: &Kit, next: &Move, around: &mut Surroundings) -> bool {
        let skin = around.tolerances.skin;
        let bend = turn_of(&next.twist).norm() * length_of(&next.twist, kit.reach());
        let mut matters = false;
        for (number, contact) in self.contacts.iter().enumerate() {
            if bend < NEGLIGIBLE_ERROR * skin && !around.bodies[contact.site.body].is_stepping() {
                continue;
            }
            around.budget.charge(cost::CONTACT);
            let meeting = contact.site.meeting(kit, &next.frames, &around.bodies, When::Next, skin);
            let Some(after) = meeting.extend(contact.site.slot, &contact.closest) else { continue };
            let slack = after.gap - problem.rest_gap(number);
            let error = problem.slack(number, &next.twist) - slack;
            problem.tighten(number, error);
            let off = if contact.load > 0.0 { slack.abs().min(error.abs()) } else { -slack };
            matters |= off
                > (NEGLIGIBLE_ERROR * skin)
                    .max(0.25 * around.tolerances.margins(meeting.piece.radius).tolerance);
        }
        matters
    }

    /// Drops the idle contacts that are furthest off, until there is room for some more.
    fn make_room_for_contacts(&mut self, count: usize) {
        while self.contacts.remaining_capacity() < count {
            let idle = (0..self.contacts.len())
                .filter(|place| self.can_spare(&self.contacts[*place]) && self.contacts[*place].is_measured);
            let Some(place) = idle.max_by(|a, b| self.contacts[*a].gap().total_cmp(&self.contacts[*b].gap()))
            else {
                return;
            };
            self.contacts.remove(place);
        }
    }
}
