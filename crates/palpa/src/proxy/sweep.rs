//! The first triangle in the way of a straight move: the walk first, then the bounds as the proof.

use super::triangle::{Impact, sweep};
use super::{Proxy, Touch};
use crate::body::{Body, Relation};
use crate::{LocatorKind, Query, Vector};
use palpa_core::triangle::area_normal;
use palpa_mesh::internal::{Face, Slot};
use palpa_walk::surface::{Surface, SurfaceWalk, follow};

/// Triangles that a walk may enter before the bounds take over.
const WALK_LIMIT: usize = 8;

pub(super) struct Obstacle {
    pub impact: Impact,
    pub body: usize,
    pub slot: Slot,
}

pub(super) struct OverBudget;

/// A buried proxy passes through the backs of triangles.
#[inline]
pub(super) fn is_ignored(body: &Body, triangle: &[Vector; 3]) -> bool {
    body.relation == Relation::Buried
        && area_normal(triangle).dot(&triangle[0]) * body.placement.handedness >= 0.0
}

struct Sweep<'a> {
    origin: Vector,
    motion: Vector,
    radius: f64,
    /// Their planes already vouch for the move.
    touches: &'a [Touch],
    first: Option<Obstacle>,
    tested: u32,
}

impl Sweep<'_> {
    fn limit(&self) -> f64 {
        self.first.as_ref().map_or(1.0, |first| first.impact.share)
    }

    /// Half a skin less than the proxy rests at, so that the next triangle of a flat region is not hit.
    fn radius(&self, body: &Body) -> f64 {
        body.reach(self.radius) - 0.5 * body.skin
    }

    #[inline(always)]
    fn test(&mut self, index: usize, body: &Body, face: Face) {
        self.tested += 1;
        let triangle = body.triangle(face, &self.origin);
        let Some(impact) = sweep(&triangle, &self.motion, self.radius(body), 0.125 * body.skin, self.limit())
        else {
            return;
        };
        let slot = face.slot();
        if self
            .first
            .as_ref()
            .is_none_or(|first| (impact.share, -impact.depth) < (first.impact.share, -first.impact.depth))
            && !self.touches.iter().any(|touch| touch.slot == slot && touch.body == index)
            && !is_ignored(body, &triangle)
        {
            self.first = Some(Obstacle { impact, body: index, slot });
        }
    }

    /// The move as a line in the mesh's frame, reversed if it comes at the surface from behind.
    fn query(&self, body: &Body, from_behind: bool) -> Query {
        let (start, motion) = (body.placement.to_mesh(&self.origin), body.placement.inverse * self.motion);
        let length = motion.norm() + 4.0 * body.skin * body.placement.inverse_scale;
        match from_behind {
            false => Query::new(start, motion, length).ahead(),
            true => Query::new(start + motion.normalize() * length, -motion, length).ahead(),
        }
    }

    /// A point walks along the cutting plane. A sphere spreads to the triangles round its last one.
    fn walk(&mut self, touch: &Touch, body: &Body) {
        let blend = body.blend();
        let Some(start) = blend.face(touch.slot) else { return };
        if !self.touches.iter().any(|own| own.slot == touch.slot && own.body == touch.body) {
            self.test(touch.body, body, start);
        }
        if body.reach(self.radius) > body.skin {
            for (next, entry) in (0..3).filter_map(|edge| blend.across(start, edge)) {
                self.test(touch.body, body, next);
                let beyond = [1, 2].into_iter().filter_map(|turn| blend.across(next, (entry + turn) % 3));
                beyond.for_each(|(face, _)| self.test(touch.body, body, face));
            }
        } else {
            let normal = area_normal(&blend.positions(start));
            let from_behind = normal.dot(&(body.placement.inverse * touch.normal)) < 0.0;
            // A move along the surface meets no triangle head-on: its walk is to the one below its end.
            let query = match self.touches.is_empty() {
                true => self.query(body, from_behind),
                false => {
                    Query::new(body.placement.to_mesh(&(self.origin + self.motion)), -normal, f64::INFINITY)
                }
            };
            follow(&blend, &query, start, WALK_LIMIT, |face, _| {
                if face != start {
                    self.test(touch.body, body, face);
                }
            });
        }
    }

    /// The published walk, with its restarts and with no proof.
    fn walk_as_published(&mut self, index: usize, body: &Body, start: Option<Slot>, seed: u64) {
        let blend = body.blend();
        let start = start.and_then(|slot| blend.face(slot));
        start.inspect(|face| self.test(index, body, *face));
        let walked =
            SurfaceWalk::new(blend.capacity() / 2).locate(&blend, &self.query(body, false), start, seed);
        self.tested += walked.work.visited as u32;
        walked.hit.inspect(|(face, _)| self.test(index, body, *face));
    }
}

impl Proxy {
    pub(super) fn first_obstacle(
        &mut self,
        motion: Vector,
        bodies: &[Body],
        budget: u32,
    ) -> Result<Option<Obstacle>, OverBudget> {
        let (origin, length) = (self.position, motion.norm());
        let mut sweep =
            Sweep { origin, motion, radius: self.radius, touches: &self.touches, first: None, tested: 0 };
        let is_near =
            |body: &Body| body.is_felt() && body.may_reach(&origin, length + body.reach(self.radius));
        let near = bodies.iter().enumerate().filter(|(_, body)| is_near(body));
        let last = self.last_touch.filter(|touch| is_near(&bodies[touch.body]));
        if self.locator == LocatorKind::Paper && self.radius == 0.0 {
            self.seed += 1;
            for (index, body) in near {
                let start = last.filter(|touch| touch.body == index).map(|touch| touch.slot);
                sweep.walk_as_published(index, body, start, self.seed);
            }
        } else {
            last.inspect(|touch| sweep.walk(touch, &bodies[touch.body]));
            let walked = sweep.first.as_ref().map(|first| (first.body, first.slot));
            for (index, body) in near {
                let part = sweep.limit();
                let likely = self.touches.iter().rfind(|touch| touch.body == index).map(|touch| touch.slot);
                body.search(&origin, &(motion * part), sweep.radius(body), likely, |face| {
                    sweep.test(index, body, face);
                    if sweep.tested > budget { -1.0 } else { (sweep.limit() / part).min(1.0) }
                });
            }
            self.tally.needed_bounds |= walked != sweep.first.as_ref().map(|first| (first.body, first.slot));
            if sweep.tested > budget {
                self.tally.triangles += sweep.tested;
                return Err(OverBudget);
            }
        }
        self.tally.triangles += sweep.tested;
        Ok(sweep.first)
    }
}
