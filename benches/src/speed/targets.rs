//! The figures that have a target, each as the median and the range of the runs.

use super::{Figures, Race};
use crate::common::{header, quantile, spread, verdict};

#[derive(Clone, Copy)]
enum Target {
    AtLeast(f64),
    AtMost(f64),
}
use Target::{AtLeast, AtMost};

fn row(work: &str, target: Target, values: impl Iterator<Item = Option<f64>>) {
    // Without Embree, its rows are left out.
    let Some(mut values) = values.collect::<Option<Vec<_>>>() else { return };
    let median = quantile(&mut values, 0.5);
    let (bound, holds) = match target {
        AtLeast(least) => (format!("≥ {least}"), median >= least),
        AtMost(most) => (format!("≤ {most}"), median <= most),
    };
    println!("| {work} | {} | {bound} | {} |", spread(&mut values), verdict(holds));
}

/// Takes the runs at 40k, 1M and 10M triangles.
pub fn print([small, usual, huge]: [&[Figures]; 3]) {
    header("Targets, at 1M triangles", "Work | Measured | Target | Verdict");
    let beside_parry = |work: &str, least, race: fn(&Figures) -> &Race| {
        row(work, AtLeast(least), usual.iter().map(race).map(|race| Some(race.parry / race.palpa)));
    };
    let beside_embree = |work: &str, least, race: fn(&Figures) -> &Race| {
        row(work, AtLeast(least), usual.iter().map(race).map(|race| Some(race.embree? / race.palpa)));
    };
    let at_most = |work: &str, most, runs: &[Figures], figure: fn(&Figures) -> f64| {
        row(work, AtMost(most), runs.iter().map(figure).map(Some));
    };
    let growth = |work: &str, [from, to]: [&[Figures]; 2], figure: fn(&Figures) -> f64| {
        row(work, AtMost(2.0), from.iter().zip(to).map(|(from, to)| Some(figure(to) / figure(from))));
    };
    beside_embree("Coherent query, times as fast as Embree", 2.0, |f| &f.queries.coherent);
    beside_embree("The same while every vertex moves", 1.5, |f| &f.queries.coherent_while_moving);
    beside_embree("Cold hit, times as fast as Embree", 1.0, |f| &f.queries.cold_hit);
    beside_embree("Cold miss, times as fast as Embree", 1.0, |f| &f.queries.cold_miss);
    beside_embree("A batch of a million cold hits, times as fast as Embree", 1.5, |f| &f.queries.batch);
    beside_embree("Every vertex moved and 1,000 queries, times as fast as Embree", 15.0, |f| {
        &f.queries.move_and_stroke
    });
    at_most("Cold hit after 600 moves, times that on a new mesh", 1.5, usual, |f| f.queries.wear);
    beside_parry("Coherent query, times as fast as parry3d", 2.0, |f| &f.queries.coherent);
    beside_parry("Cold hit, times as fast as parry3d", 1.0, |f| &f.queries.cold_hit);
    beside_parry("Cold miss, times as fast as parry3d", 1.0, |f| &f.queries.cold_miss);
    beside_parry("Every vertex moved, times as fast as `set_vertices`", 8.0, |f| &f.every_vertex);
    beside_parry("1,000 nearby vertices moved, times as fast as `refit_partial`", 5.0, |f| &f.nearby);
    growth("The same at 10M, times as dear", [usual, huge], |f| f.nearby.palpa);
    beside_parry("From arrays to touchable, times as fast as `TriMesh::new`", 1.5, |f| &f.build);
    growth("Point tick, median, times that at 40k", [small, usual], |f| f.ticks[0].median);
    at_most("Point tick, p99.9, µs", 20.0, usual, |f| f.ticks[0].p999 * 1e6);
    at_most("Sphere tick, p99.9, µs", 100.0, usual, |f| f.ticks[1].p999 * 1e6);
    at_most("Sphere tick at 10M, p99.9, µs", 50.0, huge, |f| f.ticks[1].p999 * 1e6);
    at_most("Bytes a triangle, with live snapshots", 128.0, usual, |f| f.bytes);
}
