use super::*;
use palpa::device::Player;
use palpa::nalgebra::Matrix3;
use palpa::setup::{DeviceKind, DeviceSettings, Loaded, ObjectSettings, SceneFile, TissueSettings};
use palpa::{
    Contact, Effect, EffectId, Event, HeightMap, Magnet, Material, Morph, ObjectId, OnSignal, Percentiles,
    Pose, Probe, ProbeState, Record, Recorder, Replay, Runtime, Samples, Scene, Sculpting, Servo,
    ServoOptions, SoftBody, Summary, Texture,
};
use palpa_deform::{Brush, Needle, Sculptor, Tissue, TissueMaterial};
use palpa_device::{
    Buttons, Fault, Priority, Profile, Reading, Rotation, StrokingHand, Trajectory, Workspace,
};
use palpa_mesh::io::{FileError, Model};
use palpa_mesh::{Bounds, LocatorKind, Mesh, MeshFeed, Snapshot};
use palpa_walk::{TriangleId, Vector, VertexId};

fn paths() {
    {
        use palpa::{
            Bounds, Buttons, Contact, Device, Effect, EffectId, Error, Event, Fault, HeightMap, LocatorKind,
            Magnet, Material, Mesh, MeshData, MeshError, MeshFeed, Morph, ObjectId, OnSignal, Percentiles,
            Pose, Priority, Probe, ProbeState, Profile, Query, Reading, Record, Recorder, Replay, Rotation,
            Runtime, Samples, Scene, Sculpting, Servo, ServoOptions, Snapshot, SoftBody, Summary, Texture,
            TriangleId, Vector, VertexId, Workspace, Writer, WriterThread, deform, device, io, mesh,
            nalgebra, shapes, walk,
        };
    }
    {
        use palpa::setup::{
            DeviceKind, DeviceSettings, Loaded, ObjectSettings, SceneFile, TissueSettings, stroking_hand,
        };
    }
}

fn setup_device_kind() {
    let _ = |it: DeviceKind| {
        matches!(it, DeviceKind::Mouse | DeviceKind::Sim | DeviceKind::OpenHaptics | DeviceKind::Dhd)
    };
    implements!(DeviceKind: Clone + Copy + Debug + Default + Eq + FromStr + PartialEq + Send + Sync);
}

fn setup_device_settings<'a>() {
    field!(DeviceSettings, kind: DeviceKind);
    field!(DeviceSettings, name: Option<String>);
    field!(DeviceSettings, profile: Option<String>);
    field!(DeviceSettings, rate_hz: f64);
    field!(DeviceSettings, radius: f64);
    field!(DeviceSettings, locator: LocatorKind);
    field!(DeviceSettings, position: Vector);
    field!(DeviceSettings, rotation: Vector);
    field!(DeviceSettings, scale: f64);
    field!(DeviceSettings, clutch_button: Option<u32>);
    let _: fn(&'a DeviceSettings) -> Result<Profile, palpa::Error> = DeviceSettings::load_profile;
    let _: fn(&'a DeviceSettings) -> Result<ServoOptions, palpa::Error> = DeviceSettings::servo_options;
    implements!(DeviceSettings: Clone + Debug + Default + PartialEq + Send + Sync);
}

fn setup_stroking_hand<'a>() {
    let _: fn(&'a Snapshot, &'a Pose, f64) -> (StrokingHand, Workspace) = palpa::setup::stroking_hand;
}

fn setup_loaded() {
    let _ = |it: Loaded| matches!(it, Loaded::Rigid(_, _) | Loaded::Soft(_));
    implements!(Loaded: Debug + Send + Sync);
}

fn setup_object_settings<'a>() {
    field!(ObjectSettings, mesh: PathBuf);
    field!(ObjectSettings, fit: Option<f64>);
    field!(ObjectSettings, scale: Option<f64>);
    field!(ObjectSettings, position: Vector);
    field!(ObjectSettings, rotation: Vector);
    field!(ObjectSettings, material: Material);
    field!(ObjectSettings, tissue: Option<TissueSettings>);
    let _: fn(PathBuf) -> ObjectSettings = ObjectSettings::new;
    let _: fn(&'a ObjectSettings, &'a Bounds) -> Pose = ObjectSettings::pose;
    let _: fn(&'a ObjectSettings, fn(f64)) -> Result<Model, palpa::Error> = ObjectSettings::model;
    let _: fn(&'a ObjectSettings, fn(f64)) -> Result<Loaded, palpa::Error> = ObjectSettings::load;
    implements!(ObjectSettings: Clone + Debug + PartialEq + Send + Sync);
}

fn setup_tissue_settings() {
    field!(TissueSettings, fixed: f64);
    field!(TissueSettings, gravity: Vector);
    field!(TissueSettings, cells: usize);
    field!(TissueSettings, surface: Option<PathBuf>);
    field!(TissueSettings, material: Option<TissueMaterial>);
    field!(TissueSettings, regions: std::collections::BTreeMap<i32, TissueMaterial>);
    field!(TissueSettings, needle: Option<Needle>);
    implements!(TissueSettings: Clone + Debug + Default + PartialEq + Send + Sync);
}

fn setup_scene_file<'a>() {
    field!(SceneFile, device: DeviceSettings);
    field!(SceneFile, brush: Option<Brush>);
    field!(SceneFile, objects: Vec<ObjectSettings>);
    field!(SceneFile, effects: Vec<Effect>);
    let _: fn(PathBuf) -> Result<SceneFile, palpa::Error> = SceneFile::load;
    let _: fn(&'a SceneFile, PathBuf) -> Result<(), palpa::Error> = SceneFile::save;
    implements!(SceneFile: Clone + Debug + Default + PartialEq + Send + Sync);
}

fn error() {
    let _ = |it: palpa::Error| {
        matches!(
            it,
            palpa::Error::Mesh(_)
                | palpa::Error::File(_)
                | palpa::Error::Device(_)
                | palpa::Error::Deform(_)
                | palpa::Error::Invalid { name: _, requirement: _ }
                | palpa::Error::NoSuchObject(_)
                | palpa::Error::NoSuchEffect(_)
                | palpa::Error::TooManyObjects
                | palpa::Error::Thread(_)
        )
    };
    implements!(palpa::Error: Clone + Debug + Display + Error + PartialEq + Send + Sync);
}

fn effect() {
    let _ = |it: Effect| {
        matches!(
            it,
            Effect::Viscosity { damping: _ }
                | Effect::Spring { anchor: _, stiffness: _ }
                | Effect::Constant { force: _ }
                | Effect::Vibration { amplitude: _, frequency: _ }
                | Effect::SnapToPoint { point: _, range: _, stiffness: _ }
                | Effect::SnapToLine { point: _, direction: _, range: _, stiffness: _ }
                | Effect::Custom { .. }
        )
    };
    let _: fn(fn(&ProbeState) -> Vector) -> Effect = Effect::custom;
    implements!(Effect: Clone + Debug + PartialEq + Send + Sync);
}

fn height_map() {
    let _: fn(usize, Vec<f32>) -> Result<HeightMap, palpa::Error> = HeightMap::new;
    let _: fn(PathBuf) -> Result<HeightMap, palpa::Error> = HeightMap::load;
    implements!(HeightMap: Clone + Debug + PartialEq + Send + Sync);
}

fn magnet() {
    field!(Magnet, force: f64);
    field!(Magnet, range: f64);
    let _: fn(f64, f64) -> Magnet = Magnet::new;
    implements!(Magnet: Clone + Copy + Debug + PartialEq + Send + Sync);
}

fn material() {
    field!(Material, stiffness: f64);
    field!(Material, damping: f64);
    field!(Material, static_friction: f64);
    field!(Material, dynamic_friction: f64);
    field!(Material, force_shading: bool);
    field!(Material, pop_through: Option<f64>);
    field!(Material, magnet: Option<Magnet>);
    field!(Material, texture: Option<Texture>);
    let _: fn(Material, f64) -> Material = Material::with_stiffness;
    let _: fn(Material, f64, f64) -> Material = Material::with_friction;
    implements!(Material: Clone + Debug + Default + PartialEq + Send + Sync);
}

fn texture() {
    let _ = |it: Texture| {
        matches!(
            it,
            Texture::Ridges { amplitude: _, wavelength: _, direction: _ }
                | Texture::Noise { amplitude: _, wavelength: _ }
                | Texture::Image { amplitude: _, width: _, map: _ }
        )
    };
    implements!(Texture: Clone + Debug + PartialEq + Send + Sync);
}

fn pose<'a>() {
    field!(Pose, translation: Vector);
    field!(Pose, rotation: Rotation);
    field!(Pose, stretch: Matrix3<f64>);
    let _: fn(Vector) -> Pose = Pose::at;
    let _: fn(Vector, Rotation, f64) -> Pose = Pose::new;
    let _: fn(&'a Bounds, f64) -> Pose = Pose::fit;
    let _: fn(Matrix3<f64>, Vector) -> Pose = Pose::from_affine;
    let _: fn(&'a Pose, Vector) -> Vector = Pose::to_scene;
    let _: fn(&'a Pose, Vector) -> Vector = Pose::to_mesh;
    let _: fn(&'a Pose) -> f64 = Pose::mean_scale;
    implements!(Pose: Clone + Copy + Debug + Default + PartialEq + Send + Sync);
}

fn probe<'a>() {
    let _: fn(&'a Probe) -> ProbeState = Probe::state;
    let _: fn(&'a Probe) -> _ = Probe::events;
    let _: fn(&'a Probe) -> Samples = Probe::samples;
    let _: fn(&'a Probe) -> &'a Profile = Probe::profile;
    let _: fn(&'a Probe) -> Workspace = Probe::workspace;
    let _: fn(&'a Probe, Workspace) -> Result<(), palpa::Error> = Probe::set_workspace;
    let _: fn(&'a Probe, f64) -> Result<(), palpa::Error> = Probe::set_radius;
    implements!(Probe: Clone + Debug + PartialEq + Send + Sync);
}

fn samples<'a>() {
    let _: fn(&'a Samples) -> _ = Samples::drain;
    let _: fn(&'a Samples) -> u64 = Samples::dropped;
    implements!(Samples: Send + Sync);
}

fn record<'a>() {
    let _: fn(PathBuf) -> Result<Record, FileError> = Record::create;
    let _: fn(&'a mut Record, &'a ProbeState) -> Result<(), FileError> = Record::push;
    let _: fn(Record) -> Result<(), FileError> = Record::finish;
    let _: fn(Record, &'a Probe) -> Result<Recorder, palpa::Error> = Record::follow;
    implements!(Record: Debug + Send + Sync);
}

fn recorder() {
    let _: fn(Recorder) -> Result<u64, palpa::Error> = Recorder::finish;
    implements!(Recorder: Debug + Send + Sync);
}

fn on_signal() {
    let _ = |it: OnSignal| matches!(it, OnSignal::Exit | OnSignal::Stop | OnSignal::Ignore);
    implements!(OnSignal: Clone + Copy + Debug + Default + Eq + PartialEq + Send + Sync);
}

fn runtime<'a>() {
    let _: fn(&'a Scene, Player, &'a ServoOptions) -> Result<Runtime, palpa::Error> = Runtime::start;
    let _: fn(&'a Runtime) -> &'a Probe = Runtime::probe;
    let _: fn(&'a Runtime) -> Priority = Runtime::priority;
    let _: fn(&'a Runtime) -> bool = Runtime::is_running;
    let _: fn(Runtime) -> Result<Summary, palpa::Error> = Runtime::stop;
    implements!(Runtime: Debug + Send + Sync);
}

fn effect_id() {
    implements!(EffectId: Clone + Copy + Debug + Eq + Hash + Ord + PartialEq + Send + Sync);
}

fn object_id() {
    implements!(ObjectId: Clone + Copy + Debug + Eq + Hash + Ord + PartialEq + Send + Sync);
}

fn scene<'a>() {
    let _: usize = Scene::MAX_OBJECTS;
    let _: fn() -> Scene = Scene::new;
    let _: fn(&'a Scene, &'a MeshFeed, Pose, Material) -> Result<ObjectId, palpa::Error> = Scene::add;
    let _: fn(&'a Scene, ObjectId) -> Result<(), palpa::Error> = Scene::remove;
    let _: fn(&'a Scene, ObjectId, Pose) -> Result<(), palpa::Error> = Scene::set_pose;
    let _: fn(&'a Scene, ObjectId) -> Result<Pose, palpa::Error> = Scene::pose;
    let _: fn(&'a Scene, ObjectId, Material) -> Result<(), palpa::Error> = Scene::set_material;
    let _: fn(&'a Scene, ObjectId) -> Result<Material, palpa::Error> = Scene::material;
    let _: fn(&'a Scene, ObjectId) -> Result<MeshFeed, palpa::Error> = Scene::mesh;
    let _: fn(&'a Scene, Effect) -> Result<EffectId, palpa::Error> = Scene::add_effect;
    let _: fn(&'a Scene, EffectId) -> Result<(), palpa::Error> = Scene::remove_effect;
    implements!(Scene: Clone + Debug + Default + Send + Sync);
}

fn percentiles() {
    field!(Percentiles, p50: u64);
    field!(Percentiles, p99: u64);
    field!(Percentiles, p999: u64);
    field!(Percentiles, max: u64);
    implements!(Percentiles: Clone + Copy + Debug + Default + Eq + PartialEq + Send + Sync);
}

fn servo<'a>() {
    let _: fn(&'a Scene, &'a Profile, &'a ServoOptions) -> Result<Servo, palpa::Error> = Servo::new;
    let _: fn(&'a Servo) -> &'a Probe = Servo::probe;
    let _: fn(&'a Servo) -> &'a ProbeState = Servo::state;
    let _: fn(&'a Servo) -> f64 = Servo::rate_hz;
    let _: fn(&'a Servo) -> Summary = Servo::summary;
    let _: fn(&'a mut Servo, f64, Result<Reading, Fault>) -> Vector = Servo::tick;
    implements!(Servo: Send + Sync);
}

fn servo_options() {
    field!(ServoOptions, rate_hz: f64);
    field!(ServoOptions, radius: f64);
    field!(ServoOptions, locator: LocatorKind);
    field!(ServoOptions, workspace: Workspace);
    field!(ServoOptions, limits: Option<Profile>);
    field!(ServoOptions, passivity: bool);
    field!(ServoOptions, on_signal: OnSignal);
    implements!(ServoOptions: Clone + Debug + Default + Send + Sync);
}

fn summary() {
    field!(Summary, ticks: u64);
    field!(Summary, rate_hz: f64);
    field!(Summary, contact_ticks: u64);
    field!(Summary, walk_share: f64);
    field!(Summary, late_ticks: u64);
    field!(Summary, faults: u64);
    field!(Summary, max_force: f64);
    field!(Summary, tick_ns: Percentiles);
    field!(Summary, lateness_ns: Percentiles);
    field!(Summary, priority: Option<Priority>);
    implements!(Summary: Clone + Debug + PartialEq + Send + Sync);
}

fn contact() {
    field!(Contact, object: ObjectId);
    field!(Contact, triangle: TriangleId);
    field!(Contact, vertices: [VertexId; 3]);
    field!(Contact, weights: [f64; 3]);
    field!(Contact, point: Vector);
    field!(Contact, normal: Vector);
    implements!(Contact: Clone + Copy + Debug + PartialEq + Send + Sync);
}

fn event() {
    let _ = |it: Event| {
        matches!(
            it,
            Event::Touched(_)
                | Event::Released(_)
                | Event::ButtonPressed(_)
                | Event::ButtonReleased(_)
                | Event::PoppedThrough(_)
                | Event::Squeezed(_)
                | Event::Fault(_)
                | Event::Recovered
                | Event::Warm
                | Event::Cooled
        )
    };
    implements!(Event: Clone + Copy + Debug + PartialEq + Send + Sync);
}

fn probe_state() {
    field!(ProbeState, time: f64);
    field!(ProbeState, tick: u64);
    field!(ProbeState, position: Vector);
    field!(ProbeState, velocity: Vector);
    field!(ProbeState, orientation: Rotation);
    field!(ProbeState, buttons: Buttons);
    field!(ProbeState, docked: bool);
    field!(ProbeState, lifted: bool);
    field!(ProbeState, proxy: Vector);
    field!(ProbeState, radius: f64);
    field!(ProbeState, force: Vector);
    field!(ProbeState, contact: Option<Contact>);
    field!(ProbeState, fault: Option<Fault>);
    field!(ProbeState, morph: f64);
    field!(ProbeState, triangles_tested: u32);
    field!(ProbeState, compute_time: std::time::Duration);
    implements!(ProbeState: Clone + Copy + Debug + Default + PartialEq + Send + Sync);
}

fn morph<'a>() {
    let _: fn(Mesh, Vec<Vector>, f64, f64) -> Result<Morph, palpa::Error> = Morph::new;
    let _: fn(&'a Morph) -> &'a Mesh = Morph::mesh;
    implements!(Morph: Debug + Send + Sync);
}

fn replay<'a>() {
    let _: fn(&'a mut Servo, &'a Trajectory) -> Result<Replay<'a>, palpa::Error> = Replay::new;
    implements!(Replay<'static>: Iterator + Send);
}

fn sculpting<'a>() {
    let _: fn(Sculptor, &'a Scene, ObjectId) -> Sculpting = Sculpting::new;
    let _: fn(&'a mut Sculpting, ObjectId) = Sculpting::set_object;
    let _: fn(&'a mut Sculpting, Option<Brush>) -> Result<(), palpa::Error> = Sculpting::set_brush;
    let _: fn(&'a mut Sculpting, fn(Vector, f64) -> Vector) = Sculpting::animate;
    let _: fn(&'a mut Sculpting) -> Result<(), palpa::Error> = Sculpting::stop_animating;
    let _: fn(&'a mut Sculpting) -> Result<Snapshot, palpa::Error> = Sculpting::still_snapshot;
    let _: fn(&'a Sculpting) -> &'a Sculptor = Sculpting::sculptor;
    let _: fn(&'a mut Sculpting) -> &'a mut Sculptor = Sculpting::sculptor_mut;
    implements!(Sculpting: Send);
}

fn soft_body<'a>() {
    let _: fn(Tissue, &'a Scene, Material) -> Result<SoftBody, palpa::Error> = SoftBody::new;
    let _: fn(&'a SoftBody) -> ObjectId = SoftBody::object;
    let _: fn(&'a SoftBody) -> &'a Tissue = SoftBody::tissue;
    let _: fn(&'a mut SoftBody) -> &'a mut Tissue = SoftBody::tissue_mut;
    implements!(SoftBody: Debug + Send + Sync);
}
