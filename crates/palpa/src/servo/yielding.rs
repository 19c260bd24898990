//! The force of tissue. The proxy that is shown sits in a dent that is a step old, so it gives none. The one
//! on the base surface gives it all, by the law of that dent.

use super::bearing::Bearing;
use super::lane::Lane;
use super::passivity::PassivityObserver;
use crate::contact::{BodyIndex, WithoutDents};
use crate::motion::{RigidPose, Twist, travel_of, turn_of};
use crate::scene::Layer;
use crate::{ObjectId, Probe, Vector};

/// N/s at which the spring's force passes from a dent to a free body or a tool. The proxy that is shown can be well behind
/// the hand in a dent that is a step old, and a light body that rattles beside it would take all of that at each touch.
const HANDOVER_RATE: f64 = 20.0;
/// In grains, 10 mm on an Omni: how far the proxy that is shown may be kept behind the other by a dent alone.
const TRAPPED: f64 = 2500.0;
/// The same, 1 mm: how far it may be kept from its place before the other waits for it.
const TRAILING: f64 = 250.0;

pub(super) struct Yielding {
    /// For the base layer.
    pub bearings: Option<triple_buffer::Input<Bearing>>,
    /// The hand in the last cycle, and whether the proxy pressed on anything in this one.
    last_hand: RigidPose,
    has_pressed: bool,
    press: PassivityObserver,
    tethers: PassivityObserver,
}

/// A spring from the hand to a proxy, and what that rests on.
pub(super) struct Pressure<'a> {
    /// In any unit.
    pub loads: &'a [(BodyIndex, f64)],
    pub stretch: Twist,
    /// The travel that a radian counts as.
    pub lever: f64,
    pub stiffness: f64,
}

/// The product of two twists, in which a radian counts as `lever`.
pub(super) fn product(a: &Twist, b: &Twist, lever: f64) -> f64 {
    travel_of(a).dot(&travel_of(b)) + turn_of(a).dot(&turn_of(b)) * lever * lever
}

impl Yielding {
    pub fn new(probe: &Probe, layer: Layer) -> Self {
        let connect = || {
            let (input, output) = triple_buffer::triple_buffer(&Bearing::default());
            *probe.0.bearing.lock() = Some(output);
            input
        };
        Self {
            bearings: (layer == Layer::Base).then(connect),
            last_hand: RigidPose::default(),
            has_pressed: false,
            press: PassivityObserver::default(),
            tethers: PassivityObserver::default(),
        }
    }
}

impl Lane {
    /// Out of what it presses on hardest, if that does not give way.
    pub fn firm_normal(&self) -> Option<Vector> {
        let contact = self.touch.contact?;
        let body = &self.around.bodies[self.around.bodies.index_of(contact.object)?];
        (!body.gives_way()).then_some(contact.normal)
    }

    /// Whether dents keep this proxy from its place. Only it meets rigid objects, so the one on the bases must not slide on.
    pub fn is_trailing(&self) -> bool {
        let shortfall = |past: &WithoutDents| (past.end.position - self.proxy.pose.position).norm();
        self.without_dents
            .as_ref()
            .is_some_and(|past| shortfall(past) > TRAILING * self.around.tolerances.grain)
    }

    /// The tissue whose drawn surface has trapped this proxy, though the one on the `base` has got away. It would stay
    /// there with no force, since only that one can move a tissue.
    pub fn trap(&self, base: &Lane) -> Option<ObjectId> {
        let body = &self.around.bodies[self.proxy.main_contact()?.site.body];
        let distance = (self.proxy.pose.position - base.proxy.pose.position).norm();
        let is_free = base.proxy.loaded().next().is_none() && !base.is_held();
        let is_only_on_dents = body.is_dented() && self.touch.blocked == Twist::zeros();
        (is_only_on_dents && is_free && distance > TRAPPED * self.around.tolerances.grain).then(|| body.id())
    }

    /// The share of a spring's force that the hand is to get.
    pub fn softening(&mut self, pressure: &Pressure, hand: RigidPose, dt: f64) -> f64 {
        let Pressure { loads, stretch, lever, stiffness } = *pressure;
        let bodies = &self.around.bodies;
        let total: f64 = loads.iter().map(|(_, load)| load).sum();
        let length = product(&stretch, &stretch, lever).sqrt();
        if self.layer == Layer::Drawn {
            let most = HANDOVER_RATE * dt / (stiffness * length).max(f64::MIN_POSITIVE);
            let is_on_firm = self.felt_loads().any(|contact| !bodies[contact.site.body].gives_way());
            return match &self.without_dents {
                Some(past) if past.is_free() => 0.0,
                _ if is_on_firm => 1.0,
                _ => (self.spring.softening + most).min(1.0),
            };
        }
        if total * length * stiffness <= 0.0 {
            self.touch.lift = Vector::zeros();
            return 0.0;
        }
        let force_at =
            |length| loads.iter().map(|(body, load)| bodies[*body].soft.press(length) * load / total).sum();
        let advance = product(&hand.way_to(&self.yielding.last_hand), &stretch, lever) / length;
        let is_late = loads.iter().any(|(body, _)| bodies[*body].soft.is_late());
        self.touch.lift =
            loads.iter().map(|(body, load)| bodies[*body].soft.lift(length) * *load / total).sum();
        self.yielding.has_pressed = true;
        let force = self.yielding.press.admit(length, advance, force_at, is_late, dt);
        (force / (stiffness * length)).min(1.0)
    }

    /// What grasps and needles give a hand, about its tip. It is the last of a cycle's forces.
    pub fn feel_tethers(&mut self, hand: RigidPose, dt: f64) -> Twist {
        let yielding = &mut self.yielding;
        let retreat = std::mem::replace(&mut yielding.last_hand, hand).position - hand.position;
        if !std::mem::take(&mut yielding.has_pressed) {
            yielding.press.rest();
        }
        let mut wrench = Twist::zeros();
        let mut stiffness = 0.0;
        let mut is_late = false;
        let bodies = self.around.bodies.tissues();
        self.touch.grasped = bodies.clone().find(|body| body.soft.is_grasped()).map(|body| body.id());
        for soft in bodies.map(|body| &body.soft) {
            let (own, its_stiffness) = soft.tethers(&hand);
            wrench += own;
            stiffness += its_stiffness;
            is_late |= its_stiffness > 0.0 && soft.is_late();
        }
        let Some(direction) = travel_of(&wrench).try_normalize(0.0) else {
            yielding.tethers.rest();
            return wrench;
        };
        let length = travel_of(&wrench).norm() / stiffness;
        let force =
            yielding.tethers.admit(length, retreat.dot(&direction), |length| length * stiffness, is_late, dt);
        wrench * (force / (length * stiffness))
    }
}
