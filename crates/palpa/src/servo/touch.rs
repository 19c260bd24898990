//! What a cycle found, and how it stands in for the next one while that is paused.

use crate::instrument::{Outlook, Stance, Twist, travel_of, turn_of, twist};
use crate::proxy::{MOST_CONSTRAINTS, Plane, project};
use crate::{Contact, ObjectId, Rotation, Vector};
use arrayvec::ArrayVec;
use palpa_device::internal::Wrench;

/// m of hand motion: how far the spring's end may run ahead of a proxy that is held in contact. Beyond
/// it the spring pulls, as it would from a wall that has not been found yet.
pub(super) const MOST_LEAD: f64 = 0.002;
/// As a share of that: how far behind a plane the spring's end may be.
const PLANE_TOLERANCE: f64 = 1e-7;
/// As a share of that: a foretold move that is shorter says nothing of how well the planes foretell.
const LEAST_TELLING_MOVE: f64 = 1e-3;
/// N/s: how fast the force may make up for what a held proxy did not know.
const CATCH_UP_RATE: f64 = 30.0;
/// Seconds in which a force may fade, if that is faster. A proxy that slips free can have been far behind.
const BALL_FADING_TIME: f64 = 0.06;
/// A tool that was flung can be further behind still.
const TOOL_FADING_TIME: f64 = 0.04;

#[derive(Clone, Default)]
pub(super) struct Touch {
    /// Where the hand and the proxy were.
    pub hand: Vector,
    pub proxy: Vector,
    pub contact: Option<Contact>,
    /// All that the objects gave the hand.
    pub force: Vector,
    /// The contact's, in N for each scene unit, or 0 without one.
    pub stiffness: f64,
    /// [`MOST_LEAD`] in the scene.
    pub most_lead: f64,
    /// The moves of the proxy that its constraints allow.
    pub allowed_moves: ArrayVec<Plane, MOST_CONSTRAINTS>,
    /// The share of the last move that its planes allowed and that the proxy did not make. It is 0 on a plane,
    /// and nearly 1 in a socket or under friction.
    pub shortfall: f64,
    /// Whether the proxy stopped short for want of budget.
    pub is_short: bool,
    pub first: FeltObject,
    /// `None` for a point or a sphere.
    pub tool: Option<ToolTouch>,
    /// `None` too while the tool gives no force.
    pub spring: Option<ToolSpring>,
    /// Whether the force changed for another reason than motion, so that it must not be sent at once.
    pub is_abrupt: bool,
    /// From the hand to where rigid objects stop it.
    pub blocked: Twist,
    /// The object that it popped through in this cycle.
    pub popped: Option<ObjectId>,
    /// The tissue that it holds.
    pub grasped: Option<ObjectId>,
    /// Whether it presses on anything that can be drilled.
    pub is_drillable: bool,
}

/// What only a shaped tool has.
#[derive(Clone, Copy, Default)]
pub(super) struct ToolTouch {
    pub orientation: Rotation,
    /// About the tip, with its lever in the scene's units.
    pub torque: Vector,
    pub closure: f64,
    pub holding: Option<ObjectId>,
}

/// What gives a tool's force at another pose of the hand.
#[derive(Clone)]
pub(super) struct ToolSpring {
    pub outlook: Outlook,
    pub hand: Stance,
    pub stiffness: Twist,
}

/// The scene's first object, as a cycle felt it.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default)]
pub struct FeltObject {
    /// The weight that its writer gave its surface.
    pub morph: f64,
    /// The snapshot that it was gliding to.
    pub version: u64,
    /// From the scene to its mesh: less `translation`, and then times `inverse`.
    pub inverse: nalgebra::Matrix3<f64>,
    pub translation: Vector,
}

impl Touch {
    /// The hand's, as the cycle had it.
    pub fn stance(&self) -> Stance {
        self.spring.as_ref().map_or(Stance { position: self.hand, ..Stance::default() }, |spring| spring.hand)
    }

    /// The force on a hand that has moved since: the known planes go on acting, so that a held proxy neither
    /// drags nor lets go. What friction, textures and the like added stays, and fades with the depth.
    pub fn force_at(&self, hand: &Vector) -> Vector {
        if *hand == self.hand || self.stiffness == 0.0 {
            return self.force;
        }
        let then = self.spring_at(&self.hand);
        let now = self.spring_at(hand);
        let fade = if now.norm() < then.norm() { now.norm() / then.norm() } else { 1.0 };
        now + (self.force - then) * fade
    }

    /// The same for a tool too.
    fn wrench_at(&self, hand: &Stance) -> Wrench {
        let Some(tool) = &self.tool else {
            return Wrench { force: self.force_at(&hand.position), torque: Vector::zeros() };
        };
        let mut wrench = twist(self.force, tool.torque);
        if let Some(ToolSpring { outlook, hand: known, stiffness }) =
            self.spring.as_ref().filter(|spring| spring.hand != *hand)
        {
            let [then, now] = [known, hand].map(|hand| stiffness.component_mul(&outlook.stretch_at(hand)));
            let [before, after] = [then, now].map(|wrench| travel_of(&wrench).norm());
            let fade = if after < before && tool.holding.is_none() { after / before } else { 1.0 };
            wrench = now + (wrench - then) * fade;
        }
        Wrench { force: travel_of(&wrench), torque: turn_of(&wrench) }
    }

    fn spring_at(&self, hand: &Vector) -> Vector {
        (self.proxy + self.lead(self.allowed_move(hand)) - hand) * self.stiffness
    }

    fn allowed_move(&self, hand: &Vector) -> Vector {
        let tolerance = PLANE_TOLERANCE * self.most_lead;
        project(&(hand - self.proxy), &self.allowed_moves, tolerance).unwrap_or_default()
    }

    /// How much of a move that is allowed, and not yet proved, the spring's end may make.
    pub fn lead(&self, allowed: Vector) -> Vector {
        (allowed * (1.0 - self.shortfall)).cap_magnitude(self.most_lead)
    }

    /// Compares what this touch foretells for the next cycle's hand with where its proxy has come to.
    pub fn note_shortfall(&mut self, hand: &Vector, proxy: &Vector) {
        let foretold = self.allowed_move(hand).norm();
        if foretold > LEAST_TELLING_MOVE * self.most_lead {
            self.shortfall = (1.0 - (proxy - self.proxy).norm() / foretold).max(0.0);
        }
    }
}

/// A cycle that ends late may have found a wall that the hand is well into. This spreads that step out.
#[derive(Default)]
pub(super) struct CatchUp {
    last: Wrench,
    last_hand: Vector,
    is_behind: bool,
}

impl CatchUp {
    pub fn fall_behind_if(&mut self, is_abrupt: bool) {
        self.is_behind |= is_abrupt;
    }

    /// `stiffness` is the greatest that the hand's own motion can meet.
    pub fn smooth(
        &mut self,
        touch: &Touch,
        stance: &Stance,
        is_held: bool,
        stiffness: f64,
        dt: f64,
    ) -> Wrench {
        let hand = &stance.position;
        let mut wrench = touch.wrench_at(stance);
        if is_held || self.is_behind {
            let change = wrench.force - self.last.force;
            let is_fading = self.last.force.norm() > wrench.force.norm();
            let excess = if is_fading { change.norm() } else { 0.0 };
            let fading_time = if touch.tool.is_some() { TOOL_FADING_TIME } else { BALL_FADING_TIME };
            let most =
                stiffness * (hand - self.last_hand).norm() + CATCH_UP_RATE.max(excess / fading_time) * dt;
            let is_too_sudden = change.norm() > most;
            if is_too_sudden {
                wrench.force = self.last.force + change.cap_magnitude(most);
                wrench.torque = self.last.torque.lerp(&wrench.torque, most / change.norm());
            }
            self.is_behind = is_held || is_too_sudden;
        }
        self.last = wrench;
        self.last_hand = *hand;
        wrench
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_force_on_a_ball_that_slips_free_from_far_behind_soon_fades() {
        let mut catch_up = CatchUp::default();
        let pulled = Touch { force: Vector::y() * 28.0, ..Touch::default() };
        catch_up.smooth(&pulled, &Stance::default(), false, 500.0, 1e-3);
        catch_up.fall_behind_if(true);
        let mut free =
            || catch_up.smooth(&Touch::default(), &Stance::default(), false, 500.0, 1e-3).force.norm();
        // It decays to where the steady rate takes over, and then lasts one more fading time.
        let seconds = BALL_FADING_TIME * ((28.0 / (CATCH_UP_RATE * BALL_FADING_TIME)).ln() + 1.0);
        let forces: Vec<_> = (0..=(1e3 * seconds) as usize + 1).map(|_| free()).collect();
        assert!(forces[0] > 27.0 && forces.last() == Some(&0.0), "{forces:?}");
    }
}
