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
        let loaded = self.proxy.loaded().map(|contact| self.load_of(contact, hand));
        if self.is_ball {
            return self.board().post(&self.by_object(loaded));
        }
        let idle = self.proxy.contacts().iter().filter(|contact| contact.load == 0.0);
        let loads: Loads =
            loaded.chain(idle.map(|contact| self.load_of(contact, hand))).take(MOST_LOADS).collect();
        self.board().post(&loads);
    }

    #[inline]
    fn load_of(&self, contact: &Contact, hand: &Hand) -> Load {
        let body = &self.around.bodies[contact.site.body];
        let stiffness = self.spring.felt_stiffness();
        Load {
            object: body.id(),
            point: contact.point,
            point_in_mesh: body.placement.to_mesh(&contact.point),
            force: -(contact.normal * contact.load + contact.friction) * stiffness,
            stiffness,
            normal: -contact.normal,
            velocity: hand.velocity + self.spring.spin.cross(&(contact.point - self.proxy.pose.position)),
            friction: body.material.static_friction.max(body.material.dynamic_friction),
            gap: if contact.load > 0.0 { 0.0 } else { contact.gap().max(0.0) },
        }
    }

    /// A ball has one load on each object. That on the main one is all the rest of what the hand feels.
    #[inline]
    fn by_object(&self, loads: impl Iterator<Item = Load>) -> Loads {
        let mut merged = Loads::new();
        for load in loads {
            match merged.iter_mut().find(|known| known.object == load.object) {
                Some(known) => known.force += load.force,
                None => _ = merged.try_push(load),
            }
        }
        let of_objects = travel_of(&(self.touch.wrench - self.spring.pushed_by));
        let rest = -of_objects - merged.iter().map(|load| load.force).sum::<Vector>();
        let is_alone = merged.len() == 1;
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
        let is_on_tool = |load: &&Load| self.settings.shown.iter().any(|limb| limb.object == load.object);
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
