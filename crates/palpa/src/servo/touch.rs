//! What a tick found, and how a force that comes late is eased in.

use crate::motion::{RigidPose, Twist, travel_of};
use crate::{Contact, ObjectId, Vector};
use nalgebra::Matrix3;

/// N/s: how fast the force may make up for what a held proxy did not know.
const CATCH_UP_RATE: f64 = 30.0;
/// Seconds in which a force may fade, if that is faster. A tool that slips free can have been far behind.
const FADING_TIME: f64 = 0.04;

/// N/s: the fastest that a tissue, a free body or another tool may change the force, beyond what the hand's own motion does.
const STEEPEST_OF_YIELDING: f64 = 100.0;

#[derive(Clone, Default)]
pub(super) struct Touch {
    /// Where the hand and the proxy were.
    pub hand: Vector,
    pub proxy: RigidPose,
    pub contact: Option<Contact>,
    /// All that the objects gave the hand: a force, and a torque about the tip with its lever in the scene's units.
    pub wrench: Twist,
    /// Whether that changed for another reason than motion, so that it must not be sent at once.
    pub is_abrupt: bool,
    /// Whether any of it is from something that gives way, and so may slip or shoot from under the tool.
    pub is_yielding: bool,
    /// The part of the spring that gives force. For the proxy that is shown, it leads from the hand to where rigid
    /// objects stop that.
    pub blocked: Twist,
    /// For that proxy: takes a step of the hand to the part of it that those objects stop.
    pub stopping: Matrix3<f64>,
    /// For the proxy on the bases: from its hand to where the tool sits in the dents.
    pub lift: Vector,
    /// The object that it popped through.
    pub popped: Option<ObjectId>,
    /// The tissue that it holds.
    pub grasped: Option<ObjectId>,
    /// Whether it presses on anything that can be drilled.
    pub is_drillable: bool,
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

/// A cycle that ends late may have found a wall that the hand is well into. This spreads that step out.
#[derive(Clone, Default)]
pub(super) struct CatchUp {
    last: Twist,
    last_hand: Vector,
    is_behind: bool,
    was_yielding: bool,
}

impl CatchUp {
    /// `stiffness` is the greatest that the hand's own motion can meet.
    #[inline]
    pub fn smooth(&mut self, touch: &Touch, is_held: bool, stiffness: f64, dt: f64) -> Twist {
        let mut wrench = touch.wrench;
        let is_late = is_held || self.is_behind || touch.is_abrupt;
        let is_yielding = std::mem::replace(&mut self.was_yielding, touch.is_yielding) || touch.is_yielding;
        if is_late || is_yielding {
            let change = travel_of(&(wrench - self.last)).norm();
            let excess = stale_part(&travel_of(&self.last), &travel_of(&wrench));
            let rate = if is_late { CATCH_UP_RATE.max(excess / FADING_TIME) } else { STEEPEST_OF_YIELDING };
            let most = stiffness * (touch.hand - self.last_hand).norm() + rate * dt;
            let is_too_sudden = change > most;
            if is_too_sudden {
                wrench = self.last.lerp(&wrench, most / change);
            }
            self.is_behind = is_held || is_too_sudden;
        }
        self.last = wrench;
        self.last_hand = touch.hand;
        wrench
    }
}

/// How much of the force that is being sent is too strong, or points another way than the right one.
fn stale_part(sent: &Vector, right: &Vector) -> f64 {
    let direction = right.try_normalize(0.0).unwrap_or_default();
    let still_right = direction * sent.dot(&direction).clamp(0.0, right.norm());
    (sent - still_right).norm()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_force_on_a_tool_that_slips_free_from_far_behind_soon_fades() {
        let mut catch_up = CatchUp::default();
        catch_up.smooth(&Touch { wrench: Twist::y() * 28.0, ..Touch::default() }, false, 500.0, 1e-3);
        let slipped = Touch { is_abrupt: true, ..Touch::default() };
        // It decays to where the steady rate takes over, and then lasts one more fading time.
        let seconds = FADING_TIME * ((28.0 / (CATCH_UP_RATE * FADING_TIME)).ln() + 1.0);
        let ticks = 0..=(1e3 * seconds) as usize + 1;
        let forces: Vec<_> = ticks.map(|_| catch_up.smooth(&slipped, false, 500.0, 1e-3).norm()).collect();
        assert!(forces[0] > 27.0 && forces.last() == Some(&0.0), "{forces:?}");
    }

    #[test]
    fn so_does_one_that_points_the_wrong_way_after_the_slip() {
        let mut catch_up = CatchUp::default();
        catch_up.smooth(&Touch { wrench: Twist::y() * 10.0, ..Touch::default() }, false, 500.0, 1e-3);
        let slipped = Touch { wrench: Twist::x() * 12.0, is_abrupt: true, ..Touch::default() };
        // The stale part falls by this share in a fading time, since the force goes straight to the right one.
        let rate = 10.0 / 10.0_f64.hypot(12.0);
        let ticks = (1e3 * FADING_TIME / rate * 5.0_f64.ln()) as usize + 1;
        let last = (0..ticks).map(|_| catch_up.smooth(&slipped, false, 500.0, 1e-3)).last().unwrap();
        assert!(last.y < 10.0 / 5.0, "{last}");
    }
}
