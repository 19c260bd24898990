//! The point nearest to a goal, in six dimensions, that is in front of some planes.
//!
//! This is the dual active-set method of Goldfarb and Idnani (1983). It starts at the goal, and takes in the
//! most violated plane, letting go of those that would have to pull.

use super::MOST_CONTACTS;
use crate::motion::Twist;
use arrayvec::ArrayVec;

const DIMENSIONS: usize = 6;
/// A row that has less than this share of its squared length outside the active rows' span depends on them.
const DEPENDENT: f64 = 1e-13;
/// More changes of the active set than any sound problem needs.
const MOST_CHANGES: usize = 64;

/// Allows the points `x` with `row . x >= offset`.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub row: Twist,
    pub offset: f64,
}

pub(super) struct Projection {
    pub point: Twist,
    /// For each limit: how many of its row lead from the goal to the point.
    pub loads: [f64; MOST_CONTACTS],
    pub changes: u32,
}

/// The active rows, each as a sum of the first few of some orthonormal axes.
#[derive(Default)]
struct Basis {
    limits: ArrayVec<usize, DIMENSIONS>,
    axes: [Twist; DIMENSIONS],
    parts: [[f64; DIMENSIONS]; DIMENSIONS],
}

impl Basis {
    /// A row's parts along the axes, and the rest of it.
    #[inline]
    fn split(&self, row: &Twist) -> ([f64; DIMENSIONS], Twist) {
        let mut parts = [0.0; DIMENSIONS];
        let mut rest = *row;
        for (axis, part) in self.axes[..self.limits.len()].iter().zip(&mut parts) {
            *part = axis.dot(&rest);
            rest -= axis * *part;
        }
        (parts, rest)
    }

    #[inline]
    fn push(&mut self, limit: usize, mut parts: [f64; DIMENSIONS], rest: Twist) {
        let place = self.limits.len();
        parts[place] = rest.norm();
        self.axes[place] = rest * (1.0 / parts[place]);
        self.parts[place] = parts;
        self.limits.push(limit);
    }

    fn remove(&mut self, place: usize, limits: &[Limit]) {
        let later: ArrayVec<_, DIMENSIONS> = self.limits.drain(place..).skip(1).collect();
        for limit in later {
            let (parts, rest) = self.split(&limits[limit].row);
            self.push(limit, parts, rest);
        }
    }

    /// The same parts, as shares of the active rows.
    #[inline]
    fn shares(&self, mut parts: [f64; DIMENSIONS]) -> [f64; DIMENSIONS] {
        for place in (0..self.limits.len()).rev() {
            parts[place] /= self.parts[place][place];
            for earlier in 0..place {
                parts[earlier] -= parts[place] * self.parts[place][earlier];
            }
        }
        parts
    }
}

/// `None` if no point is within `tolerance` of satisfying all the limits.
pub(super) fn project(goal: &Twist, limits: &[Limit], tolerance: f64) -> Option<Projection> {
    let mut found = Projection { point: *goal, loads: [0.0; MOST_CONTACTS], changes: 0 };
    // One plane, the usual case, needs no basis.
    if let [Limit { row, offset }] = limits
        && row.norm_squared() > 0.0
    {
        let violation = offset - row.dot(goal);
        if violation > tolerance {
            found.loads[0] = violation / row.norm_squared();
            found.point += row * found.loads[0];
            found.changes = 1;
        }
        return Some(found);
    }
    let mut basis = Basis::default();
    let mut entering = None;
    for _ in 0..MOST_CHANGES {
        let violation = |limit: usize| limits[limit].offset - limits[limit].row.dot(&found.point);
        let worst = || {
            let inactive = (0..limits.len()).filter(|limit| !basis.limits.contains(limit));
            let violated = inactive.map(|limit| (limit, violation(limit))).filter(|(_, by)| *by > tolerance);
            violated.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(limit, _)| limit)
        };
        let Some(new) = entering.take().or_else(worst) else { return Some(found) };

        let (parts, rest) = basis.split(&limits[new].row);
        let shares = basis.shares(parts);
        let is_free =
            !basis.limits.is_full() && rest.norm_squared() > DEPENDENT * limits[new].row.norm_squared();
        let mut step = if is_free { violation(new) / rest.norm_squared() } else { f64::INFINITY };
        let mut leaving = None;
        for (place, &limit) in basis.limits.iter().enumerate() {
            if shares[place] > 0.0 && found.loads[limit] < step * shares[place] {
                step = found.loads[limit] / shares[place];
                leaving = Some(place);
            }
        }
        if !step.is_finite() {
            return None;
        }

        found.changes += 1;
        found.point += rest * step;
        found.loads[new] += step;
        for (&limit, share) in basis.limits.iter().zip(shares) {
            found.loads[limit] = (found.loads[limit] - step * share).max(0.0);
        }
        match leaving {
            Some(place) => {
                found.loads[basis.limits[place]] = 0.0;
                basis.remove(place, limits);
                entering = Some(new);
            }
            None => basis.push(new, parts, rest),
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng, rngs::SmallRng};

    #[test]
    fn the_result_meets_the_conditions_of_karush_kuhn_and_tucker() {
        let mut rng = SmallRng::seed_from_u64(4);
        let mut random = || Twist::from_fn(|_, _| rng.random_range(-1.0..1.0));
        for round in 0..2000 {
            // The origin is allowed, and some rows repeat or oppose others.
            let mut limits: Vec<_> =
                (0..1 + round % 14).map(|_| Limit { row: random(), offset: random()[0].min(0.0) }).collect();
            limits.extend([limits[0], Limit { row: -limits[0].row, offset: 0.0 }]);
            let goal = random();
            let found = project(&goal, &limits, 1e-10).unwrap();
            let pushed: Twist = limits.iter().zip(found.loads).map(|(limit, load)| limit.row * load).sum();
            assert!((goal + pushed - found.point).norm() < 1e-6);
            for (limit, load) in limits.iter().zip(found.loads) {
                let height = limit.row.dot(&found.point) - limit.offset;
                assert!(height > -1e-8 && load >= 0.0 && load * height < 1e-6, "{height}, {load}");
            }
        }
    }
}
