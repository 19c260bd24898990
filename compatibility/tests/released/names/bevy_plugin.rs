use super::*;
use bevy_palpa::prelude::{
    Clay, HapticError, HapticScene, PalpaPlugin, ProxyMarker, SoftTissue, Stylus, StylusEvent, Touchable,
};
use bevy_palpa::{Aim, LiveMesh, MouseProbe, PalpaSystems, TouchObject};
use palpa::device::Player;
use palpa::{Event, Material, Probe, ProbeState, Sculpting, ServoOptions, Summary};
use palpa_deform::{Brush, Sculptor, Tissue};
use palpa_device::{Priority, Profile};
use palpa_mesh::MeshFeed;
use palpa_walk::{TriangleId, Vector};

fn paths() {
    {
        use bevy_palpa::{
            Aim, Clay, HapticError, HapticScene, LiveMesh, MouseProbe, PalpaPlugin, PalpaSystems,
            ProxyMarker, SoftTissue, Stylus, StylusEvent, TouchObject, Touchable, palpa, to_vec3, to_vector,
        };
    }
    {
        use bevy_palpa::prelude::{
            Clay, HapticError, HapticScene, PalpaPlugin, ProxyMarker, SoftTissue, Stylus, StylusEvent,
            Touchable,
        };
    }
}

fn prelude_clay<'a>() {
    field!(Clay, brush: Option<Brush>);
    field!(Clay, stylus: Option<bevy::prelude::Entity>);
    let _: fn(Sculptor) -> Clay = Clay::new;
    let _: fn(&'a Clay, fn(&mut Sculpting)) = Clay::edit;
    let _: fn(&'a Clay) -> u64 = Clay::revision;
    implements!(Clay: Send + Sync);
}

fn prelude_haptic_error() {
    field!(HapticError, entity: bevy::prelude::Entity);
    field!(HapticError, error: palpa::Error);
    implements!(HapticError: Clone + Debug + Send + Sync);
}

fn prelude_haptic_scene() {
    implements!(HapticScene: Clone + Debug + Default + Send + Sync);
}

fn prelude_palpa_plugin() {
    implements!(PalpaPlugin: Debug + Default + Send + Sync);
}

fn prelude_proxy_marker() {
    implements!(ProxyMarker: Clone + Copy + Debug + Default + Send + Sync);
}

fn prelude_soft_tissue<'a>() {
    field!(SoftTissue, strain_color_at: Option<f32>);
    field!(SoftTissue, stylus: Option<bevy::prelude::Entity>);
    let _: fn(Tissue) -> SoftTissue = SoftTissue::new;
    let _: fn(&'a SoftTissue, fn(&mut Tissue)) = SoftTissue::edit;
    implements!(SoftTissue: Send + Sync);
}

fn prelude_stylus<'a>() {
    let _: fn(Player) -> Stylus = Stylus::new;
    let _: fn() -> Stylus = Stylus::mouse;
    let _: fn(Profile) -> Stylus = Stylus::mouse_with;
    let _: fn() -> Stylus = Stylus::any;
    let _: fn(Stylus, ServoOptions) -> Stylus = Stylus::with_options;
    let _: fn(&'a Stylus) -> &'a ProbeState = Stylus::state;
    let _: fn(&'a Stylus) -> Option<&'a Probe> = Stylus::probe;
    let _: fn(&'a Stylus) -> Option<Priority> = Stylus::priority;
    let _: fn(&'a mut Stylus) -> Option<bevy::prelude::Result<Summary, palpa::Error>> = Stylus::stop;
    implements!(Stylus: Send + Sync);
}

fn prelude_stylus_event() {
    field!(StylusEvent, stylus: bevy::prelude::Entity);
    field!(StylusEvent, object: Option<bevy::prelude::Entity>);
    field!(StylusEvent, event: Event);
    implements!(StylusEvent: Clone + Copy + Debug + Send + Sync);
}

fn prelude_touchable() {
    field!(Touchable, material: Material);
    let _: fn(Material) -> Touchable = Touchable::new;
    implements!(Touchable: Clone + Debug + Default + Send + Sync);
}

fn to_vec3() {
    let _: fn(Vector) -> bevy::prelude::Vec3 = bevy_palpa::to_vec3;
}

fn to_vector() {
    let _: fn(bevy::prelude::Vec3) -> Vector = bevy_palpa::to_vector;
}

fn live_mesh<'a>() {
    let _: fn(&'a MeshFeed) -> LiveMesh = LiveMesh::new;
    let _: fn(LiveMesh, Vector) -> LiveMesh = LiveMesh::about;
    let _: fn(&'a LiveMesh) -> &'a MeshFeed = LiveMesh::feed;
    let _: fn(&'a LiveMesh) -> Vector = LiveMesh::pivot;
    let _: fn(&'a mut LiveMesh, Option<std::sync::Arc<[bevy::prelude::LinearRgba]>>) = LiveMesh::set_colors;
    let _: fn(&'a LiveMesh) -> u64 = LiveMesh::uploaded_bytes;
    implements!(LiveMesh: Send + Sync);
}

fn aim() {
    field!(Aim, object: bevy::prelude::Entity);
    field!(Aim, triangle: TriangleId);
    field!(Aim, point: Vector);
    field!(Aim, normal: Vector);
    field!(Aim, sight: Vector);
    implements!(Aim: Clone + Copy + Debug + Send + Sync);
}

fn mouse_probe<'a>() {
    field!(MouseProbe, camera: Option<bevy::prelude::Entity>);
    field!(MouseProbe, depth: f64);
    field!(MouseProbe, is_blocked: bool);
    field!(MouseProbe, follows_surface: bool);
    field!(MouseProbe, holds_button: bool);
    let _: fn(&'a MouseProbe) -> Option<Aim> = MouseProbe::aim;
    implements!(MouseProbe: Clone + Debug + Default + Send + Sync);
}

fn touch_object() {
    implements!(TouchObject: Clone + Copy + Debug + Eq + PartialEq + Send + Sync);
}

fn palpa_systems() {
    let _ = |it: PalpaSystems| matches!(it, PalpaSystems::Read | PalpaSystems::Write);
    implements!(PalpaSystems: Clone + Copy + Debug + Eq + Hash + PartialEq + Send + Sync);
}
