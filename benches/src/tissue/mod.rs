//! Tissue under two tools: how long its steps and the ticks take, and its force beside Hertz and felupe.

mod costs;

use crate::common::{header, quantile, time, verdict};
use crate::live::{FRAME, Timed};
use crate::plot::{self, Axis};
use anyhow::{Context, Result};
use palpa::deform::{Tissue, TissueOptions, cage};
use palpa::device::{Grip, Hand, SimulatedDevice};
use palpa::{
    Buttons, Device, Material, MeshData, Profile, Reading, Rotation, Runtime, Scene, Servo, ServoOptions,
};
use palpa::{Snapshot, SoftBody, Tool, Vector, Writer, WriterThread, shapes};
use std::path::Path;
use std::time::Duration;

/// Seconds for the tools to come down and take hold, and for which they are then measured.
const WARM_UP: f64 = 2.0;
const SECONDS: f64 = 12.0;
/// The same on a simulated clock.
const REPLAYED: f64 = 3.0;
const RADII: [f64; 3] = [2.0, 5.0, 10.0];

fn soft_body(surface: &MeshData, cells: usize, scene: &Scene) -> Result<SoftBody> {
    let mut options = TissueOptions::default();
    options.refined = false;
    let tissue = Tissue::new(cage(surface, cells)?, Some(surface), &options)?;
    Ok(SoftBody::new(tissue, scene, Material::default())?)
}

/// Forceps come down, grasp and retract to and fro, while a probe palpates in a circle beside them.
struct Surgeon {
    at_rest: Snapshot,
    has_forceps: bool,
}

impl Hand for Surgeon {
    fn aim(&mut self, time: f64, _: Vector) -> Reading {
        let (sin, cos) = (3.0 * time).sin_cos();
        let lift = 0.006 * (1.0 - (3.0 * (time - 1.5).max(0.0)).cos());
        let [x, height, z, lean] = if self.has_forceps {
            [-0.018, lift, 0.0, 0.4]
        } else {
            [0.014 + 0.01 * cos, 0.0, 0.01 * sin, -0.4]
        };
        let top = self.at_rest.pick(Vector::new(x, 1.0, z), -Vector::y()).map_or(0.0, |(hit, _)| hit.point.y);
        let landing = 0.015 * (1.0 - time).max(0.0);
        let mut reading = Reading::at(Vector::new(x, top - 0.003 + height + landing, z));
        reading.orientation = Rotation::from_euler_angles(-std::f64::consts::FRAC_PI_2, 0.0, lean);
        reading.buttons = Buttons((self.has_forceps && time > 1.2).into());
        reading
    }
}

/// A tissue, and the two devices with their settings.
fn theatre(
    surface: &MeshData,
    cells: usize,
    scene: &Scene,
) -> Result<(SoftBody, [(impl Device + use<>, ServoOptions); 2])> {
    let body = soft_body(surface, cells, scene)?;
    let hands = ["forceps", "probe"].map(|name| {
        let hand =
            Surgeon { at_rest: body.tissue().mesh().snapshot().clone(), has_forceps: name == "forceps" };
        let mut options = ServoOptions::default();
        options.tool = Tool::builtin(name);
        (SimulatedDevice::new(Profile::omni(), Grip::FIRM, hand), options)
    });
    Ok((body, hands))
}

fn is_step_due(tick: u32) -> bool {
    tick * 60 % 1000 < 60
}

/// Each step's time and each tick's on a simulated clock, where nothing else wants their core.
fn timings_alone(surface: &MeshData, cells: usize) -> Result<[Vec<f64>; 2]> {
    let scene = Scene::new();
    let (body, hands) = theatre(surface, cells, &scene)?;
    let mut body = Timed(body, Vec::new());
    let start = |(device, options)| Ok((device, Servo::new(&scene, &Profile::omni(), &options)?));
    let mut servos = hands.into_iter().map(start).collect::<Result<Vec<_>>>()?;
    let mut ticks = Vec::new();
    for tick in 0..(1000.0 * (WARM_UP + REPLAYED)) as u32 {
        let time = f64::from(tick) / 1000.0;
        if is_step_due(tick) {
            body.step(time, servos[0].1.probe())?;
        }
        for (device, servo) in &mut servos {
            let force = servo.tick(time, device.read(time));
            device.write(force)?;
            ticks.extend((time >= WARM_UP).then(|| servo.state().compute_time.as_secs_f64()));
        }
    }
    Ok([body.1.split_off((WARM_UP / FRAME) as usize), ticks])
}

/// Each step's time and each tick's, in real time, once both tools are at work.
fn timings(surface: &MeshData, cells: usize) -> Result<[Vec<f64>; 2]> {
    let scene = Scene::new();
    let (body, [first, second]) = theatre(surface, cells, &scene)?;
    let runtimes = [Runtime::start(&scene, first.0, &first.1)?, Runtime::start(&scene, second.0, &second.1)?];
    let thread = WriterThread::spawn(Timed(body, Vec::new()), runtimes[0].probe())?;
    std::thread::sleep(Duration::from_secs_f64(WARM_UP));
    thread.edit(|timed| timed.1.clear());
    let streams = runtimes.each_ref().map(|runtime| runtime.probe().samples());
    std::thread::sleep(Duration::from_secs_f64(SECONDS));
    let steps = thread.stop()?.1;
    let mut ticks = Vec::new();
    for states in streams.map(|stream| stream.drain().collect::<Vec<_>>()) {
        let at_work = states.iter().filter(|state| state.force.norm() > 0.02).count();
        anyhow::ensure!(5 * at_work > 4 * states.len(), "a tool has lost the tissue");
        ticks.extend(states.iter().map(|state| state.compute_time.as_secs_f64()));
    }
    Ok([steps, ticks])
}

fn speed(sizes: &[usize]) -> Result<()> {
    // A compact body, which makes the densest factor, with a cyst to make up the triangles.
    let mut surface = shapes::pebble(6);
    surface.append(&shapes::sphere(0.015, 5));
    header(
        &format!("{} triangles under two tools, for {SECONDS} s", surface.triangles.len()),
        "Cells | Tetrahedra | Steps a second | Step alone, median | p99 | Within the frame | Step in real time, median | p99 | Within the frame | Tick alone, median | p99.9 | Within 10% of the period | Tick in real time, median | p99.9 | Within 10% of the period",
    );
    for &least in sizes {
        let count = |cells| cage(&surface, cells).map_or(0, |volume| volume.tetrahedra.len());
        let cells = (8..=64).find(|cells| count(*cells) >= least).context("no cage is so large")?;
        let passes = (0..3).map(|_| timings_alone(&surface, cells)).collect::<Result<Vec<_>>>()?;
        let [steps_alone, ticks_alone] = [0, 1].map(|kind| {
            let least_of = |at: usize| passes.iter().map(|pass| pass[kind][at]).fold(f64::MAX, f64::min);
            (0..passes[0][kind].len()).map(least_of).collect()
        });
        let [steps, ticks] = timings(&surface, cells)?;
        print!("| {cells} | {} | {:.1} |", count(cells), steps.len() as f64 / SECONDS);
        let columns = [
            (steps_alone, 0.99, FRAME),
            (steps, 0.99, FRAME),
            (ticks_alone, 0.999, 1e-4),
            (ticks, 0.999, 1e-4),
        ];
        for (mut times, tail, limit) in columns {
            let [median, slow] = [0.5, tail].map(|share| quantile(&mut times, share));
            print!(" {} | {} | {} |", time(median), time(slow), verdict(slow <= limit));
        }
        println!();
    }
    Ok(())
}

/// The force at each quarter of a millimetre, on the block of the reference.
fn forces(radius: f64) -> Result<Vec<(f64, f64)>> {
    const TICKS: u32 = 500;
    let block = shapes::cuboid(Vector::new(0.1, 0.06, 0.1)).mapped(|corner| corner - Vector::y() * 0.03);
    let scene = Scene::new();
    let mut body = soft_body(&block, 14, &scene)?;
    let mut options = ServoOptions::default();
    options.radius = radius * 1e-3;
    let mut servo = Servo::new(&scene, &Profile::omni(), &options)?;
    let force_at = |quarters: u32| {
        let depth = 0.25 * f64::from(quarters);
        for tick in quarters * TICKS..(quarters + 1) * TICKS {
            let time = f64::from(tick) / 1000.0;
            if is_step_due(tick) {
                body.step(time, servo.probe())?;
            }
            servo.tick(time, Ok(Reading::at(Vector::y() * (radius - depth) * 1e-3)));
        }
        Ok((depth, servo.state().force.y))
    };
    (0..=12).map(force_at).collect()
}

fn plot(path: &Path) -> Result<()> {
    // For a bonded layer of 54 mm and a Poisson's ratio of 0.45 (Dimitriadis and others, 2002).
    let hertz = |radius: f64, depth: f64| {
        let chi = (radius * depth).sqrt() / 54.0;
        4.0 / 3.0 * 0.01 / (1.0 - 0.45 * 0.45)
            * radius.sqrt()
            * depth.powf(1.5)
            * (1.0 + 1.041 * chi + 1.084 * chi * chi)
    };
    let of_felupe = |radius: f64| {
        let rows =
            include_str!("../../tissue/reference.csv").lines().filter_map(|line| line.strip_prefix("block,"));
        let rows =
            rows.map(|row| row.split(',').filter_map(|number| number.parse().ok()).collect::<Vec<f64>>());
        let points = rows.filter(|row| row[0] == radius).map(|row| (row[1], row[2]));
        std::iter::once((0.0, 0.0)).chain(points).collect::<Vec<_>>()
    };
    let mut series = Vec::new();
    for radius in RADII.into_iter().rev() {
        let ours = forces(radius)?;
        let formula = ours.iter().map(|(depth, _)| (*depth, hertz(radius, *depth))).collect();
        let lines = [("Palpa", ours), ("Hertz", formula), ("felupe", of_felupe(radius))];
        series.extend(lines.map(|(name, points)| (format!("{radius} mm: {name}"), points)));
    }
    let series: Vec<_> = series.iter().map(|(name, points)| (name.as_str(), points.clone())).collect();
    let x = Axis {
        label: "Depth, mm",
        ticks: &[(0.0, "0"), (1.0, "1"), (2.0, "2"), (3.0, "3")],
        is_logarithmic: false,
    };
    let ticks = &[(0.0, "0"), (0.1, "0.1"), (0.2, "0.2"), (0.3, "0.3"), (0.32, "")];
    let y = Axis { label: "Force, N", ticks, is_logarithmic: false };
    Ok(std::fs::write(path, plot::svg_in_families(&x, &y, &series, 3)?)?)
}

pub fn run(sizes: &[usize], only: Option<&str>, plot_path: Option<&Path>) -> Result<()> {
    if let Some(path) = plot_path {
        return plot(path);
    }
    let tables: [(&str, &dyn Fn() -> Result<()>); 3] =
        [("organ", &costs::organ), ("steps", &|| speed(sizes)), ("memory", &costs::memory)];
    tables.iter().filter(|(name, _)| only.is_none_or(|only| only == *name)).try_for_each(|(_, table)| table())
}
