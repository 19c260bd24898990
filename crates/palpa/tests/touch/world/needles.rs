//! Points pierce, whether they are a tool's or a held body's.

use super::{Theatre, assert_within, free, hand, slab, soft};
use crate::{largest_jump, mm};
use palpa::deform::{TissueMaterial, cage};
use palpa::io::Model;
use palpa::setup::{BodySettings, ObjectSettings, SceneFile};
use palpa::{ObjectId, ProbeState, Reading, Rotation, Simulation, SimulationOptions, Vector};
use std::f64::consts::PI;

const RADIUS: f64 = 0.026 / PI;

#[test]
fn one_hand_pierces_while_the_other_grasps_and_each_region_has_its_own_forces() {
    let block = slab([60.0, 40.0, 60.0], 0.0);
    let mut volume = cage(&block, 8).unwrap();
    for (corners, region) in volume.tetrahedra.iter().zip(&mut volume.regions) {
        *region = i32::from(corners.iter().all(|&node| volume.positions[node as usize].x > -1e-4));
    }
    let settings = soft(4e4, 8, 0.0, |tissue| {
        tissue.material.as_mut().unwrap().puncture_force = Some(0.6);
        let mut tough = TissueMaterial::new(4e4, 0.45);
        tough.puncture_force = Some(1.0);
        tough.shaft_friction = Some(30.0);
        tissue.regions.insert(1, tough);
    });
    let hands = [(hand("builtin:needle"), [-15.0, 5.0, 15.0]), (hand("builtin:forceps"), [0.0, 5.0, -18.0])];
    let mut theatre = Theatre::new(&hands);
    let tissue = theatre.simulation.add(Model::Volume(volume), &settings).unwrap();
    theatre.hold(300);
    for _ in 0..70 {
        theatre.hands[1].position.y -= 1e-4;
        theatre.hold(5);
    }
    theatre.hands[1].grip = Some(1.0);
    theatre.hold(300);

    for (x, puncture, friction) in [(-15.0, 0.6, 12.0), (15.0, 1.0, 30.0)] {
        theatre.go([x, 3.0, 15.0]);
        let states = theatre.trace([x, -30.0, 15.0], 2000);
        let before =
            states.windows(60).find(|run| run[0].force.y > 0.3 && run[59].force.y < 0.8 * run[0].force.y);
        assert_within(before.unwrap().iter().map(|state| state.force.y).fold(0.0, f64::max), puncture, 0.05);
        let back = theatre.trace([x, -15.0, 15.0], 1000)[999];
        assert_within(-back.force.y, friction * 0.0165, 0.15);
        theatre.go([x, 10.0, 15.0]);
    }
    assert_eq!(theatre.simulation.states().nth(1).unwrap().holding, Some(tissue));
}

#[test]
fn a_needle_that_stops_is_still_pushed_back_by_its_friction_however_quickly_it_went_in() {
    for ticks in [40, 67, 100, 200] {
        let mut theatre = Theatre::new(&[(hand("builtin:needle"), [0.0, 5.0, 0.0])]);
        theatre.add(slab([60.0, 40.0, 60.0], 0.0), &soft(1e5, 8, 0.0, |_| {}));
        theatre.hold(300);
        theatre.trace([0.0, -15.0, 0.0], ticks);
        // The tissue before its point may bear up to the cutting force besides.
        let friction = 12.0 * 0.015;
        let most = friction + TissueMaterial::new(1e5, 0.45).cutting_force;
        let force = theatre.hold(600).force.y;
        assert!((0.9 * friction..most).contains(&force), "{force} N after {ticks} ticks");
    }
}

/// A suture needle arches over the tissue, with its point 2 mm above that at -x. Forceps hold it near its tail.
fn with_suture_needle(young: f64, puncture_force: Option<f64>) -> (Theatre, ObjectId) {
    let mut theatre = Theatre::new(&[(hand("builtin:needle-holder"), [0.0; 3])]);
    theatre.simulation.scene().set_gravity(Vector::zeros()).unwrap();
    let mut settings = ObjectSettings::new("builtin:suture-needle");
    let model = Model::Surface(settings.model(|_| {}).unwrap().into_surface());
    let point = palpa::deform::NeedlePoint::curved(Vector::x() * RADIUS, Vector::y(), Vector::zeros(), 0.026);
    settings = free(1e-4, 0.3);
    settings.body.get_or_insert(BodySettings::new(1e-4)).point = Some(point);
    settings.rotation.z = 180.0;
    settings.position = mm(0.0, 2.0, 0.0);
    let needle = theatre.simulation.add(model, &settings).unwrap();
    let tissue =
        soft(young, 12, 0.0, |tissue| tissue.material.as_mut().unwrap().puncture_force = puncture_force);
    theatre.add(slab([60.0, 30.0, 60.0], 0.0), &tissue);

    // The shaft is along +z, and the jaws close across the wire, 20 degrees from its tail.
    let turn = Rotation::new(Vector::z() * 20f64.to_radians());
    let hand = &mut theatre.hands[0];
    hand.orientation = turn * Rotation::new(Vector::z() * 0.5 * PI);
    hand.position = mm(0.0, 2.0, -2.0) + turn * Vector::x() * RADIUS;
    theatre.hold(300);
    assert_eq!(theatre.squeeze(1.0).holding, Some(needle));
    (theatre, needle)
}

/// Turns the hand about the middle of the needle's circle, which comes down to a height in millimetres.
fn drive(theatre: &mut Theatre, degrees: f64, lowering: f64) -> Vec<ProbeState> {
    let start = theatre.hands[0];
    let outward = start.orientation * -Vector::y();
    let middle = start.position - outward * RADIUS;
    theatre.run((15.0 * degrees.abs()).max(500.0) as u32, |hand, share| {
        let turn = Rotation::new(Vector::z() * degrees.to_radians() * share);
        hand.orientation = turn * start.orientation;
        hand.position = middle + turn * outward * RADIUS - mm(0.0, lowering * share, 0.0);
    })
}

#[test]
fn a_suture_needle_in_a_holder_follows_its_arc_with_the_cutting_force_and_the_friction_alone() {
    let (mut theatre, _) = with_suture_needle(1e5, Some(0.6));
    let ProbeState { force, torque, position, proxy, .. } = drive(&mut theatre, 135.0, 0.0).pop().unwrap();
    // It has gone 19.5 mm, of which 2 were in the air and about 1 is the tissue's give.
    let about_middle = torque + (position - mm(0.0, 2.0, -2.0)).cross(&force);
    assert_within(-about_middle.z / RADIUS, 0.2 + 12.0 * 0.0165, 0.1);
    assert!((proxy - position).norm() < 1e-4);
}

#[test]
fn it_takes_under_a_newton_in_soft_tissue_too_and_stays_there_when_it_is_let_go() {
    let (mut theatre, needle) = with_suture_needle(1e4, Some(0.6));
    let mut states = drive(&mut theatre, 135.0, 0.0);
    let peak = states.iter().map(|state| state.force.norm()).fold(0.0, f64::max);
    assert_within(peak, 0.6, 0.1);

    let tip = |theatre: &Theatre| theatre.simulation.pose(needle).unwrap().to_scene(Vector::x() * RADIUS);
    let driven = tip(&theatre);
    theatre.squeeze(0.0);
    theatre.simulation.scene().set_gravity(palpa::Scene::GRAVITY).unwrap();
    assert!(theatre.hold(1000).force.norm() < 0.05);
    assert!(
        (tip(&theatre) - driven).norm() < 0.005 && tip(&theatre).y < -0.003,
        "{} from {driven}",
        tip(&theatre)
    );

    assert_eq!(theatre.squeeze(1.0).holding, Some(needle));
    states = drive(&mut theatre, -150.0, -8.0);
    assert!(largest_jump(&states) < 0.05 && states.iter().all(|state| state.force.norm() < 1.0));
    assert!(theatre.hold(300).force.norm() < 0.002 && tip(&theatre).y > 0.005);
}

#[test]
fn with_no_puncture_force_stated_it_goes_into_soft_liver_and_stays_between_the_open_jaws() {
    let (mut theatre, needle) = with_suture_needle(5490.0, None);
    let states = drive(&mut theatre, 135.0, 0.0);
    // The friction of all that is past the surface, and less than the cutting force.
    assert!(states.iter().all(|state| state.force.norm() < 12.0 * 0.0175 + 0.2));
    let driven = theatre.shift_of(needle);
    theatre.squeeze(0.0);
    for _ in 0..20 {
        theatre.hold(30);
        assert!((theatre.shift_of(needle) - driven).norm() < 0.002);
    }
    assert_eq!(theatre.squeeze(1.0).holding, Some(needle));
}

#[test]
fn one_that_is_only_a_little_way_in_does_not_swing_round_under_its_weight() {
    let (mut theatre, needle) = with_suture_needle(1e4, None);
    drive(&mut theatre, 70.0, 0.0);
    theatre.simulation.scene().set_gravity(palpa::Scene::GRAVITY).unwrap();
    let axle = |theatre: &Theatre| theatre.simulation.pose(needle).unwrap().rotation * Vector::z();
    let driven = axle(&theatre);
    theatre.squeeze(0.0);
    let away = theatre.hands[0].position * 1e3 + Vector::z() * 15.0;
    theatre.go(away.into());
    assert!(axle(&theatre).angle(&driven) < 0.2, "{}", axle(&theatre));
}

#[test]
fn a_straight_needle_enters_soft_tissue_within_a_centimetre() {
    let mut theatre = Theatre::new(&[(hand("builtin:needle"), [0.0, 2.0, 0.0])]);
    theatre.add(slab([60.0, 60.0, 60.0], 0.0), &soft(3e3, 10, 0.0, |_| {}));
    theatre.hold(300);
    let states = theatre.trace([0.0, -10.0, 0.0], 1000);
    let peak = states.iter().map(|state| state.force.y).fold(0.0, f64::max);
    assert!(states[999].force.y < 0.5 * peak, "the force falls when it goes in: {peak} N");
}

#[test]
fn a_point_that_is_far_from_its_body_is_refused() {
    let mut settings = free(0.01, 0.0);
    let point = palpa::deform::NeedlePoint::straight(Vector::x() * 5.0, Vector::x(), 0.01);
    settings.body.as_mut().unwrap().point = Some(point);
    let added = Theatre::empty().simulation.add(Model::Surface(slab([10.0; 3], 0.0)), &settings);
    assert!(added.unwrap_err().to_string().contains("a point's tip must be on its body"));
}

#[test]
fn a_version_6_scene_keeps_its_prestrain_and_its_strength_when_it_is_saved() {
    let sample = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples/scene-v6-wound.toml");
    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join("copy.toml");
    SceneFile::load(sample).unwrap().save(&copy).unwrap();
    let tissue = SceneFile::load(&copy).unwrap().objects[0].tissue.clone().unwrap();
    assert_eq!((tissue.prestrain, tissue.material.unwrap().strength), (Some(0.1), Some(9000.0)));
}

#[test]
fn a_version_6_scene_keeps_its_trocar_and_its_needles_when_it_is_saved() {
    let sample = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples/scene-v6-suture.toml");
    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join("copy.toml");
    let scene = SceneFile::load(sample).unwrap();
    scene.save(&copy).unwrap();
    assert_eq!(SceneFile::load(&copy).unwrap(), scene);
    assert!(std::fs::read_to_string(&copy).unwrap().starts_with("version = 6"));

    let mut simulation = Simulation::open(copy, &SimulationOptions::default()).unwrap();
    simulation.step(&[Reading::at(mm(0.0, 50.0, 0.0))], 300).unwrap();
    let shaft = simulation.states().next().unwrap().proxy_orientation * Vector::z();
    assert!((shaft - Vector::y()).norm() < 1e-6, "it points at the pivot");
}
