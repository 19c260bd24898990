//! A probe and a soft body, coupled.

use crate::sculpting::winding_number;
use crate::{Rig, largest_jump, mm};
use palpa::deform::{Needle, Organ, Tissue, TissueMaterial, TissueOptions, cage};
use palpa::device::{Grip, Simulator};
use palpa::setup::{Loaded, ObjectSettings, TissueSettings};
use palpa::{Buttons, Material, MeshFeed, Profile, ServoOptions, SoftBody, Vector, shapes};

/// With the probe 3 mm above the tissue's top at `x` and `z`. Returns that top too.
fn over(tissue: Tissue, x: f64, z: f64) -> (Rig, MeshFeed, Vector) {
    let (mut rig, feed) = (Rig::with(&ServoOptions::default()), tissue.mesh().feed().clone());
    let top = feed.latest().pick(Vector::new(x, 1.0, z), -Vector::y()).unwrap().0.point;
    rig.writer = Some(Box::new(SoftBody::new(tissue, &rig.scene, Material::default()).unwrap()));
    rig.start(top + mm(0.0, 3.0, 0.0));
    (rig, feed, top)
}

fn block(young: f64, needle: Option<Needle>) -> Tissue {
    let (mut volume, mut options) =
        (cage(&shapes::cuboid(Vector::repeat(0.06)), 6).unwrap(), TissueOptions::default());
    // Its lower half is harder to cut.
    for (corners, region) in volume.tetrahedra.iter().zip(&mut volume.regions) {
        *region = i32::from(corners.iter().all(|&node| volume.positions[node as usize].y < 1e-6));
    }
    (options.material, options.needle) = (TissueMaterial::new(young, 0.4), needle);
    options.regions.entry(1).or_insert(options.material).cutting_force = 0.5;
    Tissue::new(volume, None, &options).unwrap()
}

/// Presses by `depth` mm, and returns the force once it is steady.
#[track_caller]
fn steady_force(rig: &mut Rig, top: Vector, depth: f64) -> f64 {
    rig.trace(top - mm(0.0, depth, 0.0), 400);
    // An organ on a small foot rocks away slowly, with a time constant of a second.
    rig.hold(6000);
    let forces: Vec<_> =
        rig.trace(rig.reading.position, 300).iter().map(|state| state.force.norm()).collect();
    assert!(
        forces.iter().all(|force| (force - forces[0]).abs() <= 0.02 * forces[0]),
        "{} to {}",
        forces[0],
        forces[299]
    );
    forces[0]
}

fn check_pressing(make: impl Fn(f64) -> Tissue, x: f64, z: f64) {
    let [soft, firm] = [5e3, 2e4].map(|young| {
        let (mut rig, feed, top) = over(make(young), x, z);
        let rest = feed.latest().to_data();
        let forces = [2.5, 5.0].map(|depth| steady_force(&mut rig, top, depth));
        assert!(forces[0] > 0.0 && forces[1] > 1.4 * forces[0], "{forces:?}");
        assert!(winding_number(&feed.latest().to_data(), rig.servo.state().proxy + mm(0.0, 0.05, 0.0)) < 0.5);
        assert_eq!(steady_force(&mut rig, top, -5.0), 0.0);
        rig.hold(3000);
        assert!(
            feed.latest()
                .to_data()
                .positions
                .iter()
                .zip(&rest.positions)
                .all(|(now, rest)| (now - rest).norm() < 1e-4),
            "it recovers"
        );
        forces[1]
    });
    assert!(firm > 2.0 * soft, "{soft} and {firm}");
}

/// A light grip presses in and stays; the stylus must come to rest, on the surface.
fn check_with_the_simulator(tissue: Tissue, x: f64, z: f64, stalls: bool) {
    let (mut rig, feed, top) = over(tissue, x, z);
    let mut simulator = Simulator::new(Profile::omni(), Grip::LIGHT, mm(0.0, 3.0, 0.0));
    let tick = |tick: u32| {
        let time = f64::from(tick) / 1000.0;
        simulator.advance(time, mm(0.0, (3.0 - 60.0 * time).max(-10.0), 0.0));
        rig.reading.position = top + simulator.measured_position();
        rig.writer.take_if(|_| stalls && tick == 180);
        simulator.command(rig.tick().force);
        simulator.position()
    };
    let path: Vec<_> = (0..5000).map(tick).collect();
    let swing = path[4500..].iter().map(|at| (at - path[4999]).norm()).fold(0.0, f64::max);
    assert!(
        swing < 1.2e-4 && rig.servo.state().force.y > 0.01,
        "it swings by {swing} m, with {:?}",
        rig.servo.state()
    );
    assert!(winding_number(&feed.latest().to_data(), rig.servo.state().proxy + mm(0.0, 0.1, 0.0)) < 0.5);
}

#[test]
fn the_force_is_steady_and_rises_with_depth_and_modulus_and_the_tissue_recovers() {
    check_pressing(|young| block(young, None), 0.001, 0.002);
}

#[test]
fn the_force_is_smooth_between_steps_and_stable_in_a_hand_even_if_the_solver_stops() {
    let (mut rig, _, top) = over(block(1e4, None), 0.001, 0.002);
    let states = rig.trace(top - mm(0.0, 5.0, 0.0), 400);
    assert!(
        largest_jump(&states) < 0.02 * states[399].force.norm(),
        "{} of {}",
        largest_jump(&states),
        states[399].force.norm()
    );
    [(2e3, false), (5e4, false), (1e4, true)]
        .into_iter()
        .for_each(|(young, stalls)| check_with_the_simulator(block(young, None), 0.001, 0.002, stalls));
}

#[test]
#[ignore = "needs PALPA_MESHES"]
fn a_real_liver_can_be_palpated() {
    let liver = |young| {
        let (mut object, mut settings) = (
            ObjectSettings::new(crate::files::real_mesh("formats/tet-liver-gmsh22.msh")),
            TissueSettings::default(),
        );
        settings.material = Some(TissueMaterial::new(young, 0.45));
        object.tissue = Some(settings);
        let Ok(Loaded::Soft(tissue)) = object.load(|_| {}) else { panic!("it is not soft") };
        *tissue
    };
    for (x, z) in [(0.0, 0.0), (-0.02, 0.005)] {
        check_pressing(liver, x, z);
        check_with_the_simulator(liver(1e4), x, z, false);
    }
}

#[test]
fn the_lump_can_be_found_by_touch() {
    let organ = Organ::new(14).unwrap();
    let [on_lump, beside] = [(organ.lump.x, organ.lump.z), (0.012, -0.004)].map(|(x, z)| {
        let (mut rig, _, top) =
            over(Tissue::new(organ.volume.clone(), Some(&organ.surface), &organ.options).unwrap(), x, z);
        steady_force(&mut rig, top, 5.0)
    });
    assert!(on_lump > 1.4 * beside, "{on_lump} N against {beside} N");
}

#[test]
fn the_button_grasps_and_pulls() {
    let (mut rig, feed, top) = over(block(1e4, None), 0.001, 0.002);
    let pushed = steady_force(&mut rig, top, 2.0);
    rig.reading.buttons = Buttons(1);
    assert!(
        (steady_force(&mut rig, top, -2.0) / pushed - 1.0).abs() < 0.3 && rig.servo.state().force.y < 0.0
    );
    assert!(feed.latest().bounds().max.y > top.y + 0.001);
    rig.reading.buttons = Buttons(0);
    assert_eq!(rig.hold(1500).force, Vector::zeros());
}

#[test]
fn a_needle_tents_punctures_cuts_by_region_is_held_sideways_and_withdraws() {
    let (mut rig, feed, top) = over(block(2e4, Some(Needle::default())), 0.001, 0.002);
    let states = rig.trace(top - mm(0.0, 45.0, 0.0), 4800);
    // The first peak is the puncture.
    let peak = states
        .windows(60)
        .find(|run| run[0].force.y > 0.3 && run[59].force.y < 0.8 * run[0].force.y)
        .unwrap();
    let puncture = peak.iter().map(|state| state.force.y).fold(0.0, f64::max);
    assert!((0.58..0.7).contains(&puncture) && top.y - peak[0].proxy.y > 0.001, "{puncture} N");
    // The cutting force and 12 N/m of shaft, of which tenting keeps some millimetres out.
    for (depth, cutting) in [(0.02, 0.2), (0.045, 0.5)] {
        let force = states[((depth + 0.003) * 1e5) as usize - 1].force.y;
        assert!(
            (cutting + 12.0 * (depth - 0.004)..=cutting + 12.0 * depth).contains(&force),
            "{force} N at {depth} m"
        );
    }
    rig.trace(top + mm(2.0, -40.0, 0.0), 500);
    assert!(rig.hold(300).force.x < -0.1);
    rig.trace(top + mm(0.0, -30.0, 0.0), 1000);
    assert!((rig.servo.state().force.y + 12.0 * 0.03).abs() < 0.05, "{:?}", rig.servo.state().force);
    rig.trace(top + mm(0.0, 10.0, 0.0), 2000);
    assert!(rig.hold(1000).force == Vector::zeros() && (feed.latest().bounds().max.y - top.y).abs() < 1e-4);
    assert!(
        steady_force(&mut rig, top, 1.5) > 0.1 && rig.servo.state().contact.is_some(),
        "the surface is whole again"
    );
}
