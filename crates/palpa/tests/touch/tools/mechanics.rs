//! Where mechanics has a formula, the force is the formula's.

use super::{SKIN, about, block, most, table, torus, turned, upright};
use crate::{Rig, STIFFNESS, assert_near, largest_jump, mm};
use palpa::{Material, MeshData, Part, ProbeState, Rotation, Tool, Vector, shapes};

const SEGMENTS: u32 = 128;
/// mm.
const HOLE_DEPTH: f64 = 20.0;

/// A block whose top is at y = 0, with a hole of 10.2 mm.
fn socket() -> MeshData {
    turned(
        &[[0.0, -30.0], [25.0, -30.0], [25.0, 0.0], [5.1, 0.0], [5.1, -HOLE_DEPTH], [0.0, -HOLE_DEPTH]],
        SEGMENTS,
    )
}

/// Its end is flat, and 50 mm from the other.
fn peg(diameter: f64) -> Tool {
    let standing =
        turned(&[[0.0, 0.0], [diameter / 2.0, 0.0], [diameter / 2.0, 50.0], [0.0, 50.0]], SEGMENTS);
    Tool::from_mesh(&standing.mapped(|position| upright().inverse() * position)).unwrap()
}

#[test]
fn a_peg_slides_freely_in_its_hole_and_tilts_as_far_as_the_clearance_allows() {
    let mut rig =
        Rig::with_tool_on(&peg(10.0), &socket(), Material::default(), (mm(0.0, 3.0, 0.0), upright()));
    let straight_in = rig.trace(mm(0.0, -5.0, 0.0), 300);
    assert_eq!(most(&straight_in, |state| state.force.norm()), 0.0);

    // Pressed against the wall, it still has no force along it.
    rig.go(mm(0.6, -5.0, 0.3));
    let sliding = rig.trace(mm(0.6, -19.5, 0.3), 500);
    assert!(
        most(&sliding, |state| state.force.y.abs()) < 0.01,
        "{}",
        most(&sliding, |state| state.force.y.abs())
    );
    let bottom = rig.go(mm(0.0, -HOLE_DEPTH - 1.0, 0.0));
    assert_near(bottom.proxy, mm(0.0, -HOLE_DEPTH, 0.0), 2.0 * SKIN);
    assert_near(bottom.force, Vector::y() * STIFFNESS * 0.001, 0.01);

    // With `length` of it in the hole: length * sin + 10 * cos = 10.2.
    for depth in [15.0, 6.0] {
        rig.swing(mm(0.0, -depth, 0.0), upright(), 300);
        rig.swing(mm(0.0, -depth, 0.0), about(Vector::z(), 4.0) * upright(), 300);
        let state = rig.hold(50);
        let tilt = state.proxy_orientation.angle_to(&upright());
        let lowest_rim = -state.proxy.y * 1e3 + 5.0 * tilt.sin();
        let clearance = lowest_rim * tilt.tan() + 10.0 / tilt.cos() - 10.0 * tilt.sin() * tilt.tan() - 10.0;
        assert!((0.18..0.21).contains(&clearance), "{depth} mm deep, it tilts by {tilt}: {clearance} mm");
        assert!(state.torque.z < 0.0);
    }
    rig.swing(mm(0.3, 5.0, 0.0), upright(), 400);
    let out = rig.hold(10);
    assert_eq!((out.proxy, out.force), (out.position, Vector::zeros()));
}

#[test]
fn a_peg_that_is_too_thick_stays_out() {
    let mut rig =
        Rig::with_tool_on(&peg(10.4), &socket(), Material::default(), (mm(0.0, 3.0, 0.0), upright()));
    assert_near(rig.go(mm(0.0, -3.0, 0.0)).force, Vector::y() * STIFFNESS * 0.003, 0.01);
    for turn in 0..12 {
        let side = about(Vector::y(), 50.0 * f64::from(turn)) * Vector::x();
        let wiggle = rig.swing(mm(0.0, -5.0, 0.0) + side * 4e-4, about(side, 3.0) * upright(), 100);
        assert!(most(&wiggle, |state| -state.proxy.y) < 5e-4);
    }
}

#[test]
fn a_shaft_across_an_edge_gives_the_levers_torque() {
    for lever in [10.0, 40.0, 90.0] {
        // A ridge along x, whose crest is at y = 0.
        let ridge = shapes::cuboid(mm(50.0, 10.0, 10.0)).mapped(|corner| about(Vector::x(), 45.0) * corner);
        let ridge = ridge.mapped(|corner| corner + mm(0.0, -10.0 / 2f64.sqrt(), lever));
        let shaft = Tool::capsule(0.001, 0.1).unwrap();
        let mut rig =
            Rig::with_tool_on(&shaft, &ridge, Material::default(), (mm(0.0, 3.0, 0.0), Rotation::identity()));
        let state = rig.go(mm(0.0, -1.0, 0.0));
        assert!(state.force.y > 0.3);
        assert_near(state.torque, -Vector::x() * lever * 1e-3 * state.force.y, 0.02 * state.torque.norm());
    }
}

#[test]
fn a_hook_that_has_caught_a_ring_holds_it() {
    // The top of the ring passes through the hook's bend.
    let ring =
        torus(10.0, 1.0, 48).mapped(|position| about(Vector::x(), 90.0) * position + mm(0.0, -6.0, 0.0));
    let hook = Tool::builtin("hook").unwrap();
    let mut rig = Rig::with_tool_on(&hook, &ring, Material::default(), (Vector::zeros(), upright()));
    let mut states = rig.trace(mm(0.0, 8.0, 0.0), 100);
    for [x, z] in [[2.0, 0.0], [0.0, 2.0], [-2.0, -2.0], [0.0, 0.0]] {
        states.extend(rig.trace(mm(x, 8.0, z), 100));
    }
    // The two wires meet when the tip is 10 - 6 - 1 - 0.6 mm up.
    assert!(most(&states, |state| state.proxy.y) < 0.0026);
    assert!(largest_jump(&states) < 0.1, "{}", largest_jump(&states));
    assert_near(rig.hold(50).force, -Vector::y() * STIFFNESS * 0.0056, 0.15);
}

#[test]
fn a_flat_tool_rests_on_a_flat_face_without_rocking_or_buzzing() {
    let plate = Tool::from_mesh(&block([-15.0, 0.0, -15.0], [15.0, 3.0, 15.0])).unwrap();
    for friction in [0.0, 0.4] {
        let material = Material::default().with_friction(friction, friction);
        let mut rig =
            Rig::with_tool_on(&plate, &table(), material, (mm(3.0, 2.0, 1.0), Rotation::identity()));
        // A tilt that the press outweighs.
        rig.swing(mm(3.0, -3.0, 1.0), about(mm(600.0, 0.0, 800.0), 0.2), 200);
        rig.hold(20);
        let still = rig.trace(rig.reading.position, 300);
        assert!(largest_jump(&still) < 1e-4, "{}", largest_jump(&still));
        rig.go(mm(10.0, -3.0, 4.0));
        let sliding = rig.trace(mm(80.0, -3.0, 34.0), 1000);
        for state in still.iter().chain(&sliding) {
            assert!(state.proxy_orientation.scaled_axis().xz().norm() * 0.015 < SKIN);
            assert!((state.force.y - STIFFNESS * 0.003).abs() < 0.01, "{}", state.force.y);
        }
        for state in &sliding {
            assert!((state.force.xz().norm() - friction * state.force.y).abs() < 0.02, "{}", state.force);
        }
    }
}

#[test]
fn a_tool_sticks_and_slips_as_coulomb_says() {
    let material = Material::default().with_friction(0.5, 0.3);
    let probe =
        Tool::from_parts(&[Part::hull([Vector::zeros(), mm(5.0, 0.0, 40.0), mm(-5.0, 3.0, 40.0)])]).unwrap();
    let mut rig = Rig::with_tool_on(&probe, &table(), material, (mm(0.0, 2.0, 0.0), upright()));
    rig.go(mm(0.0, -2.0, 0.0));
    let states = rig.trace(mm(20.0, -2.0, 0.0), 2000);
    assert!((most(&states, |state| -state.force.x) - 0.5).abs() < 0.02);
    assert_near(states[1999].force, Vector::new(-0.3, 1.0, 0.0), 0.01);
}

/// What the hand gains, by the trapezoid rule.
fn work(states: &[ProbeState]) -> f64 {
    let of_step = |pair: &[ProbeState]| {
        let [before, after] = [pair[0], pair[1]];
        let turn = (after.orientation * before.orientation.inverse()).scaled_axis();
        0.5 * ((before.force + after.force).dot(&(after.position - before.position))
            + (before.torque + after.torque).dot(&turn))
    };
    states.windows(2).map(of_step).sum()
}

#[test]
fn round_a_closed_path_the_hand_gains_no_energy() {
    let mut ground = shapes::sphere(0.03, 5).mapped(|position| position + mm(0.0, -30.0, 0.0));
    ground.append(&block([12.0, -20.0, -40.0], [30.0, 15.0, 40.0]));
    for name in Tool::NAMES {
        for way in [1.0, -1.0] {
            let pose = |angle: f64| {
                let position = mm(6.0 * angle.cos(), -1.5 + 1.5 * (2.0 * angle).sin(), 5.0 * angle.sin());
                (
                    position,
                    about(Vector::z(), -15.0 - 10.0 * (angle + 1.0).cos())
                        * about(Vector::y(), 40.0 * angle.sin())
                        * upright(),
                )
            };
            let tool = Tool::builtin(name).unwrap();
            let mut rig =
                Rig::with_tool_on(&tool, &ground, Material::default(), (mm(0.0, 5.0, 0.0), upright()));
            rig.swing(pose(0.0).0, pose(0.0).1, 300);
            let tick = |tick: u32| {
                (rig.reading.position, rig.reading.orientation) =
                    pose(way * std::f64::consts::TAU * f64::from(tick) / 1500.0);
                rig.tick()
            };
            let states: Vec<_> = (0..=3000).map(tick).collect();
            let lap = &states[1500..];
            let exchanged: f64 = lap.windows(2).map(|pair| work(pair).abs()).sum();
            assert!(
                exchanged > 1e-3 && work(lap) < 0.005 * exchanged,
                "{name}: {} of {exchanged} J",
                work(lap)
            );
        }
    }
}

#[test]
fn the_seams_between_flush_objects_are_not_felt() {
    /// N. As at any edge within a mesh, a walk leaves a gain of 0.013 µm alone. On a radius of 1 mm that tilts the
    /// 1.5 N by 0.005 rad.
    const MOST_SIDEWAYS: f64 = 0.008;
    for tool in [Tool::capsule(1e-3, 0.05).unwrap(), Tool::builtin("scalpel").unwrap()] {
        let mut rig = Rig::with(&super::options_with(&tool));
        for tile in -3..3 {
            let left = 7.0 * f64::from(tile);
            rig.add(&block([left, -7.0, -20.0], [left + 7.0, 0.0, 20.0]), Material::default());
        }
        rig.reading.orientation = upright();
        rig.start(mm(-18.0, 5.0, 1.0));
        rig.go(mm(-18.0, -2.0, 1.0));
        for (to, ticks) in [(18.0, 230), (-18.0, 1100)] {
            let states = rig.trace(mm(to, -2.0, 1.0), ticks);
            assert!(most(&states, |state| state.force.x.abs()) < MOST_SIDEWAYS, "{tool:?}");
        }
    }
}
