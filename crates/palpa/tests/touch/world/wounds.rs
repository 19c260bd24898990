//! A blade's second stroke, and what is left after it.

use super::{Theatre, assert_within, ball_hand, hand, slab, soft};
use crate::{largest_jump, mm};
use palpa::deform::Pin;
use palpa::setup::{ObjectSettings, TissueSettings};
use palpa::{Bounds, Buttons, Mesh, ObjectId, ProbeState, Rotation, Scene, Simulation, SimulationOptions};

fn tough(
    young: f64,
    toughness: f64,
    cells: usize,
    change: impl FnOnce(&mut TissueSettings),
) -> ObjectSettings {
    soft(young, cells, 0.0, |tissue| {
        tissue.material.as_mut().unwrap().toughness = toughness;
        change(tissue);
    })
}

/// Holds both ends along x, beyond so many millimetres.
fn clamped(tissue: &mut TissueSettings, beyond: f64) {
    tissue.loose = true;
    let end = |side: f64| {
        let Bounds { min, max } = Bounds::around([mm(side * beyond, -1e3, -1e3), mm(side * 1e3, 1e3, 1e3)]);
        Pin::Box { min, max }
    };
    tissue.pins = vec![end(-1.0), end(1.0)];
}

/// With a blade of 60 mm that lies along z with its edge down, and is centred over z = 0.
fn with_level_blade(x: f64, height: f64) -> Theatre {
    let mut theatre = Theatre::new(&[(hand("blade:0.06,0.004"), [x, height, -30.0])]);
    theatre.hands[0].orientation = Rotation::identity();
    theatre
}

fn greatest(states: &[ProbeState]) -> f64 {
    states.iter().map(|state| state.force.norm()).fold(0.0, f64::max)
}

fn piece_count(theatre: &Theatre, tissue: ObjectId) -> usize {
    Mesh::new(&theatre.simulation.surface_at_rest(tissue).unwrap())
        .unwrap()
        .snapshot()
        .statistics()
        .components
}

#[test]
fn a_blade_that_has_cut_right_through_comes_back_up_its_own_cut() {
    let mut theatre = with_level_blade(3.0, 5.0);
    let bar =
        theatre.add(slab([80.0, 20.0, 20.0], 0.0), &tough(3e4, 25.0, 14, |tissue| clamped(tissue, 35.0)));
    theatre.trace([3.0, -40.0, -30.0], 1800);
    theatre.hold(300);
    let states = theatre.trace([3.0, 15.0, -30.0], 1500);
    assert!(greatest(&states) < 0.1, "{} N", greatest(&states));
    let end = theatre.hold(200);
    assert!((end.proxy - end.position).norm() < 1e-6 && piece_count(&theatre, bar) == 2);
}

#[test]
fn as_a_blade_leaves_the_far_side_its_force_only_falls() {
    let mut theatre = Theatre::new(&[(hand("blade:0.06,0.004"), [4.0, -10.0, -25.0])]);
    theatre.add(slab([40.0; 3], 0.0), &tough(4e4, 20.0, 10, |_| {}));
    theatre.trace([4.0, -10.0, 15.0], 2300);
    let states = theatre.trace([4.0, -10.0, 35.0], 1150);
    assert_within(-states[0].force.z, 20.0 * 0.01, 0.1);
    assert!(states.iter().all(|state| state.force.x.abs() < 0.02) && greatest(&states) < 0.21);
}

#[test]
fn a_quick_blade_meets_the_cutting_force_and_no_more() {
    for ticks_late in [0, 6, 11] {
        let mut theatre = with_level_blade(1.0, 20.0);
        theatre.add(slab([60.0, 40.0, 24.0], 0.0), &tough(4e4, 30.0, 12, |_| {}));
        theatre.hold(100 + ticks_late);
        assert_within(greatest(&theatre.trace([1.0, -24.0, -30.0], 220)), 30.0 * 0.024, 0.1);
    }
}

#[test]
fn a_thin_sheet_is_cut_in_two_at_any_speed_and_place_though_its_rim_curls() {
    for (x, ticks) in [(0.0, 3700), (-7.7, 5000), (15.2, 1100), (1.3, 550)] {
        let mut theatre = Theatre::new(&[(hand("blade:0.03,0.004"), [x, -15.0, -50.0])]);
        let sheet =
            theatre.add(slab([60.0, 1.0, 60.0], 0.0), &tough(1e5, 50.0, 14, |tissue| clamped(tissue, 26.0)));
        theatre.hold(50);
        let states = theatre.trace([x, -15.0, 60.0], ticks);
        theatre.hold(200);
        assert_within(-states[ticks as usize * 6 / 10].force.z, 50.0 * 0.001, 0.15);
        assert!(greatest(&states) < 0.1 && piece_count(&theatre, sheet) == 2, "{x}: {} N", greatest(&states));
    }
}

#[test]
fn cells_are_divided_within_two_steps_of_the_edges_passing() {
    let mut theatre = with_level_blade(1.0, 3.0);
    let stretched = tough(1e5, 5.0, 12, |tissue| {
        clamped(tissue, 29.0);
        tissue.prestrain = Some(0.1);
    });
    let plate = theatre.add(slab([60.0, 20.0, 20.0], 0.0), &stretched);
    let gape = |theatre: &Theatre| {
        let [rest, now] = [theatre.simulation.surface_at_rest(plate).unwrap(), theatre.surface(plate)];
        let on_lips = rest
            .positions
            .iter()
            .zip(now.positions)
            .filter(|(rest, _)| (*rest - mm(1.0, 0.0, 0.0)).xy().norm() < 2e-5);
        Bounds::around(on_lips.map(|(_, now)| now)).size().x
    };
    // The first layer of cells is 5 mm deep, and the edge takes 40 ms for each millimetre.
    theatre.trace([1.0, -4.0, -30.0], 280);
    assert!(gape(&theatre) < 1e-4, "{}", gape(&theatre));
    theatre.trace([1.0, -5.5, -30.0], 60);
    theatre.hold(34);
    assert!(gape(&theatre) > 2e-4, "{}", gape(&theatre));
}

#[test]
fn a_blade_falls_into_a_cut_that_was_saved_and_deepens_it() {
    let stroke = |theatre: &mut Theatre, x: f64, depth: f64| {
        theatre.go([x, 5.0, -30.0]);
        let states = theatre.trace([x, -depth, -30.0], 1200);
        theatre.trace([x, 5.0, -30.0], 600);
        theatre.hold(300);
        states
    };
    let folder = tempfile::tempdir().unwrap();
    let [mesh, scene] = ["bar.ply", "scene.toml"].map(|name| folder.path().join(name));
    palpa::io::save(&slab([60.0, 30.0, 20.0], 0.0), &mesh).unwrap();
    let text = "version = 6\n[device]\ntool = \"blade:0.06,0.004\"\n[[object]]\nmesh = \"bar.ply\"\nscale = 1\n\
                tissue.material = { young = 100000, toughness = 20 }\n";
    std::fs::write(&scene, text).unwrap();
    let open = || {
        let simulation = Simulation::open(&scene, &SimulationOptions::default()).unwrap();
        Theatre { simulation, ..with_level_blade(2.0, 5.0) }
    };
    let mut first = open();
    stroke(&mut first, 2.0, 12.0);
    first.simulation.save(&scene).unwrap();

    let mut second = open();
    let states = stroke(&mut second, 2.3, 20.0);
    let in_old_cut = states[..650].iter().map(|state| state.force.y).fold(0.0, f64::max);
    assert!(in_old_cut < 0.08, "{in_old_cut} N");
    assert_within(states[1150].force.y, 20.0 * 0.02, 0.1);
    let bar = second.simulation.objects()[0];
    let area =
        Mesh::new(&second.simulation.surface_at_rest(bar).unwrap()).unwrap().snapshot().statistics().area;
    assert_within(0.5 * (1e6 * area - 7200.0), 20.0 * 19.0, 0.1);
    assert_eq!(piece_count(&second, bar), 1);
}

#[test]
fn a_piece_that_is_grasped_is_stopped_by_the_face_that_it_was_cut_from() {
    let mut theatre = Theatre::new(&[
        (hand("blade:0.06,0.004"), [-24.0, -10.0, -30.0]),
        (ball_hand(3.0), [0.0, 40.0, 0.0]),
    ]);
    theatre.hands[0].orientation = Rotation::new(palpa::Vector::z() * std::f64::consts::FRAC_PI_2);
    let tower = theatre
        .add(slab([30.0, 30.0, 30.0], 0.0), &tough(5e4, 3.0, 8, |tissue| tissue.gravity = Scene::GRAVITY));
    theatre.trace([40.0, -10.0, -30.0], 2500);
    theatre.hold(500);
    assert_eq!(piece_count(&theatre, tower), 2);
    let top = |theatre: &Theatre| {
        let [rest, now] = [theatre.simulation.surface_at_rest(tower).unwrap(), theatre.surface(tower)];
        Bounds::around(
            rest.positions.iter().zip(now.positions).filter(|(rest, _)| rest.y > -0.008).map(|(_, now)| now),
        )
    };
    let lead = |theatre: &mut Theatre, to: palpa::Vector, ticks: u32| -> Vec<ProbeState> {
        let from = theatre.hands[1].position;
        let tick = |tick: u32| {
            theatre.hands[1].position = from.lerp(&to, f64::from(tick) / f64::from(ticks));
            theatre.hold(1);
            theatre.simulation.states().nth(1).unwrap()
        };
        (1..=ticks).map(tick).collect()
    };
    let above = top(&theatre).center().xz().insert_row(1, top(&theatre).max.y);
    lead(&mut theatre, above + mm(0.0, 10.0, 0.0), 400);
    theatre.hands[1].buttons = Buttons(1);
    lead(&mut theatre, above + mm(0.0, 2.5, 0.0), 400);
    lead(&mut theatre, above + mm(0.0, 22.0, 0.0), 600);
    assert!(top(&theatre).min.y > 0.0, "it is lifted: {:?}", top(&theatre));
    let states = lead(&mut theatre, above + mm(0.0, -2.0, 0.0), 1200);
    assert!(states[1199].force.y > 0.5 && largest_jump(&states) < 0.05, "{}", states[1199].force);
    assert!(top(&theatre).min.y > -0.011, "{:?}", top(&theatre));
}

#[test]
fn a_grasp_tears_a_piece_out_of_a_weak_bed() {
    let mut theatre = Theatre::new(&[(ball_hand(2.0), [0.0, 6.0, 0.0])]);
    let weak = soft(2e4, 14, 0.0, |tissue| {
        tissue.grip_force = Some(5.0);
        tissue.material.as_mut().unwrap().strength = Some(1500.0);
    });
    let bed = theatre.add(slab([60.0, 16.0, 40.0], 0.0), &weak);
    theatre.hands[0].buttons = Buttons(1);
    theatre.go([0.0, 1.5, 0.0]);
    let states = theatre.trace([0.0, 30.0, 0.0], 2500);
    let end = theatre.hold(300);
    assert!(end.holding.is_some() && end.force.norm() < 0.05, "{:?}, {}", end.holding, end.force);
    assert!(piece_count(&theatre, bed) > 1 && largest_jump(&states) < 0.11, "{}", largest_jump(&states));
}
