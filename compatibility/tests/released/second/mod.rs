//! What the second release adds, in use. Each expected value comes from a formula, and each tolerance leaves room for
//! another solver.

mod drilling;
mod scene_files;
mod stored;
mod tissue;
mod tools;
mod two_hands;

use palpa::device::Trajectory;
use palpa::{
    Buttons, Event, Material, Mesh, MeshData, ObjectId, Pose, ProbeState, Profile, Reading, Replay, Rotation,
    Scene, Servo, ServoOptions, Tool, Vector, Writer, shapes,
};
use std::ops::Range;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// N/m, of the default material.
const STIFFNESS: f64 = 500.0;
/// m: the gap that a solver may keep between a tool and a surface.
const GAP: f64 = 1e-4;

fn mm(x: f64, y: f64, z: f64) -> Vector {
    Vector::new(x, y, z) * 1e-3
}

/// A box whose top has its middle at the origin.
fn block(size: Vector) -> MeshData {
    shapes::cuboid(size).mapped(|corner| corner - Vector::y() * 0.5 * size.y)
}

fn add(scene: &Scene, data: &MeshData, material: Material) -> Outcome<ObjectId> {
    Ok(scene.add(Mesh::new(data)?.feed(), Pose::default(), material)?)
}

/// Turns a tool's shaft, which is along +z, to +y.
fn upright() -> Rotation {
    Rotation::new(Vector::x() * -std::f64::consts::FRAC_PI_2)
}

fn with_tool(tool: Tool) -> ServoOptions {
    let mut options = ServoOptions::default();
    options.tool = Some(tool);
    options
}

fn with_sphere(radius: f64) -> ServoOptions {
    let mut options = ServoOptions::default();
    options.radius = radius;
    options
}

/// On a device that gives torque, at 1 kHz.
fn servo(scene: &Scene, options: &ServoOptions) -> Outcome<Servo> {
    Ok(Servo::new(scene, &Profile::named("sim-6dof").ok_or("no such profile")?, options)?)
}

/// Each row is a time, a position, and whether the first button is down from then on.
fn path(orientation: Rotation, rows: &[(f64, Vector, bool)]) -> Outcome<Trajectory> {
    let mut path = Trajectory::default();
    for &(time, position, is_down) in rows {
        let mut reading = Reading::at(position);
        reading.orientation = orientation;
        reading.buttons = Buttons(is_down.into());
        path.push(time, reading)?;
    }
    Ok(path)
}

/// Moves for 0.6 s, and then rests for as long.
fn press(orientation: Rotation, from: Vector, to: Vector) -> Outcome<Trajectory> {
    path(orientation, &[(0.0, from, false), (0.6, to, false), (1.2, to, false)])
}

struct Run {
    states: Vec<ProbeState>,
    events: Vec<Event>,
}

impl Run {
    fn new(
        scene: &Scene,
        options: &ServoOptions,
        path: &Trajectory,
        writer: Option<&mut dyn Writer>,
    ) -> Outcome<Self> {
        let mut servo = servo(scene, options)?;
        let mut replay = Replay::new(&mut servo, path)?;
        if let Some(writer) = writer {
            replay = replay.with(writer);
        }
        let states = replay.collect::<Result<_, _>>()?;
        Ok(Self { states, events: servo.probe().events().collect() })
    }

    fn last(&self) -> &ProbeState {
        &self.states[self.states.len() - 1]
    }

    fn mean_force(&self, seconds: Range<f64>) -> Vector {
        let within = || self.states.iter().filter(|state| seconds.contains(&state.time));
        within().map(|state| state.force).sum::<Vector>() / within().count() as f64
    }
}

/// The force of a rigid sphere on an elastic half-space: 4/3 E / (1 - v^2) R^(1/2) d^(3/2).
fn hertz(young: f64, poisson: f64, radius: f64, depth: f64) -> f64 {
    4.0 / 3.0 * young / (1.0 - poisson * poisson) * radius.sqrt() * depth.powf(1.5)
}

#[track_caller]
fn assert_near(value: Vector, expected: Vector, tolerance: f64) {
    let (error, value, expected) = ((value - expected).norm(), value.as_slice(), expected.as_slice());
    assert!(error <= tolerance, "{value:?} is not within {tolerance} of {expected:?}");
}

#[track_caller]
fn assert_within(value: f64, expected: f64, share: f64) {
    assert!((value / expected - 1.0).abs() <= share, "{value} is not within {share} of {expected}");
}
