//! The surface walk beside Tables 1 to 3 of Soukal, Purchart and Kolingerová (2014).

use crate::common::{header, load, per_item, time, verdict};
use crate::peers::{parry_cast, parry_mesh, ray};
use crate::queries::{self, DIST_MAX, Kind};
use anyhow::{Result, ensure};
use palpa::mesh::{Hit, Locator, LocatorOptions};
use palpa::{LocatorKind, Mesh, MeshData, Query};

/// Visited, tests and iterations on the surface; found %, visited, tests and iterations near it; visited
/// and tests far from it.
const PUBLISHED: [(&str, [f64; 9]); 6] = [
    ("triceratops.obj", [29.77, 68.19, 1.20, 99.90, 44.74, 99.44, 1.32, 1132.0, 2341.0]),
    ("cow.obj", [48.42, 107.28, 1.44, 99.66, 62.34, 136.39, 1.55, 1103.0, 2283.0]),
    ("fandisk.obj", [19.77, 47.37, 1.00, 100.0, 33.66, 75.51, 1.02, 2532.0, 5146.0]),
    ("gargoyle.off", [31.41, 71.14, 1.05, 99.99, 69.45, 148.64, 1.15, 2636.0, 5359.0]),
    ("horse.off", [37.88, 84.56, 1.06, 99.99, 62.24, 134.29, 1.13, 2967.0, 6021.0]),
    ("skull.off", [26.09, 59.58, 1.01, 99.97, 83.57, 176.87, 1.13, 3876.0, 7838.0]),
];

/// Möller and Trumbore's test on the reported triangle: no code of the walk's.
fn agrees(data: &MeshData, query: &Query, hit: &Hit) -> bool {
    let [a, b, c] = data.triangles[hit.triangle.index()].map(|vertex| data.positions[vertex as usize]);
    let (across, offset) = (query.direction().cross(&(c - a)), query.position() - a);
    let (facing, up) = ((b - a).dot(&across), offset.cross(&(b - a)));
    let (u, v, distance) =
        (offset.dot(&across) / facing, query.direction().dot(&up) / facing, (c - a).dot(&up) / facing);
    facing > 0.0
        && u.min(v).min(1.0 - u - v) > -1e-7
        && (distance - hit.distance).abs() < 1e-9
        && distance.abs() <= DIST_MAX
}

fn options(coherence: bool, iter_max: usize) -> LocatorOptions {
    let mut options = LocatorOptions::default();
    (options.kind, options.coherence, options.iter_max) = (LocatorKind::Paper, coherence, iter_max);
    options
}

/// The share found in percent, and the mean visited, tests and iterations.
fn measure(data: &MeshData, mesh: &Mesh, kind: Kind, count: usize) -> Result<[f64; 4]> {
    let mut locator = Locator::new(options(false, if kind == Kind::On { 1000 } else { 10 }));
    let mut sums = [0.0; 4];
    for query in queries::random(data, kind, count) {
        let location = locator.locate(mesh.snapshot(), &query);
        ensure!(
            location.hit.is_none_or(|hit| agrees(data, &query, &hit)),
            "brute force rejects {location:?}"
        );
        let found = 100 * u64::from(location.hit.is_some());
        let values = [found, location.work.visited, location.work.tests, location.work.iterations];
        sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value as f64 / count as f64);
    }
    Ok(sums)
}

pub fn run(count: usize) -> Result<()> {
    let mut tables: [Vec<String>; 4] = Default::default();
    for (file, paper) in PUBLISHED {
        let data = load(&format!("paper/{file}"))?;
        let (mesh, name) = (Mesh::new(&data)?, file.split('.').next().unwrap_or(file));
        let [_, visited, tests, iterations] = measure(&data, &mesh, Kind::On, count)?;
        let cell = |ours: f64, at: usize, digits: usize| format!("{ours:.digits$} ({:.digits$})", paper[at]);
        tables[0].push(format!(
            "| {name} | {} | {} | {} |",
            cell(visited, 0, 1),
            cell(tests, 1, 1),
            cell(iterations, 2, 2)
        ));
        let [found, visited, tests, iterations] = measure(&data, &mesh, Kind::Near, count)?;
        let cells =
            [cell(found, 3, 2), cell(visited, 4, 1), cell(tests, 5, 1), cell(iterations, 6, 2)].join(" | ");
        let target = verdict(found >= 99.5 && visited <= 1.25 * paper[4]);
        tables[1].push(format!("| {name} | {cells} | {:.2} | {target} |", visited / paper[4]));
        let [_, visited, tests, _] = measure(&data, &mesh, Kind::Far, count / 10)?;
        tables[2].push(format!("| {name} | {} | {} |", cell(visited, 7, 0), cell(tests, 8, 0)));

        let stroke = queries::coherent(&data, mesh.snapshot(), count);
        let (mut locator, parry) = (Locator::new(options(true, 10)), parry_mesh(&data));
        let ours = per_item(&stroke, |query| locator.locate(mesh.snapshot(), query).hit);
        let theirs = per_item(&stroke.iter().map(ray).collect::<Vec<_>>(), |ray| parry_cast(&parry, ray));
        let target = if data.triangles.len() > 39_000 { verdict(theirs >= 3.0 * ours) } else { "" };
        let triangles = data.triangles.len();
        tables[3].push(format!(
            "| {name} | {triangles} | {} | {} | {:.1} | {target} |",
            time(ours),
            time(theirs),
            theirs / ours
        ));
    }
    let heads = [
        ("Table 1, on the surface: ours (the paper's)", "Model | Visited | Tests | Iterations"),
        (
            "Table 2, near",
            "Model | Found % | Visited | Tests | Iterations | Visited, ratio | 99.5%, 1.25 times",
        ),
        ("Table 3, far", "Model | Visited | Tests"),
        ("Coherent queries", "Model | Triangles | Walk | parry3d | Times as fast | 3 times"),
    ];
    for ((title, columns), rows) in heads.into_iter().zip(tables) {
        header(title, columns);
        println!("{}", rows.join("\n"));
    }
    println!("\nEvery reported hit agrees with brute force.");
    Ok(())
}
