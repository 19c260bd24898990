//! With a haptic device, the controller shows the headset where that stands.

use crate::controls::{Hand, Tracked};
use crate::to_rotation;
use bevy::prelude::*;
use bevy_mod_xr::session::XrTrackingRoot;
use bevy_palpa::palpa::Vector;
use bevy_palpa::palpa::device::{Alignment, AlignmentError};
use bevy_palpa::{Stylus, to_vec3, to_vector};

pub const ADVICE: &str = "Hold the controller's nose on the stylus's tip, keep still, and press the grip. \
    Do so at five places or more, far apart, and turn the controller between them.";
/// The vibration that answers a press: for a place that is noted, and for a fit.
const NOTED: f32 = 0.3;
const FITTED: f32 = 1.0;

#[derive(Resource)]
pub struct Aligning(Alignment);

impl Default for Aligning {
    /// OpenXR aims from about the controller's nose.
    fn default() -> Self {
        Self(Alignment::new(Vector::zeros()))
    }
}

pub fn note_place(
    mut aligning: ResMut<Aligning>,
    mut hand: ResMut<Hand>,
    stylus: Single<(&Stylus, &GlobalTransform)>,
    mut room: Single<&mut Transform, With<XrTrackingRoot>>,
) {
    let (stylus, desk) = *stylus;
    let Some(pose) = hand.pose.filter(|_| hand.has_just_gripped) else { return };
    let Some(probe) = stylus.probe().filter(|_| stylus.state().fault.is_none()) else { return };
    let tip = probe.workspace().to_device(stylus.state().position);
    aligning.0.add(tip, to_vector(pose.translation), to_rotation(pose.rotation));
    match aligning.0.solve() {
        Ok(aligned) => {
            info!("Aligned to within {:.1} mm. More places make it better.", aligned.error * 1e3);
            // The room moves and the device stays, so the hand that holds it feels nothing of this.
            let rotation = Quat::from_array(aligned.workspace.rotation.coords.cast().into());
            let in_room = Isometry3d::new(to_vec3(aligned.workspace.translation), rotation);
            **room = Transform::from_isometry(desk.to_isometry() * in_room.inverse());
            hand.vibration = FITTED;
        }
        Err(error @ (AlignmentError::TooFew { .. } | AlignmentError::InLine)) => {
            info!("Noted, but {error}.");
            hand.vibration = NOTED;
        }
        Err(error) => {
            warn!("Not aligned: {error}.");
            *aligning = Aligning::default();
        }
    }
}

/// So that the user can find the controller's nose.
pub fn mark_controller(
    mut commands: Commands,
    controller: Single<Entity, Added<Tracked>>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut looks: ResMut<Assets<StandardMaterial>>,
) {
    let ball = (Mesh3d(meshes.add(Sphere::new(0.004))), MeshMaterial3d(looks.add(Color::WHITE)));
    commands.entity(*controller).insert(ball);
}
