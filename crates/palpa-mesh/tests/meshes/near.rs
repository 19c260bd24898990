//! The search near a moving shape, against brute force.

use crate::random;
use nalgebra::Matrix3;
use palpa_core::Rotation;
use palpa_core::triangle::separation;
use palpa_mesh::internal::{
    Affine, Blend, Branch, Clearance, FittedLeaves, Margins, MovingLeaf, MovingShape, Sighting,
};
use palpa_mesh::{Mesh, MeshData, Vector, shapes};
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use std::collections::HashSet;

/// Adds the triangles that no plane clears. Returns how many branches that tested.
fn search(
    branch: Branch,
    sighting: &Sighting,
    fitted: &mut FittedLeaves,
    found: &mut HashSet<usize>,
) -> usize {
    let mut tested = 1;
    for lane in branch.near(branch.lanes(), sighting, fitted) {
        if let Some(child) = branch.child(lane) {
            tested += search(child, sighting, fitted, found);
            continue;
        }
        let triangles = MovingLeaf::default().read(&branch, lane, u8::MAX, sighting);
        found.extend(triangles.map(|triangle| branch.face(lane, triangle).unwrap().id().index()));
    }
    tested
}

#[test]
fn no_triangle_that_a_ball_meets_is_cleared_while_the_mesh_moves_turns_and_deforms() {
    let mut rng = SmallRng::seed_from_u64(3);
    let from = shapes::sphere(1.0, 3);
    let to = from.clone().mapped(|p| p * 1.1 + Vector::new(p.y, p.z, p.x).map(|x| 0.1 * (4.0 * x).sin()));
    let mut mesh = Mesh::new(&from).unwrap();
    let first = mesh.snapshot().clone();
    mesh.set_positions(&to.positions).unwrap();

    let mut fitted = FittedLeaves::default();
    let (mut met, mut offered, mut in_clearance) = (0, 0, 0);
    for round in 0..300 {
        let early = rng.random_range(0.0..0.8);
        let weights = [early, early + rng.random_range(0.0..0.2)];
        let start = random(&mut rng, 1.0).normalize() * rng.random_range(0.7..1.4);
        let stretch = Matrix3::from_diagonal(&(random(&mut rng, 0.3) * f64::from(round % 2)).add_scalar(1.0));
        let linear = Rotation::new(random(&mut rng, 3.0)).to_rotation_matrix() * stretch;
        let turned = Rotation::new(random(&mut rng, 0.1)).to_rotation_matrix() * linear;
        let end = start + random(&mut rng, 0.1);
        let maps =
            [Affine { linear, shift: -linear * start }, Affine { linear: turned, shift: -turned * end }];
        let ball = MovingShape { radius: rng.random_range(0.0..0.3), ..MovingShape::point(maps, weights) };
        let blend = Blend::new(&first, mesh.snapshot(), early);
        let sighting = Sighting::new(&blend, &ball, Margins::default());

        let mut candidates = HashSet::new();
        let mut clearance = Clearance::default();
        clearance.renew(&blend, start, 0.7);
        if round % 3 == 0 && !clearance.is_crowded() {
            for patch in (0..clearance.groups()).flat_map(|group| clearance.near(group, &sighting)) {
                search(Branch::at(&blend, patch), &sighting, &mut fitted, &mut candidates);
            }
            in_clearance += 1;
        } else {
            search(Branch::root(&blend), &sighting, &mut fitted, &mut candidates);
        }
        offered += candidates.len();
        for (number, triangle) in from.triangles.iter().enumerate() {
            let seen = |vertex: u32, end: usize| {
                maps[end].apply(
                    &from.positions[vertex as usize].lerp(&to.positions[vertex as usize], weights[end]),
                )
            };
            let meets_at = |share: f64| {
                let corners = triangle.map(|vertex| seen(vertex, 0).lerp(&seen(vertex, 1), share));
                separation(&corners, &Vector::zeros()).gap < ball.radius
            };
            if [0.0, 0.25, 0.5, 0.75, 1.0].into_iter().any(meets_at) {
                assert!(candidates.contains(&number), "triangle {number} in round {round}");
                met += 1;
            }
        }
    }
    assert!(met > 1000 && offered < 2 * met && in_clearance > 50, "{offered} offered for {met} met");
}

#[test]
fn the_search_round_a_ball_in_its_socket_stops_at_the_tolerance_however_fine_the_mesh() {
    let work = |subdivisions: u32| {
        let mesh = Mesh::new(&shapes::sphere(1.01, subdivisions)).unwrap();
        let blend = Blend::new(mesh.snapshot(), mesh.snapshot(), 1.0);
        let map = Affine { linear: Matrix3::identity(), shift: Vector::new(0.006, 0.0, 0.007) };
        let ball = MovingShape { radius: 1.0, ..MovingShape::point([map; 2], [1.0; 2]) };
        let sighting = Sighting::new(&blend, &ball, Margins { passing: -0.01, end: -0.004, tolerance: 0.0 });
        search(Branch::root(&blend), &sighting, &mut FittedLeaves::default(), &mut HashSet::new())
    };
    let (coarse, fine) = (work(6), work(8));
    assert!(fine < 3 * coarse, "{fine} branches against {coarse}, for 16 times the triangles");
}

#[test]
fn slabs_hold_their_triangles_at_any_size_and_shape() {
    let mut rng = SmallRng::seed_from_u64(4);
    let soup = MeshData::new(
        (0..900).map(|_| random(&mut rng, 1.0)).collect(),
        (0..300).map(|first| [0, 1, 2].map(|corner| 3 * first + corner)).collect(),
    );
    let needles = shapes::revolved(&[[0.0, 0.0], [1.0, 0.0], [1.0, 9.0], [0.0, 9.0]], 3000);
    for data in [soup, needles, shapes::pebble(3), shapes::plane(1.0, 60)] {
        for scale in [1e-9, 1.0, 1e12] {
            let turn = Rotation::new(random(&mut rng, 3.0));
            Mesh::new(&data.clone().mapped(|p| turn * p * scale)).unwrap().snapshot().validate().unwrap();
        }
    }
}
