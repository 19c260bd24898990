//! A tool that is caught between a dent and something else. The dent gives no force, so the tissue is asked for room.

use super::{Body, Kit, Proxy, Relation, Surroundings};
use palpa_sim::internal::Entered;

/// Seconds for which a pinch is remembered. Making room ends it, so with a shorter memory the dent would flicker.
const MEMORY: f64 = 0.2;
/// Seconds for which surfaces may wait for a dent, or a cycle may take in one, before that passes over a shaped tool.
/// A tissue has made room by then, but the dent cannot glide to it, since all surfaces glide together.
const MOST_WAIT: f64 = 0.035;
/// The same for one that touches a free body or a tool, which would be flung by loads that are out of date.
const MOST_WAIT_OF_BODY: f64 = 0.0025;
/// Seconds before that dent is tried again.
const REST: f64 = 0.1;

#[derive(Clone, Copy, Default)]
pub(super) struct Pinch {
    /// Seconds for which it still counts.
    left: f64,
    /// Whether a dent has passed over the tool, which is not yet clear of it.
    pub is_in_dent: bool,
    /// Seconds for which that is still left alone.
    pub rest: f64,
}

impl Proxy {
    /// Whether it has lately been pinched.
    pub fn needs_room(&self) -> bool {
        self.pinch.left > 0.0
    }

    /// Whether a dent has passed over it, and it is not yet clear of that.
    pub fn is_in_dent(&self) -> bool {
        self.pinch.is_in_dent
    }

    /// At the end of a slide.
    #[inline]
    pub(super) fn mind_tissues(&mut self, kit: &Kit, around: &mut Surroundings) {
        if around.bodies.tissues().len() == 0 {
            self.pinch = Pinch::default();
            return;
        }
        self.note_ways_back(around);
        if !kit.is_ball {
            self.let_slow_dent_pass(around);
        }
        self.note_pinch(kit, around);
    }

    fn note_ways_back(&self, around: &mut Surroundings) {
        for contact in &self.contacts {
            let body = &mut around.bodies[contact.site.body];
            if body.relation == Relation::Outside {
                body.way_back = Some(contact.normal);
            }
        }
    }

    fn let_slow_dent_pass(&mut self, around: &mut Surroundings) {
        let dt = self.slide.pull.dt;
        let is_on_yielding = self.contacts.iter().any(|contact| around.bodies[contact.site.body].yields());
        let most_wait = if is_on_yielding { MOST_WAIT_OF_BODY } else { MOST_WAIT };
        self.pinch.rest -= dt;
        if let Some(dent) = self.touched_dent(&around.bodies).filter(|_| self.lag.max(dt) > most_wait) {
            self.let_pass(&mut around.bodies[dent], None);
            self.pinch.rest = REST;
        }
    }

    fn note_pinch(&mut self, kit: &Kit, around: &Surroundings) {
        let first = self.loaded().next().map(|contact| contact.site.body);
        let is_between = self.loaded().any(|contact| Some(contact.site.body) != first);
        // It may have no contact with a tissue that it is shrunk for, or buried in.
        let is_small = |body: &Body| body.room.radius.is_finite();
        let touched = self.contacts.iter().map(|contact| &around.bodies[contact.site.body]);
        let is_shrunk = touched.chain(around.bodies.tissues()).any(is_small);
        let has_passed =
            |body: &Body| body.relation != Relation::Outside && body.lets_in != Some(Entered::Tool);
        self.pinch.is_in_dent &= around.bodies.tissues().any(has_passed);
        // A shaped tool holds a free body back until there is room. A ball would be knocked into its dent at once.
        let may_strike = |body: &Body| body.is_free() && body.may_reach(&self.pose.position, kit.reach());
        let is_exposed =
            kit.is_ball && around.bodies.indices().any(|index| may_strike(&around.bodies[index]));
        let is_pinched = is_between || is_shrunk || is_exposed || self.pinch.is_in_dent || self.lag > 0.0;
        self.pinch.left = if is_pinched { MEMORY } else { self.pinch.left - self.slide.pull.dt };
    }
}
