//! The force on a frictionless ball from each ideal shape: the stiffness times the way from the hand to the
//! nearest place where the ball's centre is free.

use crate::awkward::{BALL, HOLLOW};
use palpa::Vector;

/// N/m, the default material's.
pub const STIFFNESS: f64 = 500.0;
/// m: how far the ball can move off the axis of the socket or the bore.
const CLEARANCE: f64 = HOLLOW - BALL;

/// The plane y = 0.
pub fn floor(hand: Vector, radius: f64) -> Vector {
    Vector::y() * (STIFFNESS * (radius - hand.y).max(0.0))
}

pub fn socket(hand: Vector) -> Vector {
    if hand.y > 0.0 { rim(hand) } else { within_clearance(hand) }
}

pub fn bore(hand: Vector) -> Vector {
    if hand.y > 0.0 { rim(hand) } else { within_clearance(off_axis(hand)) }
}

fn off_axis(hand: Vector) -> Vector {
    Vector::new(hand.x, 0.0, hand.z)
}

fn within_clearance(offset: Vector) -> Vector {
    (offset.cap_magnitude(CLEARANCE) - offset) * STIFFNESS
}

/// The circle where the hollow meets the plane y = 0, for a hand that is over the hollow.
fn rim(hand: Vector) -> Vector {
    let outward = off_axis(hand).try_normalize(0.0).unwrap_or(Vector::x());
    let from_rim = hand - outward * HOLLOW;
    let depth = (BALL - from_rim.norm()).max(0.0);
    from_rim.normalize() * (STIFFNESS * depth)
}
