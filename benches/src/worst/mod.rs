//! The worst tick on shapes that are hard on a search, and the walk's share on the real meshes.

mod cases;
#[cfg(test)]
mod tests;

use crate::common::{header, load, real_meshes, time, verdict};
use crate::rub::{self, Pass, Probe, Ticks};
use crate::{awkward, queries};
use anyhow::Result;
use cases::Case;
use palpa::{Mesh, MeshData};

/// Seconds.
pub const WORST_TICK: f64 = 250e-6;
const LEAST_WALK_SHARE: f64 = 0.9;
const TICKS: usize = 30_000;

pub fn run(only: Option<&str>, with_largest: bool) -> Result<()> {
    let is_wanted = |name: &str| only.is_none_or(|only| name.contains(only));
    let mut worst: f64 = 0.0;
    header("Hard cases", "Case | Radius | Median | Worst | Ticks held | Walk's share");
    for case in Case::all(with_largest) {
        let case = case?;
        if !is_wanted(&case.name) {
            continue;
        }
        let ticks = Ticks::of_three(|| {
            let mut pass = Pass::default();
            let servo = case.replay(|servo| pass.note(servo.state()))?;
            Ok(pass.finish(&servo))
        })?;
        println!(
            "| {} | {} mm | {} | {} | {:.1}% | {:.1}% |",
            case.name,
            case.probe.radius * 1e3,
            time(ticks.median),
            time(ticks.own_worst),
            100.0 * ticks.held_share,
            100.0 * ticks.walk_share
        );
        worst = worst.max(ticks.own_worst);
    }

    let mut least_share: f64 = 1.0;
    header("Rubbing: point / 1 mm sphere", "Mesh | Median | p99.9 | Worst | Walk's share");
    let blade = ("turbine blade, 800k".to_string(), None);
    for (name, file) in real_meshes()?.into_iter().map(|name| (name.clone(), Some(name))).chain([blade]) {
        if !is_wanted(&name) {
            continue;
        }
        let data = file.map_or_else(|| Ok(awkward::blade(800_000)), |file| load(&format!("real/{file}")))?;
        let [point, sphere] = rub_with_both(&data)?;
        let both = |figure: fn(&Ticks) -> String| format!("{} / {}", figure(&point), figure(&sphere));
        println!(
            "| {name} | {} | {} | {} | {} |",
            both(|ticks| time(ticks.median)),
            both(|ticks| time(ticks.own_p999)),
            both(|ticks| time(ticks.own_worst)),
            both(|ticks| format!("{:.1}%", 100.0 * ticks.walk_share))
        );
        worst = worst.max(point.own_worst).max(sphere.own_worst);
        least_share = least_share.min(point.walk_share).min(sphere.walk_share);
    }
    println!("\nThe worst tick: {}, {}.", time(worst), verdict(worst <= WORST_TICK));
    println!(
        "The least share of the walk: {:.1}%, {}.",
        100.0 * least_share,
        verdict(least_share >= LEAST_WALK_SHARE)
    );
    Ok(())
}

fn rub_with_both(data: &MeshData) -> Result<[Ticks; 2]> {
    let mesh = Mesh::new(data)?;
    // Building can add triangles, which the stroke must know by their numbers.
    let data = mesh.snapshot().to_data();
    let mesh = Mesh::new(&data)?;
    let stroke = queries::stroke(&data, mesh.snapshot(), TICKS);
    Ok([rub::still(&mesh, &stroke, Probe::POINT)?, rub::still(&mesh, &stroke, Probe::SPHERE)?])
}
