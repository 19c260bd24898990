//! Touch a whole glTF scene, and hear of each contact. Give the path of a file under `assets`, and a scale.
mod common;
use bevy::prelude::*;
use bevy_palpa::prelude::*;

fn main() {
    common::app().add_systems(Startup, load).add_systems(Update, report).run();
}

fn load(mut commands: Commands, assets: Res<AssetServer>) {
    let path = std::env::args().nth(1).unwrap_or("model.glb".into());
    let scale = std::env::args().nth(2).and_then(|scale| scale.parse().ok()).unwrap_or(0.05);
    let scene = WorldAssetRoot(assets.load(GltfAssetLabel::Scene(0).from_asset(path)));
    commands.spawn((scene, Transform::from_scale(Vec3::splat(scale)), Touchable::default()));
}

fn report(mut events: MessageReader<StylusEvent>, names: Query<&Name>) {
    for StylusEvent { object, event, .. } in events.read() {
        info!("{:?}: {event:?}", object.and_then(|object| names.get(object).ok()));
    }
}
