use super::*;
use bevy_palpa::{MouseProbe, Movable, Painted, SoftTissue, ToolModel, TouchObject, Touchable};
use palpa::{ObjectId, Paint, Rotation, SoftBody};

fn movable() {
    field!(Movable, mass: f64);
    let _: fn(f64) -> Movable = Movable::new;
    implements!(Movable: Clone + Debug + Send + Sync);
}

fn soft_tissue<'a>() {
    let _: fn(SoftBody) -> SoftTissue = SoftTissue::adopt;
    let _: fn(&'a SoftTissue) -> u64 = SoftTissue::revision;
}

fn tool_model() {
    implements!(ToolModel: Debug + Default + Send + Sync);
}

fn touchable() {
    field!(Touchable, inside: bool);
    field!(Touchable, follows_visibility: bool);
}

fn mouse_probe() {
    field!(MouseProbe, orientation: Rotation);
    field!(MouseProbe, turn_keys: Option<[bevy::prelude::KeyCode; 3]>);
    field!(MouseProbe, steers_blade: bool);
}

fn painted() {
    let _: fn(Paint) -> Painted = Painted::new;
    implements!(Painted: Clone + Debug + Send + Sync);
}

fn touch_object() {
    let _: fn(ObjectId) -> TouchObject = TouchObject::adopt;
}
