//! Parent the workspace to something that moves, as to a VR rig: the device's reach goes with it.
mod common;
use bevy::prelude::*;
use bevy_palpa::prelude::*;

fn main() {
    common::app().add_systems(Startup, setup).add_systems(Update, circle).run();
}

#[derive(Component)]
struct Rig;

type Carried = Or<(With<Stylus>, With<Camera>)>;

fn setup(
    mut commands: Commands,
    carried: Query<Entity, Carried>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut looks: ResMut<Assets<StandardMaterial>>,
) {
    let ring = (Mesh3d(meshes.add(Torus::new(0.02, 0.05))), MeshMaterial3d(looks.add(Color::WHITE)));
    commands.spawn((ring, Transform::from_rotation(Quat::from_rotation_x(0.4)), Touchable::default()));
    commands
        .spawn((Rig, Transform::default(), Visibility::default()))
        .add_children(&carried.iter().collect::<Vec<_>>());
}

fn circle(time: Res<Time>, mut rig: Single<&mut Transform, With<Rig>>) {
    rig.rotate_y(0.2 * time.delta_secs());
}
