//! Jaws close by degrees, and hold by friction.

use super::{GRAVITY, Theatre, assert_within, free, hand, slab, soft, solid};
use crate::largest_jump;
use palpa::{ObjectId, shapes};

/// Open forceps stand round a peg of 4 mm.
fn at_peg(mass: f64) -> (Theatre, ObjectId) {
    let mut theatre = Theatre::new(&[(hand("builtin:forceps"), [0.0, 30.0, 0.0])]);
    theatre.add(shapes::plane(0.2, 2), &solid(0.5));
    let peg = theatre.add(slab([20.0, 6.0, 4.0], 6.0), &free(mass, 0.0));
    theatre.go([0.0, 2.0, 0.0]);
    (theatre, peg)
}

#[test]
fn empty_jaws_follow_the_grip_and_press_on_nothing() {
    let mut theatre = Theatre::new(&[(hand("builtin:needle-holder"), [0.0; 3])]);
    for grip in [0.3, 0.85, 0.1, 1.0, 0.0] {
        let state = theatre.squeeze(grip);
        assert!((state.closure - grip).abs() < 1e-12 && state.grip_force == 0.0, "{state:?}");
    }
}

#[test]
fn the_force_of_the_grip_rises_from_where_the_jaws_meet_the_body() {
    let (mut theatre, peg) = at_peg(0.01);
    assert_eq!(theatre.squeeze(0.3).grip_force, 0.0);
    let full = theatre.squeeze(1.0);
    assert!(
        full.holding == Some(peg) && full.grip_force == 10.0 && (0.4..0.7).contains(&full.closure),
        "{full:?}"
    );
    assert_within(theatre.squeeze(0.5 + 0.5 * full.closure).grip_force, 5.0, 1e-6);
}

#[test]
fn a_body_slips_out_once_friction_no_longer_bears_its_weight() {
    let (mut theatre, peg) = at_peg(0.2);
    theatre.squeeze(1.0);
    assert_within(theatre.go([0.0, 30.0, 0.0]).force.y, -0.2 * GRAVITY, 0.01);
    let states = theatre.run(3000, |hand, share| hand.grip = Some(1.0 - 0.6 * share));
    let last_held = states.iter().rfind(|state| state.holding == Some(peg)).unwrap();
    // Two jaws, each with a coefficient of 0.5.
    assert_within(2.0 * 0.5 * last_held.grip_force, 0.2 * GRAVITY, 0.02);
    assert!(theatre.shift_of(peg).y < 1e-3 && largest_jump(&states) < 0.1);
}

#[test]
fn tissue_slips_from_a_light_grip_sooner_than_from_a_firm_one() {
    for (grip, most) in [(1.0, 1.5), (0.53, 0.6)] {
        let mut theatre = Theatre::new(&[(hand("builtin:forceps"), [0.0, 5.0, 0.0])]);
        theatre.add(slab([60.0, 40.0, 60.0], 0.0), &soft(1e4, 10, 0.0, |_| {}));
        theatre.go([0.0, -3.0, 0.0]);
        let state = theatre.squeeze(grip);
        assert_within(state.grip_force, 10.0 * (grip - 0.5) / 0.5, 1e-6);
        let states = theatre.trace([0.0, 45.0, 0.0], 1500);
        assert_within(states.iter().map(|state| -state.force.y).fold(0.0, f64::max), most, 0.02);
    }
}

#[test]
fn a_grip_that_trembles_grasps_tissue() {
    let mut theatre = Theatre::new(&[(hand("builtin:forceps"), [0.0, 5.0, 0.0])]);
    let block = theatre.add(slab([60.0, 40.0, 60.0], 0.0), &soft(1e4, 10, 0.0, |_| {}));
    theatre.go([0.0, -3.0, 0.0]);
    let states = theatre.run(500, |hand, share| hand.grip = Some(0.7 + 0.02 * (25.0 * share).sin()));
    assert_eq!(states[499].holding, Some(block));
}

#[test]
fn grasping_a_body_that_is_pressed_on_tissue_does_not_raise_the_force() {
    let mut theatre = Theatre::new(&[(hand("builtin:probe"), [0.0, 25.0, 0.0])]);
    theatre.add(slab([60.0, 20.0, 60.0], 0.0), &soft(1e5, 8, 0.5, |_| {}));
    let block = theatre.add(slab([10.0; 3], 10.1), &free(0.005, 0.5));
    let pressed = theatre.go([0.0, 8.0, 0.0]).force.y;
    theatre.squeeze(1.0);
    let held = theatre.hold(400);
    assert!(pressed > 0.5 && held.holding == Some(block), "{pressed} N, {held:?}");
    assert_within(held.force.y, pressed, 0.15);
}
