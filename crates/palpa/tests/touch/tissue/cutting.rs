//! A blade in a hand.

use super::{assert_within, block, caged, made_of, slab};
use crate::{Rig, largest_jump, mm};
use palpa::{Buttons, Material, MeshData, MeshFeed, Rotation, Scene, SoftBody, Tool, Vector};

const TOUGHNESS: f64 = 30.0;

fn cutting(surface: &MeshData, tool: &Tool, friction: f64, start: Vector) -> (Rig, MeshFeed) {
    let mut options = made_of(20_000.0, 0.45);
    options.material.toughness = TOUGHNESS;
    let tissue = caged(surface, &options);
    let feed = tissue.mesh().feed().clone();
    let mut rig = Rig::holding(tool, Scene::new());
    let mut material = Material::default();
    material.dynamic_friction = friction;
    material.static_friction = friction;
    rig.writer = Some(Box::new(SoftBody::new(tissue, &rig.scene, material).unwrap()));
    rig.start(start);
    (rig, feed)
}

/// What cuts have added, in square millimetres of one wall.
fn cut_area(feed: &MeshFeed, surface: &MeshData) -> f64 {
    let area =
        |data: &MeshData| data.corners().map(|[a, b, c]| 0.5e6 * (b - a).cross(&(c - a)).norm()).sum::<f64>();
    0.5 * (area(&feed.latest().to_data()) - area(surface))
}

#[test]
fn it_dents_first_and_then_cuts_at_the_toughness_times_the_edge_in_the_tissue() {
    let bar = slab(60.0, 40.0, 24.0);
    for (surface, length, within) in [(block(), 16.0, 16.0), (bar, 60.0, 24.0)] {
        let z = -0.5 * length;
        let (mut rig, feed) =
            cutting(&surface, &Tool::blade(length * 1e-3, 0.008).unwrap(), 0.0, mm(1.0, 2.0, z));
        let triangles = feed.latest().triangle_count();
        let mut states = rig.trace(mm(1.0, -2.0, z), 400);
        assert!(states[399].force.y > 0.05 && feed.latest().triangle_count() == triangles);
        states.extend(rig.trace(mm(1.0, -16.0, z), 1000));
        let steady = rig.trace(mm(1.0, -24.0, z), 600);
        steady.iter().for_each(|state| assert_within(state.force.y, TOUGHNESS * within * 1e-3, 0.1));
        states.extend(steady);
        states.extend(rig.trace(mm(1.0, 10.0, z), 1200));
        assert!(
            largest_jump(&states) < 0.03 && rig.hold(600).force.norm() < 1e-6,
            "{}",
            largest_jump(&states)
        );
        assert_within(cut_area(&feed, &surface), within * 20.5, 0.15);

        // A second stroke finds the same cut, and goes down it with no force.
        let area = cut_area(&feed, &surface);
        rig.trace(mm(1.5, 2.0, z), 300);
        assert!(rig.trace(mm(1.5, -14.0, z), 1000).iter().skip(600).all(|state| state.force.y < 0.05));
        rig.go(mm(1.5, 10.0, z));
        rig.hold(600);
        assert_within(cut_area(&feed, &surface), area, 0.05);
    }
}

#[test]
fn the_flat_and_the_back_only_push() {
    for degrees in [90.0_f64, 180.0] {
        let (mut rig, feed) = cutting(&block(), &Tool::blade(0.016, 0.008).unwrap(), 0.0, mm(0.0, 12.0, 0.0));
        let triangles = feed.latest().triangle_count();
        rig.reading.orientation = Rotation::new(Vector::z() * degrees.to_radians());
        rig.hold(50);
        rig.trace(mm(0.0, -10.0, 0.0), 1000);
        assert!(
            rig.hold(300).force.y > 2.0 * TOUGHNESS * 0.016 && feed.latest().triangle_count() == triangles
        );
    }
}

#[test]
fn in_the_cut_the_walls_hold_it_sideways_and_rub_it() {
    let (mut rig, feed) = cutting(&block(), &Tool::blade(0.016, 0.008).unwrap(), 0.5, mm(0.0, 2.0, -8.0));
    let cutting = rig.trace(mm(0.0, -20.0, -8.0), 1400)[1399].force.y;
    let rubbing = -rig.trace(mm(0.0, -13.0, -8.0), 700)[699].force.y;
    assert!(rubbing > 0.03);
    assert_within(cutting - rubbing, TOUGHNESS * 0.016, 0.1);
    let triangles = feed.latest().triangle_count();
    rig.trace(mm(4.0, -13.0, -8.0), 400);
    assert!(rig.hold(300).force.x < -0.3 && feed.latest().triangle_count() == triangles);
}

#[test]
fn the_last_fibre_parts_with_no_kick_and_the_new_face_is_touched_and_the_piece_lifted() {
    let tower = slab(32.0, 40.0, 20.0);
    let (mut rig, feed) = cutting(&tower, &Tool::blade(0.04, 0.005).unwrap(), 0.0, mm(-22.0, -12.0, -20.0));
    rig.reading.orientation = Rotation::new(Vector::z() * 90f64.to_radians());
    rig.hold(50);
    let states = rig.trace(mm(45.0, -12.0, -20.0), 3500);
    assert!(largest_jump(&states) < 0.03 && rig.hold(500).force.norm() < 1e-6, "{}", largest_jump(&states));
    let solid = feed.latest().statistics();
    assert_eq!((solid.components, solid.boundary_edges), (2, 0));

    // From above, a ball takes hold of the top, and carries it off.
    rig.servo.probe().set_tool(None).unwrap();
    rig.servo.probe().set_radius(0.002).unwrap();
    let points = feed.latest().to_data().positions;
    let middle = palpa::Bounds::around(points.into_iter().filter(|point| point.y > -0.008)).center();
    let top = feed.latest().pick(middle + Vector::y(), -Vector::y()).unwrap().0.point;
    rig.go(mm(70.0, -12.0, 0.0));
    rig.go(mm(70.0, 30.0, 0.0));
    rig.go(top + mm(0.0, 8.0, 0.0));
    rig.reading.buttons = Buttons(1);
    rig.go(top + mm(0.0, 1.0, 0.0));
    rig.trace(mm(0.0, 60.0, 60.0), 1000);
    let is_held = rig.hold(500).holding.is_some();
    assert!(is_held && feed.latest().bounds().max.y > 0.05, "{is_held} {top} {:?}", feed.latest().bounds());
    rig.reading.buttons = Buttons(0);
    rig.hold(300);
    rig.go(mm(0.0, 70.0, 60.0));
    rig.go(mm(0.0, 70.0, 0.0));
    let stump = super::height(&feed, 0.0, 0.0);
    let pressed = rig.go(Vector::y() * (stump - 0.001));
    assert!(!pressed.held, "the two walls of the cut share patches");
    assert!((stump + 0.012).abs() < 0.005 && pressed.force.y > 0.05, "{stump}");
}

#[test]
fn a_scalpel_that_is_turned_cuts_a_curve_and_its_handle_is_stopped() {
    let heading = |angle: f64| Rotation::new(Vector::y() * angle);
    let (mut rig, feed) = cutting(&block(), &Tool::builtin("scalpel").unwrap(), 0.0, mm(-25.0, 3.0, 0.0));
    let upright = Rotation::new(Vector::x() * -1.3);
    rig.reading.orientation = upright;
    rig.trace(mm(-25.0, -12.0, 0.0), 600);
    for tick in 0..2500 {
        let turn = heading(f64::from(tick) * 1e-3);
        rig.reading.position = turn * mm(-25.0, -12.0, 0.0);
        rig.reading.orientation = turn * upright;
        rig.tick();
    }
    let tip = rig.reading.position;
    let deep = rig.trace(tip - rig.reading.orientation * mm(0.0, 0.0, 30.0), 1000)[999];
    assert!(deep.contact.is_some() && deep.force.y > 0.4, "{}", deep.force);
    rig.go(tip + mm(0.0, 30.0, 0.0));
    rig.hold(600);
    let inner = feed
        .latest()
        .to_data()
        .positions
        .into_iter()
        .filter(|point| (-0.009..-0.002).contains(&point.y) && point.xz().amax() < 0.045);
    let on_bend: Vec<_> = inner.filter(|point| point.z > 0.018).map(|point| point.xz().norm()).collect();
    assert!(on_bend.len() > 100 && on_bend.iter().all(|radius| (radius - 0.025).abs() < 0.003));
}
