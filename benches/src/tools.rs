//! Ticks and forces with shaped tools, beside parry3d's contact query for the same shapes and poses.

use crate::common::{header, load, median, quantile, seconds, time};
use crate::rub::{PERIOD, Pass, Probe, RAMP_TICKS, scene_of};
use crate::score::{COLUMNS, Options, Reference, Scores, judged};
use crate::{awkward, queries};
use anyhow::{Result, anyhow, ensure};
use palpa::{Mesh, MeshData, ProbeState, Reading, Rotation, Servo, Tool, Vector, shapes};
use parry3d::math::{Pose, Rotation as Quaternion, Vector as Single};
use parry3d::shape::{SharedShape, TriMesh};
use std::f64::consts::{FRAC_PI_2, TAU};
use std::ops::RangeInclusive;

const TICKS: usize = 30_000;
/// How many of the poses in contact parry3d is asked about: as many as fit in the seconds, within these bounds.
const PEER_POSES: RangeInclusive<usize> = 5..=200;
const PEER_SECONDS: f64 = 3.0;
/// It works in millimetres, where its tolerances suit best, and looks 0.02 mm beyond the tool.
const PEER_UNIT: f64 = 1e-3;
const PEER_PREDICTION: f32 = 0.02;
/// The share of the way to the surface's normal that the hand turns in a tick.
const TURNING: f64 = 0.01;
/// parry3d takes too long on a mesh with more triangles.
const PEER_MOST_TRIANGLES: usize = 2_000_000;

/// Seconds, for the median and for p99.9.
type Targets = [Option<f64>; 2];
const CAPSULE_TARGETS: Targets = [Some(8e-6), Some(100e-6)];
const RING_TARGETS: Targets = [Some(25e-6), Some(250e-6)];
const PEG_TARGETS: Targets = [Some(40e-6), None];

/// Seconds to make a tool of a concave mesh of 2,000 triangles.
const MOST_PREPARATION: f64 = 0.3;
/// How long the hand waits at one reading for a reference that is held.
const MOST_WAITING_TICKS: usize = 50;

/// The sides of the peg, and of the hole that is not round.
const SIDES: u32 = 64;
/// The sides of the round hole's reference, which are within 0.4 µm of the circle.
const NEARLY_ROUND: u32 = 256;

/// A case's name, and how to make it. It is made only when it is wanted.
type Recipe = (&'static str, fn() -> Result<Case>);

const QUICK: &[Recipe] = &[
    ("Capsule, on its tip", || Case::capsule(30.0)),
    ("Capsule, lying", || Case::capsule(85.0)),
    ("Ring of 2,000 triangles", Case::ring),
    ("Peg in a hole of 512 triangles", || Case::peg_in_subdivided_hole(0)),
    ("Peg in a hole of 524k triangles", || Case::peg_in_subdivided_hole(5)),
    ("Peg in a round hole of 537k triangles", || Case::peg(hole(2048, 128), hole(NEARLY_ROUND, 1))),
];
const LARGEST: &[Recipe] = &[
    ("Peg in a hole of 8M triangles", || Case::peg_in_subdivided_hole(7)),
    ("Peg in a round hole of 10M triangles", || Case::peg(hole(2500, 2000), hole(NEARLY_ROUND, 1))),
];

struct Case {
    tool: Tool,
    peer: SharedShape,
    ground: MeshData,
    /// The same shape with fewer triangles, on which the force is taken as right.
    coarse: MeshData,
    /// Whether the tool has one place to rest for each pose of the hand.
    has_unique_rest: bool,
    readings: Vec<Reading>,
    targets: Targets,
}

fn single(point: &Vector) -> Single {
    Single::from_array((point / PEER_UNIT).cast::<f32>().into())
}

fn trimesh(data: &MeshData) -> Result<TriMesh> {
    TriMesh::new(data.positions.iter().map(single).collect(), data.triangles.clone())
        .map_err(|error| anyhow!("{error}"))
}

fn revolved_in_millimetres(outline: &[[f64; 2]], sides: u32) -> MeshData {
    shapes::revolved(outline, sides).mapped(|position| position * 1e-3)
}

/// A block with a hole 20 mm deep and 0.2 mm wider than the peg, whose wall has this many sides and rows.
fn hole(sides: u32, rows: u32) -> MeshData {
    let mut outline = vec![[0.0, -30.0], [25.0, -30.0], [25.0, 0.0]];
    outline.extend((0..=rows).map(|row| [5.1, -20.0 * f64::from(row) / f64::from(rows)]));
    outline.push([0.0, -20.0]);
    revolved_in_millimetres(&outline, sides)
}

/// Rubs 1 mm deep at 0.1 m/s, with the shaft swinging round the normal at `tilt` degrees from it.
fn rubbing(stroke: &[(Vector, Vector)], radius: f64, tilt: f64) -> Vec<Reading> {
    let mut upright = Rotation::identity();
    let reading = |(tick, &(point, normal)): (usize, &(Vector, Vector))| {
        let mut reading = Probe { radius, walks: true }.reading(tick, (point, normal));
        let share = if reading.lifted { 1.0 } else { TURNING };
        upright = Rotation::scaled_rotation_between(&(upright * Vector::z()), &normal, share)
            .unwrap_or_default()
            * upright;
        let (sin, cos) = (tick as f64 * PERIOD).sin_cos();
        reading.orientation = upright * Rotation::new(Vector::new(cos, sin, 0.0) * tilt.to_radians());
        reading
    };
    stroke.iter().enumerate().map(reading).collect()
}

fn lying() -> Rotation {
    Rotation::new(Vector::x() * FRAC_PI_2)
}

/// In and out of the hole, to its bottom, pressed to its wall and tilted beyond its clearance.
fn pegging() -> Vec<Reading> {
    let reading = |tick: usize| {
        let time = tick as f64 * PERIOD;
        let depth = 0.012 - 0.014 * (TAU * time / 4.0).cos();
        let firmness = (depth / 0.005).clamp(0.0, 1.0);
        let side = Vector::new((2.3 * time).cos(), 0.0, (2.3 * time).sin()) * firmness;
        let mut reading = Reading::at(side * 5e-4 - Vector::y() * depth.min(0.021));
        reading.orientation =
            Rotation::new(side * 0.03 * time.sin() + Vector::y() * 0.3 * time.sin()) * lying().inverse();
        reading
    };
    (0..TICKS / 3).map(reading).collect()
}

impl Case {
    /// Rubs a scan that is subdivided to 1M triangles.
    fn rub(tool: Tool, peer: SharedShape, radius: f64, tilt: f64, targets: Targets) -> Result<Self> {
        let scan = load("real/igea.ply")?;
        let ground = scan.subdivided();
        let stroke = queries::stroke(&ground, Mesh::new(&ground)?.snapshot(), TICKS);
        let readings = rubbing(&stroke, radius, tilt);
        Ok(Self { tool, peer, ground, coarse: scan, has_unique_rest: false, readings, targets })
    }

    fn capsule(tilt: f64) -> Result<Self> {
        let peer = SharedShape::capsule(Single::ZERO, single(&(Vector::z() * 0.1)), 1.0);
        Self::rub(Tool::capsule(1e-3, 0.1)?, peer, 1e-3, tilt, CAPSULE_TARGETS)
    }

    fn ring() -> Result<Self> {
        let ring = awkward::curette();
        let peer = SharedShape::new(trimesh(&ring)?);
        Self::rub(Tool::from_mesh(&ring)?, peer, 0.0, 30.0, RING_TARGETS)
    }

    fn peg(ground: MeshData, coarse: MeshData) -> Result<Self> {
        let outline = [[0.0, 0.0], [5.0, 0.0], [5.0, 50.0], [0.0, 50.0]];
        let peg = revolved_in_millimetres(&outline, SIDES).mapped(|position| lying() * position);
        let peer = SharedShape::convex_hull(&peg.positions.iter().map(single).collect::<Vec<_>>());
        let peer = peer.ok_or(anyhow!("the peg has no hull"))?;
        let tool = Tool::from_mesh(&peg)?;
        Ok(Self {
            tool,
            peer,
            ground,
            coarse,
            has_unique_rest: true,
            readings: pegging(),
            targets: PEG_TARGETS,
        })
    }

    fn peg_in_subdivided_hole(subdivisions: usize) -> Result<Self> {
        let fine = (0..subdivisions).fold(hole(SIDES, 1), |data, _| data.subdivided());
        Self::peg(fine, hole(SIDES, 1))
    }

    fn servo_on(&self, ground: &Mesh) -> Result<Servo> {
        let servo = Probe::POINT.servo_without_passivity(&scene_of(ground)?)?;
        servo.probe().set_tool(Some(self.tool.clone()))?;
        Ok(servo)
    }

    /// The hand waits at its first reading until the ramp has ended.
    fn path(&self) -> impl Iterator<Item = &Reading> {
        std::iter::repeat_n(&self.readings[0], RAMP_TICKS).chain(&self.readings)
    }

    /// Tells `watch` of the state after every tick.
    fn replay(&self, ground: &Mesh, mut watch: impl FnMut(&ProbeState)) -> Result<Pass> {
        let mut servo = self.servo_on(ground)?;
        let mut pass = Pass::default();
        for (tick, reading) in self.path().enumerate() {
            servo.tick(tick as f64 * PERIOD, Ok(*reading));
            pass.note(servo.state());
            watch(servo.state());
        }
        Ok(pass.finish(&servo))
    }

    /// The forces on the coarse shape. The hand waits at each reading until two ticks in a
    /// row are not held, so that the budget does not spoil them.
    fn reference(&self) -> Result<Reference> {
        let mut servo = self.servo_on(&Mesh::new(&self.coarse)?)?;
        let mut forces = Vec::new();
        let mut unsettled = 0;
        for reading in self.path() {
            let mut is_free = || {
                servo.tick(servo.state().tick as f64 * PERIOD, Ok(*reading));
                !servo.state().held
            };
            let has_settled = (0..MOST_WAITING_TICKS).any(|_| is_free() && is_free());
            unsettled += usize::from(!has_settled);
            forces.push(servo.state().force);
        }
        if unsettled > 0 && self.has_unique_rest {
            eprintln!("The next case's reference may be off: it was still held at {unsettled} readings.");
        }
        Ok(Reference { forces, is_unique: self.has_unique_rest })
    }

    /// The median at the proxy's poses, which touch and do not overlap. That is parry3d's best case. Each is
    /// asked twice, so that its caches are as warm as in a run of ticks.
    fn time_peer(&self, states: &[ProbeState]) -> Result<f64> {
        let ground = trimesh(&self.ground)?;
        let ask = |state: &ProbeState| {
            let turn = Quaternion::from_array(state.proxy_orientation.coords.cast::<f32>().into());
            let pose = Pose::from_parts(single(&state.proxy), turn);
            let query =
                || parry3d::query::contact(&Pose::IDENTITY, &ground, &pose, &*self.peer, PEER_PREDICTION);
            seconds(query).min(seconds(query))
        };
        let ask_spread = |count: usize| -> Vec<f64> {
            let step = states.len().div_ceil(count);
            states.iter().skip(step / 2).step_by(step).map(ask).collect()
        };
        let mut times = ask_spread(*PEER_POSES.start());
        let affordable = (PEER_SECONDS / (2.0 * quantile(&mut times, 0.5))) as usize;
        if affordable > *PEER_POSES.start() {
            times = ask_spread(affordable.min(*PEER_POSES.end()));
        }
        Ok(quantile(&mut times, 0.5))
    }

    fn print(&self, name: &str, scores: &mut Scores) -> Result<()> {
        let ground = Mesh::new(&self.ground)?;
        let mut in_contact = Vec::new();
        let passes = Pass::three(|| {
            in_contact.clear();
            self.replay(&ground, |state| in_contact.extend(state.contact.map(|_| *state)))
        })?;
        ensure!(in_contact.len() > self.readings.len() / 3, "{name}: it was hardly in contact");
        let score = scores.add(name, &passes, Some(self.reference()?))?;
        let ticks = score.ticks;

        let beside_peer = if self.ground.triangles.len() <= PEER_MOST_TRIANGLES {
            let peer = self.time_peer(&in_contact)?;
            format!("{} | {:.1}", time(peer), peer / ticks.median)
        } else {
            "– | –".into()
        };
        println!(
            "| {name} | {} | {beside_peer} | {} | {} | {} |",
            judged(ticks.median, self.targets[0]),
            judged(ticks.p999, self.targets[1]),
            time(ticks.own_p999),
            score.cells(),
        );
        Ok(())
    }
}

/// A tool tells how many convex pieces it has only in its `Debug` form.
fn piece_count(tool: &Tool) -> Option<usize> {
    let text = format!("{tool:?}");
    let (_, after) = text.split_once("pieces: ")?;
    after.split(',').next()?.parse().ok()
}

fn print_preparations(options: &Options) -> Result<()> {
    header("Making a tool of a concave mesh", "Case | Triangles | Time | Convex pieces");
    for (name, make) in awkward::CONCAVE_TOOLS {
        let name = format!("Preparing {name}");
        if options.wants(&name) {
            let mesh = make();
            let pieces =
                piece_count(&Tool::from_mesh(&mesh)?).map_or("–".into(), |count| count.to_string());
            let taken = judged(median(3, || seconds(|| Tool::from_mesh(&mesh))), Some(MOST_PREPARATION));
            println!("| {name} | {} | {taken} | {pieces} |", mesh.triangles.len());
        }
    }
    Ok(())
}

pub fn run(options: &Options) -> Result<()> {
    let columns = format!("Case | Median | parry3d | Times as fast | p99.9 | Without interrupts | {COLUMNS}");
    header("Ticks in contact, on 1M triangles unless said", &columns);
    let mut scores = Scores::new(options);
    let largest = if options.quick { &[] } else { LARGEST };
    for (name, make) in QUICK.iter().chain(largest).filter(|(name, _)| options.wants(name)) {
        make()?.print(name, &mut scores)?;
    }
    scores.print_verdicts();
    print_preparations(options)?;
    Ok(())
}
