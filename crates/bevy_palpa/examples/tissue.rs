//! Palpate an organ with a hidden lump, with strain as colour.
mod common;
use bevy::prelude::*;
use bevy_palpa::palpa::deform::{Organ, Tissue};
use bevy_palpa::prelude::*;

fn main() {
    common::app().add_systems(Startup, setup).run();
}

fn setup(mut commands: Commands, mut looks: ResMut<Assets<StandardMaterial>>) -> Result {
    let organ = Organ::new(14)?;
    let mut tissue = SoftTissue::new(Tissue::new(organ.volume, Some(&organ.surface), &organ.options)?);
    tissue.strain_color_at = Some(0.2);
    commands.spawn((tissue, MeshMaterial3d(looks.add(Color::srgb(0.65, 0.3, 0.28)))));
    Ok(())
}
