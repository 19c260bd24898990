//! The spring between the hand and the tool, and what draws the tool in a cycle.

use super::force::Limits;
use super::lane::{Lane, kit};
use crate::contact::{Held, Pull, Stiffness};
use crate::motion::{RigidPose, Twist, length_of, travel_of, turn_of, twist};
use crate::{Material, Vector};
use nalgebra::Matrix6;

/// m of hand motion: a radian counts as the travel of the tool's far end, or of a point this far out.
const LEAST_LEVER: f64 = 0.05;
/// The same in a trocar, where only the roll needs a spring. A longer one would stiffen the tip beyond the device.
const LEVER_OF_ROLL: f64 = 0.01;
/// N for each scene unit: a softer spring could not carry a body.
const LEAST_STIFFNESS: f64 = 1e-3;
/// Seconds over which the hand's turning is averaged.
const SPIN_TIME: f64 = 0.005;

#[derive(Clone, Default)]
pub(super) struct Spring {
    /// In N for each scene unit: that of what was last touched.
    pub stiffness: Option<f64>,
    /// The share of its force that is given, which is less than all where tissue yields.
    pub softening: f64,
    /// The travel that a radian counts as. The angular stiffness is the other times its square. A ball has none.
    pub lever: f64,
    /// The hand in the last slide, and its angular velocity.
    pub hand: RigidPose,
    pub spin: Vector,
    /// That hand's [`lift`](super::lane::Hand::lift).
    lift: Vector,
    /// From that hand to the slide's goal.
    pub bias: Twist,
    /// What other probes do to the tool: a force, and a torque about the tip.
    pub pushed_by: Twist,
}

impl Spring {
    pub fn start_at(&mut self, hand: RigidPose) {
        *self = Self {
            hand,
            spin: Vector::zeros(),
            lift: Vector::zeros(),
            bias: Twist::zeros(),
            pushed_by: Twist::zeros(),
            ..*self
        };
    }

    /// The diagonal of its stiffness.
    #[inline]
    pub fn diagonal(&self) -> Twist {
        let stiffness = self.stiffness.unwrap_or_default();
        twist(Vector::repeat(stiffness), Vector::repeat(stiffness * self.lever * self.lever))
    }

    #[inline]
    pub fn felt_stiffness(&self) -> f64 {
        self.stiffness.unwrap_or_default() * self.softening
    }

    /// For a shaped tool of some reach, or a ball. On a device with no torque the lever is the tool's own, so that
    /// a contact anywhere on it is at least half as stiff as one at the tip. Otherwise it is held to what the wrist
    /// can give.
    #[inline]
    pub fn choose(&mut self, limits: Option<&Limits>, reach: Option<f64>) {
        let (most, angular, scale) = match limits {
            Some(limits) => (limits.stiffness, limits.angular_stiffness, limits.scale),
            None if self.stiffness.is_some() && reach.is_some() == (self.lever > 0.0) => return,
            None => (f64::INFINITY, f64::INFINITY, 1.0),
        };
        let usual = || Material::default().stiffness.min(most) / scale;
        let stiffness = self.stiffness.unwrap_or_else(usual).max(LEAST_STIFFNESS);
        self.stiffness = Some(stiffness);
        self.lever = reach
            .map_or(0.0, |reach| reach.max(LEAST_LEVER * scale).min((angular * scale / stiffness).sqrt()));
    }

    pub fn leave_tilt_to_trocar(&mut self, limits: Option<&Limits>) {
        limits.inspect(|limits| self.lever = self.lever.min(LEVER_OF_ROLL * limits.scale));
    }
}

impl Lane {
    /// With no hand, the tool stays where it is unless a surface moves it.
    #[inline]
    pub fn pull(&mut self) -> Pull {
        let dt = self.input.dt;
        let closure = self.next_closure(self.input.hand.as_ref(), dt);
        let gait = self.gait();
        let Some(hand) = self.input.hand.map(|hand| self.as_it_acts(hand).pose) else {
            let lever = if self.is_ball { 0.0 } else { self.spring.lever.max(LEAST_LEVER) };
            self.held.iter_mut().for_each(Held::go_slack);
            self.guided = None;
            return Pull { goal: self.proxy.pose, lever, moved: Twist::zeros(), closure, dt, gait };
        };
        let trocar = self.trocar();
        let spring = &mut self.spring;
        let hand_move = std::mem::replace(&mut spring.hand, hand).way_to(&hand);
        spring.spin += (turn_of(&hand_move) - spring.spin * dt) / SPIN_TIME.max(dt);

        // A change of the lift does not count as the hand's motion in the tool's limit of speed.
        let lift = self.input.hand.map(|hand| hand.lift).unwrap_or_default();
        let moved = hand_move - twist(lift - std::mem::replace(&mut spring.lift, lift), Vector::zeros());
        let mut pull = Pull { goal: hand, lever: spring.lever, moved, closure, dt, gait };
        let diagonal = spring.diagonal();
        let mut guide = Matrix6::zeros();
        self.guided = None;
        if let Some(mut trocar) = trocar {
            if spring.pushed_by != Twist::zeros() {
                pull.goal.position += travel_of(&trocar.at_tip(&spring.pushed_by, &hand)) / diagonal[0];
                pull.goal.orientation = trocar.aim(&pull.goal);
            }
            if self.is_pressing {
                pull.goal = trocar.straighten(&self.proxy.pose, &pull.goal);
            }
            guide = trocar.stiffness(&self.proxy.pose);
            self.guided = Stiffness::of(Matrix6::from_diagonal(&(diagonal / diagonal[0])) + guide);
        } else if self.is_ball {
            pull.goal.position += travel_of(&spring.pushed_by) / diagonal[0];
        } else {
            pull.goal = hand.moved(&spring.pushed_by.component_div(&diagonal));
        }
        let gravity = self.view.gravity;
        let carried = |held: &mut Held| held.pull(&pull.goal, &hand_move, (&diagonal, &guide), gravity, dt);
        if let Some(goal) = self.held.as_mut().filter(|held| held.is_owner).and_then(carried) {
            pull.goal = goal;
        }
        spring.bias = hand.way_to(&pull.goal);
        pull
    }

    /// While a cycle is paused: lets the spring's end follow the hand, as far as the known contacts allow.
    pub fn anticipate(&mut self, hand: &RigidPose) {
        let reach = kit!(self).reach();
        let most = self.proxy.trusted_length() + length_of(&self.spring.hand.way_to(hand), reach);
        let goal = hand.moved(&self.spring.bias);
        self.proxy.anticipate(&kit!(self), &goal, self.spring.lever, most, &mut self.around);
    }
}
