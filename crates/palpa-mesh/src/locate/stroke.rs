//! Guesses where the next queries will be, and keeps a corridor there. A wrong guess costs time and nothing else.

use super::corridor::{Corridor, MOST_TRIANGLES, OrientedBox};
use super::nearest::Nearest;
use crate::lanes::Lanes;
use crate::line::{Beam, square_to};
use crate::patch::Tree;
use crate::{Query, Vector};

/// A step of more than this share of the mesh's reach from its centre is a jump, and no part of a stroke.
const LONGEST_STEP: f64 = 0.05;
/// For how many queries a corridor is laid out: at least, at first and at most.
const LEAST_QUERIES: f64 = 2.0;
const FIRST_QUERIES: f64 = 8.0;
const MOST_QUERIES: f64 = 40.0;
/// How far the line may stray to a side, as a share of how far it goes.
const STRAYING: f64 = 0.15;
/// The share of a corridor's room for triangles that is aimed at.
const FULLNESS: f64 = 0.5;
/// The most by which one corridor may be longer or shorter than the last.
const MOST_GROWTH: f64 = 2.0;
/// One failure or two are a turn or a new snapshot. After that, each rest is twice as long as the last.
const FREE_FAILURES: u32 = 2;
/// The most queries that go straight to the tree, after corridors that were of no use.
const LONGEST_REST: u32 = 64;

/// Where a query was.
#[derive(Clone, Copy, Debug)]
struct Place {
    position: Vector,
    direction: Vector,
}

impl Place {
    const NOWHERE: Self =
        Self { position: Vector::new(f64::INFINITY, 0.0, 0.0), direction: Vector::new(0.0, 0.0, 0.0) };

    #[inline(always)]
    fn of(query: &Query) -> Self {
        Self { position: query.position(), direction: query.direction() }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Stroke {
    /// The last query, and how far its hit was.
    last: Place,
    distance: f64,
    /// The last that had to ask the tree, and how many have come since. A hand's speed shows only over several.
    earlier: Place,
    since: u32,
    corridor: Corridor,
    /// How many queries the next is to last for.
    queries: f64,
    /// How many corridors in a row have served no query after their first.
    failures: u32,
    /// How many queries are to go by before the next is made.
    rest: u32,
}

impl Default for Stroke {
    fn default() -> Self {
        Self {
            last: Place::NOWHERE,
            distance: f64::INFINITY,
            earlier: Place::NOWHERE,
            since: 0,
            corridor: Corridor::default(),
            queries: FIRST_QUERIES,
            failures: 0,
            rest: 0,
        }
    }
}

impl Stroke {
    #[inline(always)]
    pub fn goes_on_with(&self, tree: &Tree, query: &Query) -> bool {
        let longest = LONGEST_STEP * f64::from(tree.magnitude);
        (query.position() - self.last.position).norm_squared() <= longest * longest
    }

    /// Searches the corridor that it has, and then a new one. Returns whether either settles the query.
    #[inline(always)]
    pub fn follow<L: Lanes>(&mut self, tree: &Tree, query: &Query, nearest: &mut Nearest) -> bool {
        let mut is_new = false;
        while !(self.corridor.is_in(tree) && self.corridor.search::<L>(nearest)) {
            if is_new {
                return false;
            }
            nearest.is_proving = true;
            L::apart(
                #[inline(always)]
                || self.renew::<L>(tree, query, nearest),
            );
            is_new = true;
        }
        if !is_new {
            self.failures = 0;
            self.rest = 0;
        }
        true
    }

    /// Makes a new corridor, if one seems worth making.
    #[inline(always)]
    fn renew<L: Lanes>(&mut self, tree: &Tree, query: &Query, nearest: &Nearest) {
        self.corridor.forget();
        if self.rest > 0 {
            self.rest -= 1;
            return;
        }
        self.rest = (1 << self.failures >> FREE_FAILURES).min(LONGEST_REST);
        self.failures += u32::from(self.rest < LONGEST_REST);

        let limit = nearest.triangle.map_or(self.distance, |_| nearest.distance.abs());
        let Some(extent) = self.extent_ahead(tree, &Beam::of(query, limit)) else { return };
        let count = self.corridor.renew::<L>(tree, extent);
        // The triangles go with its area, and so with the square of its length.
        let to_fullness = |count: usize| (FULLNESS * MOST_TRIANGLES as f64 / count as f64).sqrt();
        let growth = count.map_or(0.0, to_fullness).clamp(1.0 / MOST_GROWTH, MOST_GROWTH);
        self.queries = (self.queries * growth).clamp(LEAST_QUERIES, MOST_QUERIES);
    }

    /// What holds a line now, and while it goes on as it has.
    #[inline(always)]
    fn extent_ahead(&self, tree: &Tree, line: &Beam<0>) -> Option<OrientedBox> {
        let each = 1.0 / f64::from(self.since);
        let step = (line.origin - self.earlier.position) * each;
        let half_length = 0.5 * (line.to - line.from);
        let swing = half_length * (line.direction - self.earlier.direction).norm() * each;
        let travel = step * self.queries;
        let straying = STRAYING * self.queries * (step.norm() + swing) + tree.rounding(&line.origin);

        let [forward, sideways] = square_to(&line.direction, &step);
        let axes = [line.direction, forward, sideways];
        let center = line.origin + line.direction * (line.from + half_length) + travel * 0.5;
        // The probe's own travel counts from the centre. If it backs away, its hit is further off by all of that.
        let lengthwise = travel.dot(&line.direction).abs();
        let length = half_length + 0.5 * lengthwise + lengthwise + straying;
        let half = Vector::new(length, 0.5 * travel.dot(&forward).abs(), 0.0).add_scalar(straying);
        half.sum().is_finite().then_some(OrientedBox { center, axes, half })
    }

    /// Takes in a query that has been answered.
    #[inline(always)]
    pub fn note(&mut self, query: &Query, nearest: &Nearest) {
        self.last = Place::of(query);
        self.distance = nearest.distance.abs();
        if nearest.is_proving {
            self.earlier = self.last;
            self.since = 0;
        }
        self.since = self.since.saturating_add(1);
    }
}
