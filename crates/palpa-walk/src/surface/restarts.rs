//! The whole algorithm: choosing starts, and walking again when a loop closes without a hit.

use super::{Query, Step, Surface, Walked, follow};
use crate::predicates::orient3d;
use crate::{Vector, Work};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

/// The settings of the published walk. It keeps no state, so threads can share it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SurfaceWalk {
    /// How many random triangles compete to be a start: the paper's k.
    pub sample_size: usize,
    /// How many starts are tried before the answer is "nothing".
    pub iter_max: usize,
}

impl SurfaceWalk {
    /// The paper's settings: k is twice the cube root of the vertex count, and 10 iterations.
    pub fn new(vertex_count: usize) -> Self {
        Self { sample_size: 2 * ((vertex_count as f64).cbrt() as usize).max(1), iter_max: 10 }
    }

    /// Looks for a properly oriented triangle within the query's reach. Pass the last hit as `start`.
    /// The same `seed` gives the same walk.
    #[inline]
    pub fn locate<S: Surface>(
        &self,
        surface: &S,
        query: &Query,
        start: Option<S::Triangle>,
        seed: u64,
    ) -> Walked<S::Triangle> {
        self.trace(surface, query, start, seed, |_, _| {})
    }

    /// As [`SurfaceWalk::locate`], telling `visit` of every triangle on the way.
    #[inline]
    pub fn trace<S: Surface>(
        &self,
        surface: &S,
        query: &Query,
        mut start: Option<S::Triangle>,
        seed: u64,
        mut visit: impl FnMut(S::Triangle, Step),
    ) -> Walked<S::Triangle> {
        let mut work = Work::default();
        for iteration in 0..self.iter_max {
            let Some(from) = start.take().or_else(|| self.start(surface, query, seed, iteration)) else {
                break;
            };
            if query.reach().is_empty() {
                break;
            }
            let walked = follow(surface, query, from, surface.capacity(), &mut visit);
            work += walked.work;
            if walked.hit.is_some() {
                return Walked { hit: walked.hit, work };
            }
        }
        Walked { hit: None, work }
    }

    /// The start of one iteration: the nearest properly oriented triangle of a random sample, or
    /// `None` if the surface has none. Iterations are independent, so threads can each take some.
    #[inline(never)]
    pub fn start<S: Surface>(
        &self,
        surface: &S,
        query: &Query,
        seed: u64,
        iteration: usize,
    ) -> Option<S::Triangle> {
        let capacity = surface.capacity();
        if capacity == 0 || query.reach().is_empty() {
            return None;
        }
        let mut rng =
            SmallRng::seed_from_u64(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15).wrapping_add(iteration as u64));
        let mut best = None;
        let mut best_distance = f64::INFINITY;
        // The paper draws until one is properly oriented, which never ends if none is.
        for drawn in 0..self.sample_size.max(1).saturating_mul(16) {
            if drawn >= self.sample_size && best.is_some() {
                return best;
            }
            let Some(triangle) = surface.nth(rng.random_range(0..capacity)) else { continue };
            let corners = surface.positions(triangle);
            let distance = (corners[0] - query.position()).norm_squared();
            if distance < best_distance && faces(&corners, query) {
                (best, best_distance) = (Some(triangle), distance);
            }
        }
        let first = rng.random_range(0..capacity);
        let mut all = (first..capacity).chain(0..first).filter_map(|number| surface.nth(number));
        best.or_else(|| all.find(|&triangle| faces(&surface.positions(triangle), query)))
    }
}

/// Whether the motion points at the triangle's front.
fn faces([a, b, c]: &[Vector; 3], query: &Query) -> bool {
    let behind = a - query.direction() * (a.amax() + (b - a).amax());
    orient3d(a, b, c, &behind) > 0.0
}
