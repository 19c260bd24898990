//! Palpate an organ in a headset, through OpenXR. It has not run on one.
//!
//! `cargo run --release -p bevy_palpa --features openxr --example vr`; docs/vr.md has the controls.

mod aligning;
mod controls;
mod probing;

use aligning::Aligning;
use bevy::core_pipeline::tonemapping::Tonemapping;
use bevy::prelude::*;
use bevy::render::pipelined_rendering::PipelinedRenderingPlugin;
use bevy_mod_xr::camera::XrCamera;
use bevy_mod_xr::session::{XrState, XrTrackingRoot};
use bevy_palpa::palpa::deform::{Organ, Tissue};
use bevy_palpa::palpa::device::{Controller, ForceDimension, Haply, OpenHaptics};
use bevy_palpa::palpa::nalgebra::Quaternion;
use bevy_palpa::palpa::{Profile, Rotation, ServoOptions, Tool};
use bevy_palpa::prelude::*;
use probing::Probing;

/// The organ is at the world's origin. A device's reach is centred here.
const ABOVE_ORGAN: Vec3 = Vec3::new(0.0, 0.04, 0.0);
/// The middle of the room's floor, at first: the organ floats before the chest of one who stands there.
const FLOOR: Vec3 = Vec3::new(0.0, -1.2, 0.45);

fn main() -> AppExit {
    // A pipelined frame would draw the instrument one frame behind the hand.
    let plugins = DefaultPlugins.build().disable::<PipelinedRenderingPlugin>();
    App::new()
        .add_plugins((bevy_mod_openxr::add_xr_plugins(plugins), PalpaPlugin::default(), controls::plugin))
        .add_systems(Startup, (spawn_scene, spawn_stylus))
        .add_systems(Update, probing::follow_hand.run_if(resource_exists::<Probing>))
        .add_systems(
            Update,
            (aligning::note_place, aligning::mark_controller).run_if(resource_exists::<Aligning>),
        )
        // Bevy's usual tone mapping needs tables that the examples are built without.
        .add_observer(|eye: On<Add, XrCamera>, mut commands: Commands| {
            commands.entity(eye.entity).insert(Tonemapping::Reinhard);
        })
        .run()
}

fn spawn_scene(mut commands: Commands, mut looks: ResMut<Assets<StandardMaterial>>) -> Result {
    let organ = Organ::new(14)?;
    let tissue = SoftTissue::new(Tissue::new(organ.volume, Some(&organ.surface), &organ.options)?);
    commands.spawn((tissue, MeshMaterial3d(looks.add(Color::srgb(0.65, 0.3, 0.28)))));
    // The window's view, for those who watch.
    let view = Transform::from_xyz(0.0, 0.16, 0.26).looking_at(Vec3::ZERO, Vec3::Y);
    commands.spawn((Camera3d::default(), Tonemapping::Reinhard, view));
    commands.spawn((DirectionalLight::default(), view));
    Ok(())
}

fn spawn_stylus(
    mut commands: Commands,
    headset: Res<XrState>,
    room: Single<(Entity, &mut Transform), With<XrTrackingRoot>>,
    mut looks: ResMut<Assets<StandardMaterial>>,
) {
    let (room, mut room_place) = room.into_inner();
    room_place.translation = FLOOR;
    let mut options = ServoOptions::default();
    options.tool = Tool::builtin("probe");
    let model = (ToolModel::default(), MeshMaterial3d(looks.add(Color::srgb(0.72, 0.78, 0.86))));
    let mut entity = commands.spawn(children![model]);
    let on_desk = Transform::from_translation(ABOVE_ORGAN);

    if *headset == XrState::Unavailable {
        warn!("No headset answered, so this runs in the window. Is an OpenXR runtime installed and active?");
        entity.insert((Stylus::any().with_options(options), on_desk));
    } else if let Some(stylus) = haptic_device() {
        info!("{}", aligning::ADVICE);
        entity.insert((stylus.with_options(options), on_desk));
        commands.init_resource::<Aligning>();
    } else {
        info!("The right controller is the probe. Hold its grip to carry the organ.");
        let (controller, handle) = Controller::new(Profile::omni());
        // Its workspace is the room.
        entity.insert((Stylus::new(controller).with_options(options), ChildOf(room)));
        commands.insert_resource(Probing(handle));
    }
}

fn haptic_device() -> Option<Stylus> {
    let found = OpenHaptics::open(None).map(Stylus::new);
    let found = found.or_else(|_| ForceDimension::open(None).map(Stylus::new));
    found.or_else(|_| Haply::open(None).map(Stylus::new)).ok()
}

fn to_rotation(rotation: Quat) -> Rotation {
    Rotation::new_normalize(Quaternion::from(rotation.as_dquat().to_array()))
}
