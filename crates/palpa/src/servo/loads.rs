//! Tells the scene what the probe does to its objects, and hears what other probes do to the tool.

use super::lane::{Hand, Lane};
use crate::budget::cost;
use crate::contact::{Contact, FLYING};
use crate::loads::{Loads, MOST_LOADS};
use crate::motion::{Twist, travel_of, twist};
use crate::{Load, Vector};

/// Seconds over which another probe's load comes on. Each servo hears of the other's answer two or three
/// ticks late, so the two would ring if either yielded at once.
const YIELDING_TIME: f64 = 0.008;
/// N: what is left of a load that has ended, when it is forgotten.
const FADED: f64 = 1e-6;

impl Lane {
    #[inline]
    pub fn post_loads(&self, hand: Option<&Hand>) {
        let Some(hand) = hand.filter(|hand| hand.limits.is_some()) else { return self.board().post(&[]) };
        let load_of = |contact| self.load_of(contact, hand);
        let loaded = self.felt_loads().map(load_of);
        let idle = self.felt_contacts().iter().filter(|contact| contact.load == 0.0);
        let mut loads = if self.is_ball {
            let is_on_free = |contact: &&Contact| self.around.bodies[contact.site.body].is_free();
            self.by_object(loaded.chain(idle.filter(is_on_free).map(load_of)))
        } else {
            loaded.chain(idle.map(load_of)).take(MOST_LOADS).collect()
        };
        self.remove_echo(&mut loads);
        self.board().post(&loads);
    }

    /// Of two tools that are hooked into each other, each can stop the other from going where it is pushed. If each
    /// handed that push back, it would grow without end.
    #[inline]
    fn remove_echo(&self, loads: &mut Loads) {
        if self.spring.pushed_by == Twist::zeros() || self.view.peers.len() > 1 {
            return;
        }
        let bodies = &self.around.bodies;
        let is_on_tool =
            |load: &Load| bodies.index_of(load.object).is_some_and(|index| bodies[index].is_tool());
        let on_tool: Vector = loads.iter().filter(|load| is_on_tool(load)).map(|load| load.force).sum();
        let along = travel_of(&self.spring.pushed_by).dot(&on_tool);
        if along > 0.0 {
            let echo = along / on_tool.norm_squared();
            loads
                .iter_mut()
                .filter(|load| is_on_tool(load))
                .for_each(|load| load.force *= (1.0 - echo).max(0.0));
        }
    }

    /// A free body that comes at the tool meets the whole spring, even while the hand is given only a share of that.
    #[inline]
    fn load_of(&self, contact: &Contact, hand: &Hand) -> Load {
        let body = &self.around.bodies[contact.site.body];
        let felt = self.spring.felt_stiffness();
        let stiffness = self.spring.stiffness.filter(|_| body.is_free()).unwrap_or(felt);
        Load {
            object: body.id(),
            point: contact.point,
            point_in_mesh: body.placement.to_mesh(&contact.point),
            force: -(contact.normal * contact.load + contact.friction) * felt,
            stiffness,
            normal: -contact.normal,
            velocity: hand.velocity + self.spring.spin.cross(&(contact.point - self.proxy.pose.position)),
            friction: body.material.static_friction.max(body.material.dynamic_friction),
            gap: if contact.load > 0.0 { 0.0 } else { contact.gap().max(0.0) },
            is_behind: self.proxy.has_surfaces_behind(),
        }
    }

    /// A ball has one load on each object. That on the main one is all the rest of what the hand feels.
    #[inline]
    fn by_object(&self, loads: impl Iterator<Item = Load>) -> Loads {
        let mut merged = Loads::new();
        for load in loads {
            match merged.iter_mut().find(|known| known.object == load.object) {
                Some(known) if load.gap < known.gap => *known = load,
                Some(known) => known.force += load.force,
                None => _ = merged.try_push(load),
            }
        }
        let of_objects = travel_of(&(self.touch.wrench - self.spring.pushed_by));
        let rest = -of_objects - merged.iter().map(|load| load.force).sum::<Vector>();
        let is_alone = merged.iter().filter(|load| load.gap == 0.0).count() == 1;
        let Some(contact) = &self.touch.contact else { return merged };
        if let Some(main) = merged.iter_mut().find(|load| load.object == contact.object) {
            main.force += rest;
            if is_alone {
                main.normal = -contact.normal;
            }
        }
        merged
    }

    #[inline]
    pub fn take_loads_of_peers(&mut self, dt: f64) {
        if self.settings.shown.is_empty() {
            self.spring.pushed_by = Twist::zeros();
            return;
        }
        let tip = self.proxy.pose.position;
        let drillable = self.held.as_ref().filter(|held| held.is_drillable).map(|held| held.object);
        let is_on_tool = |load: &&Load| {
            Some(load.object) == drillable
                || self.settings.shown.iter().any(|limb| limb.object == load.object)
        };
        let mut total = Twist::zeros();
        for peer in &self.view.peers {
            self.around.budget.charge(cost::MOVE_BODY);
            for load in peer.try_read().unwrap_or_default().iter().filter(is_on_tool) {
                total += twist(load.force, (load.point - tip).cross(&load.force));
            }
        }
        // A wedge or a blow can give any load for a tick, and the tool has no mass. So it yields no faster than it flies.
        let most = self.spring.stiffness.unwrap_or_default() * FLYING * self.around.tolerances.grain * dt;
        let pushed_by = &mut self.spring.pushed_by;
        let change = (total - *pushed_by) * (dt / YIELDING_TIME).min(1.0);
        let size = travel_of(&change).norm();
        *pushed_by += if size > most { change * (most / size) } else { change };
        if pushed_by.norm() < FADED {
            *pushed_by = Twist::zeros();
        }
    }
}
