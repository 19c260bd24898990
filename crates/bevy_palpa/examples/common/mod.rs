//! What every example but the first needs: a camera, a light, and a stylus with a marker.
use bevy::{core_pipeline::tonemapping::Tonemapping, prelude::*};
use bevy_palpa::prelude::*;

pub fn app() -> App {
    let mut app = App::new();
    app.add_plugins((DefaultPlugins, PalpaPlugin::default())).add_systems(PreStartup, setup);
    app
}

fn setup(
    mut commands: Commands,
    mut meshes: ResMut<Assets<Mesh>>,
    mut looks: ResMut<Assets<StandardMaterial>>,
) {
    let marker =
        (Mesh3d(meshes.add(Sphere::new(0.002))), MeshMaterial3d(looks.add(Color::srgb(1.0, 0.3, 0.1))));
    commands.spawn((Stylus::any(), children![(marker, ProxyMarker)]));
    let view = Transform::from_xyz(0.0, 0.12, 0.22).looking_at(Vec3::ZERO, Vec3::Y);
    commands.spawn((Camera3d::default(), Tonemapping::Reinhard, view));
    commands.spawn((DirectionalLight::default(), view));
}
