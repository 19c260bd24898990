//! Steps of force as a trembling hand rubs a bumpy mesh with friction, and whether each is a true release.

mod descent;

use crate::common::{header, load, mesh_folder};
use crate::hand::Hand;
use crate::queries;
use crate::rub::{PERIOD, Probe, RAMP_TICKS};
use anyhow::Result;
use descent::{Cause, Jump, Surface};
use palpa::{Material, Mesh, MeshData, Pose, ProbeState, Profile, Reading, Scene, shapes};
use std::f64::consts::TAU;

/// N in one tick.
const LEAST_STEP: f64 = 0.3;
/// m: how far past first contact the hand is, and how far out it starts.
const DEPTH: f64 = 2e-3;
const RUN_UP: f64 = 5e-3;
/// The ticks in which it comes down, and those between two points of a stroke, which makes it 33 mm/s.
const ARRIVAL_TICKS: usize = 200;
const TICKS_A_POINT: usize = 3;
/// m: a proxy that moved less in a tick stood still.
const STILL: f64 = 1e-7;
/// Static and dynamic.
const FRICTIONS: [[f64; 2]; 2] = [[0.5, 0.5], [0.6, 0.4]];

#[derive(clap::Args)]
pub struct Options {
    /// Only rubs with this in their names.
    #[arg(long)]
    only: Option<String>,
    /// Of each rub.
    #[arg(long, default_value_t = 10_000)]
    ticks: usize,
    /// Of the tremor.
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

/// What a step of force was.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Verdict {
    Jumped(Cause),
    /// The rest of the step before, which was more than the safety stage allows in a tick.
    Slewed,
    /// The proxy was held in this tick or the last.
    Held,
    /// The force stepped and the proxy did not, or brute force found no room for it.
    Unexplained,
}

const COLUMNS: [(&str, Verdict); 9] = [
    ("Snag", Verdict::Jumped(Cause::Snag)),
    ("Breakaway", Verdict::Jumped(Cause::Breakaway)),
    ("Slewed", Verdict::Slewed),
    ("Late", Verdict::Jumped(Cause::Late)),
    ("Early", Verdict::Jumped(Cause::Early)),
    ("Too far", Verdict::Jumped(Cause::TooFar)),
    ("Astray", Verdict::Jumped(Cause::Astray)),
    ("Held", Verdict::Held),
    ("Unexplained", Verdict::Unexplained),
];

impl Verdict {
    fn name(self) -> &'static str {
        COLUMNS.iter().find(|(_, verdict)| *verdict == self).map_or("", |(name, _)| name)
    }

    fn is_true_release(self) -> bool {
        matches!(self, Self::Jumped(Cause::Snag | Cause::Breakaway) | Self::Slewed)
    }
}

/// A mesh, and the smoother shape that the hand follows.
struct Ground {
    name: &'static str,
    mesh: MeshData,
    guide: MeshData,
}

fn grounds() -> Result<Vec<Ground>> {
    /// m.
    const BUMP_HEIGHT: f64 = 5e-4;
    const BUMP_SPACING: f64 = 4e-3;
    let ball = shapes::sphere(0.03, 6);
    let bumps = ball.clone().mapped(|position| {
        let waves = position.map(|coordinate| (TAU * coordinate / BUMP_SPACING).cos());
        position + position.normalize() * (BUMP_HEIGHT * waves.mean())
    });
    let own_guide = |name, mesh: MeshData| Ground { name, guide: mesh.clone(), mesh };
    let mut grounds =
        vec![Ground { name: "bumps", mesh: bumps, guide: ball }, own_guide("pebble", shapes::pebble(5))];
    if mesh_folder().is_ok() {
        grounds.push(own_guide("igea", load("real/igea.ply")?));
    }
    Ok(grounds)
}

/// The states after the safety stage's ramp.
fn rub(ground: &Ground, surface: &Surface, options: &Options) -> Result<Vec<ProbeState>> {
    let points = options.ticks / TICKS_A_POINT + 2;
    let stroke = queries::stroke(&ground.guide, Mesh::new(&ground.guide)?.snapshot(), points);
    let scene = Scene::new();
    let material = Material::default().with_friction(surface.static_friction, surface.dynamic_friction);
    scene.add(Mesh::new(&ground.mesh)?.feed(), Pose::default(), material)?;
    let mut servo = Probe { radius: surface.radius, walks: true }.servo_without_passivity(&scene)?;
    let hand = Hand::trembling(options.seed);

    let mut states = Vec::new();
    for tick in 0..RAMP_TICKS + ARRIVAL_TICKS + options.ticks {
        let arrival = (tick.saturating_sub(RAMP_TICKS) as f64 / ARRIVAL_TICKS as f64).min(1.0);
        let height = surface.radius + RUN_UP - (RUN_UP + DEPTH) * arrival;
        let along = tick.saturating_sub(RAMP_TICKS + ARRIVAL_TICKS) as f64 / TICKS_A_POINT as f64;
        let [from, to] =
            [0, 1].map(|next| stroke[along as usize + next]).map(|(p, normal)| p + normal * height);
        let time = tick as f64 * PERIOD;
        servo.tick(time, Ok(hand.read(Reading::at(from.lerp(&to, along.fract())), time)));
        states.push(*servo.state());
    }
    Ok(states.split_off(RAMP_TICKS))
}

fn step_between(before: &ProbeState, after: &ProbeState) -> f64 {
    (after.force - before.force).norm()
}

/// Judges the step into the last of three ticks. Also returns how far brute force slides, if it was asked.
fn judge(surface: &Surface, [earlier, before, after]: &[ProbeState; 3]) -> (Verdict, Option<f64>) {
    let spring = |state: &ProbeState| (state.proxy - state.position) * Material::default().stiffness;
    if before.held || after.held {
        return (Verdict::Held, None);
    } else if (spring(after) - spring(before)).norm() < 0.5 * LEAST_STEP {
        let was_limited = step_between(earlier, before) > 0.99 * Profile::omni().max_slew * PERIOD;
        return (if was_limited { Verdict::Slewed } else { Verdict::Unexplained }, None);
    }
    let jump = Jump {
        proxy: [before.proxy, after.proxy],
        hand: [before.position, after.position],
        had_stuck: (before.proxy - earlier.proxy).norm() < STILL,
    };
    surface
        .explain(&jump)
        .map_or((Verdict::Unexplained, None), |(cause, way)| (Verdict::Jumped(cause), Some(way)))
}

/// Prints a row for each step of a rub.
fn list_steps(name: &str, surface: &Surface, states: &[ProbeState]) -> Vec<Verdict> {
    let millimetres = |length: f64| format!("{:.2} mm", length * 1e3);
    let mut verdicts = Vec::new();
    for ticks @ [_, before, after] in states.array_windows() {
        let step = step_between(before, after);
        if step > LEAST_STEP {
            let (verdict, way) = judge(surface, ticks);
            let moved = after.proxy - before.proxy;
            println!(
                "| {name} | {} | {step:.2} N | {} | {} | {} |",
                after.tick,
                millimetres(moved.norm()),
                way.map_or("–".into(), millimetres),
                verdict.name()
            );
            verdicts.push(verdict);
        }
    }
    verdicts
}

pub fn run(options: &Options) -> Result<()> {
    let title = format!("Steps of more than {LEAST_STEP} N in one tick");
    header(&title, "Rub | Tick | Step | The proxy moved | Brute force slides | Verdict");
    let mut rubs = Vec::new();
    for ground in grounds()? {
        for (kind, probe) in [("point", Probe::POINT), ("sphere", Probe::SPHERE)] {
            for [static_friction, dynamic_friction] in FRICTIONS {
                let name = format!("{}, {kind}, friction {static_friction}/{dynamic_friction}", ground.name);
                if options.only.as_ref().is_none_or(|only| name.contains(only)) {
                    let triangles = ground.mesh.corners().collect();
                    let surface =
                        Surface { triangles, radius: probe.radius, static_friction, dynamic_friction };
                    let verdicts = list_steps(&name, &surface, &rub(&ground, &surface, options)?);
                    rubs.push((name, verdicts));
                }
            }
        }
    }

    header("Steps by their verdicts", &format!("Rub | {}", COLUMNS.map(|(name, _)| name).join(" | ")));
    for (name, verdicts) in &rubs {
        let counts =
            COLUMNS.map(|(_, kind)| verdicts.iter().filter(|other| **other == kind).count().to_string());
        println!("| {name} | {} |", counts.join(" | "));
    }
    let all = || rubs.iter().flat_map(|(_, verdicts)| verdicts);
    let true_releases = all().filter(|verdict| verdict.is_true_release()).count();
    println!("\n{true_releases} of {} steps are true releases: Snag, Breakaway or Slewed.", all().count());
    Ok(())
}
