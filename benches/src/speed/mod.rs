//! Queries, edits and ticks against mesh size, beside parry3d and Embree, in one run on one thread.

mod measure;

use crate::common::{header, load, time, verdict};
use crate::plot::{self, Axis};
use anyhow::Result;
use measure::{Figures, Race};
use palpa::MeshData;
use std::path::Path;

/// Each model, and how many times it is subdivided.
const MODELS: [(&str, usize); 7] = [
    ("real/spot.obj", 0),
    ("paper/horse.off", 0),
    ("real/brain-icbm152.ply", 0),
    ("real/igea.ply", 0),
    ("real/brain-icbm152.ply", 1),
    ("real/igea.ply", 1),
    ("real/brain-icbm152.ply", 3),
];
const AT_40K: usize = 1;
const AT_1M: usize = 5;
const AT_10M: usize = 6;

fn model(index: usize) -> Result<(String, MeshData)> {
    let (file, subdivisions) = MODELS[index];
    let data = (0..subdivisions).fold(load(file)?, |data, _| data.subdivided());
    let name = file.split(['/', '.', '-']).nth(1).unwrap_or(file);
    Ok((format!("{name}, {}k", (data.triangles.len() + 500) / 1000), data))
}

pub fn run(only: Option<usize>, plot: Option<&Path>) -> Result<()> {
    let mut all = Vec::new();
    for index in (0..MODELS.len()).filter(|index| only.is_none_or(|only| only == *index)) {
        let (name, data) = model(index)?;
        eprintln!("measuring {name}");
        all.push((name, measure::all(&data)?));
    }
    let race = |race: &Race| {
        [Some(race.palpa), Some(race.parry), race.embree]
            .into_iter()
            .flatten()
            .map(time)
            .collect::<Vec<_>>()
            .join(" / ")
    };
    header("Queries: Palpa / parry3d / Embree", "Model | Coherent | Cold hit | Cold miss");
    for (name, f) in &all {
        println!("| {name} | {} | {} | {} |", race(&f.coherent), race(&f.cold_hit), race(&f.cold_miss));
    }
    header(
        "Edits: Palpa / parry3d / Embree",
        "Model | Build | Every vertex | 1,000 nearby / `refit_partial` | 1,000 scattered | Bytes a triangle",
    );
    for (name, f) in &all {
        let (build, every, nearby, scattered) =
            (race(&f.build), race(&f.every_vertex), race(&f.nearby), time(f.scattered));
        println!("| {name} | {build} | {every} | {nearby} | {scattered} | {:.0} |", f.bytes);
    }
    header(
        "Ticks in contact: median, p99.9 (and at the best of three passes)",
        "Model | Point | Walk's share | 1 mm sphere | parry3d sphere cast | Point, deforming | Sphere, deforming",
    );
    for (name, f) in &all {
        let [point, sphere, moving_point, moving_sphere] =
            f.ticks.map(|t| format!("{}, {}", time(t.median), time(t.p999)));
        let [point, sphere] =
            [(point, 0), (sphere, 1)].map(|(text, at)| format!("{text} ({})", time(f.ticks[at].own_p999)));
        let share = 100.0 * f.ticks[0].walk_share;
        println!(
            "| {name} | {point} | {share:.1}% | {sphere} | {} | {moving_point} | {moving_sphere} |",
            time(f.sphere_cast)
        );
    }
    if only.is_none() {
        targets(&all[AT_40K].1, &all[AT_1M].1, &all[AT_10M].1);
    }
    plot.map_or(Ok(()), |path| Ok(std::fs::write(path, tick_plot(&all)?)?))
}

fn targets(small: &Figures, f: &Figures, huge: &Figures) {
    header("Targets, at 1M triangles", "Work | Measured | Target | Verdict");
    let at_least = |work: &str, value: f64, target: f64| {
        println!("| {work} | {value:.1} | ≥ {target} | {} |", verdict(value >= target))
    };
    let at_most = |work: &str, value: f64, target: f64| {
        println!("| {work} | {value:.2} | ≤ {target} | {} |", verdict(value <= target))
    };
    let gain = |race: &Race| race.parry / race.palpa;
    at_least("Coherent exact query, times as fast as parry3d", gain(&f.coherent), 2.0);
    at_least("Cold hit, times as fast as parry3d", gain(&f.cold_hit), 1.0);
    at_least("Cold miss, times as fast as parry3d", gain(&f.cold_miss), 1.0);
    at_least("Every vertex moved, times as fast as `set_vertices`", gain(&f.every_vertex), 8.0);
    if let Some(embree) = f.every_vertex.embree {
        at_least("Every vertex moved, times as fast as Embree's refit", embree / f.every_vertex.palpa, 6.0);
    }
    at_least(
        "1,000 nearby vertices moved, times as fast as `set_vertices`",
        f.every_vertex.parry / f.nearby.palpa,
        200.0,
    );
    at_most("The same at 10M, times as dear", huge.nearby.palpa / f.nearby.palpa, 2.0);
    at_most("Point tick, median, times that at 40k", f.ticks[0].median / small.ticks[0].median, 2.0);
    at_most("Point tick, p99.9, % of the period", f.ticks[0].p999 * 1e5, 2.0);
    at_most("Sphere tick, median, share of a parry3d sphere cast", f.ticks[1].median / f.sphere_cast, 0.5);
    at_most("Sphere tick, p99.9, % of the period", f.ticks[1].p999 * 1e5, 10.0);
    at_least("From arrays to touchable, times as fast as `TriMesh::new`", gain(&f.build), 1.0);
    at_most("Bytes a triangle, with live snapshots", f.bytes, 128.0);
}

fn tick_plot(all: &[(String, Figures)]) -> Result<String> {
    let line = |value: fn(&Figures) -> f64| all.iter().map(|(_, f)| (f.triangles as f64, value(f))).collect();
    let sizes = [(4e3, ""), (1e4, "10k"), (1e5, "100k"), (1e6, "1M"), (1e7, "10M"), (1.2e7, "")];
    let times = [(1e-7, "0.1 µs"), (1e-6, "1 µs"), (1e-5, "10 µs"), (1e-4, "100 µs"), (1e-3, "1 ms")];
    let series = [
        ("point tick, median", line(|f| f.ticks[0].median)),
        ("point tick, p99.9", line(|f| f.ticks[0].p999)),
        ("1 mm sphere tick, median", line(|f| f.ticks[1].median)),
        ("1 mm sphere tick, p99.9", line(|f| f.ticks[1].p999)),
        ("one parry3d sphere cast", line(|f| f.sphere_cast)),
    ];
    let axis = |label, ticks| Axis { label, ticks, is_logarithmic: true };
    Ok(plot::svg(&axis("triangles", &sizes), &axis("time", &times), &series)?)
}
