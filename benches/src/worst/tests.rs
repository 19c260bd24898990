//! The hard cases by their counted work and their forces, not their time.

use super::Case;
use crate::awkward::{BALL, HOLLOW};
use palpa::{ProbeState, Vector};

/// N/m, the default material's.
const STIFFNESS: f64 = 500.0;
/// Until this tick the force is ramping up, or the probe is coming down.
const SETTLED: usize = 350;
/// From this tick on the probe goes up again.
const LEAVING: usize = 1300;

/// N: while the proxy is held, the force comes from the planes that were known.
const HELD_TOLERANCE: f64 = 0.01;

fn states(case: &Case) -> Vec<ProbeState> {
    let mut states = Vec::new();
    case.replay(|servo| states.push(*servo.state())).unwrap();
    states
}

#[track_caller]
fn assert_forces(case: &Case, tolerance: f64, formula: impl Fn(Vector) -> Vector) {
    let states = states(case);
    for state in &states[SETTLED..LEAVING] {
        let error = (state.force - formula(state.position)).norm();
        let tolerance = tolerance + if state.held { HELD_TOLERANCE } else { 0.0 };
        assert!(error <= tolerance, "{}: {error} N off in {state:?}", case.name);
    }
    let last = states[states.len() - 1];
    assert_eq!((last.force, last.contact), (Vector::zeros(), None), "{}: it must let go", case.name);
}

fn on_floor(radius: f64) -> impl Fn(Vector) -> Vector {
    move |hand| Vector::y() * (STIFFNESS * (radius - hand.y))
}

#[test]
fn no_tick_goes_over_its_budget_and_work_that_does_not_fit_goes_on() {
    /// The budget, and the one piece of work that may take a tick over it: walking all twelve constraints.
    const MOST_BUDGET: f32 = 1.1;
    const MOST_TRIANGLES: u32 = 12_000;
    let mut held = 0;
    for case in Case::all(false).map(Result::unwrap) {
        let states = states(&case);
        for pair in states.windows(2) {
            let state = &pair[1];
            assert!(state.budget_used <= MOST_BUDGET, "{}: {state:?}", case.name);
            assert!(state.triangles_tested <= MOST_TRIANGLES, "{}: {state:?}", case.name);
            let step = (state.force - pair[0].force).norm();
            assert!(step < 0.15, "{}: a kick of {step} N in {state:?}", case.name);
        }
        assert!(states.iter().filter(|state| state.contact.is_some()).count() > 100, "{}", case.name);
        held += states.iter().filter(|state| state.held).count();
    }
    assert!(held > 1000, "these cases are meant not to fit");
}

#[test]
fn a_ball_in_a_socket_is_held_at_its_clearance() {
    for triangles in [41_000, 164_000] {
        let formula = |hand: Vector| -hand.normalize() * (STIFFNESS * (hand.norm() - (HOLLOW - BALL)));
        assert_forces(&Case::socket(triangles).unwrap(), 0.01, formula);
    }
}

#[test]
fn a_fan_of_slivers_feels_like_a_plane() {
    /// m: a millionth of the fan's diagonal. A sphere that sinks by half of it between two slivers rests on an
    /// edge, which tilts its 1 N by the root of that over its radius.
    const SKIN: f64 = 8.7e-8;
    for (radius, tolerance) in [(0.0, 1e-3), (0.001, (SKIN / 0.001).sqrt())] {
        assert_forces(&Case::fan(20_000, radius).unwrap(), tolerance, on_floor(radius));
    }
}

#[test]
fn stacked_sheets_and_a_thousand_objects_feel_like_a_plane() {
    for case in [Case::sheets(1000, 8), Case::sheet_objects(), Case::cubes()] {
        assert_forces(&case.unwrap(), 1e-3, on_floor(0.001));
    }
}
