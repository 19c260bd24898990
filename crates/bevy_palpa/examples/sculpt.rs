//! Press into clay that is remeshed under the brush. Z undoes a stroke.
mod common;
use bevy::prelude::*;
use bevy_palpa::palpa::{self, deform::Sculptor};
use bevy_palpa::prelude::*;

fn main() {
    common::app().add_systems(Startup, setup).add_systems(Update, undo).run();
}

fn setup(mut commands: Commands, mut looks: ResMut<Assets<StandardMaterial>>) -> Result {
    let mut clay = Clay::new(Sculptor::new(palpa::Mesh::new(&palpa::shapes::sphere(0.04, 3))?));
    clay.brush.get_or_insert_default().detail = Some(0.001);
    commands.spawn((clay, MeshMaterial3d(looks.add(Color::srgb(0.8, 0.55, 0.4)))));
    Ok(())
}

fn undo(keys: Res<ButtonInput<KeyCode>>, clay: Single<&Clay>) {
    if keys.just_pressed(KeyCode::KeyZ) {
        clay.edit(|sculpting| _ = sculpting.sculptor_mut().undo());
    }
}
