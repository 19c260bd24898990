//! Keeps the proxy on its side of a body whose topology changes, which is a jump and not a glide.

use super::Proxy;
use super::sweep::Sweeper;
use crate::body::BodyIndex;
use crate::budget::cost;
use crate::search::Surroundings;
use crate::{Snapshot, Vector};

impl Proxy {
    /// The body has just jumped from the surface `left`. If that took it over the proxy, the proxy is lifted
    /// back by a way that no other object blocks. If there is none, it is squeezed: what it presses holds.
    pub async fn follow_jump(&mut self, index: BodyIndex, left: &Snapshot, around: &mut Surroundings) {
        let pressed = self.main_constraint().map(|main| main.body);
        let was_touched = self.constraints.iter().any(|constraint| constraint.body == index);
        self.constraints.retain(|constraint| constraint.body != index);
        let body = &around.bodies[index];
        if !body.is_felt() || !body.may_reach(&self.position, 0.0) {
            return;
        }
        let outward = self.pressure.filter(|_| was_touched);
        let Some(exits) = around.ways_back(index, left, &self.position, outward).await else { return };
        for exit in &exits {
            if self.is_way_clear(exit, index, around).await {
                self.position = *exit;
                return;
            }
        }
        match exits.first() {
            Some(exit) if pressed.is_none_or(|pressed| pressed == index) => {
                self.force_way(exit, index, around).await
            }
            _ => self.bury_in(&mut around.bodies[index]),
        }
    }

    async fn is_way_clear(&self, exit: &Vector, jumped: BodyIndex, around: &mut Surroundings) -> bool {
        for other in around.bodies.indices() {
            if other != jumped && self.is_blocked_by(other, exit, around).await {
                return false;
            }
        }
        true
    }

    async fn force_way(&mut self, exit: &Vector, jumped: BodyIndex, around: &mut Surroundings) {
        for other in around.bodies.indices() {
            if other != jumped && self.is_blocked_by(other, exit, around).await {
                self.bury_in(&mut around.bodies[other]);
            }
        }
        self.position = *exit;
    }

    /// Only the centre counts: a sphere that overlaps a body afterwards is pushed out, or shrinks.
    async fn is_blocked_by(&self, index: BodyIndex, exit: &Vector, around: &mut Surroundings) -> bool {
        around.budget.spend(cost::PASS_BODY).await;
        let mut sweeper = Sweeper::for_point(self.position, exit - self.position);
        if let Some(mut ball) = sweeper.turn_to(index, &around.bodies[index]) {
            around.search(index, &mut ball, &mut sweeper).await;
        }
        sweeper.first.is_some()
    }
}
