//! A shaped tool on a finely meshed surface: the same force, for little work.

use super::{about, torus, turned, upright};
use crate::{Rig, STIFFNESS, mm};
use palpa::{Material, Part, Rotation, Tool, Vector, shapes};

#[test]
fn a_corner_that_slides_over_slivers_is_pushed_straight_up_in_every_tick() {
    let corners = [mm(0.0, 0.0, 0.0), mm(4.0, 0.0, 9.0), mm(-3.0, 3.0, 9.0), mm(-3.0, -3.0, 9.0)];
    let spike = Tool::from_parts(&[Part::hull(corners)]).unwrap();
    // Each is 4 µm wide and 0.2 mm long.
    let slivers = shapes::plane(0.04, 200).mapped(|p| Vector::new(0.02 * p.x, p.y, p.z));
    let mut rig = Rig::with_tool_on(&spike, &slivers, Material::default(), (mm(-0.2, 1.0, -9.0), upright()));
    rig.go(mm(-0.2, -1.0, -9.0));
    for state in rig.trace(mm(0.213, -1.0, 9.0), 900) {
        crate::assert_near(state.force, mm(0.0, 1.0, 0.0) * STIFFNESS, 1e-3);
    }
}

fn ring_over_ball(start: Vector) -> Rig {
    let ring = Tool::from_mesh(&torus(8.0, 1.5, 40)).unwrap();
    let ball = shapes::sphere(0.04, 6).mapped(|p| p - mm(0.0, 40.0, 0.0));
    Rig::with_tool_on(&ring, &ball, Material::default(), (start, about(Vector::x(), 60.0)))
}

#[test]
fn a_concave_tool_that_rubs_a_ball_tests_few_of_its_pieces() {
    let mut rig = ring_over_ball(mm(-5.0, 12.0, 0.0));
    rig.go(mm(-5.0, 6.0, 0.0));
    let states = rig.trace(mm(5.0, 6.0, 0.0), 100);
    assert!(states.iter().all(|state| state.contact.is_some() && !state.held));
    let mean = states.iter().map(|state| state.budget_used).sum::<f32>() / states.len() as f32;
    assert!(mean < 0.15, "{mean}");
}

#[test]
fn a_ring_that_lies_flat_keeps_its_friction_while_the_load_goes_round_it() {
    const FRICTION: f64 = 0.5;
    let ring = Tool::from_mesh(&torus(10.0, 2.0, 32)).unwrap();
    let mut material = Material::default();
    material.static_friction = FRICTION;
    material.dynamic_friction = FRICTION;
    let mut rig =
        Rig::with_tool_on(&ring, &shapes::plane(0.1, 4), material, (mm(0.0, 5.0, 0.0), Rotation::identity()));
    rig.go(mm(0.0, 0.0, 0.0));
    rig.trace(mm(25.0, 0.0, 0.0), 300);
    for tick in 0..3200 {
        let angle = f64::from(tick) * 4e-3;
        rig.reading.position = mm(25.0 * angle.cos(), 0.0, 25.0 * angle.sin());
        let force = rig.tick().force;
        let ratio = force.xz().norm() / force.y;
        assert!((ratio - FRICTION).abs() < 0.02, "{ratio} in tick {tick}");
    }
}

#[test]
fn a_ring_slides_down_a_rod_and_is_seldom_held() {
    let ring = Tool::from_mesh(&torus(10.0, 2.0, 32)).unwrap();
    let outline = [[0.0, -30.0], [7.0, -30.0], [7.0, -10.0], [7.0, 10.0], [7.0, 30.0], [0.0, 30.0]];
    let rod = turned(&outline, 128);
    let mut rig =
        Rig::with_tool_on(&ring, &rod, Material::default(), (mm(0.0, 40.0, 0.0), Rotation::identity()));
    let states = rig.trace(mm(0.0, 0.0, 0.0), 800);
    let held = states.iter().filter(|state| state.held).count();
    assert!(
        held <= states.len() / 100 && states.iter().all(|state| state.force == Vector::zeros()),
        "{held}"
    );
    // It has a millimetre of play, less its facets.
    crate::assert_near(rig.go(mm(3.0, 0.0, 0.0)).force, mm(-2.0, 0.0, 0.0) * STIFFNESS, 0.05);
}

#[test]
fn a_tool_that_is_set_down_deep_in_a_solid_gives_up_lifting_in_a_few_ticks() {
    let mut rig = ring_over_ball(mm(0.0, 20.0, 0.0));
    rig.reading.lifted = true;
    rig.reading.position = mm(0.0, -2.0, 0.0);
    rig.reading.orientation = Rotation::new(Vector::x() * -1.2);
    rig.hold(2);
    rig.reading.lifted = false;
    let states = rig.trace(rig.reading.position, 100);
    let held = states.iter().filter(|state| state.held).count();
    assert!(held <= 4 && states.iter().all(|state| state.force == Vector::zeros()), "{held}");
}
