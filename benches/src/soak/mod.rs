//! Stabs and rubs real meshes while they deform, and has an independent judge watch the proxy.

mod judge;
mod proxies;

use crate::common::{direction, header, load, mesh_folder, warp};
use anyhow::{Result, ensure};
use judge::{Judge, Verdict, is_balanced};
use palpa::mesh::Locator;
use palpa::{MeshData, Query, Reading, Vector};
pub use proxies::Kind;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

/// m: how far the morph moves a vertex.
const WARP: f64 = 6e-3;
/// The probe's radius and the morph's period. The quick morph moves up to 3 mm in one update.
const SETTINGS: [(f64, Option<f64>); 6] =
    [(0.0, None), (1e-3, None), (0.0, Some(0.8)), (1e-3, Some(0.8)), (0.0, Some(0.1)), (1e-3, Some(0.1))];
/// The ticks of one episode: a stab at 1 m/s, a rub, a rest, and a withdrawal.
const RUB: std::ops::Range<usize> = 30..400;
const REST: std::ops::Range<usize> = 400..460;
const EPISODE: usize = 500;

#[derive(Debug, Default)]
pub struct Count {
    ticks: usize,
    contact_ticks: usize,
    pop_throughs: usize,
    stuck: usize,
    at_borders: usize,
    /// How far a sphere was ever inside its radius, as a share of it.
    overlap: f64,
    most_triangles: u32,
}

/// The probe's positions through one episode.
fn episode(data: &MeshData, aim: &palpa::Snapshot, rng: &mut SmallRng) -> Vec<Vector> {
    let (surface, inward) = loop {
        let (inward, point) = (direction(rng), crate::common::surface_point(data, rng).0);
        if let Some(hit) =
            Locator::default().locate(aim, &Query::new(point - inward, inward, 2.0).ahead()).hit
        {
            break (hit.point, inward);
        }
    };
    let (depth, speed) = (rng.random_range(1e-3..8e-3), rng.random_range(2e-5..4e-4));
    let (start, mut heading) = (surface - inward * 0.02, direction(rng));
    let mut position = start;
    let step = |tick: usize| {
        if tick < RUB.start {
            position = start + inward * (1e-3 * tick as f64).min(0.02 + depth);
        } else if RUB.contains(&tick) {
            let home = surface + inward * depth - position;
            heading =
                (heading + direction(rng) * 0.2 + home * 4.0 + inward * home.dot(&inward) * 40.0).normalize();
            position += heading * speed;
        } else if tick >= REST.end {
            position -= inward * 1e-3;
        }
        position
    };
    (0..EPISODE).map(step).collect()
}

pub fn soak(data: &MeshData, kind: Kind, ticks: usize, seed: u64) -> Result<Count> {
    let (mut count, mut rng) = (Count::default(), SmallRng::seed_from_u64(seed));
    let target: Vec<_> = data.positions.iter().map(|p| warp(p, WARP)).collect();
    let (judges, aim) =
        ([Judge::new(data, &data.positions), Judge::new(data, &target)], palpa::Mesh::new(data)?);
    for (radius, period) in SETTINGS {
        let (judge, mut subject) = (
            &judges[usize::from(period.is_some())],
            proxies::Subject::new(kind, data, &target, radius, period)?,
        );
        for _ in 0..ticks.div_ceil(SETTINGS.len() * EPISODE) {
            let (mut last, mut was_balanced, mut is_excused) = (None, false, false);
            for (tick, position) in episode(data, aim.snapshot(), &mut rng).into_iter().enumerate() {
                let mut reading = Reading::at(position);
                reading.lifted = tick == 0;
                let outcome = subject.tick(reading)?;
                let sight = judge.look(outcome.proxy, outcome.weight);
                // A probe that is set down inside the model, or touching it, may pass out of it.
                if tick == 1 {
                    is_excused =
                        judge.is_inside(&sight) || !judge.supports(&sight, 2.0 * radius).0.is_empty();
                }
                let before = last.replace(sight).filter(|_| tick > 1 && !is_excused);
                let verdict = before.map_or(Verdict::Fine, |before| judge.between(&before, &sight));
                if verdict == Verdict::Crossed && kind == Kind::Palpa {
                    eprintln!("pop-through: radius {radius}, period {period:?}, tick {}", count.ticks);
                }
                count.ticks += 1;
                count.contact_ticks += usize::from(outcome.proxy != position);
                count.pop_throughs += usize::from(verdict == Verdict::Crossed);
                count.at_borders += usize::from(verdict == Verdict::AtBorder);
                count.most_triangles = count.most_triangles.max(outcome.triangles);
                if (REST.end - 10..REST.end).contains(&tick) && !was_balanced {
                    let (supports, distance) = judge.supports(&sight, radius * 1.002 + 1e-6);
                    was_balanced = is_balanced(&supports, &(outcome.proxy - position));
                    count.overlap = count.overlap.max(if is_excused { 0.0 } else { 1.0 - distance / radius });
                }
            }
            count.stuck += usize::from(!was_balanced);
        }
    }
    Ok(count)
}

pub fn run(ticks: usize, kind: Kind, only: Option<&str>, seed: u64) -> Result<()> {
    let names = std::fs::read_dir(mesh_folder()?.join("real"))?
        .map(|entry| Ok(entry?.file_name().to_string_lossy().into()));
    let mut names: Vec<String> = names.collect::<Result<_>>()?;
    names.retain(|name| only.is_none_or(|only| name.contains(only)));
    names.sort();
    header(
        "Soak",
        "Mesh | Ticks | In contact | Pop-throughs | Stuck | Round a border | Deepest overlap | Most triangles in a tick",
    );
    let (mut total, mut failures) = (0, 0);
    for name in &names {
        let count = soak(&load(&format!("real/{name}"))?, kind, ticks / names.len(), seed)?;
        let Count { ticks, contact_ticks, pop_throughs, stuck, at_borders, overlap, most_triangles } = count;
        println!(
            "| {name} | {ticks} | {contact_ticks} | {pop_throughs} | {stuck} | {at_borders} | {:.2}% | {most_triangles} |",
            100.0 * overlap
        );
        (total, failures) = (total + ticks, failures + pop_throughs + stuck);
    }
    ensure!(total > 0 && failures == 0, "{failures} pop-throughs and stuck proxies in {total} ticks");
    println!("\nNo pop-through and no stuck proxy in {total} ticks.");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn count(kind: Kind) -> Count {
        soak(&palpa::shapes::pebble(4), kind, 18_000, 1).unwrap()
    }

    #[test]
    fn the_proxy_passes_the_judge() {
        let count = count(Kind::Palpa);
        assert_eq!((count.pop_throughs, count.stuck, count.at_borders), (0, 0, 0));
        assert!(count.contact_ticks > count.ticks / 2, "{count:?}");
    }

    #[test]
    #[ignore = "needs PALPA_MESHES"]
    fn a_short_soak_of_the_real_meshes_passes() {
        run(200_000, Kind::Palpa, None, 0).unwrap();
    }

    #[test]
    fn the_judge_fails_a_proxy_that_ignores_surface_motion() {
        assert!(count(Kind::Uncarried).pop_throughs > 5);
    }

    #[test]
    fn the_judge_fails_a_proxy_that_never_slides() {
        assert!(count(Kind::Sticky).stuck > 5);
    }
}
