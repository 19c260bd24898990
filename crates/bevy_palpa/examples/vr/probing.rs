//! With no haptic device, the controller is the probe, and contact is vibration.

use crate::controls::Hand;
use crate::{ABOVE_ORGAN, to_rotation};
use bevy::prelude::*;
use bevy_mod_xr::session::XrTrackingRoot;
use bevy_palpa::palpa::device::ControllerHandle;
use bevy_palpa::palpa::{Buttons, Reading};
use bevy_palpa::to_vector;

/// The instrument's tip in the controller's frame: its handle ends where the controller does.
const TIP: Vec3 = Vec3::new(0.0, 0.0, -0.1);

#[derive(Resource)]
pub struct Probing(pub ControllerHandle);

pub fn follow_hand(
    probing: Res<Probing>,
    mut hand: ResMut<Hand>,
    mut room: Single<&mut Transform, With<XrTrackingRoot>>,
) {
    hand.vibration = probing.0.take_vibration();
    let Some(pose) = hand.pose else { return probing.0.set(None) };
    let tip = pose.transform_point(TIP);
    let mut reading = Reading::at(to_vector(tip));
    reading.orientation = to_rotation(pose.rotation);
    reading.buttons = Buttons(hand.trigger.into());
    // The grip carries the organ under the tip. It is the room that moves, so the tissue is not shaken.
    reading.lifted = hand.grip;
    if hand.grip {
        room.translation = ABOVE_ORGAN - tip;
    }
    probing.0.set(Some(reading));
}
