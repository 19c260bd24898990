//! A random scene on a table, and strokes for its two hands.

use super::judge::{Kind, Thing};
use super::overlap::Solid;
use super::swept::Swept;
use crate::common::direction;
use anyhow::Result;
use palpa::deform::{NeedlePoint, TissueMaterial};
use palpa::io::Model;
use palpa::setup::{BodySettings, DeviceSettings, ObjectSettings};
use palpa::{Buttons, Vector, shapes};
use palpa::{
    Material, Mesh, MeshData, ObjectId, Pose, ProbeState, Reading, Rotation, Simulation, SimulationOptions,
    Snapshot, Tool,
};
use rand::RngExt;
use rand::rngs::SmallRng;
use std::f64::consts::{FRAC_PI_2, PI};

/// m: the height at which a tool is clear of everything, and how far apart the hands are there.
const CLEAR: f64 = 0.09;
const APART: f64 = 0.06;
/// The ticks of a stroke's parts: coming down, wandering, going up, and resting.
const PARTS: [usize; 4] = [900, 900, 700, 300];
pub const STROKE: usize = PARTS[0] + PARTS[1] + PARTS[2] + PARTS[3];
/// m: a block of tissue.
const PAD: Vector = Vector::new(0.05, 0.016, 0.05);
const TOOLS: [Option<&str>; 7] =
    [None, None, Some("probe"), Some("hook"), Some("forceps"), Some("needle-holder"), Some("needle")];
/// m: how far a trocar is to the side, and how high.
const PIVOT: [f64; 2] = [0.07, 0.17];

/// m: the middle of the spur that a drill parts from its bone, and its size.
const SPUR: [Vector; 2] = [Vector::new(0.0, 0.024, -0.012), Vector::new(0.024, 0.0012, 0.003)];

/// What is on the table.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Mix {
    Bodies,
    /// Two tissues, one lying on the other.
    Tissues,
    /// Bodies on a tissue.
    Both,
    /// A tissue that lies on itself, and a body.
    Folds,
    /// A tissue that may be stretched and may tear, and a scalpel in the first hand.
    Cuts,
    /// A fixed bone with a spur and a free one, on the table or on a tissue, and a drill in the first hand.
    Drills,
}

pub struct Scene {
    pub simulation: Simulation,
    /// For each object, the kilograms that gravity pulls on.
    masses: Vec<f64>,
    kinds: Vec<Kind>,
    /// For each hand: its tool, and the surfaces of that or of its ball.
    tools: Vec<(Option<Tool>, Vec<Snapshot>)>,
    pub description: String,
}

/// Its underside is at the origin.
fn standing(data: MeshData) -> MeshData {
    let lowest = data.bounds().min.y;
    data.mapped(|point| point - Vector::y() * lowest)
}

const SUTURE_NEEDLE: &str = "suture needle";

fn random_body(rng: &mut SmallRng) -> Result<(&'static str, MeshData, f64)> {
    let tube = |inner: f64, outer: f64, height: f64, sides: u32| {
        shapes::revolved(&[[inner, 0.0], [outer, 0.0], [outer, height], [inner, height], [inner, 0.0]], sides)
    };
    let (name, data, mass) = match rng.random_range(0..5) {
        0 => (
            "cube",
            shapes::cuboid(Vector::repeat(rng.random_range(0.008..0.016))),
            rng.random_range(0.001..0.05),
        ),
        1 => ("ball", shapes::sphere(0.007, 3), 0.01),
        2 => ("ring", tube(0.005, 0.007, 0.006, 16), 0.003),
        3 => {
            let upright = ObjectSettings::new("builtin:suture-needle").model(|_| {})?.into_surface();
            (SUTURE_NEEDLE, upright.mapped(|point| Vector::new(point.x, point.z, -point.y - 0.004)), 1e-4)
        }
        _ => ("wire", shapes::cuboid(Vector::new(0.016, 0.0004, 0.0004)), 1e-4),
    };
    Ok((name, standing(data), mass))
}

fn side_of(hand: usize) -> f64 {
    if hand == 0 { -1.0 } else { 1.0 }
}

/// Returns its description too.
fn random_hand(number: usize, rng: &mut SmallRng) -> (DeviceSettings, String) {
    let mut hand = DeviceSettings::default();
    hand.radius = rng.random_range(0.001..0.005);
    let Some(tool) = TOOLS[rng.random_range(0..TOOLS.len())] else { return (hand, "sphere".into()) };
    hand.tool = Some(format!("builtin:{tool}"));
    if rng.random_bool(0.75) {
        return (hand, tool.into());
    }
    hand.tool_length = Some(0.33);
    hand.pivot = Some(Vector::new(side_of(number) * PIVOT[0], PIVOT[1], 0.0));
    (hand, format!("{tool} in a trocar"))
}

/// A C on its side, whose upper arm sags onto the lower.
fn fold() -> MeshData {
    const OUTLINE: [[f64; 2]; 8] =
        [[-30., 0.], [30., 0.], [30., 8.], [-18., 8.], [-18., 16.], [30., 16.], [30., 24.], [-30., 24.]];
    const CAP: [[u32; 3]; 6] = [[0, 1, 2], [0, 2, 3], [0, 3, 7], [3, 4, 7], [4, 6, 7], [4, 5, 6]];
    let layer = |z: f64| OUTLINE.map(|[x, y]| Vector::new(x, y, z) * 1e-3);
    let sides = (0..8).flat_map(|at| [[at, at + 8, (at + 1) % 8], [(at + 1) % 8, at + 8, (at + 1) % 8 + 8]]);
    let caps = CAP.into_iter().flat_map(|[a, b, c]| [[a, b, c], [c + 8, b + 8, a + 8]]);
    MeshData::new([layer(12.0), layer(-12.0)].concat(), sides.chain(caps).collect())
}

/// Of the centre of a closed surface's volume.
fn height_of(data: &MeshData) -> f64 {
    let cones = data.corners().map(|[a, b, c]| (a.dot(&b.cross(&c)), (a + b + c).y / 4.0));
    let (volume, moment) =
        cones.fold((0.0, 0.0), |sums, (volume, height)| (sums.0 + volume, sums.1 + volume * height));
    moment / volume
}

impl Scene {
    pub fn random(mix: Mix, rng: &mut SmallRng) -> Result<Self> {
        let (mut hands, mut names): (Vec<_>, Vec<_>) = (0..2).map(|number| random_hand(number, rng)).unzip();
        if let Mix::Cuts | Mix::Drills = mix {
            names[0] = if mix == Mix::Cuts { "scalpel" } else { "drill" }.into();
            hands[0] = DeviceSettings::default();
            hands[0].tool = Some(format!("builtin:{}", names[0]));
        }
        let mut tools = Vec::new();
        for hand in &hands {
            let tool = hand.load_tool()?;
            let shapes =
                tool.as_ref().map_or(vec![shapes::sphere(hand.radius, 2)], |tool| tool.surfaces().into());
            let surfaces = shapes.iter().map(|shape| Ok(Mesh::new(shape)?.snapshot().clone()));
            tools.push((tool, surfaces.collect::<Result<_>>()?));
        }
        let mut options = SimulationOptions::default();
        options.hands = Some(hands);
        options.can_reset = false;
        let simulation = Simulation::empty(&options)?;
        let mut scene =
            Self { simulation, masses: Vec::new(), kinds: Vec::new(), tools, description: names.join(", ") };

        let friction = rng.random_range(0.1..0.6);
        let mut settings = ObjectSettings::new("");
        settings.material = Material::default().with_friction(friction, friction);
        scene.add(shapes::plane(1.0, [2, 200][rng.random_range(0..2)]), &settings, 0.0)?;
        let is_bare = mix == Mix::Bodies || (mix == Mix::Drills && rng.random_bool(0.5));
        let floor = if is_bare { 0.0 } else { scene.add_tissues(mix, &settings, rng)? };
        if mix == Mix::Drills {
            scene.add_bones(floor, &settings, rng)?;
        }
        let count = match mix {
            Mix::Tissues | Mix::Cuts | Mix::Drills => 0,
            Mix::Folds => 1,
            Mix::Bodies | Mix::Both => 4,
        };
        for place in 0..count {
            let (name, data, mass) = random_body(rng)?;
            let body = settings.body.insert(BodySettings::new(mass));
            if name == SUTURE_NEEDLE {
                let center = Vector::new(0.0, data.bounds().center().y, -0.004);
                body.point =
                    Some(NeedlePoint::curved(center + Vector::x() * 0.026 / PI, -Vector::z(), center, 0.026));
            }
            let z = if mix == Mix::Folds { 0.0 } else { [-0.011, 0.011][place / 2] };
            settings.position = Vector::new([0.011, -0.011][place % 2], floor + 1e-4, z);
            scene.add(data, &settings, mass)?;
            scene.description += &format!(", {name}");
        }
        Ok(scene)
    }

    fn add(&mut self, data: MeshData, settings: &ObjectSettings, mass: f64) -> Result<()> {
        self.simulation.add(Model::Surface(data), settings)?;
        self.masses.push(mass);
        let rigid =
            if settings.body.is_some_and(|body| body.point.is_some()) { Kind::Needle } else { Kind::Rigid };
        self.kinds.push(if settings.tissue.is_some() { Kind::Tissue } else { rigid });
        Ok(())
    }

    fn add_bones(&mut self, floor: f64, usual: &ObjectSettings, rng: &mut SmallRng) -> Result<()> {
        let mut settings = usual.clone();
        settings.material.drill_rate = Some(rng.random_range(3e-8..8e-8));
        let [middle, size] = SPUR;
        self.add(shapes::cuboid(size).mapped(|corner| corner + middle), &settings, 0.0)?;
        settings.body = Some(BodySettings::new(0.008));
        settings.position = Vector::new(0.0, floor + 1e-4, 0.008);
        self.add(standing(shapes::cuboid(Vector::new(0.028, 0.009, 0.018))), &settings, 0.0)
    }

    /// Returns the height of their top.
    fn add_tissues(&mut self, mix: Mix, usual: &ObjectSettings, rng: &mut SmallRng) -> Result<f64> {
        let mut material = TissueMaterial::new([5e3, 1e4, 3e4, 1e5][rng.random_range(0..4)], 0.45);
        material.relaxation_time = [0.0, 1.0][rng.random_range(0..2)];
        self.description += &format!(", {} kPa", 1e-3 * material.young);
        let mut settings = usual.clone();
        let tissue = settings.tissue.get_or_insert_default();
        tissue.material = Some(material);
        tissue.refined = Some(false);
        if mix == Mix::Folds {
            tissue.cells = 15;
            tissue.gravity = palpa::Scene::GRAVITY;
            let volume = fold().corners().map(|[a, b, c]| a.dot(&b.cross(&c)) / 6.0).sum::<f64>();
            self.add(fold(), &settings, material.density * volume)?;
            return Ok(fold().bounds().max.y);
        }
        tissue.cells = 7;
        if mix == Mix::Cuts {
            // It is as tough as it is stiff, or the softest would only be dragged about.
            material.toughness = 5e-4 * material.young;
            material.strength = rng.random_bool(0.5).then_some(material.young);
            tissue.material = Some(material);
            tissue.prestrain = rng.random_bool(0.5).then_some(0.1);
            self.description += material.strength.map_or("", |_| ", tearing");
            self.description += tissue.prestrain.map_or("", |_| ", stretched");
        }
        self.add(standing(shapes::cuboid(PAD)), &settings, 0.0)?;
        if mix != Mix::Tissues {
            return Ok(PAD.y);
        }
        let tissue = settings.tissue.get_or_insert_default();
        tissue.loose = true;
        tissue.gravity = palpa::Scene::GRAVITY;
        let size = 0.7 * PAD;
        settings.position.y = PAD.y + 1e-4;
        self.add(standing(shapes::cuboid(size)), &settings, material.density * size.product())?;
        Ok(PAD.y + size.y)
    }

    /// The table is the first.
    pub fn objects(&self) -> Result<Vec<Thing>> {
        let scene = self.simulation.scene();
        let thing = |(object, kind): (_, Kind)| {
            Ok(Thing {
                solid: Solid { surface: scene.mesh(object)?.latest(), pose: scene.pose(object)? },
                kind,
            })
        };
        self.with_kinds().map(thing).collect()
    }

    /// Those that come after the first step are pieces of bone.
    fn with_kinds(&self) -> impl Iterator<Item = (ObjectId, Kind)> {
        let kinds = self.kinds.iter().copied().chain(std::iter::repeat(Kind::Rigid));
        self.simulation.objects().into_iter().zip(kinds)
    }

    fn is_bone(&self, object: ObjectId) -> bool {
        self.simulation.scene().material(object).is_ok_and(|material| material.drill_rate.is_some())
    }

    /// The surfaces at rest of the bones, or if there is none, of the tissues.
    pub fn at_rest(&self) -> Result<Vec<MeshData>> {
        let has_bones = self.with_kinds().any(|(object, _)| self.is_bone(object));
        let counts = |(object, kind): &(ObjectId, Kind)| {
            if has_bones { self.is_bone(*object) } else { *kind == Kind::Tissue }
        };
        self.with_kinds()
            .filter(counts)
            .map(|(object, _)| Ok(self.simulation.surface_at_rest(object)?))
            .collect()
    }

    /// `state` is the first hand's.
    pub fn watch_burr(&self, state: &ProbeState, objects: &[Thing], swept: &mut Swept) {
        /// m: that of the built-in drill.
        const RADIUS: f64 = 0.001;
        let burr = state.buttons.is_down(0).then_some((state.proxy, RADIUS));
        for (place, _) in self.with_kinds().enumerate().filter(|(_, (object, _))| self.is_bone(*object)) {
            swept.watch(place, &objects[place].solid, burr);
        }
    }

    /// J, of those objects.
    pub fn potential(&self, objects: &[Thing]) -> f64 {
        let of = |(place, object): (usize, ObjectId)| {
            let of_body = self.simulation.scene().mass(object).ok().flatten();
            let mass = of_body.or(self.masses.get(place).copied()).filter(|mass| *mass > 0.0)?;
            let solid = &objects[place].solid;
            let height = height_of(&solid.surface.to_data().mapped(|point| solid.pose.to_scene(point)));
            Some(mass * palpa::Scene::GRAVITY.norm() * height)
        };
        self.simulation.objects().into_iter().enumerate().filter_map(of).sum()
    }

    /// J that the jaws have done from one tick to the next, against the forces on their tools.
    pub fn work_of_grips(&self, before: &[ProbeState], states: &[ProbeState]) -> f64 {
        let of_hand = |hand: usize| {
            let (tool, surfaces) = &self.tools[hand];
            let (before, state) = (before.get(hand)?, &states[hand]);
            let tool = tool.as_ref()?;
            let point = state.proxy_orientation.inverse() * (state.contact?.point - state.proxy);
            let on_member = |number: usize| tool.surface_pose(number, state.closure).to_mesh(point);
            let distance = |number: &usize| {
                let bounds = surfaces[*number].bounds();
                (bounds.min - on_member(*number)).sup(&(on_member(*number) - bounds.max)).max()
            };
            let pressing = (0..surfaces.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
            let travel = point - tool.surface_pose(pressing, before.closure).to_scene(on_member(pressing));
            Some(-state.force.dot(&(state.proxy_orientation * travel)))
        };
        (0..states.len()).filter_map(of_hand).map(|work| work.max(0.0)).sum()
    }

    /// The members of each hand's tool, where its proxy is.
    pub fn tools(&self, states: &[ProbeState]) -> Vec<Vec<Thing>> {
        let members = |((tool, surfaces), state): (&(Option<Tool>, Vec<Snapshot>), &ProbeState)| {
            let member = |(number, surface): (usize, &Snapshot)| {
                let within =
                    tool.as_ref().map_or(Pose::default(), |tool| tool.surface_pose(number, state.closure));
                let turn = state.proxy_orientation;
                let pose = Pose::new(state.proxy + turn * within.translation, turn * within.rotation, 1.0);
                let goes_in = |tool: &Tool| tool.pierces() || (tool.cuts() && number == 0);
                let kind = if tool.as_ref().is_some_and(goes_in) { Kind::Needle } else { Kind::Rigid };
                Thing { solid: Solid { surface: surface.clone(), pose }, kind }
            };
            surfaces.iter().enumerate().map(member).collect()
        };
        self.tools.iter().zip(states).map(members).collect()
    }
}

/// A hand comes down beside or on a point, presses, wanders, perhaps with its grip closed, and goes back up.
pub fn stroke(hand: usize, aim: Vector, rng: &mut SmallRng) -> Vec<Reading> {
    let home = Vector::new(side_of(hand) * 0.5 * APART, CLEAR, 0.0);
    let flat = |vector: Vector| Vector::new(vector.x, 0.0, vector.z);
    let deepest = if rng.random_bool(0.25) { 0.012 } else { 0.003 };
    let target = aim + flat(direction(rng)) * 0.003 - Vector::y() * rng.random_range(0.0..deepest);
    let wander = flat(direction(rng)) * rng.random_range(0.0..0.01);
    // The shafts lean away from each other.
    let upright = Rotation::from_euler_angles(-FRAC_PI_2, 0.0, -side_of(hand) * 0.4);
    let grip = if rng.random_bool(0.4) { rng.random_range(0.7..1.3_f64).min(1.0) } else { 0.0 };

    let [down, wandering, up, _] = PARTS;
    let at = |tick: usize| {
        let share = |from: usize, length: usize| (tick.saturating_sub(from) as f64 / length as f64).min(1.0);
        let eased = |share: f64| 0.5 - 0.5 * (PI * share).cos();
        let reached = eased(share(0, down)) - eased(share(down + wandering, up));
        let away = eased(2.0 * share(down, wandering));
        let mut reading = Reading::at(home.lerp(&target, reached) + wander * away);
        reading.orientation = upright;
        // It lets go on its way up.
        reading.grip = Some(grip * (share(down, up / 4) - share(down + wandering, up / 4)));
        reading
    };
    (0..STROKE).map(at).collect()
}

/// A blade comes down on the middle of the tissue, saws forward along a bend, goes half of the way back, and comes out.
pub fn sawing(rng: &mut SmallRng) -> Vec<Reading> {
    /// m: the length of its cut, and of a stroke of the saw.
    const LENGTH: f64 = 0.03;
    const SAW: f64 = 0.002;
    let home = Vector::new(side_of(0) * 0.5 * APART, CLEAR, 0.0);
    let (heading, bend) = (rng.random_range(-PI..PI), rng.random_range(-0.6..0.6));
    let middle = Vector::new(rng.random_range(-0.008..0.008), PAD.y - rng.random_range(0.004..0.012), 0.0);
    let [down, wandering, up, _] = PARTS;
    let at = |tick: usize| {
        let share = |from: usize, length: usize| (tick.saturating_sub(from) as f64 / length as f64).min(1.0);
        let eased = |share: f64| 0.5 - 0.5 * (PI * share).cos();
        let reached = eased(share(0, down)) - eased(share(down + wandering, up));
        let gone = eased(share(down, 2 * wandering / 3))
            - 0.5 * eased(share(down + 2 * wandering / 3, wandering / 3));
        let facing = |share: f64| Rotation::new(Vector::y() * (heading + bend * share));
        // A chord of a circle points the way that the circle does at its middle.
        let way = facing(0.5 * (gone - 0.5)) * Vector::z() * (LENGTH * (gone - 0.5));
        let saw = Vector::y() * SAW * (6.0 * PI * share(down, wandering)).sin();
        // It comes down steeply, as a surgeon's does.
        let target = middle + way + saw;
        let mut reading = Reading::at(home.lerp(&target, (2.0 * reached).min(1.0)));
        reading.position.y = home.y + (target.y - home.y) * reached;
        let turned = Rotation::identity().slerp(&facing(gone - 0.5), (2.0 * reached).min(1.0));
        reading.orientation = turned * Rotation::from_euler_angles(-FRAC_PI_2, 0.0, 0.0);
        reading
    };
    (0..STROKE).map(at).collect()
}

/// The first hand's stroke, with its burr running until it is out again.
pub fn boring(aim: Vector, rng: &mut SmallRng) -> Vec<Reading> {
    let mut readings = stroke(0, aim, rng);
    for reading in &mut readings {
        reading.grip = None;
        reading.buttons = Buttons(1);
    }
    readings[STROKE - PARTS[3]..].iter_mut().for_each(|reading| reading.buttons = Buttons(0));
    readings
}

/// A burr goes down beside the spur, and across it.
pub fn parting(rng: &mut SmallRng) -> Vec<Reading> {
    let [middle, size] = SPUR;
    let home = Vector::new(side_of(0) * 0.5 * APART, CLEAR, 0.0);
    let place = middle + Vector::x() * rng.random_range(-0.006..0.006);
    let [down, wandering, up, _] = PARTS;
    let at = |tick: usize| {
        let share = |from: usize, length: usize| (tick.saturating_sub(from) as f64 / length as f64).min(1.0);
        let eased = |share: f64| 0.5 - 0.5 * (PI * share).cos();
        let reached = eased(share(0, down)) - eased(share(down + wandering, up));
        let across = Vector::z() * ((0.5 * size.z + 0.003) * (2.0 * share(down, wandering) - 1.0));
        let mut reading = Reading::at(home.lerp(&(place + across), (2.0 * reached).min(1.0)));
        reading.position.y = home.y + (place.y - home.y) * reached;
        reading.orientation = Rotation::from_euler_angles(-FRAC_PI_2, 0.0, 0.0);
        reading.buttons = Buttons((tick < down + wandering + up).into());
        reading
    };
    (0..STROKE).map(at).collect()
}
