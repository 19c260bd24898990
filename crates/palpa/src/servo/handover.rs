//! Where each of the two proxies is pulled to, which is where the other's objects leave the hand.
//!
//! ```text
//!   on the bases:  hand + blocked    as far as rigid objects let the tool come
//!   shown:         hand + lift       where the tool sits in its dent
//! ```
//!
//! So the proxy that is shown need not lean on a dent, and does not fall through one that has passed over it.

use super::lane::{Hand, Lane};
use super::touch::Touch;
use crate::Vector;
use crate::motion::{RigidPose, Twist, travel_of, twist};
use arrayvec::ArrayVec;

/// Seconds after a grasp in which the tissue has learnt the shape of the body, and gives its force.
const GRASPING_TIME: f64 = 0.1;
/// In grains, 10 mm on an Omni: a lift and a block that oppose each other by this much would go on growing.
const DEADLOCK: f64 = 2500.0;
/// The poses that are kept of the proxy on the bases, and how many grains apart they are.
const TRAIL: usize = 16;
const STRIDE: f64 = 500.0;

#[derive(Clone, Default)]
pub(super) struct Handover {
    blocked: Twist,
    lift: Vector,
    last_hand: Option<Vector>,
    /// While a body is held: what is left of the spring's stretch when it was grasped, and the seconds since.
    slack: Option<(Vector, f64)>,
    /// Where the proxy on the bases has lately been, with the oldest first.
    trail: ArrayVec<RigidPose, TRAIL>,
}

impl Handover {
    /// A body that is pressed on tissue is in series with the spring, and one that is held is not. Grasping it would raise
    /// the force, and give the hand energy. So the hand counts as held back by the spring's stretch, until it eases off.
    /// `stretch` is what the tissue's force would give the spring.
    pub fn slacken(&mut self, hand: Option<Hand>, is_holding: bool, stretch: f64, dt: f64) -> Option<Hand> {
        self.slack = is_holding.then(|| match self.slack {
            None => (travel_of(&std::mem::take(&mut self.blocked)), 0.0),
            Some((slack, age)) => {
                (if age < GRASPING_TIME { slack } else { slack.cap_magnitude(stretch) }, age + dt)
            }
        });
        let slack = self.slack.map(|(slack, _)| twist(slack, Vector::zeros())).unwrap_or_default();
        hand.map(|hand| Hand { pose: hand.pose.moved(&slack), ..hand })
    }

    /// `flight` is how far a tool can fly in this tick. A tool that slips off one rigid object is on its way to the next,
    /// and the proxy on the bases, which meets neither, must not get past that first.
    pub fn hand_on_bases(&mut self, hand: Option<Hand>, shown: &Touch, flight: f64) -> Option<Hand> {
        let Touch { blocked, stopping, .. } = shown;
        let fall = travel_of(&self.blocked).norm() - travel_of(blocked).norm();
        self.blocked = if fall > flight { self.blocked.lerp(blocked, flight / fall) } else { *blocked };
        let hand = hand?;
        // The block is a tick old. If the hand's newest step went past it, both springs would resist that step.
        let step = self.last_hand.replace(hand.pose.position).map(|last| hand.pose.position - last);
        let stopped = (stopping * step.unwrap_or_default()).cap_magnitude(travel_of(blocked).norm());
        Some(Hand { pose: hand.pose.moved(&(self.blocked - twist(stopped, Vector::zeros()))), ..hand })
    }

    /// The proxy on the bases meets no table, so it can slip or be squeezed under a face that is fixed to one. Each proxy
    /// would then pull the other's hand further away for ever. This gives the place that it is to go back to.
    pub fn way_out_of_deadlock(&mut self, on_bases: RigidPose, shown: &Lane) -> Option<RigidPose> {
        let grain = shown.around.tolerances.grain;
        if self.trail.last().is_none_or(|last| (last.position - on_bases.position).norm() > STRIDE * grain) {
            if self.trail.is_full() {
                self.trail.remove(0);
            }
            self.trail.push(on_bases);
        }
        // What gives way ends such a contest by itself.
        let outward = shown.firm_normal()?;
        if travel_of(&self.blocked).dot(&outward).min(-self.lift.dot(&outward)) < DEADLOCK * grain {
            return None;
        }
        let is_in_front = |pose: &RigidPose| (pose.position - shown.proxy.pose.position).dot(&outward) >= 0.0;
        let pose = self.trail.iter().copied().rfind(is_in_front)?;
        *self = Self::default();
        Some(pose)
    }

    pub fn shown_hand(&mut self, hand: Option<Hand>, lift: Vector, flight: f64) -> Option<Hand> {
        self.lift += (lift - self.lift).cap_magnitude(flight);
        hand.map(|hand| Hand {
            pose: hand.pose.moved(&twist(self.lift, Vector::zeros())),
            lift: self.lift,
            ..hand
        })
    }
}
