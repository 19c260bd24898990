//! The exact locator: a short walk from the last hit, and then the bounds as the proof.

use super::{Location, Locator};
use crate::patch::sieve::LineSieve;
use crate::patch::{Capsule, Leaf, Tree, search};
use crate::snapshot::{Still, Stored};
use crate::{Query, Vector};
use palpa_walk::Work;
use palpa_walk::surface::{Crossing, follow};

/// Beyond this many triangles, the bounds find the hit sooner than the walk does.
const WALK_LIMIT: usize = 12;

/// Where the last hit was, and how far from there a walk is worth trying.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Home {
    point: Vector,
    radius_squared: f64,
}

impl Home {
    #[inline(always)]
    fn around(point: Vector, [a, b, c]: [Vector; 3]) -> Self {
        Self { point, radius_squared: 4.0 * ((b - a).norm_squared() + (c - a).norm_squared()) }
    }

    #[inline(always)]
    fn is_passed_by(&self, query: &Query) -> bool {
        (self.point - query.position()).cross(&query.direction()).norm_squared() <= self.radius_squared
    }
}

/// The nearest hit so far.
struct Nearest<'a> {
    tree: &'a Tree,
    query: &'a Query,
    sieve: LineSieve,
    best: Option<(Stored<'a>, Crossing)>,
    work: Work,
}

impl<'a> Nearest<'a> {
    #[inline(always)]
    fn triangle(&self) -> Option<Stored<'a>> {
        self.best.map(|(triangle, _)| triangle)
    }

    #[inline(always)]
    fn limit(&self) -> f64 {
        self.best.map_or(f64::INFINITY, |(_, crossing)| crossing.distance.abs())
    }

    #[inline(always)]
    fn test(&mut self, leaf: &Leaf<'a>) {
        // Ties go to the hit ahead, then to the lowest number, so the start never shows in the answer.
        let rank = |(triangle, crossing): &(Stored, Crossing)| {
            (crossing.distance.abs(), -crossing.distance, triangle.patch.topology.triangles[triangle.local])
        };
        self.work.visited += leaf.triangles.len() as u64;
        self.work.tests += 3 * leaf.triangles.len() as u64;
        for local in self.sieve.candidates(leaf) {
            let triangle = Stored { patch: leaf.patch, local };
            if self.triangle() != Some(triangle)
                && let Some(crossing) = self.query.intersect(&leaf.patch.corners(local))
                && self.best.is_none_or(|best| rank(&(triangle, crossing)) < rank(&best))
            {
                self.best = Some((triangle, crossing));
            }
        }
    }

    /// The first stride takes in the start's whole leaf at once, which the proof would test anyway.
    #[inline(always)]
    fn walk(&mut self, start: Stored<'a>) {
        self.work.iterations += 1;
        self.test(&Leaf::around(start.patch, start.local));
        if self.best.is_none() {
            let walked = follow(&Still(self.tree), self.query, start, WALK_LIMIT, |_, _| {});
            self.best = walked.hit;
            self.work.visited += walked.work.visited;
            self.work.tests += walked.work.tests;
        }
    }

    /// Tests every leaf that could hold a nearer hit, but for that of the walk's start.
    #[inline(always)]
    fn prove(&mut self, start: Option<Stored<'a>>) {
        let (query, limit) = (self.query, self.limit());
        let (from, to) = (query.reach().start().max(-limit), query.reach().end().min(limit));
        let line = Capsule { origin: query.position(), direction: query.direction(), from, to, radius: 0.0 };
        let patch = self.triangle().map(|triangle| triangle.patch);
        let mut warm = patch.map(|patch| std::ptr::from_ref(patch).addr());
        search(
            self.tree,
            &line,
            patch.map(|patch| patch.topology.id),
            #[inline(always)]
            |leaf| {
                if start.is_none_or(|start| !leaf.holds(start.patch, start.local)) {
                    leaf.prefetch_unless(&mut warm);
                    self.test(&leaf);
                }
                self.limit()
            },
        );
    }
}

impl Locator {
    #[inline(always)]
    pub(super) fn exact(&mut self, tree: &Tree, query: &Query) -> Location {
        if query.reach().is_empty() {
            return Location { hit: None, work: Work::default(), by_walk: false };
        }
        let sieve = LineSieve::new(query, tree);
        let mut nearest = Nearest { tree, query, sieve, best: None, work: Work::default() };
        let start = if self.home.is_passed_by(query) { self.last(&Still(tree)) } else { None };
        if let Some(start) = start {
            nearest.walk(start);
        }
        let walked = nearest.triangle();
        nearest.prove(start);

        let hit = self.remember(query, nearest.best);
        if let (Some(hit), Some(triangle)) = (hit, nearest.triangle()) {
            self.home = Home::around(hit.point, triangle.patch.corners(triangle.local));
            if start.is_some_and(|start| !std::ptr::eq(start.patch, triangle.patch)) {
                tree.prefetch_around(triangle.patch);
            }
        }
        Location { hit, work: nearest.work, by_walk: walked.is_some() && walked == nearest.triangle() }
    }
}
