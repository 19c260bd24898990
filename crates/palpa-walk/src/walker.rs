//! The steps that planar and star-shaped walks have in common.
//!
//! A `side` function tells, for an edge from `a` to `b`, where the point is: positive on the triangle's
//! own side and negative beyond the edge.

use crate::{TriangleId, Triangulation, Work};
use nalgebra::SVector;
use rand::RngExt;
use rand::rngs::SmallRng;

/// A walk met a border, a triangle with no area, or its limit of steps.
pub(crate) struct Stopped;
pub(crate) type Progress<T = ()> = Result<T, Stopped>;

/// In which order a visibility walk tries the edges.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Order {
    /// All three, as stored.
    Plain,
    /// The two by which it did not come.
    Remembering,
    /// Those two at random, which keeps it from circling on a mesh that is not Delaunay.
    Stochastic,
}

pub(crate) struct Walker<'a, const D: usize, M, V> {
    mesh: &'a M,
    pub here: TriangleId,
    pub corners: [SVector<f64, D>; 3],
    /// The edge by which it came.
    pub entry: Option<usize>,
    pub work: Work,
    steps_left: usize,
    rng: &'a mut SmallRng,
    visit: V,
}

pub(crate) const fn after(edge: usize) -> usize {
    if edge == 2 { 0 } else { edge + 1 }
}

pub(crate) const fn before(edge: usize) -> usize {
    if edge == 0 { 2 } else { edge - 1 }
}

/// Whether a triangle holds the point. One with no area holds nothing.
#[inline]
pub(crate) fn holds<P>([a, b, c]: &[P; 3], side: impl Fn(&P, &P) -> f64) -> bool {
    let sides = [side(a, b), side(b, c), side(c, a)];
    sides.iter().all(|side| *side >= 0.0) && sides.iter().any(|side| *side > 0.0)
}

impl<'a, const D: usize, M: Triangulation<D>, V: FnMut(TriangleId)> Walker<'a, D, M, V> {
    #[inline(always)]
    pub fn new(mesh: &'a M, start: TriangleId, rng: &'a mut SmallRng, mut visit: V) -> Self {
        visit(start);
        // No line enters a triangle twice; a walk that does so this often is circling.
        let (work, steps_left) =
            (Work { visited: 1, tests: 0, iterations: 1 }, 4 * mesh.triangle_count() + 64);
        Self { mesh, here: start, corners: mesh.corners(start), entry: None, work, steps_left, rng, visit }
    }

    #[inline(always)]
    pub fn cross(&mut self, edge: usize) -> Progress<usize> {
        let (next, entry) = self.mesh.cross(self.here, edge).filter(|_| self.spend_step()).ok_or(Stopped)?;
        (self.here, self.corners, self.entry) = (next, self.mesh.corners(next), Some(entry));
        self.work.visited += 1;
        (self.visit)(next);
        Ok(entry)
    }

    /// Returns false once the steps have run out.
    #[inline(always)]
    pub fn spend_step(&mut self) -> bool {
        self.steps_left = self.steps_left.saturating_sub(1);
        self.steps_left > 0
    }

    pub fn is_border(&self, edge: usize) -> bool {
        self.mesh.neighbor(self.here, edge).is_none()
    }

    /// Tests one edge.
    #[inline(always)]
    pub fn test(&mut self, edge: usize, side: impl Fn(&SVector<f64, D>, &SVector<f64, D>) -> f64) -> f64 {
        self.work.tests += 1;
        side(&self.corners[edge], &self.corners[after(edge)])
    }

    #[inline(always)]
    fn edges(&mut self, order: Order) -> ([usize; 3], usize) {
        match (order, self.entry) {
            (Order::Stochastic, Some(entry)) if self.rng.random() => {
                ([before(entry), after(entry), entry], 2)
            }
            (Order::Stochastic, Some(entry)) => ([after(entry), before(entry), entry], 2),
            // As stored. Always trying the same hand first would veer, and cost a sixth more tests.
            (Order::Remembering, Some(entry)) => {
                ([usize::from(entry == 0), 2 - usize::from(entry == 2), entry], 2)
            }
            (Order::Stochastic, None) => {
                let first = self.rng.random_range(0..3);
                ([first, after(first), before(first)], 3)
            }
            _ => ([0, 1, 2], 3),
        }
    }

    /// The visibility walk: cross any edge that has the point beyond it, for at most `steps` steps.
    #[inline(always)]
    pub fn visibility(
        &mut self,
        order: Order,
        steps: usize,
        side: impl Fn(&SVector<f64, D>, &SVector<f64, D>) -> f64,
    ) -> Progress {
        // Whatever came before may have crossed an edge untested.
        self.entry = None;
        'walk: for _ in 0..steps {
            let ((edges, count), mut has_area) = (self.edges(order), self.entry.is_some());
            for &edge in &edges[..count] {
                let value = self.test(edge, &side);
                if value < 0.0 {
                    self.cross(edge)?;
                    continue 'walk;
                }
                has_area |= value > 0.0;
            }
            return if has_area { Ok(()) } else { Err(Stopped) };
        }
        Err(Stopped)
    }

    /// Ends any walk with the remembering stochastic one, which with exact signs is always right.
    #[inline(never)]
    pub fn finish(&mut self, side: impl Fn(&SVector<f64, D>, &SVector<f64, D>) -> f64) -> Progress {
        self.steps_left = 4 * self.mesh.triangle_count() + 64;
        self.visibility(Order::Stochastic, usize::MAX, side)
    }

    /// One step on one test: if the point is not beyond the first edge, take the other on trust.
    #[inline(always)]
    pub fn fast_step(
        &mut self,
        order: Order,
        side: impl Fn(&SVector<f64, D>, &SVector<f64, D>) -> f64,
    ) -> Progress<usize> {
        let ([first, second, _], _) = self.edges(order);
        let edge = if self.test(first, side) < 0.0 { first } else { second };
        self.cross(edge)
    }

    /// Crosses the edge of the least weight until none is negative. `weights` gives one for each edge.
    #[inline(always)]
    pub fn descend(&mut self, mut weights: impl FnMut(&mut Self) -> [f64; 3]) -> Progress {
        loop {
            let weights = weights(self);
            let lesser = |a: usize, b: usize| if weights[b] < weights[a] { b } else { a };
            let edge = lesser(lesser(0, 1), 2);
            if weights[edge] < 0.0 {
                self.cross(edge)?
            } else {
                return Ok(());
            };
        }
    }

    /// The edge by which a directed line leaves this triangle.
    #[inline(always)]
    pub fn exit_edge(&self, is_left: impl Fn(&SVector<f64, D>) -> bool) -> Progress<usize> {
        let left = [is_left(&self.corners[0]), is_left(&self.corners[1]), is_left(&self.corners[2])];
        (0..3).find(|&edge| !left[edge] && left[after(edge)]).ok_or(Stopped)
    }

    /// Turns about the first corner to the triangle in which a line from there runs. Returns its exit edge.
    pub fn turn_to_line(&mut self, is_left: impl Fn(&SVector<f64, D>) -> bool) -> Progress<usize> {
        let mut pivot = 0;
        loop {
            self.work.tests += 1;
            pivot = if is_left(&self.corners[after(pivot)]) {
                after(self.cross(pivot)?)
            } else if !is_left(&self.corners[before(pivot)]) {
                self.cross(before(pivot))?
            } else {
                return Ok(after(pivot));
            };
        }
    }

    /// Crosses a line's exit edge, and returns the next one and the corner that decided it.
    #[inline(always)]
    pub fn advance(
        &mut self,
        exit: usize,
        is_left: impl Fn(&SVector<f64, D>) -> bool,
    ) -> Progress<(usize, SVector<f64, D>)> {
        let entry = self.cross(exit)?;
        let apex = self.corners[before(entry)];
        self.work.tests += 1;
        Ok((if is_left(&apex) { after(entry) } else { before(entry) }, apex))
    }
}
