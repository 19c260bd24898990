//! Tells the tissues how the probe bears on them.

use super::lane::{Hand, Lane, Moment};
use super::yielding::product;
use crate::contact::GRASPING_GAP;
use crate::contact::{Contact, MOST_CONTACTS};
use crate::motion::{RigidPose, travel_of, turn_of, twist};
use crate::{ObjectId, Vector};
use arrayvec::ArrayVec;
use palpa_sim::internal::{HandContact, Stretch};

/// A probe as of its newest cycle on the tissues' base surfaces.
#[derive(Clone, Default)]
pub(crate) struct Bearing {
    pub time: f64,
    /// As far as rigid objects let it come. `None` while it is lifted, or its device gives no position.
    pub hand: Option<RigidPose>,
    /// Where the proxy on the bases is.
    pub on_base: RigidPose,
    pub radius: f64,
    /// N at which a grasp of tissue would slip out; 0 if it takes none.
    pub hold: f64,
    pub closure: f64,
    /// The body that it holds, and where that is in the tool's frame.
    pub held: Option<(ObjectId, RigidPose)>,
    /// What the other proxy presses on hardest, and where in the tool's frame.
    pub snag: Option<(ObjectId, Vector)>,
    /// Where that one is, if it is pinched.
    pub pinched: Option<RigidPose>,
    pub stretch: Stretch,
    pub contacts: ArrayVec<(ObjectId, HandContact), MOST_CONTACTS>,
}

impl Lane {
    #[inline]
    pub fn post_bearing(&mut self, hand: Option<&Hand>, moment: &Moment) {
        if self.yielding.bearings.is_none() {
            return;
        }
        let bearing = hand.map_or(Bearing::default(), |hand| self.bearing(hand));
        if let Some(bearings) = &mut self.yielding.bearings {
            bearings.write(Bearing {
                time: moment.time,
                snag: moment.snag,
                pinched: moment.pinched,
                ..bearing
            });
        }
    }

    fn bearing(&self, hand: &Hand) -> Bearing {
        let pose = &self.proxy.pose;
        let lever = self.spring.lever;
        let stretch = hand.pose.way_to(&pose.moved(&self.proxy.lead));
        let describe = |contact: &Contact| {
            let own = HandContact {
                on_tool: pose.orientation.inverse() * (contact.point - pose.position),
                point: contact.point,
                normal: contact.normal,
                load: contact.load,
                friction: contact.friction,
                is_on_jaw: contact.site.is_on_jaw(),
                is_on_blade: contact.site.is_on_blade() && !self.is_ball,
                is_on_held: contact.site.is_beyond(self.settings.shape().limbs().len()),
            };
            (self.around.bodies[contact.site.body].id(), own)
        };
        let is_near = |contact: &&Contact| {
            contact.load > 0.0 || contact.gap() <= GRASPING_GAP * self.around.tolerances.skin
        };
        let of_contact = |contact: &Contact| {
            let force = contact.normal * contact.load + contact.friction;
            twist(force, (contact.point - pose.position).cross(&force))
        };
        // The pivot of a trocar bears a part of the contacts' wrench, and the spring only the rest.
        let wrench = match self.guided {
            Some(_) => self.proxy.loaded().map(of_contact).sum(),
            None => twist(travel_of(&stretch), turn_of(&stretch) * lever * lever),
        };
        Bearing {
            hand: Some(hand.pose),
            on_base: *pose,
            radius: self.settings.shape().tip_radius(),
            hold: if self.held.is_some() { 0.0 } else { self.hold(hand, 0.0) },
            held: self.held.as_ref().map(|held| (held.object, held.grip)),
            closure: self.proxy.closure,
            stretch: Stretch {
                force: travel_of(&wrench),
                elsewhere: Vector::zeros(),
                torque: turn_of(&wrench),
                length: product(&stretch, &stretch, lever).sqrt(),
            },
            contacts: match self.is_ball {
                true => self.pressures().map(|contact| describe(&contact)).collect(),
                false => self.proxy.contacts().iter().filter(is_near).map(describe).collect(),
            },
            ..Bearing::default()
        }
    }
}
