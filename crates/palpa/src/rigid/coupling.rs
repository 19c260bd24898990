//! What the probes' springs do to one free body in a substep.
//!
//! A light body on a stiff spring is unstable if the force is taken from the start of a step. So this solves
//! for the force at its end. Rapier alone knows what else acts on the body; that is taken to go on as it did.

use crate::motion::{RigidPose, Twist, travel_of, turn_of, twist};
use crate::scene::FreeBody;
use crate::{Load, Vector};
use nalgebra::{Matrix3, Matrix3x6, Matrix6};

/// The damper between a probe and a body looks ahead by `sqrt(mass / stiffness)`, which is half of critical
/// damping, but by no more than this many seconds.
const LONGEST_LOOK: f64 = 0.02;

#[derive(Default)]
pub(super) struct Coupling {
    /// In the last substep: the force and the torque about the centre, and the velocities before it.
    wrench: Twist,
    velocity: Option<Twist>,
}

/// A body at the start of a substep.
pub(super) struct Moment<'a> {
    pub body: &'a FreeBody,
    /// Of its centre.
    pub pose: RigidPose,
    pub velocity: Twist,
    /// Seconds since the loads were read, and the substep's length.
    pub elapsed: f64,
    pub dt: f64,
}

impl Coupling {
    pub fn wrench(&mut self, moment: &Moment, loads: impl Iterator<Item = Load>) -> Twist {
        let Moment { body, pose, velocity, elapsed, dt } = *moment;
        let foretold = 2.0 * velocity - self.velocity.replace(velocity).unwrap_or(velocity);
        let mut wanted = Twist::zeros();
        // By how much that wrench falls as the velocities rise.
        let mut resistance = Matrix6::zeros();
        for load in loads {
            let ahead = dt + (body.mass / load.stiffness).sqrt().min(LONGEST_LOOK);
            let lever = pose.orientation * (body.stretch * load.point_in_mesh - body.center);
            let speed = travel_of(&foretold) + turn_of(&foretold).cross(&lever);
            let force = load.force_after(elapsed + ahead, pose.position + lever + speed * ahead);
            if force == Vector::zeros() && load.force == Vector::zeros() {
                continue;
            }
            wanted += twist(force, lever.cross(&force));
            let mut to_speed = Matrix3x6::identity();
            to_speed.fixed_view_mut::<3, 3>(0, 3).copy_from(&-lever.cross_matrix());
            let directions =
                if load.friction > 0.0 { Matrix3::identity() } else { load.normal * load.normal.transpose() };
            resistance += to_speed.transpose() * directions * to_speed * (load.stiffness * ahead);
        }
        if wanted == Twist::zeros() {
            self.wrench = wanted;
            return wanted;
        }
        let system = Matrix6::identity() + resistance * mobility(body, &pose) * dt;
        self.wrench += system.lu().solve(&(wanted - self.wrench)).unwrap_or(-self.wrench);
        self.wrench
    }
}

/// The accelerations that a wrench gives.
fn mobility(body: &FreeBody, pose: &RigidPose) -> Matrix6<f64> {
    let turn = pose.map().linear;
    let angular = turn * body.inertia.try_inverse().unwrap_or_default() * turn.transpose();
    let mut mobility = Matrix6::identity() / body.mass;
    mobility.fixed_view_mut::<3, 3>(3, 3).copy_from(&angular);
    mobility
}
