//! The first triangle in the way of a straight move.

use super::impact::{Impact, impact};
use super::{Constraint, Proxy, paper};
use crate::body::{Body, BodyIndex};
use crate::budget::cost;
use crate::search::{Face, Slot, Surroundings, SweptBall, Visitor};
use crate::{LocatorKind, Vector};

/// In skins: how much nearer than it rests the proxy may come, so that it does not hit the next triangle
/// of a flat region.
pub(super) const LEEWAY: f64 = 0.5;
/// In skins: how far short of a triangle a blocked move may stop.
const IMPACT_TOLERANCE: f64 = 0.125;

#[derive(Clone, Copy)]
pub(super) enum Sweep {
    Clear,
    Blocked(Obstacle),
}

#[derive(Clone, Copy)]
pub(super) struct Obstacle {
    pub impact: Impact,
    pub body: BodyIndex,
    pub slot: Slot,
}

/// Keeps the first obstacle of all the triangles that it is shown.
pub(super) struct Sweeper<'a> {
    pub origin: Vector,
    pub motion: Vector,
    radius: f64,
    hint: Option<Vector>,
    /// Their planes already vouch for the move.
    constraints: &'a [Constraint],
    /// Whose triangles it is being shown.
    index: Option<BodyIndex>,
    pub first: Option<Obstacle>,
}

impl Sweeper<'_> {
    /// For a point that nothing constrains.
    pub fn for_point(origin: Vector, motion: Vector) -> Self {
        Self { origin, motion, radius: 0.0, hint: None, constraints: &[], index: None, first: None }
    }

    /// The share of the move that is not yet known to be blocked.
    fn limit(&self) -> f64 {
        self.first.map_or(1.0, |first| first.impact.share)
    }

    fn radius_on(&self, body: &Body) -> f64 {
        body.reach(self.radius) - LEEWAY * body.skin
    }

    /// Turns to a body. Returns what is left of the move in its frame, or `None` if that cannot meet it.
    #[inline]
    pub fn turn_to(&mut self, index: BodyIndex, body: &Body) -> Option<SweptBall> {
        if !body.is_felt() {
            return None;
        }
        self.index = Some(index);
        let ball =
            body.swept_ball(&self.origin, &(self.motion * self.limit()), self.radius_on(body), self.hint);
        body.may_meet(&ball).then_some(ball)
    }
}

impl Visitor for Sweeper<'_> {
    #[inline]
    fn visit(&mut self, body: &Body, face: Face, ball: &mut SweptBall) {
        let Some(index) = self.index else { return };
        let slot = face.slot();
        if self.constraints.iter().any(|constraint| constraint.is_on(index, slot)) {
            return;
        }
        let triangle = body.triangle(face, &self.origin);
        let tolerance = IMPACT_TOLERANCE * body.skin;
        let Some(impact) = impact(&triangle, &self.motion, self.radius_on(body), tolerance, self.limit())
        else {
            return;
        };
        if self.first.is_none_or(|first| impact.comes_before(&first.impact)) && !body.lets_through(&triangle)
        {
            self.first = Some(Obstacle { impact, body: index, slot });
            ball.motion = body.placement.inverse * (self.motion * impact.share);
        }
    }
}

impl Proxy {
    pub(super) async fn sweep(&mut self, motion: &Vector, around: &mut Surroundings) -> Sweep {
        let mut sweeper = Sweeper::for_point(self.position, *motion);
        sweeper.radius = self.radius;
        sweeper.hint = self.main_constraint().map(|main| main.normal);
        sweeper.constraints = &self.constraints;
        for index in around.bodies.indices() {
            around.budget.spend(cost::PASS_BODY).await;
            let body = &around.bodies[index];
            let Some(mut ball) = sweeper.turn_to(index, body) else { continue };
            // The triangle that the walk ended on is the likeliest obstacle, and narrows the search most.
            let likeliest = self.last_constraint.filter(|last| last.body == index).map(|last| last.slot);
            let is_new =
                |slot: &Slot| !self.constraints.iter().any(|constraint| constraint.is_on(index, *slot));
            if let Some(face) = likeliest.filter(is_new).and_then(|slot| body.blend().face(slot)) {
                sweeper.visit(body, face, &mut ball);
            }
            if self.locator == LocatorKind::Paper && self.radius == 0.0 {
                self.seed += 1;
                let hit = paper::walk(body, &sweeper, likeliest, self.seed, &around.budget).await;
                hit.inspect(|face| sweeper.visit(body, *face, &mut ball));
            } else {
                around.search(index, &mut ball, &mut sweeper).await;
            }
        }
        sweeper.first.map_or(Sweep::Clear, Sweep::Blocked)
    }
}
