//! What cutting costs on a simulated clock: the hundredth cut beside the first, and the gallery's organ on one core.

use crate::common::{header, seconds, time, verdict};
use anyhow::{Result, ensure};
use palpa::deform::{Threads, TissueMaterial};
use palpa::device::Trajectory;
use palpa::io::Model;
use palpa::setup::{DeviceSettings, ObjectSettings};
use palpa::{Reading, Rotation, Simulation, SimulationOptions, Vector, shapes};
use std::path::Path;

const REPLAYS: usize = 3;
/// m: the block, and a cut's length and depth.
const BLOCK: Vector = Vector::new(0.1, 0.02, 0.1);
const LENGTH: f64 = 0.012;
const DEPTH: f64 = 0.007;
/// The cuts stand in so many rows, each with so many side by side.
const ROWS: usize = 5;
const IN_A_ROW: usize = 20;
/// The ticks of going in, of drawing the blade, and of coming out.
const TICKS: u64 = 250;
/// The first and the last cut are each the mean of so many.
const ENDS: usize = 5;

fn least_of_replays(replay: impl Fn() -> Result<Vec<f64>>) -> Result<Vec<f64>> {
    let all = (0..REPLAYS).map(|_| replay()).collect::<Result<Vec<_>>>()?;
    Ok((0..all[0].len()).map(|at| all.iter().map(|times| times[at]).fold(f64::MAX, f64::min)).collect())
}

/// The seconds that each of a hundred like cuts takes, in the top of one block.
fn hundred_cuts() -> Result<Vec<f64>> {
    let mut hand = DeviceSettings::default();
    hand.tool = Some("builtin:scalpel".into());
    let mut options = SimulationOptions::default();
    options.hands = Some(vec![hand]);
    options.can_reset = false;
    let mut simulation = Simulation::empty(&options)?;
    let mut settings = ObjectSettings::new("");
    let tissue = settings.tissue.get_or_insert_default();
    tissue.cells = 20;
    tissue.material = Some(TissueMaterial::new(1e5, 0.45));
    settings.position.y = -0.5 * BLOCK.y;
    let block = simulation.add(Model::Surface(shapes::cuboid(BLOCK)), &settings)?;

    let mut times = Vec::new();
    let mut area = 0.0;
    for number in 0..ROWS * IN_A_ROW {
        let place = |count: usize, of: usize| 0.9 * ((count as f64 + 0.5) / of as f64 - 0.5);
        let x = BLOCK.x * place(number % IN_A_ROW, IN_A_ROW);
        let z = BLOCK.z * place(number / IN_A_ROW, ROWS);
        let mut go = |y: f64, along: f64| {
            let mut reading = Reading::at(Vector::new(x, y, z + along * LENGTH));
            reading.orientation = Rotation::from_euler_angles(-1.2, 0.0, 0.0);
            simulation.step(&[reading], TICKS)
        };
        go(0.003, -0.5)?;
        let mut outcome = Ok(());
        times.push(seconds(|| outcome = go(-DEPTH, -0.5).and(go(-DEPTH, 0.5)).and(go(0.003, 0.5))));
        outcome?;
        let wider = simulation
            .surface_at_rest(block)?
            .corners()
            .map(|[a, b, c]| 0.5 * (b - a).cross(&(c - a)).norm())
            .sum();
        ensure!(wider > area + 0.5 * LENGTH * DEPTH, "stroke {number} has cut next to nothing");
        area = wider;
    }
    Ok(times)
}

/// The seconds that each second of the gallery's stroke takes, if the blade is at work in it.
fn organ() -> Result<Vec<f64>> {
    let assets = Path::new(env!("CARGO_MANIFEST_DIR")).join("../assets");
    let mut options = SimulationOptions::default();
    options.threads = Some(Threads::new(0));
    let mut simulation = Simulation::open(assets.join("scenes/cut-lump.toml"), &options)?;
    let organ = simulation.objects()[0];
    let ticks = simulation.follow(&[Trajectory::load(assets.join("strokes/cut-lump.csv"))?])?;
    let mut times = Vec::new();
    for _ in 0..ticks / 1000 {
        let uncut = simulation.surface_at_rest(organ)?.triangles.len();
        let mut outcome = Ok(());
        let own = seconds(|| outcome = simulation.advance(1000));
        outcome?;
        times.extend((simulation.surface_at_rest(organ)?.triangles.len() != uncut).then_some(own));
    }
    Ok(times)
}

pub fn run() -> Result<()> {
    let mean = |times: &[f64]| times.iter().sum::<f64>() / times.len() as f64;
    header(
        "Cutting on a simulated clock, at the least of three replays",
        "Work | Measured | Target | Verdict",
    );
    let speed = mean(&least_of_replays(organ)?).recip();
    println!(
        "| The organ, while it is cut, on one core | {speed:.1} times real time | 3 | {} |",
        verdict(speed >= 3.0)
    );
    let times = least_of_replays(hundred_cuts)?;
    let [first, last] = [&times[..ENDS], &times[times.len() - ENDS..]].map(mean);
    let (ratio, first) = (last / first, time(first));
    println!(
        "| The hundredth cut | {ratio:.2} times the first's {first} | 1.5 | {} |",
        verdict(ratio <= 1.5)
    );
    Ok(())
}
