//! The tick of two builds of the `palpa` command, by turns, on the same rub of a million triangles.

use crate::common::{header, load, quantile, spread, time, verdict};
use crate::queries;
use crate::rub::{PERIOD, Probe};
use anyhow::{Result, ensure};
use palpa::Mesh;
use palpa::io::Table;
use std::fmt::Write;
use std::path::Path;
use std::process::Command;

const TICKS: usize = 50_000;
const RUNS: usize = 3;
/// Times as fast as the released build.
const TARGET: f64 = 1.5;

pub fn run([released, current]: [&Path; 2]) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let data = load("real/igea.ply")?.subdivided();
    palpa::io::save(&data, folder.path().join("mesh.ply"))?;
    let stroke = queries::stroke(&data, Mesh::new(&data)?.snapshot(), TICKS);
    header("The median tick in contact", "Radius | Released | Current | Times as fast | Verdict");
    for probe in [Probe::POINT, Probe::SPHERE] {
        let mut path = String::from("t,x,y,z,lifted\n");
        for (tick, place) in stroke.iter().enumerate() {
            let reading = probe.reading(tick, *place);
            let [x, y, z] = reading.position.into();
            writeln!(path, "{},{x},{y},{z},{}", tick as f64 * PERIOD, u8::from(reading.lifted))?;
        }
        std::fs::write(folder.path().join("path.csv"), path)?;
        let mut old = Vec::new();
        let mut new = Vec::new();
        for _ in 0..RUNS {
            old.push(median_tick(released, folder.path(), probe)?);
            new.push(median_tick(current, folder.path(), probe)?);
        }
        let mut gains: Vec<_> = old.iter().zip(&new).map(|(old, new)| old / new).collect();
        println!(
            "| {} mm | {} | {} | {} | {} |",
            probe.radius * 1e3,
            time(quantile(&mut old, 0.5)),
            time(quantile(&mut new, 0.5)),
            spread(&mut gains),
            verdict(quantile(&mut gains, 0.5) >= TARGET)
        );
    }
    Ok(())
}

fn median_tick(program: &Path, folder: &Path, probe: Probe) -> Result<f64> {
    let output = Command::new(program.canonicalize()?)
        .args(["replay", "mesh.ply", "--scale", "1", "--path", "path.csv", "--out", "trace.csv", "--radius"])
        .arg(probe.radius.to_string())
        .current_dir(folder)
        .output()?;
    ensure!(output.status.success(), "{}: {}", program.display(), String::from_utf8_lossy(&output.stderr));
    let trace = Table::read(folder.join("trace.csv"), &["contact", "tick_ns"], &[])?;
    let ticks = trace.column("contact").iter().zip(trace.column("tick_ns"));
    let mut times: Vec<_> = ticks.filter(|(contact, _)| **contact > 0.0).map(|(_, ns)| ns * 1e-9).collect();
    ensure!(times.len() > TICKS / 5, "the stroke was hardly in contact");
    Ok(quantile(&mut times, 0.5))
}
