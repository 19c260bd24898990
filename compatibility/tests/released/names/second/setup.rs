use super::*;
use palpa::io::{Contents, ReadOptions};
use palpa::setup::{
    BodySettings, Built, BuiltObject, DeviceKind, DeviceSettings, Loaded, LoadedScene, ObjectSettings,
    SceneFile, TissueSettings,
};
use palpa::{
    Device, EffectId, Label, Material, Mesh, ObjectId, Paint, RigidBody, Scene, ServoOptions, SoftBody, Tool,
    Vector, Workspace,
};
use palpa_deform::Pin;
use palpa_device::StrokingHand;
use std::collections::BTreeMap;

fn built() {
    field!(Built, objects: Vec<BuiltObject>);
    field!(Built, effects: Vec<EffectId>);
    field!(Built, paints: Vec<Option<Paint>>);
    implements!(Built: Debug + Default + Send + Sync);
}

fn built_object<'a>() {
    let _: fn(ObjectId, Mesh) -> BuiltObject = BuiltObject::Rigid;
    let _: fn(Box<SoftBody>) -> BuiltObject = BuiltObject::Soft;
    let _: fn(ObjectId, Mesh) -> BuiltObject = BuiltObject::Free;
    let _: fn(&'a BuiltObject) -> ObjectId = BuiltObject::id;
    implements!(BuiltObject: Debug + Send + Sync);
}

fn loaded_scene<'a>() {
    let _: fn(&'a LoadedScene) -> &'a [String] = LoadedScene::warnings;
    let _: fn(&'a LoadedScene) -> _ = LoadedScene::objects;
    let _: fn(LoadedScene, &'a Scene) -> Result<Built, palpa::Error> = LoadedScene::build;
    implements!(LoadedScene: Debug + Send + Sync);
}

fn device_kind() {
    let _: DeviceKind = DeviceKind::Haply;
    let _: fn(DeviceKind) -> bool = DeviceKind::is_hardware;
}

fn device_settings<'a>() {
    field!(DeviceSettings, tool: Option<String>);
    field!(DeviceSettings, tool_scale: Option<f64>);
    let _: fn(&'a DeviceSettings) -> Result<Option<Box<dyn Device>>, palpa::Error> =
        DeviceSettings::open_hardware;
    let _: fn(&'a DeviceSettings) -> Result<Option<Tool>, palpa::Error> = DeviceSettings::load_tool;
}

fn functions<'a>() {
    let _: fn(&'a Scene, ObjectId, &'a ServoOptions) -> Result<(StrokingHand, Workspace), palpa::Error> =
        palpa::setup::stroking_hand_for;
}

fn body_settings() {
    field!(BodySettings, mass: f64);
    let _: fn(f64) -> BodySettings = BodySettings::new;
    implements!(BodySettings: Clone + Copy + Debug + PartialEq + Send + Sync);
}

fn loaded() {
    let _: fn(Mesh, Box<RigidBody>) -> Loaded = Loaded::Free;
}

fn object_settings<'a>() {
    field!(ObjectSettings, edited: Option<PathBuf>);
    field!(ObjectSettings, level: Option<f64>);
    field!(ObjectSettings, hardness: Vec<[f64; 2]>);
    field!(ObjectSettings, group: Option<String>);
    field!(ObjectSettings, inside: bool);
    field!(ObjectSettings, body: Option<BodySettings>);
    field!(ObjectSettings, labels: Option<BTreeMap<i32, Label>>);
    let _: fn(&'a ObjectSettings, &'a ReadOptions, fn(f64)) -> Result<Contents, palpa::Error> =
        ObjectSettings::contents;
    let _: fn(&'a ObjectSettings, fn(f64)) -> Result<(Loaded, Material), palpa::Error> =
        ObjectSettings::load_with_material;
}

fn tissue_settings() {
    field!(TissueSettings, region_array: Option<String>);
    field!(TissueSettings, preset: Option<String>);
    field!(TissueSettings, pins: Vec<Pin>);
    field!(TissueSettings, loose: bool);
    field!(TissueSettings, bed: Option<bool>);
    field!(TissueSettings, grip_force: Option<f64>);
}

fn scene_file<'a>() {
    field!(SceneFile, gravity: Option<Vector>);
    let _: fn(&'a SceneFile, fn(f64)) -> Result<LoadedScene, palpa::Error> = SceneFile::load_objects;
    let _: fn(&'a SceneFile, fn(f64)) -> Result<LoadedScene, palpa::Error> =
        SceneFile::load_objects_with_looks;
    let _: fn(&'a SceneFile) -> Vec<PathBuf> = SceneFile::files;
}
