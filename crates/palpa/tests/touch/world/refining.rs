//! A surface that is refined only where it is touched.

use super::{Theatre, assert_within, ball_hand, hand, slab, soft};
use crate::{largest_jump, mm};
use palpa::setup::DeviceSettings;
use palpa::{Mesh, MeshData, ObjectId, ProbeState, Simulation, SimulationOptions, Vector};

fn over_block(hand: DeviceSettings, refined: bool) -> (Theatre, ObjectId) {
    let mut theatre = Theatre::new(&[(hand, [-30.0, 40.0, 0.0])]);
    let settings = soft(2e4, 12, 0.0, |tissue| tissue.refined = Some(refined));
    let block = theatre.add(slab([100.0, 40.0, 60.0], 0.0), &settings);
    (theatre, block)
}

/// The longest edge of the triangles whose middles are near a place, in millimetres.
fn longest_edge(surface: &MeshData, [x, y, z]: [f64; 3]) -> f64 {
    let is_near = |[a, b, c]: &[Vector; 3]| ((a + b + c) / 3.0 - mm(x, y, z)).norm() < 0.004;
    let edges = surface.corners().filter(is_near).flat_map(|[a, b, c]| [a - b, b - c, c - a]);
    1e3 * edges.map(|edge| edge.norm()).fold(0.0, f64::max)
}

fn area(surface: &MeshData) -> f64 {
    Mesh::new(surface).unwrap().snapshot().statistics().area
}

#[test]
fn it_is_fine_only_where_a_tool_has_been_and_feels_as_one_that_is_fine_all_over() {
    let stroke = |refined: bool| {
        let (mut theatre, block) = over_block(ball_hand(4.0), refined);
        theatre.hold(100);
        let before = theatre.simulation.surface_at_rest(block).unwrap();
        let mut states = theatre.trace([-30.0, 1.0, 0.0], 500);
        states.extend(theatre.trace([10.0, 1.0, 5.0], 800));
        (before, theatre.simulation.surface_at_rest(block).unwrap(), states)
    };
    let (all_fine, unchanged, expected) = stroke(true);
    let (before, after, states) = stroke(false);
    assert!(all_fine == unchanged);
    assert!(10 * before.triangles.len() < 2 * all_fine.triangles.len(), "{}", before.triangles.len());
    assert!(after.positions.starts_with(&before.positions));

    let fine = longest_edge(&all_fine, [-10.0, 0.0, 2.5]);
    assert!(longest_edge(&after, [-10.0, 0.0, 2.5]) < 1.3 * fine);
    for far in [[40.0, 0.0, -20.0], [-10.0, -40.0, 0.0]] {
        assert!(
            longest_edge(&after, far) == longest_edge(&before, far) && longest_edge(&after, far) > 2.0 * fine
        );
    }
    let statistics = Mesh::new(&after).unwrap().snapshot().statistics();
    assert_eq!(statistics.boundary_edges, 0);
    assert_within(statistics.volume, 0.1 * 0.04 * 0.06, 1e-9);

    let peak = expected.iter().map(|state| state.force.y).fold(0.0, f64::max);
    let error = |(own, other): (&ProbeState, &ProbeState)| (own.force - other.force).norm();
    let worst = states.iter().zip(&expected).map(error).fold(0.0, f64::max);
    assert!(peak > 0.2 && worst < 0.05 * peak, "{worst} N of {peak} N");
    assert!(largest_jump(&states[500..]) < 0.02 * peak, "{} N", largest_jump(&states[500..]));
}

#[test]
fn a_cut_is_undone_redone_and_saved_whatever_was_refined_before_and_since() {
    let (mut theatre, block) = over_block(hand("builtin:scalpel"), false);
    let at_rest = |theatre: &Theatre| theatre.simulation.surface_at_rest(block).unwrap();
    let hover = |theatre: &mut Theatre, x: f64| {
        let count = at_rest(theatre).triangles.len();
        theatre.go([x, 2.0, 20.0]);
        assert!(at_rest(theatre).triangles.len() > count, "it is refined at {x} mm");
    };
    let whole = area(&at_rest(&theatre));
    hover(&mut theatre, -30.0);
    assert!(!theatre.simulation.undo(block).unwrap(), "refining is no stroke");

    theatre.trace([0.0, 2.0, 0.0], 400);
    theatre.trace([0.0, -14.0, 0.0], 800);
    theatre.go([0.0, 20.0, 0.0]);
    let cut = area(&at_rest(&theatre));
    assert!(cut > whole + 2e-5, "{cut} m2");
    hover(&mut theatre, 35.0);
    assert!(theatre.simulation.undo(block).unwrap() && !theatre.simulation.undo(block).unwrap());
    assert_within(area(&at_rest(&theatre)), whole, 1e-9);
    hover(&mut theatre, -40.0);
    assert!(theatre.simulation.redo(block).unwrap());
    assert_within(area(&at_rest(&theatre)), cut, 1e-9);

    theatre.go([-30.0, 40.0, 0.0]);
    let folder = tempfile::tempdir().unwrap();
    theatre.simulation.save(folder.path().join("cut.toml")).unwrap();
    let reopened = Simulation::open(folder.path().join("cut.toml"), &SimulationOptions::default()).unwrap();
    assert_within(area(&reopened.surface_at_rest(reopened.objects()[0]).unwrap()), cut, 1e-6);
}
