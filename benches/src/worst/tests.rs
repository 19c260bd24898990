//! The hard cases by their counted work and their forces, not their time.

use super::cases::{Case, QUICK};
use crate::rub::RAMP_TICKS;
use palpa::Vector;

/// Until this tick the probe is coming down.
const SETTLED: usize = RAMP_TICKS + 350;
/// From this tick on the probe goes up again.
const LEAVING: usize = RAMP_TICKS + 1300;

/// N: while the proxy is held, the force comes from the planes that were known.
const HELD_TOLERANCE: f64 = 0.01;

fn case(name: &str) -> Case {
    QUICK.iter().find(|(other, _)| *other == name).unwrap().1().unwrap()
}

#[track_caller]
fn assert_forces(name: &str, tolerance: f64) {
    let case = case(name);
    let pass = case.replay().unwrap();
    for (tick, right) in pass.ticks.iter().zip(case.reference_forces(&pass)).take(LEAVING).skip(SETTLED) {
        let error = (tick.force - right).norm();
        let tolerance = tolerance + if tick.held { HELD_TOLERANCE } else { 0.0 };
        assert!(error <= tolerance, "{name}: {error} N off in {tick:?}");
    }
    let last = pass.ticks.last().unwrap();
    assert_eq!((last.force, last.touches), (Vector::zeros(), false), "{name}: it must let go");
}

#[test]
fn no_tick_goes_over_its_budget_and_work_that_does_not_fit_goes_on() {
    /// The budget, and the one piece of work that may take a tick over it: walking all twelve constraints.
    const MOST_BUDGET: f32 = 1.1;
    const MOST_TRIANGLES: u32 = 12_000;
    let mut held = 0;
    for (name, make) in QUICK {
        let ticks = make().unwrap().replay().unwrap().ticks;
        for pair in ticks.windows(2) {
            let tick = &pair[1];
            assert!(tick.budget_used <= MOST_BUDGET, "{name}: {tick:?}");
            assert!(tick.triangles_tested <= MOST_TRIANGLES, "{name}: {tick:?}");
            let step = (tick.force - pair[0].force).norm();
            assert!(step < 0.15, "{name}: a kick of {step} N in {tick:?}");
        }
        assert!(ticks.iter().filter(|tick| tick.touches).count() > 100, "{name}");
        held += ticks.iter().filter(|tick| tick.held).count();
    }
    assert!(held > 1000, "these cases are meant not to fit");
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
