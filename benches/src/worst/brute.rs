//! The force on a frictionless ball from a shape that has no formula, by brute force over its vertices. It
//! shares no code with the proxy.
//!
//! The ball's centre is the point nearest to the hand that is at least a radius r from every vertex. Between
//! vertices h apart it sinks by h² / 4r, which is 0.15 µm in a socket of 164k triangles.

use super::formulas::STIFFNESS;
use crate::awkward::BALL;
use palpa::Vector;
use palpa::nalgebra::{DVector, Matrix3xX};

/// m: how far beyond the ball vertices are gathered.
const MARGIN: f64 = 5e-6;
/// m: how far a vertex may stay within the ball.
const OVERLAP: f64 = 1e-9;
/// Each linearisation shrinks the error by the depth over the radius, which is below 0.4.
const LINEARISATIONS: usize = 16;
const MOST_EXCHANGES: usize = 1000;

pub struct Ball {
    center: Vector,
}

impl Ball {
    /// `center` is clear of the shape.
    pub fn at(center: Vector) -> Self {
        Self { center }
    }

    /// Moves it as near to the hand as the vertices allow, and returns the force.
    pub fn follow(&mut self, hand: Vector, vertices: &[Vector]) -> Vector {
        let mut near = Vec::new();
        loop {
            let start = self.center;
            let is_near = |vertex: &&Vector| (*vertex - start).norm_squared() < (BALL + MARGIN).powi(2);
            near.extend(vertices.iter().filter(is_near));
            self.settle(hand, &near);
            if (self.center - start).norm() < MARGIN {
                return (self.center - hand) * STIFFNESS;
            }
        }
    }

    /// The exchange method: the deepest vertex joins those that bear the ball, until none is within it.
    fn settle(&mut self, hand: Vector, vertices: &[Vector]) {
        let mut bearing = Vec::new();
        self.center = hand;
        for _ in 0..MOST_EXCHANGES {
            let distances = vertices.iter().map(|vertex| ((vertex - self.center).norm_squared(), vertex));
            match distances.min_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((squared, deepest)) if squared.sqrt() < BALL - OVERLAP => bearing.push(*deepest),
                _ => return,
            }
            let candidates = bearing.clone();
            for _ in 0..LINEARISATIONS {
                (self.center, bearing) = self.project(hand, &candidates);
            }
        }
        panic!("the reference did not converge for a hand at {hand:?}");
    }

    /// The point nearest to the hand, with each vertex as the plane that faces the centre, and the vertices
    /// that bear there. By duality, it is the furthest of the projections in which no plane pulls.
    fn project(&self, hand: Vector, vertices: &[Vector]) -> (Vector, Vec<Vector>) {
        let mut best = (hand, Vec::new());
        for mask in (1u32..1 << vertices.len()).filter(|mask| mask.count_ones() <= 3) {
            let chosen: Vec<_> =
                (0..vertices.len()).filter(|at| mask >> at & 1 == 1).map(|at| vertices[at]).collect();
            let normals: Vec<_> = chosen.iter().map(|vertex| (self.center - vertex).normalize()).collect();
            let depths =
                chosen.iter().zip(&normals).map(|(vertex, normal)| BALL - normal.dot(&(hand - vertex)));
            let basis = Matrix3xX::from_columns(&normals);
            let Some(pushes) = basis.tr_mul(&basis).lu().solve(&DVector::from_vec(depths.collect())) else {
                continue;
            };
            let offset = basis * &pushes;
            if pushes.min() >= 0.0 && offset.norm() > (best.0 - hand).norm() {
                best = (hand + offset, chosen);
            }
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::awkward;
    use crate::worst::formulas;

    #[test]
    fn brute_force_and_the_formula_agree_on_a_smooth_socket() {
        let vertices = awkward::socket(164_000).positions;
        let hand = |step: u32| {
            let angle = 0.03 * f64::from(step);
            Vector::new(angle.sin(), 4.0 - 0.05 * f64::from(step), angle.cos()) * 1e-3
        };
        let mut ball = Ball::at(hand(0));
        for hand in (0..=100).map(hand) {
            let error = (ball.follow(hand, &vertices) - formulas::socket(hand)).norm();
            assert!(error < 0.003, "{error} N at {hand:?}");
        }
    }
}
