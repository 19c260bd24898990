//! The grip: it closes the jaws, and takes hold of a free body.

use super::lane::{Hand, Lane};
use crate::Vector;
use crate::contact::{BodyIndex, Contact, GRASPING_GAP, Held, Relation, Way};
use crate::motion::{RigidPose, travel_of};
use crate::scene::Layer;

/// Seconds for the jaws to close, or to open, at their fastest.
const JAW_TIME: f64 = 0.12;
/// By how much the jaws on the bases may be further closed than those that are shown.
const JAW_LEAD: f64 = 0.02;
/// Jaws are serrated, so they have at least this coefficient of friction with anything.
const SERRATION: f64 = 0.5;
/// The closure at which jaws that slide over tissue have raised a fold of it.
const FOLD: f64 = 0.5;
/// In grains a second, 120 mm/s on an Omni: the speed below which a body that is let go is felt at once. Its felt pose
/// then trails by less than a tool can be lifted.
const STILL: f64 = 30_000.0;
/// Seconds after which a body that could not be got clear is tried again.
const RETRY_TIME: f64 = 0.05;

impl Lane {
    /// The jaws stop at what they pinch, so that they do not squeeze the tool off it.
    #[inline]
    pub fn next_closure(&self, hand: Option<&Hand>, dt: f64) -> f64 {
        let closure = self.proxy.closure;
        let Some(hand) = hand.filter(|_| self.settings.shape().has_jaws()) else { return closure };
        let most = if self.is_pinching() { closure } else { hand.most_closure.max(closure) };
        hand.grip.clamp(closure - dt / JAW_TIME, closure + dt / JAW_TIME).min(most)
    }

    /// How far the other proxy's jaws may close. A dent is drawn for those, so they stop with any that something firm stops.
    pub fn most_closure_on_bases(&self) -> f64 {
        let is_firm = |contact: &&Contact| !self.around.bodies[contact.site.body].is_dented();
        let is_stopped = self.proxy.contacts().iter().filter(is_firm).any(|contact| contact.site.is_on_jaw());
        if is_stopped { self.proxy.closure + JAW_LEAD } else { 1.0 }
    }

    fn is_pinching(&self) -> bool {
        // A dent closes with the jaws.
        let is_firm = |index: BodyIndex| !self.around.bodies[index].is_dented();
        self.held.is_some() || self.proxy.pinched(self.grasping_gap()).any(is_firm)
    }

    /// N of each jaw on what is between them. It rises from none where they meet that, to the tool's most at a full grip.
    pub fn squeeze(&self, grip: f64) -> f64 {
        let pinched = self.is_pinching().then_some(self.proxy.closure);
        let met_at =
            if self.layer == Layer::Base { Some(pinched.unwrap_or(FOLD).min(FOLD)) } else { pinched };
        let share = |met_at: f64| if grip > met_at { (grip - met_at) / (1.0 - met_at) } else { 0.0 };
        self.settings.shape().jaw_force() * met_at.map_or(0.0, share)
    }

    /// N at which something with a coefficient of friction slips out of the grasp. A bare button never lets it.
    pub fn hold(&self, hand: &Hand, friction: f64) -> f64 {
        match self.settings.shape().has_jaws() {
            true => 2.0 * friction.max(SERRATION) * self.squeeze(hand.grip),
            false if hand.grasps => f64::INFINITY,
            false => 0.0,
        }
    }

    /// For the proxy that is shown.
    #[inline]
    pub fn update_hold(&mut self, hand: &Hand) {
        if let Some(held) = &mut self.held {
            let (friction, is_reshaped) =
                (held.friction, held.follow_reshape(self.view.roster(Layer::Drawn)));
            if self.hold(hand, friction) <= hand.load_on_held {
                self.let_go();
            } else if is_reshaped {
                self.refit(Way { outward: None, extra: self.settings.shape().tip_radius() });
            }
            return;
        }
        self.grasp_delay -= self.input.dt;
        let Some(index) = self.graspable(hand).filter(|_| self.grasp_delay <= 0.0) else { return };
        let bodies = &self.around.bodies;
        let is_clear = bodies.indices().all(|index| bodies[index].relation != Relation::Inside);
        let body = &mut self.around.bodies[index];
        // A ball begins to turn with the hand.
        let orientation = if self.is_ball { hand.pose.orientation } else { self.proxy.pose.orientation };
        self.held = Held::claim(body, &RigidPose { orientation, ..self.proxy.pose });
        let Some(held) = &mut self.held else { return };
        held.is_on_trial = is_clear;
        body.relation = Relation::Away;
        self.spring.stiffness = hand.limits.map(|limits| limits.stiffness_of(body)).or(self.spring.stiffness);
        // The physics lets a body sink a little into what it rests on.
        let outward = (-self.view.gravity).try_normalize(0.0);
        self.refit(Way { outward, extra: self.settings.shape().tip_radius() });
    }

    /// A body that is wedged in an object would take the tool through that. So it is not held, until it can be got clear.
    pub fn refuse_hold(&mut self) {
        self.let_go();
        self.refit(Way { outward: None, extra: self.settings.shape().tip_radius() });
        self.grasp_delay = RETRY_TIME;
    }

    /// For the proxy on the tissues' bases: it has whatever the other holds, for as long as that is in the scene.
    #[inline]
    pub fn copy_hold(&mut self, other: Option<&Held>) {
        let other = other.filter(|held| held.is_in(self.view.roster(Layer::Drawn)));
        let key_of = |held: &Held| (held.object, held.body.version, held.grip);
        if self.held.as_ref().map(key_of) == other.map(key_of) {
            return;
        }
        self.let_go();
        let Some(other) = other else { return };
        self.held = Some(other.copy());
        // A body that lay on tissue is in its dent, and so below the base.
        let outward =
            self.touch.contact.map(|contact| contact.normal).or((-self.view.gravity).try_normalize(0.0));
        self.refit(Way { outward, extra: other.body.size });
    }

    #[inline]
    pub fn let_go(&mut self) {
        let Some(held) = self.held.take() else { return };
        // Its felt pose trails the hand, so a tool that is moving feels it again only once it is clear of it.
        let is_still = self.is_pressing || held.speed() < STILL * self.around.tolerances.grain;
        if let Some(index) = self.around.bodies.index_of(held.object) {
            self.around.bodies[index].relation = if is_still { Relation::Unknown } else { Relation::Pierced };
        }
        self.proxy.forget_contacts();
        self.touch.is_abrupt = true;
        self.is_on_yielding = true;
        if self.settings.tool.is_none() {
            self.refit(Way::default());
        }
    }

    /// All of this proxy's force that goes through the body that it holds.
    #[inline]
    pub fn load_on_held(&self) -> Vector {
        let own_limbs = self.settings.shape().limbs().len();
        let on_tool = self.felt_loads().filter(|contact| !contact.site.is_beyond(own_limbs));
        let of_tool: Vector = on_tool.map(|contact| contact.normal * contact.load + contact.friction).sum();
        travel_of(&self.touch.wrench) - of_tool * self.spring.felt_stiffness()
    }

    /// The free body that is between the jaws, if they could lift it; or that a tool with none touches.
    fn graspable(&self, hand: &Hand) -> Option<BodyIndex> {
        let can_hold = |index: &BodyIndex| {
            let body = &self.around.bodies[*index];
            let weight = body.free().map_or(f64::INFINITY, |free| free.mass * self.view.gravity.norm());
            // A ball that has shrunk for a body would carry that within itself.
            body.room.radius.is_infinite() && self.hold(hand, body.material.static_friction) > weight
        };
        if hand.grip == 0.0 && !hand.grasps {
            return None;
        } else if self.settings.shape().has_jaws() {
            return self.proxy.pinched(self.grasping_gap()).find(can_hold);
        }
        let near = self
            .proxy
            .contacts()
            .iter()
            .filter(|contact| contact.load > 0.0 || contact.gap() <= self.grasping_gap());
        near.map(|contact| contact.site.body).find(can_hold)
    }

    fn grasping_gap(&self) -> f64 {
        GRASPING_GAP * self.around.tolerances.skin
    }
}
