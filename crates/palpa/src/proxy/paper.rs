//! The published walk in place of a search: random restarts, and no proof that a move is clear.

use super::sweep::Sweeper;
use crate::Query;
use crate::body::Body;
use crate::budget::{Budget, cost};
use crate::search::{Blend, Face, Slot};
use palpa_core::triangle::area_normal;
use palpa_walk::surface::{Surface, SurfaceWalk, follow};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

/// One iteration cannot pause, so it gives up after this many triangles.
const MOST_VISITED: usize = 1500;
/// In skins: how far beyond the move's end the walk looks, since the proxy stops short of a triangle.
const OVERREACH: f64 = 4.0;

/// A triangle whose front the move meets, if the walk finds one.
pub(super) async fn walk<'a>(
    body: &'a Body,
    sweeper: &Sweeper<'_>,
    last: Option<Slot>,
    seed: u64,
    budget: &Budget,
) -> Option<Face<'a>> {
    let placement = &body.placement;
    let motion = placement.inverse * sweeper.motion;
    let reach = motion.norm() + OVERREACH * body.skin * placement.inverse_scale;
    let query = Query::new(placement.to_mesh(&sweeper.origin), motion, reach).ahead();
    if query.reach().is_empty() {
        return None;
    }
    let blend = body.blend();
    let settings = SurfaceWalk::new(blend.capacity() / 2);
    let mut rng = SmallRng::seed_from_u64(seed);
    let mut last = last.and_then(|slot| blend.face(slot));
    for _ in 0..settings.iter_max {
        let start = match last.take() {
            Some(last) => last,
            None => sample(blend, &query, settings.sample_size, &mut rng, budget).await?,
        };
        let walked = follow(&blend, &query, start, MOST_VISITED, |_, _| {});
        budget.spend_on_triangles(walked.work.visited as u32, cost::CROSS_TRIANGLE).await;
        if let Some((face, _)) = walked.hit {
            return Some(face);
        }
    }
    None
}

/// The nearest triangle of a random sample that faces the motion.
async fn sample<'a>(
    blend: Blend<'a>,
    query: &Query,
    size: usize,
    rng: &mut SmallRng,
    budget: &Budget,
) -> Option<Face<'a>> {
    /// Where few triangles face the motion, the sample grows by up to this factor.
    const MOST_GROWTH: usize = 16;
    let mut best = None;
    let mut best_distance = f64::INFINITY;
    for drawn in 0..size.max(1) * MOST_GROWTH {
        if drawn >= size && best.is_some() {
            break;
        }
        budget.spend_on_triangles(1, cost::TEST_TRIANGLE).await;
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
