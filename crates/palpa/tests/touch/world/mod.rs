//! Tools, free bodies and tissues together, in a simulation.

mod bodies;
mod drilling;
mod hands;
mod jaws;
mod needles;
mod pinches;
mod refining;
mod tissues;
mod trocar;
mod wounds;

use crate::assert_within;
use crate::mm;
use palpa::deform::TissueMaterial;
use palpa::io::Model;
use palpa::setup::{BodySettings, DeviceSettings, ObjectSettings, TissueSettings};
use palpa::{
    Material, Mesh, MeshData, ObjectId, ProbeState, Reading, Rotation, Simulation, SimulationOptions,
};
use palpa::{Vector, shapes};

const GRAVITY: f64 = 9.81;
const POISSON: f64 = 0.45;

/// A simulation whose first hand the test moves.
struct Theatre {
    simulation: Simulation,
    hands: Vec<Reading>,
}

fn hand(tool: &str) -> DeviceSettings {
    let mut hand = DeviceSettings::default();
    hand.tool = Some(tool.into());
    hand
}

fn ball_hand(radius: f64) -> DeviceSettings {
    let mut hand = DeviceSettings::default();
    hand.radius = radius * 1e-3;
    hand
}

/// With the shaft along +y.
fn upright() -> Rotation {
    Rotation::new(Vector::x() * -std::f64::consts::FRAC_PI_2)
}

/// A box in millimetres, with the middle of its top at a height.
fn slab([width, height, length]: [f64; 3], top: f64) -> MeshData {
    shapes::cuboid(mm(width, height, length)).mapped(|corner| corner + mm(0.0, top - 0.5 * height, 0.0))
}

fn solid(friction: f64) -> ObjectSettings {
    let mut settings = ObjectSettings::new("");
    settings.material = Material::default().with_friction(friction, friction);
    settings
}

fn free(mass: f64, friction: f64) -> ObjectSettings {
    let mut settings = solid(friction);
    settings.body = Some(BodySettings::new(mass));
    settings
}

fn soft(young: f64, cells: usize, friction: f64, change: impl FnOnce(&mut TissueSettings)) -> ObjectSettings {
    let mut settings = solid(friction);
    let tissue = settings.tissue.insert(TissueSettings::default());
    tissue.cells = cells;
    tissue.refined = Some(false);
    tissue.material = Some(TissueMaterial::new(young, POISSON));
    change(tissue);
    settings
}

impl Theatre {
    /// The hands begin upright, at places in millimetres.
    fn new(hands: &[(DeviceSettings, [f64; 3])]) -> Self {
        let mut options = SimulationOptions::default();
        options.hands = Some(hands.iter().map(|(hand, _)| hand.clone()).collect());
        let start = |(_, [x, y, z]): &(_, [f64; 3])| {
            let mut reading = Reading::at(mm(*x, *y, *z));
            reading.orientation = upright();
            reading
        };
        Self { simulation: Simulation::empty(&options).unwrap(), hands: hands.iter().map(start).collect() }
    }

    /// With a hand that is out of the way.
    fn empty() -> Self {
        Self::new(&[(ball_hand(2.0), [0.0, 150.0, 0.0])])
    }

    fn add(&mut self, data: MeshData, settings: &ObjectSettings) -> ObjectId {
        self.simulation.add(Model::Surface(data), settings).unwrap()
    }

    /// The first hand's state in each tick, while `change` moves it. That is given the share of the ticks that is gone.
    fn run(&mut self, ticks: u32, mut change: impl FnMut(&mut Reading, f64)) -> Vec<ProbeState> {
        let tick = |tick: u32| {
            change(&mut self.hands[0], f64::from(tick) / f64::from(ticks));
            self.simulation.step(&self.hands, 1).unwrap();
            self.simulation.states().next().unwrap()
        };
        (1..=ticks).map(tick).collect()
    }

    fn trace(&mut self, [x, y, z]: [f64; 3], ticks: u32) -> Vec<ProbeState> {
        let from = self.hands[0].position;
        self.run(ticks, |hand, share| hand.position = from.lerp(&mm(x, y, z), share))
    }

    fn hold(&mut self, ticks: u32) -> ProbeState {
        self.run(ticks, |_, _| {})[ticks as usize - 1]
    }

    /// Goes there, and rests.
    fn go(&mut self, place: [f64; 3]) -> ProbeState {
        self.trace(place, 400);
        self.hold(600)
    }

    fn squeeze(&mut self, grip: f64) -> ProbeState {
        let from = self.hands[0].grip.unwrap_or_default();
        self.run(200, |hand, share| hand.grip = Some(from + (grip - from) * share));
        self.hold(100)
    }

    /// In the scene.
    fn surface(&self, object: ObjectId) -> MeshData {
        let pose = self.simulation.pose(object).unwrap();
        self.simulation.surface(object).unwrap().mapped(|point| pose.to_scene(point))
    }

    fn shift_of(&self, object: ObjectId) -> Vector {
        self.simulation.pose(object).unwrap().translation
    }

    /// How far any vertex of one object, or the middle of any of its edges, is below the top of another.
    fn overlap(&self, upper: ObjectId, lower: ObjectId) -> f64 {
        let lower = Mesh::new(&self.surface(lower)).unwrap();
        let upper = self.surface(upper);
        let points = upper.corners().flat_map(|[a, b, c]| [a, 0.5 * (a + b), 0.5 * (b + c), 0.5 * (c + a)]);
        points.filter_map(|point| depth_below(&lower, point)).fold(f64::MIN, f64::max)
    }
}

/// How far a point is below the top of a mesh. `None` beside that, or within 0.2 mm of its side.
fn depth_below(mesh: &Mesh, point: Vector) -> Option<f64> {
    let top = |point: Vector| Some(mesh.snapshot().pick(point + Vector::y(), -Vector::y())?.0.point.y);
    let depth = top(point)? - point.y;
    let sides = [mm(0.2, 0.0, 0.0), mm(0.0, 0.0, 0.2)].into_iter().flat_map(|way| [point + way, point - way]);
    (depth <= 0.0 || sides.map(top).all(|top| top.is_some_and(|top| top > point.y))).then_some(depth)
}

/// How far the force strays from its last value, in N.
fn shake(states: &[ProbeState]) -> f64 {
    states.iter().map(|state| (state.force - states[states.len() - 1].force).norm()).fold(0.0, f64::max)
}
