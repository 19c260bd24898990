//! The tree as a line sees it: boxes down to the lowest nodes, then the patches' slabs, then their triangles'
//! outlines. All of these only ever err toward keeping a triangle, so the exact tests that follow decide everything.

mod beam_test;
mod search;

pub(crate) use search::search;

use crate::{Query, Vector};
use palpa_core::limits::COORDINATE;

/// A stretch of a line. With two vectors of spread, it is the box that reaches by them to either side.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Beam<const SPREAD: usize> {
    /// Where distances count from.
    pub origin: Vector,
    /// A unit vector.
    pub direction: Vector,
    /// The least and the greatest signed distance.
    pub from: f64,
    pub to: f64,
    pub spread: [Vector; SPREAD],
}

impl<const SPREAD: usize> Beam<SPREAD> {
    #[cold]
    fn is_beyond_any_mesh(&self) -> bool {
        let reach = self.from.abs().max(self.to.abs()) + self.spread.iter().map(Vector::amax).sum::<f64>();
        self.origin.amax() > 2.0 * (reach + COORDINATE)
    }
}

impl Beam<0> {
    /// As much of a query as is within `limit`, either way.
    #[inline(always)]
    pub fn of(query: &Query, limit: f64) -> Self {
        let (from, to) = query.reach().into_inner();
        let from = if from > -limit { from } else { -limit };
        let to = if to < limit { to } else { limit };
        Self { origin: query.position(), direction: query.direction(), from, to, spread: [] }
    }
}

/// Two unit vectors that are square to a unit direction and to each other. The first is near `toward`, if it can be.
#[inline(always)]
pub(crate) fn square_to(direction: &Vector, toward: &Vector) -> [Vector; 2] {
    const LEAST_SINE: f64 = 1e-3;
    let any = || direction.cross(&Vector::ith(direction.iamin(), 1.0)).normalize();
    let second = direction.cross(toward).try_normalize(LEAST_SINE * toward.norm()).unwrap_or_else(any);
    [second.cross(direction), second]
}
