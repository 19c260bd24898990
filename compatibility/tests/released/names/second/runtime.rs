use super::*;
use palpa::nalgebra::Matrix3;
use palpa::{
    Anatomy, Bounds, Device, Event, FaceLook, Fault, Label, Load, Looks, Material, Mesh, MeshData, MeshError,
    MeshFeed, ObjectId, Paint, Part, Pose, Priority, Probe, ProbeState, Profile, Reading, Replay,
    RigidBodies, RigidBody, Rotation, Scene, Servo, ServoOptions, Snapshot, Summary, Tool, Vector, Writer,
};
use palpa_deform::Tissue;
use palpa_device::{Calibration, DeviceError, Player, Scheduler, Wrist};
use palpa_mesh::{Chunk, Hit, Scan};
use std::collections::BTreeMap;
use std::sync::Arc;

fn anatomy<'a>() {
    let _: fn(Scan, f64, &'a [[f64; 2]]) -> Result<Anatomy, palpa::Error> = Anatomy::from_values;
    let _: fn(Scan, f64, BTreeMap<i32, Label>) -> Result<Anatomy, palpa::Error> = Anatomy::from_labels;
    let _: fn(&'a Anatomy, &'a Vector) -> Option<i32> = Anatomy::label_at;
    let _: fn(&'a Anatomy, i32) -> Option<&'a Label> = Anatomy::label;
    let _: fn(&'a Anatomy, &'a Vector) -> f64 = Anatomy::hardness_at;
    let _: fn(&'a Anatomy, &'a Vector) -> [f32; 3] = Anatomy::color_at;
    implements!(Anatomy: Clone + Debug + PartialEq + Send + Sync);
}

fn label() {
    field!(Label, name: Option<String>);
    field!(Label, color: Option<[f32; 3]>);
    field!(Label, hardness: f64);
    field!(Label, marked: bool);
    implements!(Label: Clone + Debug + Default + PartialEq + Send + Sync);
}

fn material() {
    field!(Material, drill_rate: Option<f64>);
    field!(Material, anatomy: Option<Anatomy>);
}

fn load<'a>() {
    field!(Load, object: ObjectId);
    field!(Load, point: Vector);
    field!(Load, point_in_mesh: Vector);
    field!(Load, force: Vector);
    field!(Load, stiffness: f64);
    let _: fn(&'a Load, f64, Vector) -> Vector = Load::force_after;
    implements!(Load: Clone + Copy + Debug + PartialEq + Send + Sync);
}

fn paint<'a>() {
    let _: fn(MeshData, Looks) -> Result<Paint, palpa::Error> = Paint::new;
    let _: fn(MeshData, Looks, &'a Tissue) -> Result<Paint, palpa::Error> = Paint::on_tissue;
    let _: fn(&'a Paint) -> &'a [Arc<[u8]>] = Paint::textures;
    let _: fn(&'a Paint, &'a Snapshot) -> Looks = Paint::looks_of;
    let _: fn(&'a Paint, &'a Chunk, Vector) -> Vec<FaceLook> = Paint::faces_of;
    implements!(Paint: Clone + Debug + PartialEq + Send + Sync);
}

fn probe<'a>() {
    let _: fn(&'a Probe) -> Option<Tool> = Probe::tool;
    let _: fn(&'a Probe, Option<Tool>) -> Result<(), palpa::Error> = Probe::set_tool;
}

fn rigid_bodies<'a>() {
    let _: fn(&'a Scene) -> RigidBodies = RigidBodies::new;
    let _: fn(RigidBodies, f64) -> Result<RigidBodies, palpa::Error> = RigidBodies::with_rate;
    implements!(RigidBodies: Debug + Send + Sync);
}

fn rigid_body<'a>() {
    let _: fn(&'a MeshFeed, Pose, f64) -> Result<RigidBody, palpa::Error> = RigidBody::new;
    implements!(RigidBody: Debug + Send + Sync);
}

fn scene<'a>() {
    let _: Vector = Scene::GRAVITY;
    let _: fn(&'a Scene, RigidBody, Material) -> Result<ObjectId, palpa::Error> = Scene::add_body;
    let _: fn(&'a Scene) -> Vector = Scene::gravity;
    let _: fn(&'a Scene, Vector) -> Result<(), palpa::Error> = Scene::set_gravity;
    let _: fn(&'a Scene) -> Vec<Load> = Scene::loads;
    let _: fn(&'a Scene, ObjectId, bool) -> Result<(), palpa::Error> = Scene::set_inside;
    let _: fn(&'a Scene, ObjectId) -> Result<bool, palpa::Error> = Scene::inside;
}

fn servo<'a>() {
    let _: fn(&'a Servo) -> Vector = Servo::torque;
}

fn servo_options() {
    field!(ServoOptions, tool: Option<Tool>);
}

fn summary() {
    field!(Summary, held_ticks: u64);
    field!(Summary, max_torque: f64);
}

fn event() {
    let _: fn(ObjectId) -> Event = Event::Grasped;
    let _: fn(ObjectId) -> Event = Event::Dropped;
    let _: fn(ObjectId, i32) -> Event = Event::Marked;
}

fn probe_state() {
    field!(ProbeState, proxy_orientation: Rotation);
    field!(ProbeState, closure: f64);
    field!(ProbeState, holding: Option<ObjectId>);
    field!(ProbeState, torque: Vector);
    field!(ProbeState, budget_used: f32);
    field!(ProbeState, held: bool);
}

fn part() {
    let _: fn(Vector, f64) -> Part = Part::sphere;
    let _: fn(Vector, Vector, f64) -> Part = Part::capsule;
    let _: fn(Vec<Vector>) -> Part = Part::hull;
    let _: fn(Part, f64) -> Part = Part::rounded;
    implements!(Part: Clone + Debug + PartialEq + Send + Sync);
}

fn tool<'a>() {
    let _: &'a [&'a str] = Tool::NAMES;
    let _: fn(&'a str) -> Option<Tool> = Tool::builtin;
    let _: fn(f64, f64) -> Result<Tool, palpa::Error> = Tool::capsule;
    let _: fn(f64, f64) -> Result<Tool, palpa::Error> = Tool::blade;
    let _: fn(f64) -> Result<Tool, palpa::Error> = Tool::burr;
    let _: fn(f64, &'a [Part]) -> Result<Tool, palpa::Error> = Tool::drill;
    let _: fn(&'a [Part]) -> Result<Tool, palpa::Error> = Tool::from_parts;
    let _: fn(&'a MeshData) -> Result<Tool, palpa::Error> = Tool::from_mesh;
    let _: fn(&'a MeshData, f64) -> Result<Tool, palpa::Error> = Tool::from_mesh_within;
    let _: fn(&'a Tool) -> f64 = Tool::tolerance;
    let _: fn(&'a Tool) -> f64 = Tool::reach;
    let _: fn(&'a Tool) -> f64 = Tool::overhang;
    let _: fn(&'a Tool) -> bool = Tool::has_jaws;
    let _: fn(&'a Tool) -> bool = Tool::drills;
    let _: fn(&'a Tool) -> bool = Tool::cuts;
    let _: fn(&'a Tool) -> &'a [MeshData] = Tool::surfaces;
    let _: fn(&'a Tool, usize, f64) -> Pose = Tool::surface_pose;
    implements!(Tool: Clone + Debug + PartialEq + Send + Sync);
}

fn replay<'a>() {
    let _: fn(Replay<'a>, &'a mut dyn Writer) -> Replay<'a> = Replay::with;
}

fn face_look<'a>() {
    field!(FaceLook, colors: [[u8; 3]; 3]);
    field!(FaceLook, uvs: [[f32; 2]; 3]);
    field!(FaceLook, texture: Option<u16>);
    let _: fn(&'a FaceLook, [usize; 3]) -> FaceLook = FaceLook::reordered;
    implements!(FaceLook: Clone + Copy + Debug + Default + PartialEq + Send + Sync);
}

fn looks() {
    field!(Looks, faces: Vec<FaceLook>);
    field!(Looks, textures: Vec<Arc<[u8]>>);
    let _: fn(Vec<FaceLook>, Vec<Arc<[u8]>>) -> Looks = Looks::new;
    implements!(Looks: Clone + Debug + Default + PartialEq + Send + Sync);
}

fn pose<'a>() {
    let _: fn(&'a Pose) -> Matrix3<f64> = Pose::linear;
}

fn device<'a>() {
    let _: fn(&'a Player) -> Profile = Device::profile;
    let _: fn(&'a mut Player, f64) -> Result<Reading, Fault> = Device::read;
    let _: fn(&'a mut Player, Vector) -> Result<(), Fault> = Device::write;
    let _: fn(&'a mut Player, Vector, Vector) -> Result<(), Fault> = Device::write_with_torque;
    let _: fn(&'a mut Player) -> Result<(), DeviceError> = Device::reconnect;
    let _: fn(&'a Player) -> Calibration = Device::calibration;
    let _: fn(&'a mut Player) -> Result<(), DeviceError> = Device::calibrate;
    let _: fn(&'a Player) -> Box<dyn Scheduler> = Device::scheduler;
}

fn fault() {
    let _: Fault = Fault::Hardware;
    let _: Fault = Fault::Silent;
    let _: Fault = Fault::BadMessage;
}

fn priority() {
    let _: Priority = Priority::Raised;
}

fn profile() {
    field!(Profile, wrist: Option<Wrist>);
    let _: fn(Profile, Wrist) -> Profile = Profile::with_wrist;
}

fn bounds() {
    let _: fn(Vec<Vector>) -> Bounds = Bounds::around;
}

fn mesh<'a>() {
    let _: fn(&'a mut Mesh, &'a [[f32; 3]]) -> Result<(), MeshError> = Mesh::set_positions_f32;
}

fn mesh_error() {
    let _: fn(&'static str) -> MeshError = MeshError::BadScan;
    let _ = |level: String, range: String| MeshError::NothingAbove { level, range };
}

fn snapshot<'a>() {
    let _: fn(&'a Snapshot, Vector, Vector) -> Option<(Hit, Vector)> = Snapshot::pick_inside;
}

fn functions<'a>() {
    let _: fn(&'a [[f64; 2]], u32) -> MeshData = palpa::shapes::revolved;
}
