//! The worst tick and the force's error on shapes that are hard on a search, and rubs of the real meshes.

mod brute;
mod cases;
mod formulas;
#[cfg(test)]
mod tests;

use crate::common::{header, load, real_meshes, time, verdict};
use crate::rub::{self, Pass, Probe};
use crate::score::{COLUMNS, Options, Reference, Scores, judged};
use crate::{awkward, queries, speed};
use anyhow::Result;
use palpa::Mesh;

const LEAST_WALK_SHARE: f64 = 0.9;
/// Seconds: the target for p99.9 of a sphere's ticks on 10M triangles.
const LARGEST_P999: f64 = 50e-6;
/// The length of a rub, at 1 kHz.
const TICKS: usize = 30_000;
const BLADE: &str = "turbine blade, 800k";

pub fn run(options: &Options) -> Result<()> {
    let mut scores = Scores::new(options);
    print_hard_cases(options, &mut scores)?;
    let least_share = print_rubs(options, &mut scores)?;
    if !options.quick {
        print_largest_rubs(options, &mut scores)?;
    }
    scores.print_verdicts();
    if let Some(share) = least_share {
        println!(
            "The least share of the walk: {:.1}%, {}.",
            100.0 * share,
            verdict(share >= LEAST_WALK_SHARE)
        );
    }
    Ok(())
}

fn print_hard_cases(options: &Options, scores: &mut Scores) -> Result<()> {
    header("Hard cases", &format!("Case | Radius | Median | {COLUMNS} | Walk's share"));
    let largest = if options.quick { &[] } else { cases::LARGEST };
    for (name, make) in cases::QUICK.iter().chain(largest).filter(|(name, _)| options.wants(name)) {
        let case = make()?;
        let passes = Pass::three(|| case.replay())?;
        let score = scores.add(name, &passes, Some(Reference::unique(case.reference_forces(&passes[0]))))?;
        println!(
            "| {name} | {} mm | {} | {} | {:.1}% |",
            case.radius * 1e3,
            judged(score.ticks.median, case.median_target()),
            score.cells(),
            100.0 * score.ticks.walk_share
        );
    }
    Ok(())
}

/// Returns the walk's least share, if any mesh was wanted.
fn print_rubs(options: &Options, scores: &mut Scores) -> Result<Option<f64>> {
    header("Rubbing", &format!("Mesh | Median | p99.9 | {COLUMNS} | Walk's share"));
    let mut shares = Vec::new();
    for mesh_name in real_meshes()?.into_iter().chain([BLADE.into()]) {
        let probes = [("point", Probe::POINT), ("sphere", Probe::SPHERE)];
        let mut rubs = probes.map(|(kind, probe)| (format!("{mesh_name}, {kind}"), probe)).to_vec();
        rubs.retain(|(name, _)| options.wants(name));
        if rubs.is_empty() {
            continue;
        }
        let data =
            if mesh_name == BLADE { awkward::blade(800_000) } else { load(&format!("real/{mesh_name}"))? };
        // Building can add triangles, which the stroke must know by their numbers.
        let data = Mesh::new(&data)?.snapshot().to_data();
        let mesh = Mesh::new(&data)?;
        let stroke = queries::stroke(&data, mesh.snapshot(), TICKS);
        for (name, probe) in rubs {
            let passes = Pass::three(|| rub::at_rate(&mesh, &stroke, probe, 1))?;
            let score = scores.add(&name, &passes, None)?;
            println!(
                "| {name} | {} | {} | {} | {:.1}% |",
                time(score.ticks.median),
                time(score.ticks.own_p999),
                score.cells(),
                100.0 * score.ticks.walk_share
            );
            shares.push(score.ticks.walk_share);
        }
    }
    Ok(shares.into_iter().reduce(f64::min))
}

fn print_largest_rubs(options: &Options, scores: &mut Scores) -> Result<()> {
    let mut rates = vec![("brain, 10M, 1 kHz", 1), ("brain, 10M, 10 kHz", 10)];
    rates.retain(|(name, _)| options.wants(name));
    if rates.is_empty() {
        return Ok(());
    }
    header("A 1 mm sphere rubbing the largest mesh", &format!("Mesh | Median | p99.9 | {COLUMNS}"));
    let (_, data) = speed::model(speed::AT_10M)?;
    let mesh = Mesh::new(&data)?;
    let stroke = queries::stroke(&data, mesh.snapshot(), TICKS);
    for (name, kilohertz) in rates {
        let passes = Pass::three(|| rub::at_rate(&mesh, &stroke, Probe::SPHERE, kilohertz))?;
        let score = scores.add(name, &passes, None)?;
        let p999 = judged(score.ticks.own_p999, Some(LARGEST_P999));
        println!("| {name} | {} | {p999} | {} |", time(score.ticks.median), score.cells());
    }
    Ok(())
}
