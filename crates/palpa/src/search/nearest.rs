//! The nearest point of a body.

use super::{Face, Surroundings, SweptBall, Visitor};
use crate::Vector;
use crate::body::{Body, BodyIndex};
use palpa_core::triangle::{Separation, separation};

struct Nearest {
    point: Vector,
    limit: f64,
    best: Option<Separation>,
}

impl Visitor for Nearest {
    fn visit(&mut self, body: &Body, face: Face, ball: &mut SweptBall) {
        let found = separation(&body.triangle(face, &self.point), &Vector::zeros());
        if found.gap < self.limit {
            self.limit = found.gap;
            self.best = Some(found);
            ball.radius = found.gap.max(0.0) * body.placement.inverse_scale;
        }
    }
}

impl Surroundings {
    /// How a body's nearest triangle is separated from the proxy, if there is one within a short `limit`.
    pub async fn nearest(&mut self, index: BodyIndex, proxy: &Vector, limit: f64) -> Option<Separation> {
        let mut nearest = Nearest { point: *proxy, limit, best: None };
        let mut ball = self.bodies[index].swept_ball(proxy, &Vector::zeros(), limit, None);
        if self.bodies[index].may_meet(&ball) {
            self.search(index, &mut ball, &mut nearest).await;
        }
        nearest.best
    }

    /// The same with no limit, for a point in the box around the body.
    pub async fn nearest_of_all(&self, index: BodyIndex, point: &Vector) -> Option<Separation> {
        let body = &self.bodies[index];
        let mut nearest = Nearest { point: *point, limit: body.diameter(), best: None };
        let mut ball = body.swept_ball(point, &Vector::zeros(), nearest.limit, None);
        self.search_tree(index, &mut ball, &mut nearest).await;
        nearest.best
    }
}
