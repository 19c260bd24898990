//! Scenes that are hard on a tick, each with a path of the probe and the force that is right on it.

use super::brute::Ball;
use super::formulas;
use crate::awkward::{self, BALL};
use crate::common::warp;
use crate::rub::{PERIOD, Pass, Probe, RAMP_TICKS, Tick, is_frame};
use anyhow::Result;
use palpa::{
    Material, Mesh, MeshData, Morph, ObjectId, Pose, Reading, Rotation, Scene, Vector, Writer, shapes,
};
use std::f64::consts::FRAC_PI_4;

/// The ticks of a path, which begins when the safety stage's ramp has ended.
const PATH_TICKS: usize = 1500;
/// m: the radius of the sphere on floors.
const SPHERE: f64 = 0.001;
/// A rotation vector that leaves no face of a shape along an axis, so that no box fits one tightly.
const TILT: Vector = Vector::new(0.5, 0.3, -0.6);
/// Seconds: the target for the median tick among 1,000 moving objects.
const CROWD_MEDIAN: f64 = 15e-6;

/// A case's name, and how to make it. It is made only when it is wanted, since the largest take gigabytes.
pub type Recipe = (&'static str, fn() -> Result<Case>);

pub const QUICK: &[Recipe] = &[
    ("socket, 10k", || Case::socket(10_000)),
    ("socket, 41k", || Case::socket(41_000)),
    ("socket, 164k", || Case::socket(164_000)),
    ("socket, 164k, rocking", || Case::socket(164_000).map(Case::rocking)),
    ("socket, 164k, deforming", || Case::deforming_socket(164_000)),
    ("socket, 164k, rough", || Case::rough_socket(164_000)),
    ("bore, 162k", || Case::bore(400, 200)),
    ("bore, 162k, tilted", || Case::bore(400, 200)?.tilted()),
    ("bore of slivers, 80k", || Case::bore(10_000, 1)),
    ("bore of slivers, 80k, tilted", || Case::bore(10_000, 1)?.tilted()),
    ("fan, 80k, point", || Case::fan(20_000, 0.0)),
    ("fan, 80k, sphere", || Case::fan(20_000, SPHERE)),
    ("fan, 80k, point, tilted", || Case::fan(20_000, 0.0)?.tilted()),
    ("fan, 80k, sphere, tilted", || Case::fan(20_000, SPHERE)?.tilted()),
    ("fan, 80k, from within", Case::fan_from_within),
    ("stacked sheets, 128k", || Case::sheets(1000, 8)),
    ("stacked sheets, 128k, rocking", || Case::sheets(1000, 8).map(Case::rocking)),
    ("1,000 cubes", Case::cubes),
    ("1,000 cubes, rocking", || Case::cubes().map(Case::rocking)),
    ("1,000 sheets, each an object", Case::sheet_objects),
    ("1,000 sheets, each an object, rocking", || Case::sheet_objects().map(Case::rocking)),
];

pub const LARGEST: &[Recipe] = &[
    ("socket, 1M", || Case::socket(1_000_000)),
    ("socket, 1M, rough", || Case::rough_socket(1_000_000)),
    ("socket, 1M, deforming", || Case::deforming_socket(1_000_000)),
    ("socket, 10M", || Case::socket(10_000_000)),
    ("bore, 10M", || Case::bore(2500, 2000)),
    ("fan, 1M, point", || Case::fan(250_000, 0.0)),
    ("fan, 1M, sphere", || Case::fan(250_000, SPHERE)),
    ("fan, 10M, point", || Case::fan(2_500_000, 0.0)),
    ("fan, 10M, sphere", || Case::fan(2_500_000, SPHERE)),
    ("stacked sheets, 10M", || Case::sheets(1000, 71)),
];

pub struct Case {
    pub radius: f64,
    mesh: Mesh,
    /// Where each object is. All have the same mesh.
    places: Vec<Vector>,
    motion: Motion,
    /// From the frame of the path and the formula to the mesh's.
    tilt: Rotation,
    path: Path,
    reference: Reference,
}

/// The hand's position, by the time since it set out.
type Path = fn(f64) -> Vector;

#[derive(Clone, Copy, PartialEq)]
enum Motion {
    Still,
    /// All objects turn to and fro about the y axis, which changes none of the ideal shapes.
    Rocking,
    /// Every vertex moves at 60 Hz.
    Deforming,
}

enum Reference {
    /// The force, by the time on the path and the hand's position.
    Formula(Box<dyn Fn(f64, Vector) -> Vector>),
    /// The ball's rest among the mesh's own vertices.
    BruteForce,
}

impl Reference {
    fn formula(force: impl Fn(Vector) -> Vector + 'static) -> Self {
        Self::Formula(Box::new(move |_, hand| force(hand)))
    }
}

/// Down to 1 mm below the origin, round a circle, and at last up again.
fn circle(time: f64, radius: f64) -> Vector {
    let height = (0.01 - 0.04 * time).max(-0.001) + 0.1 * (time - 1.3).max(0.0);
    let (sin, cos) = (6.0 * time).sin_cos();
    Vector::new(radius * sin, height, radius * cos)
}

fn in_socket(time: f64) -> Vector {
    circle(time, 0.001)
}

/// Into a hole and along its wall.
fn in_bore(time: f64) -> Vector {
    let mut position = circle(time, 0.001);
    position.y = 0.01 - 0.035 * (2.0 * time).sin();
    position
}

/// Down onto the origin, and then to and fro through it.
fn through_origin(time: f64) -> Vector {
    let swing = (8.0 * (time - 0.4).max(0.0)).sin();
    circle(time, 0.0) + Vector::new(0.008, 0.0, 0.003) * swing
}

/// Up from within a solid, out of its top, and back down.
fn from_within(time: f64) -> Vector {
    Vector::new(1e-4, -0.005 + 0.012 * (2.0 * time).sin(), 0.0)
}

/// The hand waits at the start of its path until the ramp has ended.
fn time_on_path(tick: usize) -> f64 {
    tick.saturating_sub(RAMP_TICKS) as f64 * PERIOD
}

/// Where a deforming socket's vertex goes. The hollow shifts, bends and widens unevenly. It never narrows by
/// as much as its clearance, which would squeeze the ball.
fn deformed(position: &Vector) -> Vector {
    let stretched = position.component_mul(&Vector::new(1.03, 1.01, 1.005));
    warp(&stretched, 2e-4) + Vector::new(2e-4, 1e-4, -1e-4)
}

impl Case {
    fn new(data: &MeshData, radius: f64, path: Path, reference: Reference) -> Result<Self> {
        Ok(Self {
            radius,
            mesh: Mesh::new(data)?,
            places: vec![Vector::zeros()],
            motion: Motion::Still,
            tilt: Rotation::identity(),
            path,
            reference,
        })
    }

    fn rocking(self) -> Self {
        Self { motion: Motion::Rocking, ..self }
    }

    /// Turns the vertices themselves, since a pose would leave the mesh along its own axes.
    fn tilted(self) -> Result<Self> {
        let tilt = Rotation::new(TILT);
        let data = self.mesh.snapshot().to_data().mapped(|position| tilt * position);
        Ok(Self { mesh: Mesh::new(&data)?, tilt, ..self })
    }

    fn socket(triangles: u32) -> Result<Self> {
        Self::new(&awkward::socket(triangles), BALL, in_socket, Reference::formula(formulas::socket))
    }

    fn deforming_socket(triangles: u32) -> Result<Self> {
        Ok(Self { motion: Motion::Deforming, reference: Reference::BruteForce, ..Self::socket(triangles)? })
    }

    fn rough_socket(triangles: u32) -> Result<Self> {
        Self::new(&awkward::rough_socket(triangles), BALL, in_socket, Reference::BruteForce)
    }

    fn bore(columns: u32, rows: u32) -> Result<Self> {
        Self::new(&awkward::bore(columns, rows), BALL, in_bore, Reference::formula(formulas::bore))
    }

    /// A shape whose top is the plane y = 0.
    fn floor(data: &MeshData, radius: f64) -> Result<Self> {
        let reference = Reference::formula(move |hand| formulas::floor(hand, radius));
        Self::new(data, radius, through_origin, reference)
    }

    fn fan(slivers: u32, radius: f64) -> Result<Self> {
        Self::floor(&awkward::fan(slivers), radius)
    }

    fn fan_from_within() -> Result<Self> {
        // A probe that begins inside feels nothing on its way out, and is highest at π/4 s.
        let force =
            |time, hand| if time < FRAC_PI_4 { Vector::zeros() } else { formulas::floor(hand, SPHERE) };
        Self::new(&awkward::fan(20_000), SPHERE, from_within, Reference::Formula(Box::new(force)))
    }

    fn sheets(count: u32, cells: u32) -> Result<Self> {
        Self::floor(&awkward::sheets(count, cells), SPHERE)
    }

    /// Cubes with their tops at y = 0, in ten layers of ten by ten.
    fn cubes() -> Result<Self> {
        let cube = shapes::cuboid(Vector::repeat(0.004));
        let place = |number: u32| {
            let [x, z, layer] = [number % 10, number / 10 % 10, number / 100].map(f64::from);
            Vector::new(x - 4.3, -0.5 - layer, z - 4.3) * 0.004
        };
        Ok(Self { places: (0..1000).map(place).collect(), ..Self::floor(&cube, SPHERE)? })
    }

    fn sheet_objects() -> Result<Self> {
        let place = |number: u32| Vector::y() * (-1e-6 * f64::from(number));
        Ok(Self { places: (0..1000).map(place).collect(), ..Self::floor(&awkward::sheet(0, 8), SPHERE)? })
    }

    /// Seconds, if its median tick has a target.
    pub fn median_target(&self) -> Option<f64> {
        (self.places.len() > 1 && self.motion == Motion::Rocking).then_some(CROWD_MEDIAN)
    }

    /// The right force for each tick of a replay, which tells only how far the surface had deformed.
    pub fn reference_forces(&self, pass: &Pass) -> Vec<Vector> {
        let times = (0..pass.ticks.len()).map(time_on_path);
        if let Reference::Formula(formula) = &self.reference {
            return times.map(|time| self.tilt * formula(time, (self.path)(time))).collect();
        }
        let rest = self.mesh.snapshot().to_data().positions;
        let target: Vec<_> = rest.iter().map(deformed).collect();
        let mut vertices = rest.clone();
        let mut ball = Ball::at((self.path)(0.0));
        let force = |(time, tick): (f64, &Tick)| {
            if self.motion == Motion::Deforming {
                vertices.clear();
                vertices.extend(rest.iter().zip(&target).map(|(rest, target)| rest.lerp(target, tick.morph)));
            }
            ball.follow((self.path)(time), &vertices)
        };
        times.zip(&pass.ticks).map(force).collect()
    }

    pub fn replay(&self) -> Result<Pass> {
        let mut morph = (self.motion == Motion::Deforming).then(|| morph_of(&self.mesh)).transpose()?;
        let feed = morph.as_ref().map_or(&self.mesh, Morph::mesh).feed();
        let scene = Scene::new();
        let add = |place: &Vector| scene.add(feed, Pose::at(*place), Material::default());
        let objects = self.places.iter().map(add).collect::<Result<Vec<ObjectId>, _>>()?;
        let probe = Probe { radius: self.radius, walks: true };
        let mut servo = probe.servo_without_passivity(&scene)?;

        let mut pass = Pass::default();
        for tick in 0..RAMP_TICKS + PATH_TICKS {
            let time = tick as f64 * PERIOD;
            if self.motion == Motion::Rocking && is_frame(tick) {
                self.rock(&scene, &objects, time)?;
            }
            if let Some(morph) = morph.as_mut().filter(|_| is_frame(tick)) {
                morph.step(time, servo.probe())?;
            }
            let hand = self.tilt * (self.path)(time_on_path(tick));
            servo.tick(time, Ok(Reading::at(hand)));
            pass.note(servo.state());
        }
        Ok(pass.finish(&servo))
    }

    fn rock(&self, scene: &Scene, objects: &[ObjectId], time: f64) -> Result<()> {
        let turn = Rotation::from_scaled_axis(Vector::y() * (0.2 * (5.0 * time).sin()));
        for (object, place) in objects.iter().zip(&self.places) {
            scene.set_pose(*object, Pose::new(turn * place, turn, 1.0))?;
        }
        Ok(())
    }
}

/// A copy of a mesh that deforms there and back in a second.
fn morph_of(mesh: &Mesh) -> Result<Morph> {
    let data = mesh.snapshot().to_data();
    let target = data.positions.iter().map(deformed).collect();
    Ok(Morph::new(Mesh::new(&data)?, target, 1.0, 60.0)?)
}
