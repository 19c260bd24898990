//! The broad phase of a moving ball, against brute force.

use crate::random;
use palpa_core::triangle::separation;
use palpa_mesh::internal::{Blend, Descent, LeafPlanes, Progress, SweptBall};
use palpa_mesh::{Mesh, Vector, shapes};
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use std::collections::HashSet;

#[test]
fn planes_that_are_kept_from_ball_to_ball_never_hide_a_triangle_that_it_meets() {
    let mut rng = SmallRng::seed_from_u64(3);
    let from = shapes::sphere(1.0, 3);
    let to = from.clone().mapped(|p| p * 1.1 + Vector::new(p.y, p.z, p.x).map(|x| 0.1 * (4.0 * x).sin()));
    let mut mesh = Mesh::new(&from).unwrap();
    let first = mesh.snapshot().clone();
    mesh.set_positions(&to.positions).unwrap();

    let everything = SweptBall {
        start: Vector::zeros(),
        motion: Vector::zeros(),
        radius: 9.0,
        weights: [0.0, 1.0],
        hint: None,
    };
    let whole = Blend::new(&first, mesh.snapshot(), 0.0);
    let mut descent = Descent::new(whole, &everything.capsule(), everything.weights);
    let mut patches = Vec::new();
    loop {
        match descent.step() {
            Progress::Node => {}
            Progress::Patch(found) => patches.push(LeafPlanes::new(&whole, &found, &Vector::x())),
            Progress::Done => break,
        }
    }

    let mut met = 0;
    let mut offered = 0;
    for _ in 0..300 {
        let weights = [rng.random(), rng.random()];
        let start = random(&mut rng, 1.0).normalize() * rng.random_range(0.7..1.4);
        let ball = SweptBall {
            start,
            motion: random(&mut rng, 0.1),
            radius: rng.random_range(0.0..0.3),
            weights,
            hint: Some(start.normalize()),
        };
        let blend = Blend::new(&first, mesh.snapshot(), weights[0]);
        let mut candidates = HashSet::new();
        let mut rest = &mut patches[..];
        while let Some(place) = LeafPlanes::first_crossed(rest, &blend, &ball) {
            candidates.extend(rest[place].candidates(&blend, &ball).map(|face| face.id().index()));
            rest = &mut rest[place + 1..];
        }
        offered += candidates.len();
        for (number, triangle) in from.triangles.iter().enumerate() {
            let meets_at = |share: f64| {
                let weight = weights[0] + (weights[1] - weights[0]) * share;
                let corners =
                    triangle.map(|v| from.positions[v as usize].lerp(&to.positions[v as usize], weight));
                separation(&corners, &(ball.start + ball.motion * share)).gap < ball.radius
            };
            if [0.0, 0.25, 0.5, 0.75, 1.0].into_iter().any(meets_at) {
                assert!(candidates.contains(&number), "triangle {number} and {ball:?}");
                met += 1;
            }
        }
    }
    assert!(met > 1000 && offered < 2 * met, "{offered} offered for {met} met");
}
