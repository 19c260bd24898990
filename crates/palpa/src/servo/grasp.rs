//! The first button: it closes the jaws, and takes hold of a free body.

use super::lane::{Hand, Lane};
use crate::contact::{BodyIndex, Held, Relation, Way};
use crate::motion::RigidPose;

/// Seconds for the jaws to close, or to open.
const JAW_TIME: f64 = 0.12;
/// In skins: how near both jaws must be to a body to pinch it, and a tool with none to grasp it.
pub(super) const GRASPING_GAP: f64 = 16.0;

impl Lane {
    /// The jaws stop at what they pinch, so that they do not squeeze the tool off it.
    #[inline]
    pub fn next_closure(&self, hand: Option<&Hand>, dt: f64) -> f64 {
        let closure = self.proxy.closure;
        // A dent closes with the jaws.
        let is_firm = |index: BodyIndex| !self.around.bodies[index].is_dented();
        let is_pinching = || self.held.is_some() || self.proxy.pinched(self.grasping_gap()).any(is_firm);
        match hand.filter(|_| self.settings.shape().has_jaws()) {
            Some(hand) if !hand.grasps => (closure - dt / JAW_TIME).max(0.0),
            Some(hand) if !is_pinching() => (closure + dt / JAW_TIME).min(hand.most_closure.max(closure)),
            _ => closure,
        }
    }

    #[inline]
    pub fn update_hold(&mut self, hand: &Hand) {
        if !hand.grasps {
            return self.let_go();
        }
        let Some(index) = self.graspable().filter(|_| self.held.is_none()) else { return };
        let body = &mut self.around.bodies[index];
        let place = RigidPose { position: body.placement.translation, orientation: body.placement.rotation };
        // A ball begins to turn with the hand.
        let orientation = if self.is_ball { hand.pose.orientation } else { self.proxy.pose.orientation };
        let tool = RigidPose { orientation, ..self.proxy.pose };
        self.held = body.free().and_then(|free| Held::claim(body.id(), free, &place, &tool));
        if self.held.is_none() {
            return;
        }
        body.relation = Relation::Away;
        self.spring.stiffness = hand.limits.map(|limits| limits.stiffness_of(body)).or(self.spring.stiffness);
        // The physics lets a body sink a little into what it rests on.
        let outward = (-self.view.gravity).try_normalize(0.0);
        self.refit(Way { outward, extra: self.settings.shape().tip_radius() });
    }

    #[inline]
    pub fn let_go(&mut self) {
        let Some(held) = self.held.take() else { return };
        self.proxy.forget_contacts();
        self.touch.is_abrupt = true;
        // Its felt pose trails the hand, so it is felt again only once the tool is clear of it.
        if let Some(index) = self.around.bodies.index_of(held.object) {
            self.around.bodies[index].relation = Relation::Pierced;
        }
        if self.settings.tool.is_none() {
            self.refit(Way::default());
        }
    }

    /// The free body that is between the jaws, or that a tool with none touches.
    fn graspable(&self) -> Option<BodyIndex> {
        let is_free = |index: &BodyIndex| self.around.bodies[*index].free().is_some();
        if self.settings.shape().has_jaws() {
            return self.proxy.pinched(self.grasping_gap()).find(is_free);
        }
        let near = self
            .proxy
            .contacts()
            .iter()
            .filter(|contact| contact.load > 0.0 || contact.gap() <= self.grasping_gap());
        near.map(|contact| contact.site.body).find(is_free)
    }

    fn grasping_gap(&self) -> f64 {
        GRASPING_GAP * self.around.tolerances.skin
    }
}
