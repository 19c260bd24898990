//! Visibility walks: each step looks only at the triangle that it is in.

use super::{Plane, side_of};
use crate::predicates::orient2d;
use crate::walker::{Order, Progress, after, before};
use crate::{TriangleId, Triangulation, Vector2};

/// Plain floating point, for the walks that may be wrong on the way.
#[inline(always)]
pub(super) fn rough_side(point: Vector2) -> impl Fn(&Vector2, &Vector2) -> f64 + Copy {
    move |a, b| (a - point).perp(&(b - point))
}

/// Kolingerová's fast walk: a set number of steps on one test each.
pub(super) fn fast<M: Triangulation<2>>(
    walker: &mut Plane<M, impl FnMut(TriangleId)>,
    point: Vector2,
    order: Order,
    steps: usize,
) -> Progress {
    (0..steps).try_for_each(|_| walker.fast_step(order, side_of(point)).map(drop))
}

/// Fast steps, for as long as every few of them bring it nearer.
pub(super) fn distance_fast<M: Triangulation<2>>(
    walker: &mut Plane<M, impl FnMut(TriangleId)>,
    point: Vector2,
    order: Order,
    stride: usize,
) -> Progress {
    let mut nearest = f64::INFINITY;
    loop {
        fast(walker, point, order, stride)?;
        let distance = (walker.corners[before(walker.entry.unwrap_or(0))] - point).norm_squared();
        if distance >= std::mem::replace(&mut nearest, distance) {
            return Ok(());
        }
    }
}

/// Fast steps, until it comes to a triangle that it has flagged with `stamp` already.
pub(super) fn flag_fast<M: Triangulation<2>>(
    walker: &mut Plane<M, impl FnMut(TriangleId)>,
    point: Vector2,
    order: Order,
    flags: &mut [u32],
    stamp: u32,
) -> Progress {
    while std::mem::replace(&mut flags[walker.here.index()], stamp) != stamp {
        walker.fast_step(order, side_of(point))?;
    }
    Ok(())
}

/// Sundareswara and Schrater's walk: away from the corner with the least barycentric coordinate.
pub(super) fn barycentric<M: Triangulation<2>>(
    walker: &mut Plane<M, impl FnMut(TriangleId)>,
    point: Vector2,
) -> Progress {
    walker.descend(|walker| {
        let [a, b, c] = walker.corners;
        let area = orient2d(&a, &b, &c);
        [0, 1, 2].map(|edge| walker.test(edge, rough_side(point)) / area)
    })
}

/// The same path with fewer tests: the entry edge's value is the last one negated and, given the
/// triangle's doubled area, the third follows from the other two.
pub(super) fn progressive<M: Triangulation<2>>(
    walker: &mut Plane<M, impl FnMut(TriangleId)>,
    point: Vector2,
    areas: Option<&[f64]>,
) -> Progress {
    let mut least: Option<f64> = None;
    walker.descend(|walker| {
        let (entry, mut weights) = (walker.entry.unwrap_or(0), [0.0; 3]);
        weights[entry] = least.map_or_else(|| walker.test(entry, rough_side(point)), |least| -least);
        weights[after(entry)] = walker.test(after(entry), rough_side(point));
        weights[before(entry)] = match areas {
            Some(areas) => areas[walker.here.index()] - weights[entry] - weights[after(entry)],
            None => walker.test(before(entry), rough_side(point)),
        };
        least = Some(weights[0].min(weights[1]).min(weights[2]));
        weights
    })
}

/// Termination guessing (de Castro and Devillers): learns how many steps can safely be fast ones.
#[derive(Debug, Default)]
pub(super) struct Guess {
    /// How many measured walks had each length.
    histogram: Vec<u32>,
    measured: u32,
    asked: u32,
    steps: usize,
}

impl Guess {
    /// The first walks, and a few later ones, are left whole to be measured: `None`.
    pub fn next(&mut self) -> Option<usize> {
        self.asked = self.asked.wrapping_add(1);
        (self.measured >= 32 && !self.asked.is_multiple_of(64)).then_some(self.steps)
    }

    pub fn learn(&mut self, length: usize) {
        self.histogram.resize(self.histogram.len().max(length + 1), 0);
        self.histogram[length] += 1;
        self.measured += 1;
        // Their expected cost, x0 + 5/4 |x - x0| tests, is least where a tenth of the walks are shorter.
        let mut shorter = 0;
        let reaches_a_tenth = |count: &u32| {
            shorter += u64::from(*count);
            10 * shorter >= self.measured.into()
        };
        self.steps = self.histogram.iter().position(reaches_a_tenth).unwrap_or(0);
    }
}
