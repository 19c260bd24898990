//! Meshes, timing and random queries for all benchmarks.

use anyhow::{Context, Result};
use palpa::{Mesh, MeshData, Pose, Vector};
use rand::RngExt;
use rand::rngs::SmallRng;
use std::path::PathBuf;
use std::time::Instant;

/// Every model is scaled to this longest side, in metres.
pub const SIZE: f64 = 0.1;

pub fn mesh_folder() -> Result<PathBuf> {
    std::env::var_os("PALPA_MESHES")
        .map(PathBuf::from)
        .context("set PALPA_MESHES to the folder of test meshes")
}

/// The names of the files in its folder `real`, in order.
pub fn real_meshes() -> Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in std::fs::read_dir(mesh_folder()?.join("real"))? {
        names.push(entry?.file_name().to_string_lossy().into_owned());
    }
    names.sort();
    Ok(names)
}

/// A repaired mesh, centred and [`SIZE`] wide.
pub fn load(name: &str) -> Result<MeshData> {
    let data = Mesh::new(&palpa::io::load(mesh_folder()?.join(name))?)?.snapshot().to_data();
    let pose = Pose::fit(&data.bounds(), SIZE);
    Ok(data.mapped(|position| pose.to_scene(position)))
}

pub fn seconds<R>(work: impl FnOnce() -> R) -> f64 {
    let start = Instant::now();
    let result = std::hint::black_box(work());
    let elapsed = start.elapsed().as_secs_f64();
    drop(result);
    elapsed
}

pub fn quantile(values: &mut [f64], share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * share).round() as usize]
}

/// The median of some runs, and their range.
pub fn spread(values: &mut [f64]) -> String {
    let [median, least, most] = [0.5, 0.0, 1.0].map(|share| quantile(values, share));
    let digits = if median < 10.0 { 2 } else { 1 };
    format!("{median:.digits$} ({least:.digits$} to {most:.digits$})")
}

/// The median of what `measure` returns over some rounds, after one to warm up.
pub fn median(rounds: usize, mut measure: impl FnMut() -> f64) -> f64 {
    measure();
    quantile(&mut (0..rounds).map(|_| measure()).collect::<Vec<_>>(), 0.5)
}

/// Seconds for each item.
pub fn per_item<T, R>(items: &[T], mut work: impl FnMut(&T) -> R) -> f64 {
    median(7, || seconds(|| items.iter().for_each(|item| _ = std::hint::black_box(work(item)))))
        / items.len() as f64
}

/// A duration with a fitting unit.
pub fn time(seconds: f64) -> String {
    let (value, unit) = match seconds {
        1.0.. => (seconds, "s"),
        1e-3.. => (seconds * 1e3, "ms"),
        1e-6.. => (seconds * 1e6, "µs"),
        _ => (seconds * 1e9, "ns"),
    };
    format!("{value:.*} {unit}", if value < 10.0 { 2 } else { usize::from(value < 100.0) })
}

pub fn verdict(holds: bool) -> &'static str {
    if holds { "met" } else { "MISSED" }
}

/// Prints the head of a Markdown table, from names separated by bars.
pub fn header(title: &str, columns: &str) {
    println!("\n{title}\n\n| {columns} |\n|---|{}", "--:|".repeat(columns.matches('|').count()));
}

pub fn direction(rng: &mut SmallRng) -> Vector {
    let mut inside = std::iter::repeat_with(|| Vector::from_fn(|_, _| rng.random_range(-1.0..1.0)));
    inside.find(|v| (0.01..1.0).contains(&v.norm_squared())).unwrap_or_default().normalize()
}

/// A point of a random triangle, and the triangle's outward normal.
pub fn surface_point(data: &MeshData, rng: &mut SmallRng) -> (Vector, Vector) {
    loop {
        let [a, b, c] =
            data.triangles[rng.random_range(0..data.triangles.len())].map(|v| data.positions[v as usize]);
        let (u, v): (f64, f64) = (rng.random(), rng.random());
        let (u, v) = if u + v > 1.0 { (1.0 - u, 1.0 - v) } else { (u, v) };
        if let Some(normal) = (b - a).cross(&(c - a)).try_normalize(0.0) {
            return (a + (b - a) * u + (c - a) * v, normal);
        }
    }
}

/// A smooth warp of space, by up to `amount`, that moves every vertex.
pub fn warp(p: &Vector, amount: f64) -> Vector {
    p + Vector::new((40.0 * p.y + 1.0).sin(), (35.0 * p.z + 2.0).sin(), (45.0 * p.x).cos())
        * (amount / 3f64.sqrt())
}
