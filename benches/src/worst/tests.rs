//! The hard cases by their counted work and their forces, not their time. Every tick is checked.

use super::cases::QUICK;
use crate::rub::{Pass, RAMP_TICKS};
use crate::score::{MOST_FORCE_ERROR, MOST_HELD_IN_A_ROW, MOST_HELD_SHARE};
use palpa::Vector;
use std::sync::LazyLock;

struct Replay {
    name: &'static str,
    pass: Pass,
    reference: Vec<Vector>,
}

/// Each quick case, replayed once for all tests.
static REPLAYS: LazyLock<Vec<Replay>> = LazyLock::new(|| {
    let mut replays = Vec::new();
    for (name, make) in QUICK {
        let case = make().unwrap();
        let pass = case.replay().unwrap();
        replays.push(Replay { name, reference: case.reference_forces(&pass), pass });
    }
    replays
});

impl Replay {
    /// What is wrong, if a figure is above its bound in any tick. `figure` takes the tick's number.
    fn excess(&self, what: &str, most: f64, figure: impl Fn(usize) -> f64) -> Option<String> {
        let numbers = 0..self.pass.ticks.len();
        let over: Vec<_> =
            numbers.filter(|number| figure(*number).is_nan() || figure(*number) > most).collect();
        let worst = *over.iter().max_by(|a, b| figure(**a).total_cmp(&figure(**b)))?;
        let tick = self.pass.ticks[worst];
        Some(format!("{what} is over {most} in {} ticks, and {:.4} in {tick:?}", over.len(), figure(worst)))
    }

    fn wrong_force(&self, tolerance: f64) -> Option<String> {
        let error = |number: usize| (self.pass.ticks[number].force - self.reference[number]).norm();
        self.excess("the force's error", tolerance, error)
    }
}

/// Fails with all the cases in which `fault` finds something wrong.
#[track_caller]
fn assert_no_case(fault: impl Fn(&Replay) -> Option<String>) {
    let named = |replay: &Replay| Some(format!("{}: {}", replay.name, fault(replay)?));
    let faults: Vec<_> = REPLAYS.iter().filter_map(named).collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[track_caller]
fn assert_forces(name: &str, tolerance: f64) {
    let replay = REPLAYS.iter().find(|replay| replay.name == name).unwrap();
    assert_eq!(replay.wrong_force(tolerance), None, "{name}");
    let last = replay.pass.ticks.last().unwrap();
    assert_eq!((last.force, last.touches), (Vector::zeros(), false), "{name}: it must let go");
}

#[test]
fn every_path_touches_and_only_after_the_ramp() {
    for Replay { name, pass, reference } in REPLAYS.iter() {
        assert!(reference[..RAMP_TICKS].iter().all(|force| *force == Vector::zeros()), "{name}");
        assert!(pass.ticks.iter().filter(|tick| tick.touches).count() > 100, "{name}");
    }
}

#[test]
fn no_tick_goes_over_its_budget() {
    /// The budget, and the last piece of work, which may take a tick over it.
    const MOST_BUDGET: f64 = 1.05;
    const MOST_TRIANGLES: f64 = 12_000.0;
    assert_no_case(|replay| {
        let budget = |number: usize| f64::from(replay.pass.ticks[number].budget_used);
        replay.excess("the budget used", MOST_BUDGET, budget)
    });
    assert_no_case(|replay| {
        let triangles = |number: usize| f64::from(replay.pass.ticks[number].triangles_tested);
        replay.excess("the count of triangles", MOST_TRIANGLES, triangles)
    });
}

#[test]
fn ticks_are_held_seldom_and_never_for_long() {
    assert_no_case(|replay| {
        let share = replay.pass.held_share();
        let run = replay.pass.most_held_in_a_row();
        let is_too_many = share > MOST_HELD_SHARE || run > MOST_HELD_IN_A_ROW;
        is_too_many.then(|| format!("{:.1}% are held, and {run} in a row", 100.0 * share))
    });
}

#[test]
fn the_force_is_right_in_every_tick() {
    assert_no_case(|replay| replay.wrong_force(MOST_FORCE_ERROR));
}

#[test]
fn the_force_never_kicks() {
    /// N: three times what the fastest hand, at 0.1 m/s, changes in a tick.
    const MOST_STEP: f64 = 0.15;
    assert_no_case(|replay| {
        let force = |number: usize| replay.pass.ticks[number].force;
        let step = |number: usize| (force(number) - force(number.saturating_sub(1))).norm();
        replay.excess("the force's step", MOST_STEP, step)
    });
}

#[test]
fn a_ball_in_a_socket_is_held_at_its_clearance() {
    assert_forces("socket, 41k", 0.01);
    assert_forces("socket, 164k", 0.01);
}

#[test]
fn a_fan_of_slivers_feels_like_a_plane() {
    /// m: a millionth of the fan's diagonal. A sphere that sinks by half of it between two slivers rests on an
    /// edge, which tilts its 1 N by the root of that over its radius.
    const SKIN: f64 = 8.7e-8;
    assert_forces("fan, 80k, point", 1e-3);
    assert_forces("fan, 80k, sphere", (SKIN / 0.001).sqrt());
}

#[test]
fn stacked_sheets_and_a_thousand_objects_feel_like_a_plane() {
    for name in ["stacked sheets, 128k", "1,000 sheets, each an object", "1,000 cubes"] {
        assert_forces(name, 1e-3);
    }
}
