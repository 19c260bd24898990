//! A burr in a hand.

use crate::{Rig, largest_jump, mm};
use palpa::deform::{Brush, BrushKind, Sculptor};
use palpa::mesh::{Scan, contour};
use palpa::nalgebra::Matrix3;
use palpa::{
    Anatomy, Buttons, Event, Label, Material, MeshData, MeshFeed, ProbeState, Rotation, Scene, Sculpting,
};
use palpa::{Tool, Vector, shapes};

const RATE: f64 = 2e-8;

fn drillable() -> Material {
    let mut material = Material::default();
    material.drill_rate = Some(RATE);
    material
}

/// 20 mm wide, with the middle of its top at the origin.
fn cube() -> MeshData {
    shapes::cuboid(mm(20.0, 20.0, 20.0)).mapped(|corner| corner - mm(0.0, 10.0, 0.0))
}

fn drilling(data: &MeshData, tool: &Tool, material: Material) -> (Rig, MeshFeed) {
    let mut rig = Rig::holding(tool, Scene::new());
    let (mesh, object) = rig.add(data, material);
    let feed = mesh.feed().clone();
    rig.writer = Some(Box::new(Sculpting::new(Sculptor::new(mesh), &rig.scene, object)));
    rig.reading.orientation = Rotation::new(Vector::x() * -90f64.to_radians());
    rig.start(mm(0.0, 3.0, 0.0));
    rig.reading.buttons = Buttons(1);
    (rig, feed)
}

/// Keeps the hand so many millimetres under the tip.
fn push(rig: &mut Rig, lead: f64, ticks: u32) -> Vec<ProbeState> {
    let step = |_| {
        let wanted = rig.servo.state().proxy.y - lead * 1e-3;
        rig.reading.position.y += (wanted - rig.reading.position.y).clamp(-5e-5, 5e-5);
        rig.tick()
    };
    (0..ticks).map(step).collect()
}

fn volume(feed: &MeshFeed) -> f64 {
    feed.latest().statistics().volume
}

#[test]
fn the_volume_goes_at_the_rate_times_the_force_and_the_burr_hums() {
    for (radius, lead) in [(0.001, 1.0), (0.002, 1.0), (0.002, 4.0)] {
        let (mut rig, feed) = drilling(&cube(), &Tool::burr(radius).unwrap(), drillable());
        push(&mut rig, lead, 600);
        let before = volume(&feed);
        let states = push(&mut rig, lead, 1500);
        let impulse: f64 = states.iter().map(|state| state.force.y * 1e-3).sum();
        assert!(((before - volume(&feed)) / (RATE * impulse) - 1.0).abs() < 0.1, "{radius} {lead}");
        assert!((0.01..0.25).contains(&largest_jump(&states)), "{}", largest_jump(&states));

        rig.reading.buttons = Buttons(0);
        rig.hold(100);
        let before = volume(&feed);
        assert!(largest_jump(&rig.trace(rig.reading.position, 200)) < 1e-6 && volume(&feed) == before);
    }
}

#[test]
fn what_has_no_rate_is_not_drilled() {
    let (mut rig, feed) = drilling(&cube(), &Tool::burr(0.001).unwrap(), Material::default());
    assert!(largest_jump(&push(&mut rig, 2.0, 600)[300..]) < 1e-6 && feed.latest().triangle_count() == 12);
}

#[test]
fn the_shaft_does_not_cut_and_the_wall_stops_it() {
    let (mut rig, feed) = drilling(&cube(), &Tool::builtin("drill").unwrap(), drillable());
    push(&mut rig, 3.0, 1500);
    let tip = rig.servo.state().proxy;
    rig.go(tip + mm(0.0, 0.3, 0.0));
    let before = volume(&feed);
    rig.reading.orientation = Rotation::new(Vector::z() * 0.12) * rig.reading.orientation;
    let state = rig.hold(40);
    // The shaft is 0.4 mm narrower than the hole all round, so it rests that far aside at the mouth. Its lever
    // drives the burr into the opposite wall meanwhile.
    let shaft = state.proxy_orientation * Vector::z();
    let aside = (state.proxy - shaft * (state.proxy.y / shaft.y)).norm();
    assert!(
        tip.y < -0.008 && (aside - 0.4e-3).abs() < 0.03e-3 && state.torque.z < -0.01,
        "{} {aside}",
        tip.y
    );
    rig.hold(300);
    let mouth = feed.latest().pick(mm(0.0, -0.3, 0.0), -Vector::x()).unwrap().0.distance;
    assert!(mouth < 1.1e-3 && volume(&feed) <= before);
}

#[test]
fn each_label_has_its_hardness_and_a_marked_one_is_told_of() {
    // From the top: 4 mm of label 3, 4 mm of label 2, and then label 1.
    let labels: Vec<_> = (0..12 * 12 * 12).map(|at| (1 + at / 12 % 12 / 4) as f32).collect();
    let scan = Scan::new([12; 3], &labels, Matrix3::identity() * 1e-3, mm(-5.5, -11.5, -5.5)).unwrap();
    let [mut hard, mut nerve] = [Label::default(), Label::default()];
    hard.hardness = 3.0;
    nerve.marked = true;
    let surface = contour(&scan, 0.5, |_| {}).unwrap();
    let mut material = drillable();
    material.anatomy = Some(Anatomy::from_labels(scan, 0.5, [(2, hard), (1, nerve)].into()).unwrap());
    let (mut rig, _) = drilling(&surface, &Tool::burr(0.0005).unwrap(), material);
    let mut states = Vec::new();
    while !rig.events().iter().any(|event| matches!(event, Event::Marked(_, 1))) {
        states.extend(push(&mut rig, 0.6, 10));
        assert!(states.len() < 6000);
    }
    let ticks =
        |from: f64| states.iter().filter(|state| (from - 2e-3..from).contains(&state.proxy.y)).count() as f64;
    assert!(
        (ticks(-4.5e-3) / ticks(-0.5e-3) / 3.0 - 1.0).abs() < 0.2,
        "{} {}",
        ticks(-4.5e-3),
        ticks(-0.5e-3)
    );
    assert!((rig.servo.state().proxy.y + 0.0075).abs() < 4e-4);
}

#[test]
fn a_push_that_is_dragged_deep_leaves_an_open_groove() {
    let block = shapes::cuboid(mm(60.0, 30.0, 60.0)).mapped(|corner| corner - mm(0.0, 15.0, 0.0));
    let mut rig = Rig::new(0.002);
    let (mesh, object) =
        rig.add(&block.subdivided().subdivided().subdivided().subdivided(), Material::default());
    let feed = mesh.feed().clone();
    let mut sculpting = Sculpting::new(Sculptor::new(mesh), &rig.scene, object);
    let mut brush = Brush::new(BrushKind::Push, 0.006);
    brush.detail = Some(0.001);
    sculpting.set_brush(Some(brush)).unwrap();
    rig.writer = Some(Box::new(sculpting));
    rig.reading.buttons = Buttons(1);
    rig.start(mm(-15.0, 5.0, 0.0));
    rig.trace(mm(-15.0, -4.0, 0.0), 1000);
    rig.trace(mm(15.0, -4.0, 0.0), 3000);
    assert_eq!(rig.go(mm(15.0, 10.0, 0.0)).force, Vector::zeros());
    for x in -12..12 {
        assert!(feed.latest().pick(mm(x.into(), 20.0, 0.0), -Vector::y()).unwrap().0.point.y < -0.004);
    }
}
