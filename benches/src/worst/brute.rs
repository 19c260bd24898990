//! The force on a frictionless ball from a shape that has no formula, by brute force over its vertices. It
//! shares no code with the proxy.
//!
//! The ball's centre is the point nearest to the hand that is at least a radius r from every vertex. Between
//! vertices h apart it sinks by h² / 4r, which is 0.15 µm in a socket of 164k triangles.

use super::formulas::STIFFNESS;
use crate::awkward::BALL;
use crate::clearance::nearest_clear;
use palpa::Vector;

/// m: how far beyond the ball vertices are gathered.
const MARGIN: f64 = 5e-6;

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
        let mut near = Vec::<Vector>::new();
        loop {
            let start = self.center;
            let is_near = |vertex: &&Vector| (*vertex - start).norm_squared() < (BALL + MARGIN).powi(2);
            near.extend(vertices.iter().filter(is_near));
            self.center = nearest_clear(hand, BALL, &near).expect("the ball fits its socket");
            if (self.center - start).norm() < MARGIN {
                return (self.center - hand) * STIFFNESS;
            }
        }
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
