//! An orbiting camera that carries a light of its own.

use crate::document::Document;
use bevy::core_pipeline::tonemapping::Tonemapping;
use bevy::input::mouse::{AccumulatedMouseScroll, MouseScrollUnit};
use bevy::light::ShadowFilteringMethod;
use bevy::prelude::*;
use bevy::render::renderer::RenderAdapterInfo;
use bevy_egui::input::EguiWantsInput;
use palpa_gallery::Special;

/// Radians for each pixel of a drag.
const TURN: f32 = 0.007;
/// Radians by which it looks up.
const PITCH: f32 = -0.5;
const PITCH_FROM_ABOVE: f32 = -0.9;

#[derive(Component)]
struct Orbit {
    focus: Vec3,
    distance: f32,
    yaw: f32,
    pitch: f32,
    /// What it was last made to show.
    framed: (Vec3, f32),
    cursor: Option<Vec2>,
}

pub fn plugin(app: &mut App) {
    app.insert_resource(ClearColor(Color::srgb(0.1, 0.11, 0.13)))
        .insert_resource(GlobalAmbientLight { brightness: 160.0, ..default() })
        .add_systems(Startup, spawn)
        .add_systems(Update, orbit);
}

fn spawn(mut commands: Commands, adapter: Res<RenderAdapterInfo>) {
    // With no GPU, smooth edges and soft shadows would take most of each frame.
    let is_software = format!("{:?}", adapter.device_type) == "Cpu";
    let quality = if is_software { (Msaa::Off, ShadowFilteringMethod::Hardware2x2) } else { default() };
    let light = |illuminance, from: Vec3| {
        (
            DirectionalLight { illuminance, ..default() },
            Transform::from_translation(from).looking_at(Vec3::ZERO, Vec3::Y),
        )
    };
    commands.spawn((
        Camera3d::default(),
        Tonemapping::None,
        quality,
        Orbit { focus: Vec3::ZERO, distance: 0.2, yaw: 0.0, pitch: PITCH, framed: default(), cursor: None },
        children![light(1200.0, Vec3::new(0.3, 0.0, 0.9))],
    ));
}

pub fn is_control_down(keys: &ButtonInput<KeyCode>) -> bool {
    keys.any_pressed([KeyCode::ControlLeft, KeyCode::ControlRight, KeyCode::SuperLeft, KeyCode::SuperRight])
}

fn orbit(
    camera: Single<(&mut Orbit, &mut Transform, &mut Projection)>,
    window: Single<&Window>,
    (document, interface): (Res<Document>, Res<EguiWantsInput>),
    (buttons, keys, wheel): (
        Res<ButtonInput<MouseButton>>,
        Res<ButtonInput<KeyCode>>,
        Res<AccumulatedMouseScroll>,
    ),
) {
    let (mut orbit, mut transform, mut projection) = camera.into_inner();
    if std::mem::replace(&mut orbit.framed, document.extent) != document.extent {
        (orbit.focus, orbit.distance) = (document.extent.0, 2.4 * document.extent.1);
        if let Some(exhibit) = document.exhibit {
            let is_from_above = exhibit.special == Some(Special::FromAbove);
            (orbit.yaw, orbit.pitch) = (0.0, if is_from_above { PITCH_FROM_ABOVE } else { PITCH });
        }
    }
    let before = std::mem::replace(&mut orbit.cursor, window.cursor_position());
    let drag = orbit.cursor.zip(before).map_or(Vec2::ZERO, |(now, before)| now - before);
    if !interface.is_using_pointer() {
        // With the left one down, the right button grasps.
        let is_turning = buttons.pressed(MouseButton::Right) && !buttons.pressed(MouseButton::Left);
        if is_turning && !buttons.just_pressed(MouseButton::Right) {
            (orbit.yaw, orbit.pitch) =
                (orbit.yaw - TURN * drag.x, (orbit.pitch - TURN * drag.y).clamp(-1.55, 1.55));
        } else if buttons.pressed(MouseButton::Middle) && !buttons.just_pressed(MouseButton::Middle) {
            let shift =
                transform.rotation * Vec3::new(-drag.x, drag.y, 0.0) * orbit.distance / window.height();
            orbit.focus += shift;
        }
        if is_control_down(&keys) {
            let notches = wheel.delta.y / if wheel.unit == MouseScrollUnit::Pixel { 40.0 } else { 1.0 };
            let size = document.extent.1.max(f32::MIN_POSITIVE);
            orbit.distance = (orbit.distance * 0.88f32.powf(notches)).clamp(0.05 * size, 50.0 * size);
        }
    }
    transform.rotation = Quat::from_euler(EulerRot::YXZ, orbit.yaw, orbit.pitch, 0.0);
    transform.translation = orbit.focus + transform.rotation * Vec3::Z * orbit.distance;
    if let Projection::Perspective(perspective) = &mut *projection {
        perspective.near = (0.01 * orbit.distance).max(1e-12);
        perspective.near_clip_plane.w = -perspective.near;
        perspective.far = 1000.0 * orbit.distance.max(1e-9);
    }
}
