//! Tissue on tissue, and on itself.

use super::{GRAVITY, Theatre, assert_within, ball_hand, depth_below, hand, shake, slab, soft, solid};
use crate::{largest_jump, mm};
use palpa::deform::Pin;
use palpa::io::Model;
use palpa::setup::TissueSettings;
use palpa::{Mesh, ObjectId, Scene, Vector, shapes};

fn loose(tissue: &mut TissueSettings) {
    tissue.loose = true;
    tissue.gravity = Scene::GRAVITY;
}

/// A loose block on a fixed one, under a ball of 5 mm.
fn stack(upper_size: [f64; 3], refined: bool, friction: f64) -> (Theatre, [ObjectId; 2]) {
    let mut theatre = Theatre::new(&[(ball_hand(5.0), [0.0, upper_size[1] + 10.0, 0.0])]);
    let mut settings = soft(1e4, 8, friction, |tissue| tissue.refined = Some(refined));
    let lower = theatre.add(slab([60.0, 30.0, 60.0], 0.0), &settings);
    settings.tissue.iter_mut().for_each(loose);
    let upper = theatre.add(slab(upper_size, upper_size[1] + 0.5), &settings);
    theatre.hold(800);
    (theatre, [upper, lower])
}

#[test]
fn a_still_hand_on_a_stack_feels_a_still_force_and_the_two_do_not_overlap_even_at_the_devices_most() {
    for (size, refined) in
        [([60.0, 30.0, 60.0], true), ([37.0, 12.0, 41.0], true), ([37.0, 12.0, 41.0], false)]
    {
        let (mut theatre, [upper, lower]) = stack(size, refined, 0.5);
        for force in [0.8, 3.2] {
            while theatre.hold(1).force.y < force {
                theatre.run(17, |hand, _| hand.position.y -= 2e-5);
                let overlap = theatre.overlap(upper, lower);
                assert!((-1e-3..2e-4).contains(&overlap), "{size:?}: {overlap} m");
            }
            theatre.hold(700);
            let shake = shake(&theatre.run(500, |_, _| {}));
            assert!(shake < 0.005 * force, "{size:?}: {shake} N at {force} N");
        }
    }
}

#[test]
fn with_no_friction_the_upper_of_a_stack_may_drift_from_under_a_still_hand_but_does_not_swing() {
    let (mut theatre, _) = stack([37.0, 12.0, 41.0], false, 0.0);
    theatre.trace([0.0, 10.5, 0.0], 1000);
    theatre.hold(700);
    let forces: Vec<_> = theatre.run(600, |_, _| {}).iter().map(|state| state.force).collect();
    let there_and_back: f64 = forces.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum();
    assert!(forces[0].y > 0.5 && there_and_back < 0.05 * forces[0].y, "{there_and_back} N");
}

#[test]
fn a_corner_that_is_pressed_into_another_tissue_is_drawn_clear_of_it() {
    let (mut theatre, [upper, lower]) = stack([36.0, 11.0, 36.0], false, 0.5);
    theatre.go([15.0, 20.0, 15.0]);
    for step in 1..=24 {
        theatre.trace([15.0, 17.0 - 0.5 * f64::from(step), 15.0], 34);
        let overlap = theatre.overlap(upper, lower);
        assert!(overlap < 2e-4, "{overlap} m in step {step}");
    }
}

#[test]
fn the_upper_of_a_stack_slides_at_its_friction() {
    let (mut theatre, [upper, _]) = stack([30.0, 16.0, 30.0], false, 0.5);
    theatre.go([-25.0, 26.0, 0.0]);
    theatre.go([-25.0, 7.0, 0.0]);
    let states = theatre.trace([-8.0, 7.0, 0.0], 2000);
    let weight = 1060.0 * 0.03 * 0.016 * 0.03 * GRAVITY;
    let mean = states[1500..].iter().map(|state| state.force).sum::<Vector>() / 500.0;
    assert_within(-mean.x, 0.5 * (weight + mean.y), 0.15);
    assert!(theatre.surface(upper).bounds().center().x > 0.008);
}

#[test]
fn an_arm_that_sags_rests_on_the_one_below_and_is_not_pressed_through_it() {
    let mut fork = slab([20.0, 40.0, 20.0], 30.0).mapped(|point| point - mm(50.0, 0.0, 0.0));
    fork.append(&slab([80.0, 10.0, 20.0], 0.0));
    fork.append(&slab([80.0, 10.0, 20.0], 30.0));
    let mut theatre = Theatre::new(&[(ball_hand(5.0), [30.0, 50.0, 0.0])]);
    let sagging = soft(2e4, 20, 0.3, |tissue| tissue.gravity = Scene::GRAVITY);
    let tissue = theatre.add(fork, &sagging);
    // From the top of the lower arm, up to the underside of the upper.
    let least_gap = |theatre: &Theatre| {
        let [rest, now] = [theatre.simulation.surface_at_rest(tissue).unwrap(), theatre.surface(tissue)];
        let mut lower = now.clone();
        lower.triangles.retain(|corners| corners.iter().all(|at| rest.positions[*at as usize].y < 1e-3));
        let lower = Mesh::new(&lower).unwrap();
        let underside =
            now.positions.iter().zip(&rest.positions).filter(|(_, rest)| rest.y > 0.019 && rest.x > -0.03);
        underside
            .filter_map(|(point, _)| depth_below(&lower, *point))
            .map(|depth| -depth)
            .fold(f64::MAX, f64::min)
    };
    theatre.hold(1500);
    assert!((-2e-4..2e-4).contains(&least_gap(&theatre)), "{}", least_gap(&theatre));
    theatre.trace([30.0, 6.0, 0.0], 1000);
    assert!(theatre.hold(500).force.norm() > 0.5);
    assert!((-2e-4..1e-3).contains(&least_gap(&theatre)), "{}", least_gap(&theatre));
}

#[test]
fn a_loose_organ_on_a_table_is_not_pressed_into_it() {
    let mut theatre = Theatre::new(&[(ball_hand(8.0), [0.0, 60.0, 0.0])]);
    let table = theatre.add(shapes::plane(0.3, 2), &solid(0.5));
    let egg = shapes::sphere(0.03, 4).mapped(|point| Vector::new(point.x, 0.5 * point.y + 0.02, point.z));
    let organ = theatre.add(egg, &soft(1e4, 10, 0.5, loose));
    theatre.hold(1000);
    theatre.trace([0.0, 12.0, 0.0], 1000);
    theatre.hold(700);
    let states = theatre.run(300, |_, _| {});
    assert!(states[0].force.y > 2.5 && shake(&states) < 0.02, "{:?}, {}", states[0].force, shake(&states));
    assert!(theatre.overlap(organ, table).abs() < 1e-5);
}

#[test]
fn a_hanging_bar_creeps_as_a_standard_linear_solid() {
    let mut theatre = Theatre::empty();
    let bar = soft(5e4, 10, 0.0, |tissue| {
        loose(tissue);
        tissue.pins = vec![Pin::Box { min: mm(-20.0, -0.1, -20.0), max: mm(20.0, 1.0, 20.0) }];
        let material = tissue.material.as_mut().unwrap();
        material.poisson = 0.0;
        material.relaxation_time = 0.6;
        material.relaxation = 0.6;
    });
    let bar = theatre.add(slab([20.0, 100.0, 20.0], 0.0), &bar);
    let elastic = 1060.0 * GRAVITY * 0.1 * 0.1 / (2.0 * 5e4);
    let mut seconds = 0.0;
    for ticks in [400, 1100, 4500] {
        theatre.hold(ticks);
        seconds += f64::from(ticks) * 1e-3;
        let creep = 1.0 / 0.4 - (1.0 / 0.4 - 1.0) * (-seconds * 0.4 / 0.6).exp();
        assert_within(-theatre.surface(bar).bounds().min.y - 0.1, elastic * creep, 0.05);
    }
}

#[test]
fn a_hook_that_is_dragged_deep_through_a_dent_moves_as_smoothly_as_the_hand() {
    let mut theatre = Theatre::new(&[(hand("builtin:hook"), [0.0, 15.0, 0.0])]);
    theatre.add(slab([80.0, 12.0, 80.0], 0.0), &soft(1e4, 14, 0.2, |_| {}));
    let mut states = theatre.trace([0.0, -14.0, 0.0], 1000);
    for place in [[10.0, -14.0, 2.0], [-10.0, -14.0, -4.0], [0.0, -14.0, 10.0]] {
        states.extend(theatre.trace(place, 500));
    }
    let leap = states.windows(2).map(|pair| (pair[1].proxy - pair[0].proxy).norm()).fold(0.0, f64::max);
    assert!(states[999].force.y > 2.0, "it is a heavy hand: {} N", states[999].force.y);
    assert!(leap < 0.0015 && largest_jump(&states) < 0.1, "{leap} m, {} N", largest_jump(&states));
}

#[test]
fn a_tissue_past_the_limits_is_refused_and_the_limit_is_named() {
    for (cells, expected) in [(64, "500000"), (65, "from 1 to 64")] {
        let cube = Model::Surface(slab([60.0; 3], 0.0));
        let refusal = Theatre::empty().simulation.add(cube, &soft(1e4, cells, 0.0, |_| {})).unwrap_err();
        assert!(refusal.to_string().contains(expected), "{refusal}");
    }
}

#[test]
fn a_ball_in_the_crease_between_two_tissues_presses_both_alike_and_steadily() {
    let mut theatre = Theatre::new(&[(ball_hand(5.0), [0.0, 20.0, 0.0])]);
    let banks = [-1.0, 1.0].map(|side: f64| {
        // Its top rises at 45 degrees from the crease.
        let sloped = |point: Vector| {
            let across = point.x + 0.0152 * side;
            Vector::new(across, point.y + across.abs() * (1.0 + point.y / 0.02), point.z)
        };
        theatre.add(slab([30.0, 20.0, 40.0], 0.0).mapped(sloped), &soft(1e4, 9, 0.0, |_| {}))
    });
    theatre.go([0.0, 2.0, 0.0]);
    let states = theatre.run(500, |_, _| {});
    let force = states[499].force;
    assert!(force.y > 0.2 && force.x.abs() < 0.1 * force.y, "{force}");
    assert!(shake(&states) < 0.01 * force.y, "{} N", shake(&states));
    let [left, right] = banks.map(|bank| {
        let [rest, now] = [theatre.simulation.surface_at_rest(bank).unwrap(), theatre.surface(bank)];
        now.positions.iter().zip(&rest.positions).map(|(now, rest)| (now - rest).norm()).fold(0.0, f64::max)
    });
    assert!(left > 0.002, "{left} m");
    assert_within(left, right, 0.1);
}

#[test]
fn viscoelastic_tissue_that_is_crushed_for_long_does_not_flap() {
    let mut theatre = Theatre::new(&[(ball_hand(5.0), [0.0, 25.0, 5.0])]);
    theatre.add(shapes::plane(0.3, 2), &solid(0.3));
    let viscous = soft(1e4, 10, 0.3, |tissue| {
        loose(tissue);
        tissue.material.as_mut().unwrap().relaxation_time = 0.5;
    });
    theatre.add(slab([40.0, 8.0, 24.0], 8.0), &viscous);
    let upper = theatre.add(slab([40.0, 8.0, 24.0], 16.1), &viscous);
    theatre.trace([0.0, 0.0, 2.0], 800);
    theatre.hold(1500);
    let before = theatre.surface(upper);
    theatre.hold(17);
    let moves =
        before.positions.iter().zip(theatre.surface(upper).positions).map(|(from, to)| (to - from).norm());
    let moved = moves.fold(0.0, f64::max);
    assert!(moved < 1e-4, "{moved} m in a step");
}

#[test]
fn a_ball_that_a_tissue_has_closed_over_lifts_that_and_does_not_go_through_it() {
    let mut theatre = Theatre::new(&[(ball_hand(1.5), [0.0, 5.0, 0.0])]);
    theatre.add(slab([70.0, 16.0, 50.0], 0.0), &soft(1e4, 9, 0.5, |_| {}));
    theatre.go([0.0, -3.0, 0.0]);
    let lid = theatre.add(slab([36.0, 11.0, 36.0], 15.0), &soft(3e4, 7, 0.5, loose));
    theatre.hold(800);
    let state = theatre.go([0.0, 6.0, 0.0]);
    let lid = Mesh::new(&theatre.surface(lid)).unwrap();
    let (above, _) =
        lid.snapshot().pick(state.proxy, Vector::y()).expect("the lid's underside is over the ball");
    let weight = 1060.0 * 0.036 * 0.011 * 0.036 * GRAVITY;
    assert!(
        above.distance > 0.0013 && -state.force.y > 0.5 * weight,
        "{} m, {}",
        above.distance,
        state.force
    );
}
