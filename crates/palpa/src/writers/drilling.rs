//! Turns the load on a burr into the volume that it removes.

use crate::deform::Sculptor;
use crate::{Error, Material, ObjectId, Pose, Probe, Vector};
use palpa_sculpt::internal::Bore;
use std::f64::consts::PI;

/// A contact within this many radii of the tip is on the burr, and not on the shaft.
const ON_BURR: f64 = 1.05;
/// In radii: the least advance that is worth making, and the most in one step.
const ADVANCES: [f64; 2] = [0.01, 3.0];
/// The share of the way to the hand that a burr goes in a step, however soft the material is. The rest keeps it
/// in contact, and calm with the frame that an advance takes to be felt.
const MOST_OF_DEPTH: f64 = 0.7;
/// The least share of a burr's section that is taken to be cutting. Below it, a step would be a leap.
const LEAST_FRONT: f64 = 0.1;

#[derive(Default)]
pub(super) struct Drilling {
    /// The volume that the force has paid for, and that is not removed yet. It is below zero after a bite that
    /// was larger than foreseen.
    owed: f64,
    /// The share of the burr's section that cut in the last bite.
    front: Option<f64>,
}

/// The object that is drilled.
pub(super) struct Workpiece<'a> {
    pub sculptor: &'a mut Sculptor,
    pub object: ObjectId,
    pub pose: Pose,
    pub is_free: bool,
    pub material: &'a Material,
}

impl Drilling {
    /// For `seconds` in which the burr ran.
    pub fn step(&mut self, work: Workpiece, probe: &Probe, radius: f64, seconds: f64) -> Result<(), Error> {
        let state = probe.state();
        let mut force = Vector::zeros();
        let mut stiffness = 0.0_f64;
        let mut pose = work.pose;
        for load in probe.0.board.read().iter().filter(|load| load.object == work.object) {
            // The tip may have moved on since the loads were read, so the burr is told by its normal too.
            let center = load.point - load.normal * radius;
            if (center - state.proxy).norm() < (ON_BURR - 1.0) * radius + state.velocity.norm() * seconds {
                force += load.force;
                stiffness = stiffness.max(load.stiffness);
                if work.is_free {
                    // The servo feels a body that moves some ticks behind its pose.
                    pose.translation += load.point - pose.to_scene(load.point_in_mesh);
                }
            }
        }
        // The device's limit holds the hand's force, and so the burr's.
        let force = force.cap_magnitude(probe.profile().peak_force);
        let Some(direction) = force.try_normalize(0.0) else { return Ok(()) };
        let front = pose.to_mesh(state.proxy + direction * (ON_BURR * radius));
        let volume = work.material.drill_rate_at(&front) * force.norm() * seconds;
        self.owed += volume;

        let section = PI * radius * radius;
        let most = (MOST_OF_DEPTH * force.norm() / stiffness).min(ADVANCES[1] * radius);
        let area = self.front.unwrap_or(1.0) * section;
        // What the hand did not take up is not saved for later.
        self.owed = self.owed.min(most.max(ADVANCES[0] * radius) * area);
        if volume <= 0.0 || self.owed < ADVANCES[0] * radius * area {
            return Ok(());
        }
        let advance = self.owed / area;
        let bore = Bore { from: state.proxy, to: state.proxy + direction * advance, radius, pose };
        if let Some(removed) = work.sculptor.drill(&bore)? {
            self.owed -= removed;
            self.front = Some((removed / (advance * section)).clamp(LEAST_FRONT, 1.0));
        }
        Ok(())
    }
}
