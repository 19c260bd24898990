//! The published walk in place of a search: random restarts, and no proof that a move is clear.

use super::body::Body;
use crate::budget::{Budget, Paused, cost};
use crate::scene::{boxes_meet, padded};
use crate::{Bounds, Query, Vector};
use palpa_core::triangle::area_normal;
use palpa_mesh::internal::{Blend, Face, Slot};
use palpa_walk::surface::{Surface, SurfaceWalk, follow};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

/// One iteration cannot pause, so it gives up after this many triangles.
const MOST_VISITED: usize = 1500;
/// In skins: how far beyond the move's end the walk looks, since the proxy stops short of a triangle.
const OVERREACH: f64 = 4.0;

/// How far the walk has come.
#[derive(Clone, Default)]
pub(super) struct Paper {
    /// Counts all iterations, so that each has a seed of its own.
    seed: u64,
    /// Those of the query that is paused.
    iterations: usize,
}

impl Paper {
    /// A triangle whose front a point meets on its path, if the walk finds one. It begins at `last`.
    pub fn walk<'a>(
        &mut self,
        body: &'a Body,
        path: [&Vector; 2],
        last: Option<Slot>,
        skin: f64,
        budget: &mut Budget,
    ) -> Result<Option<Face<'a>>, Paused> {
        let [start, end] = body.path_in_mesh(path);
        let overreach = OVERREACH * skin * body.placement.inverse_scale;
        let query = Query::new(start, end - start, (end - start).norm() + overreach).ahead();
        if query.reach().is_empty()
            || !boxes_meet(&padded(&Bounds::around([start, end]), overreach), &body.bounds)
        {
            return Ok(None);
        }
        let blend = body.blend();
        let settings = SurfaceWalk::new(blend.capacity() / 2);
        let mut hit = None;
        while hit.is_none() && self.iterations < settings.iter_max {
            budget.spend(0)?;
            self.seed += 1;
            let mut rng = SmallRng::seed_from_u64(self.seed);
            let last = last.filter(|_| self.iterations == 0).and_then(|slot| blend.face(slot));
            let Some(first) = last.or_else(|| sample(blend, &query, settings.sample_size, &mut rng, budget))
            else {
                break;
            };
            let walked = follow(&blend, &query, first, MOST_VISITED, |_, _| {});
            budget.charge_for_triangles(walked.work.visited as u32, cost::CROSS_TRIANGLE);
            hit = walked.hit.map(|(face, _)| face);
            self.iterations += 1;
        }
        self.iterations = 0;
        Ok(hit)
    }
}

/// The nearest triangle of a random sample that faces the motion.
fn sample<'a>(
    blend: Blend<'a>,
    query: &Query,
    size: usize,
    rng: &mut SmallRng,
    budget: &mut Budget,
) -> Option<Face<'a>> {
    /// Where few triangles face the motion, the sample grows by up to this factor.
    const MOST_GROWTH: usize = 16;
    let mut best = None;
    let mut best_distance = f64::INFINITY;
    for drawn in 0..size.max(1) * MOST_GROWTH {
        if drawn >= size && best.is_some() {
            break;
        }
        budget.charge_for_triangles(1, cost::DRAW_TRIANGLE);
        let Some(face) = blend.nth(rng.random_range(0..blend.capacity())) else { continue };
        let corners = blend.positions(face);
        let distance = (corners[0] - query.position()).norm_squared();
        if distance < best_distance && area_normal(&corners).dot(&query.direction()) < 0.0 {
            best = Some(face);
            best_distance = distance;
        }
    }
    best
}
