//! Which walls are stable in the simulator, with and without the passivity controller.

use crate::common::header;
use crate::plot::{self, Axis};
use anyhow::Result;
use palpa::device::{Grip, SimulatedDevice};
use palpa::{Device, Material, Mesh, Pose, Profile, Scene, Servo, ServoOptions, Vector, shapes};

/// mm from peak to peak, below which the stylus counts as settled: two encoder steps.
const SETTLED: f64 = 0.11;

/// How far, in mm, a stylus that is pressed on a wall with 0.5 N still swings in the fourth second.
fn swing(stiffness: f64, grip: Grip, passivity: bool) -> Result<f64> {
    let (scene, mut options, mut profile) = (Scene::new(), ServoOptions::default(), Profile::omni());
    (options.passivity, profile.max_stiffness) = (passivity, stiffness);
    scene.add(
        Mesh::new(&shapes::plane(0.1, 4))?.feed(),
        Pose::default(),
        Material::default().with_stiffness(stiffness),
    )?;
    let hand = move |time: f64| Vector::y() * (0.033 - 0.1 * time).max(-0.5 / grip.stiffness);
    let (mut servo, mut device) =
        (Servo::new(&scene, &profile, &options)?, SimulatedDevice::new(profile, grip, hand));
    let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
    for time in (0..4000).map(|tick| f64::from(tick) / 1000.0) {
        let force = servo.tick(time, device.read(time));
        device.write(force)?;
        if time > 3.0 {
            (low, high) =
                (low.min(device.simulator().position().y), high.max(device.simulator().position().y));
        }
    }
    Ok(1e3 * (high - low))
}

pub fn run(plot: Option<&std::path::Path>) -> Result<()> {
    let curve = |grip, passivity| {
        (1..=80)
            .map(|step| f64::from(step) * 100.0)
            .map(|k| Ok((k, swing(k, grip, passivity)?)))
            .collect::<Result<Vec<_>>>()
    };
    let limit = |curve: &[(f64, f64)]| {
        curve.iter().take_while(|(_, swing)| *swing < SETTLED).last().map_or(0.0, |(stiffness, _)| *stiffness)
    };
    header("The stiffest wall, in N/m, up to which all settle", "Grip | Without the controller | With it");
    let mut series = Vec::new();
    for (name, grip, labels) in [
        ("light", Grip::LIGHT, ["light grip, with", "light grip, without"]),
        ("normal", Grip::NORMAL, ["normal grip, with", "normal grip, without"]),
    ] {
        let (with, without) = (curve(grip, true)?, curve(grip, false)?);
        println!("| {name} | {} | {} |", limit(&without), limit(&with));
        series.extend(labels.into_iter().zip([with, without]));
    }
    let x = Axis {
        label: "wall stiffness, N/m",
        ticks: &[
            (0.0, "0"),
            (700.0, "700"),
            (2000.0, "2000"),
            (4000.0, "4000"),
            (6000.0, "6000"),
            (8000.0, "8000"),
        ],
        is_logarithmic: false,
    };
    let y = Axis {
        label: "lasting swing, mm",
        ticks: &[(0.01, "0.01"), (0.1, "0.1"), (1.0, "1"), (10.0, "10"), (30.0, "")],
        is_logarithmic: true,
    };
    plot.map_or(Ok(()), |path| Ok(std::fs::write(path, plot::svg(&x, &y, &series)?)?))
}
