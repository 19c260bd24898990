//! One iteration: along the cut from one start triangle.

use super::query::Seen;
use super::{Crossing, Query, Surface, Walked};
use crate::{Vector, Work};

/// A triangle on a walk's path.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Step {
    /// The triangle's corners.
    pub corners: [Vector; 3],
    /// With the query's line, this point spans the cutting plane.
    pub guide: Vector,
}

/// Walks from `start` along one cutting plane, entering at most `max_visited` triangles and telling
/// `visit` of each. At a border it returns to the start and tries the other way.
#[inline(always)]
pub fn follow<S: Surface>(
    surface: &S,
    query: &Query,
    start: S::Triangle,
    max_visited: usize,
    mut visit: impl FnMut(S::Triangle, Step),
) -> Walked<S::Triangle> {
    let mut work = Work { visited: 1, tests: 3, iterations: 1 };
    let corners = surface.positions(start);
    let seen = query.see_all(&corners);
    let centroid = (corners[0] + corners[1] + corners[2]) * (1.0 / 3.0);
    visit(start, Step { corners, guide: centroid });
    let hit = match query.intersect_seen(&seen) {
        Some(crossing) => Some((start, crossing)),
        None => {
            let mut cut =
                Cut { surface, query, start, max_visited: max_visited as u64, work: &mut work, visit };
            cut.search(&seen, centroid)
        }
    };
    Walked { hit, work }
}

struct Cut<'a, S: Surface, V> {
    surface: &'a S,
    query: &'a Query,
    start: S::Triangle,
    max_visited: u64,
    work: &'a mut Work,
    visit: V,
}

enum End<T> {
    Hit(T, Crossing),
    Border,
    GaveUp,
}

impl<S: Surface, V: FnMut(S::Triangle, Step)> Cut<'_, S, V> {
    #[inline(always)]
    fn search(&mut self, seen: &[Seen; 3], centroid: Vector) -> Option<(S::Triangle, Crossing)> {
        // A centroid on the line spans no plane; another inner point of the triangle then does.
        let off_centre = || seen[0].position * 0.5 + seen[1].position * 0.375 + seen[2].position * 0.125;
        let (guide, left) = self.split(seen, centroid).or_else(|| self.split(seen, off_centre()))?;
        // Leaving with the left corner on the left heads for the line, which is nearly always shorter.
        for toward in [true, false] {
            let edge = (0..3).find(|&i| left[i] != toward && left[(i + 1) % 3] == toward)?;
            match self.run(&guide, seen, edge, toward) {
                End::Hit(triangle, crossing) => return Some((triangle, crossing)),
                End::Border => {}
                End::GaveUp => break,
            }
        }
        None
    }

    /// Which corners lie left of the plane through `guide`, if it separates them.
    #[inline(always)]
    fn split(&mut self, seen: &[Seen; 3], guide: Vector) -> Option<(Seen, [bool; 3])> {
        let guide = self.query.see(&guide);
        self.work.tests += 3;
        let left =
            [self.is_left(&guide, &seen[0]), self.is_left(&guide, &seen[1]), self.is_left(&guide, &seen[2])];
        (left[0] != left[1] || left[1] != left[2]).then_some((guide, left))
    }

    // A vertex on the plane counts as right of it, so each triangle has exactly one exit edge.
    #[inline(always)]
    fn is_left(&self, guide: &Seen, vertex: &Seen) -> bool {
        self.query.turn(vertex, guide) > 0.0
    }

    #[inline(always)]
    fn run(&mut self, guide: &Seen, seen: &[Seen; 3], mut edge: usize, toward: bool) -> End<S::Triangle> {
        let (mut tail, mut head) = (seen[edge], seen[(edge + 1) % 3]);
        let mut triangle = self.start;
        let mut entry_turn = self.query.turn(&tail, &head);
        while self.work.visited < self.max_visited {
            let Some((next, entry)) = self.surface.across(triangle, edge) else { return End::Border };
            if next == self.start {
                break;
            }
            triangle = next;
            let corners = self.surface.positions(triangle);
            (self.visit)(triangle, Step { corners, guide: guide.position });
            self.work.visited += 1;
            self.work.tests += 2;
            let apex = self.query.see(&corners[(entry + 2) % 3]);
            if self.is_left(guide, &apex) == toward {
                (head, edge) = (apex, (entry + 1) % 3);
            } else {
                (tail, edge) = (apex, (entry + 2) % 3);
            }
            // The line was ahead at the entry and is not at the exit: this triangle faces it.
            let exit_turn = self.query.turn(&tail, &head);
            if entry_turn <= 0.0 && exit_turn >= 0.0 {
                self.work.tests += 1;
                if let Some(crossing) = self.query.intersect(&corners) {
                    return End::Hit(triangle, crossing);
                }
            }
            entry_turn = exit_turn;
        }
        End::GaveUp
    }
}
