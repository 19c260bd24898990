//! A tool that meets tissue and something else at once.

use super::{Theatre, ball_hand, free, hand, slab, soft, solid};
use crate::{largest_jump, mm};
use palpa::setup::ObjectSettings;
use palpa::{Material, Mesh, ObjectId, Scene, Vector, shapes};

fn top_of(theatre: &Theatre, object: ObjectId) -> f64 {
    theatre.surface(object).bounds().max.y
}

#[test]
fn a_light_needle_between_a_ball_and_tissue_does_not_rattle() {
    let upright = ObjectSettings::new("builtin:suture-needle").model(|_| {}).unwrap().into_surface();
    let lying = upright.mapped(|point| Vector::new(point.x, point.z + 5e-4, -point.y));
    for place in [[8.3, 0.0], [5.0, -6.0], [0.0, -7.5]] {
        let mut theatre = Theatre::new(&[(ball_hand(4.5), [place[0], 8.0, place[1]])]);
        theatre.add(slab([50.0, 16.0, 50.0], 0.0), &soft(3e4, 7, 0.3, |_| {}));
        theatre.add(lying.clone(), &free(1e-4, 0.3));
        theatre.hold(300);
        let states = theatre.trace([place[0] + 2.0, 0.5, place[1]], 300);
        assert!(states[299].force.y > 0.5);
        // The hand's own step is 0.013 N.
        assert!(largest_jump(&states) < 0.05, "{place:?}: {} N", largest_jump(&states));
    }
}

#[test]
fn a_wall_is_no_stiffer_for_a_tool_that_also_holds_tissue() {
    let mut theatre = Theatre::new(&[(ball_hand(3.0), [-5.0, 8.0, 0.0])]);
    theatre.add(slab([50.0, 16.0, 50.0], 0.0), &soft(1e5, 7, 0.5, |_| {}));
    let mut smooth = solid(0.0);
    smooth.material.damping = 0.0;
    theatre.add(slab([6.0, 30.0, 30.0], 30.5).mapped(|point| point + mm(3.0, 0.0, 0.0)), &smooth);
    theatre.go([-3.1, 2.0, 0.0]);
    theatre.squeeze(1.0);
    theatre.go([-2.0, 5.0, 0.0]);
    let before = theatre.hold(500);
    assert!(before.holding.is_some() && before.force.x < -0.3, "{before:?}");
    let after = theatre.trace([-1.95, 5.0, 0.0], 1)[0];
    let stiffness = (before.force.x - after.force.x) / 5e-5;
    assert!(stiffness < 1.1 * Material::default().stiffness, "{stiffness} N/m");
}

#[test]
fn a_ball_that_slips_off_a_tissue_onto_the_table_comes_back_up() {
    for (radius, depth) in [(1.5, -9.0), (3.0, -15.0), (5.0, -12.0)] {
        let mut theatre = Theatre::new(&[(ball_hand(radius), [0.0, 25.0, 6.0])]);
        theatre.add(shapes::plane(0.3, 2), &solid(0.1));
        theatre.add(slab([40.0, 12.0, 24.0], 12.0), &soft(3e4, 8, 0.1, |_| {}));
        theatre.trace([0.0, depth, 6.0], 400);
        theatre.trace([0.0, depth, 11.0], 300);
        theatre.trace([0.0, depth, 4.0], 300);
        let state = theatre.go([0.0, 60.0, 20.0]);
        assert_eq!((state.proxy, state.force), (state.position, Vector::zeros()), "{radius} mm");
    }
}

#[test]
fn a_tool_is_not_shown_through_a_layer_that_it_has_crushed() {
    let mut theatre = Theatre::new(&[(hand("builtin:probe"), [0.0, 25.0, 0.0])]);
    theatre.add(slab([40.0, 8.0, 24.0], 8.0), &soft(1e4, 10, 0.5, |_| {}));
    let lying = soft(1e4, 10, 0.5, |tissue| {
        tissue.loose = true;
        tissue.gravity = Scene::GRAVITY;
    });
    let upper = theatre.add(slab([40.0, 8.0, 24.0], 16.1), &lying);
    let state = theatre.go([0.0, -3.0, 0.0]);
    let surface = Mesh::new(&theatre.surface(upper)).unwrap();
    let (top, _) = surface.snapshot().pick(state.proxy + mm(0.0, 0.5, 0.0), -Vector::y()).unwrap();
    let (bottom, _) = surface.snapshot().pick_inside(state.proxy + mm(0.0, 0.5, 0.0), -Vector::y()).unwrap();
    assert!(bottom.distance - top.distance > 3e-4, "{} m are left", bottom.distance - top.distance);
}

#[test]
fn a_body_that_a_ball_takes_from_tissue_keeps_its_place_in_the_hand_and_leaves_no_mound() {
    let mut theatre = Theatre::new(&[(ball_hand(3.0), [0.0, 20.0, 0.0])]);
    let pad = theatre.add(slab([60.0, 16.0, 60.0], 0.0), &soft(3e4, 8, 0.5, |_| {}));
    let block = theatre.add(slab([12.0; 3], 12.1), &free(0.01, 0.5));
    theatre.go([0.0, 11.0, 0.0]);
    theatre.hands[0].grip = Some(1.0);
    for _ in 0..10 {
        theatre.hold(8);
        assert!(top_of(&theatre, pad) < 5e-4, "{} m", top_of(&theatre, pad));
    }
    let in_hand = |theatre: &Theatre| {
        let state = theatre.simulation.states().next().unwrap();
        state.proxy_orientation.inverse() * (theatre.shift_of(block) - state.proxy)
    };
    let at_first = in_hand(&theatre);
    for height in 12..40 {
        theatre.trace([0.0, f64::from(height), 0.0], 3);
        assert!((in_hand(&theatre) - at_first).norm() < 1e-9, "{} m", (in_hand(&theatre) - at_first).norm());
    }
}
