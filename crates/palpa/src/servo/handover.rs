//! Where each of the two proxies is pulled to, which is where the other's objects leave the hand.
//!
//! ```text
//!   on the bases:  hand + blocked    as far as rigid objects let the tool come
//!   shown:         hand + lift       where the tool sits in its dent
//! ```
//!
//! So the proxy that is shown need not lean on a dent, and does not fall through one that has passed over it.

use super::lane::Hand;
use crate::Vector;
use crate::motion::{Twist, travel_of, twist};

/// Seconds after a grasp in which the tissue has learnt the shape of the body, and gives its force.
const GRASPING_TIME: f64 = 0.1;

#[derive(Clone, Copy, Default)]
pub(super) struct Handover {
    blocked: Twist,
    lift: Vector,
    /// While a body is held: what is left of the spring's stretch when it was grasped, and the seconds since.
    slack: Option<(Vector, f64)>,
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
    pub fn hand_on_bases(&mut self, hand: Option<Hand>, blocked: &Twist, flight: f64) -> Option<Hand> {
        let fall = travel_of(&self.blocked).norm() - travel_of(blocked).norm();
        self.blocked = if fall > flight { self.blocked.lerp(blocked, flight / fall) } else { *blocked };
        hand.map(|hand| Hand { pose: hand.pose.moved(&self.blocked), ..hand })
    }

    pub fn shown_hand(&mut self, hand: Option<Hand>, lift: Vector, flight: f64) -> Option<Hand> {
        self.lift += (lift - self.lift).cap_magnitude(flight);
        hand.map(|hand| Hand { pose: hand.pose.moved(&twist(self.lift, Vector::zeros())), ..hand })
    }
}
