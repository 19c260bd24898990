//! Touch a ball, with a haptic device if there is one and otherwise with the mouse.
use bevy::{core_pipeline::tonemapping::Tonemapping, prelude::*};
use bevy_palpa::prelude::*;

fn main() {
    App::new().add_plugins((DefaultPlugins, PalpaPlugin::default())).add_systems(Startup, setup).run();
}

fn setup(
    mut commands: Commands,
    mut meshes: ResMut<Assets<Mesh>>,
    mut looks: ResMut<Assets<StandardMaterial>>,
) {
    let mut ball =
        |radius, colour: Color| (Mesh3d(meshes.add(Sphere::new(radius))), MeshMaterial3d(looks.add(colour)));
    commands.spawn((ball(0.04, Color::WHITE), Touchable::default()));
    commands.spawn((Stylus::any(), children![(ball(0.002, Color::srgb(1.0, 0.3, 0.1)), ProxyMarker)]));
    let view = Transform::from_xyz(0.0, 0.0, 0.25);
    commands.spawn((Camera3d::default(), Tonemapping::Reinhard, view));
    commands.spawn((DirectionalLight::default(), view));
}
