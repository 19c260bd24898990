//! The soak of everything together: two trembling hands among free bodies and tissues.

mod judge;
mod overlap;
mod scene;
mod swept;

use crate::common::{header, surface_point};
use crate::hand::Hand;
use anyhow::{Result, ensure};
use judge::{Judge, Thing, Verdict};
use palpa::{ProbeState, Vector};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use scene::{Mix, STROKE, Scene};
use swept::Swept;

const STROKES: usize = 3;
/// A tissue's steps in 1,000 ticks, after each of which the objects are judged.
const STEPS: usize = 60;

#[derive(Clone, clap::Args)]
pub struct Options {
    /// For each mix.
    #[arg(long, default_value_t = 750_000)]
    ticks: usize,
    #[arg(long, value_delimiter = ',', default_value = "bodies,tissues,both,folds")]
    mix: Vec<Mix>,
    /// The first scene's. Each next scene has the next.
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

/// What a test does to all that the judge is shown.
#[derive(Clone, Copy)]
struct Tamper {
    hand: fn(&mut ProbeState),
    objects: fn(&mut [Thing]),
}

const HONEST: Tamper = Tamper { hand: |_| {}, objects: |_| {} };

/// The top of one of the objects on the table, over a random point of it.
fn random_aim(objects: &[Thing], rng: &mut SmallRng) -> Vector {
    /// m: a body that has rolled further than this is left alone.
    const REACH: f64 = 0.06;
    let solid = &objects[rng.random_range(1..objects.len())].solid;
    let surface = solid.surface.to_data().mapped(|point| solid.pose.to_scene(point));
    let point = surface_point(&surface, rng).0;
    let aim = Vector::new(point.x, surface.bounds().max.y, point.z);
    if aim.norm() < REACH { aim } else { Vector::zeros() }
}

/// Returns the scene's description too.
fn soak(mix: Mix, seed: u64, tamper: Tamper) -> Result<(Verdict, String)> {
    let mut rng = SmallRng::seed_from_u64(seed);
    let mut of_judge = SmallRng::seed_from_u64(seed);
    let mut scene = Scene::random(mix, &mut rng)?;
    let hands = [0, 1].map(|hand| Hand::trembling(2 * seed + hand));
    let mut judge = Judge::default();
    let mut swept = Swept::default();
    let uncut = scene.at_rest()?;
    for stroke in 0..STROKES {
        let now = scene.objects()?;
        let plans = [0, 1].map(|hand| match (mix, hand) {
            (Mix::Cuts, 0) => scene::sawing(&mut rng),
            (Mix::Drills, 0) if stroke == 0 => scene::parting(&mut rng),
            (Mix::Drills, 0) => scene::boring(random_aim(&now, &mut rng), &mut rng),
            _ => scene::stroke(hand, random_aim(&now, &mut rng), &mut rng),
        });
        for (tick, goals) in (stroke * STROKE..).zip(plans[0].iter().zip(&plans[1])) {
            let time = tick as f64 / 1000.0;
            let before: Vec<_> = scene.simulation.states().collect();
            scene.simulation.step(&[hands[0].read(*goals.0, time), hands[1].read(*goals.1, time)], 1)?;
            let mut states: Vec<_> = scene.simulation.states().collect();
            states.iter_mut().for_each(tamper.hand);
            judge.watch_hands(&states);
            judge.allow_for_grips(scene.work_of_grips(&before, &states));
            if tick * STEPS % 1000 < STEPS {
                let mut objects = scene.objects()?;
                let potential = scene.potential(&objects);
                scene.watch_burr(&states[0], &objects, &mut swept);
                (tamper.objects)(&mut objects);
                judge.watch_objects(&objects, potential, &mut of_judge);
                judge.watch_tools(&scene.tools(&states), &objects, &mut of_judge);
            }
        }
        judge.watch_withdrawn(scene.description.contains("hook"));
        judge.watch_matter(&uncut, &scene.at_rest()?, swept.volume());
    }
    Ok((judge.verdict, scene.description))
}

pub fn run(options: &Options) -> Result<()> {
    header(
        "Soak of two hands among bodies and tissues: the worst of each scene.",
        "Mix | Seed | Scene | Leap, mm | Kick, N | Overlap, mm | Through, mm | Energy, mJ | Stuck, mm | Volume, % | Fails",
    );
    let scenes = options.ticks.div_ceil(STROKES * STROKE) as u64;
    let mut failed = 0;
    for mix in &options.mix {
        for seed in options.seed..options.seed + scenes {
            let (verdict, description) = soak(*mix, seed, HONEST)?;
            let Verdict { leap, kick, overlap, through, gain, stuck, lost } = verdict;
            let figures =
                [1e3 * leap, kick, 1e3 * overlap, 1e3 * through, 1e3 * gain, 1e3 * stuck, 100.0 * lost]
                    .map(|figure| format!("{figure:.3}"));
            println!(
                "| {mix:?} | {seed} | {description} | {} | {} |",
                figures.join(" | "),
                verdict.failures().join(", ")
            );
            failed += usize::from(!verdict.failures().is_empty());
        }
    }
    ensure!(failed == 0, "{failed} of {} scenes failed", scenes as usize * options.mix.len());
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    const SEED: u64 = 1;

    fn failures(tamper: Tamper) -> Vec<&'static str> {
        soak(Mix::Bodies, SEED, tamper).unwrap().0.failures()
    }

    #[test]
    #[ignore = "takes minutes"]
    fn hard_scenes_pass() {
        for (mix, seed, hardship) in [
            (Mix::Bodies, 3, "two forceps rub on each other"),
            (Mix::Bodies, 34, "a quick hand crosses a force that changes"),
            (Mix::Bodies, 50, "a hook slips after held ticks"),
            (Mix::Bodies, 71, "forceps grasp a body that is wedged"),
            (Mix::Both, 25, "a ring presses a sphere into its dent"),
            (Mix::Tissues, 3, "forceps push others aside in a dent"),
            (Mix::Tissues, 7, "a sphere is caught under the upper tissue"),
            (Mix::Tissues, 69, "two spheres crush the softest tissue"),
            (Mix::Both, 42, "a ring is flung, and a cube meets the tissue's corner"),
            (Mix::Tissues, 1, "a sphere is between the two tissues"),
            (Mix::Both, 2, "a hook flings a ring that is round it"),
            (Mix::Both, 20, "two forceps are hooked into each other"),
            (Mix::Folds, 63, "a sphere slips down a fold to the table"),
            (Mix::Folds, 83, "two holders crush an arm"),
            (Mix::Folds, 4, "a tool is wedged under another"),
            (Mix::Folds, 28, "a held needle rides on a dent"),
            (Mix::Folds, 45, "a tissue comes wholly to rest under a needle"),
        ] {
            assert_eq!(soak(mix, seed, HONEST).unwrap().0.failures(), [""; 0], "{hardship}");
        }
    }

    #[test]
    fn matter_that_is_lost_or_left_open_by_a_cut_or_a_burr_is_found() {
        let cube = palpa::shapes::cuboid(Vector::repeat(0.02));
        let mut open = cube.clone();
        open.triangles.pop();
        let smaller = cube.clone().mapped(|point| point * 0.997);
        for (left, swept, expected) in [
            (cube.clone(), 0.0, vec![]),
            (open, 0.0, vec!["matter"]),
            (smaller.clone(), 0.0, vec!["matter"]),
            (smaller, 7e-8, vec![]),
            (cube.clone(), 7e-8, vec!["matter"]),
        ] {
            let mut judge = Judge::default();
            judge.watch_matter(std::slice::from_ref(&cube), &[left], swept);
            assert_eq!(judge.verdict.failures(), expected);
        }
    }

    #[test]
    fn a_scene_of_bodies_passes_and_each_fault_that_is_put_in_is_found() {
        assert_eq!(failures(HONEST), [""; 0]);
        let with_hand = |hand| failures(Tamper { hand, ..HONEST });
        assert_eq!(with_hand(|state| state.proxy.x += 0.008 * f64::from(state.tick == 1000)), ["leap"]);
        assert_eq!(with_hand(|state| state.force.x += 0.5 * f64::from(state.tick == 1)), ["kick"]);
        assert_eq!(with_hand(|state| state.force += state.velocity * 0.1), ["energy"]);
        assert_eq!(with_hand(|state| state.proxy.y = state.proxy.y.min(0.05)), ["stuck"]);
        let with_objects = |objects| failures(Tamper { objects, ..HONEST });
        assert!(with_objects(|objects| objects[0].solid.pose.translation.y += 3e-4).contains(&"overlap"));
        assert!(with_hand(|state| state.proxy = state.position).contains(&"through"));
    }
}
