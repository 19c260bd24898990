//! Finds the triangle that holds a point of the plane: for terrain, height fields and texture space.
//!
//! Every walk gives the right answer on every mesh that does not overlap itself, Delaunay or not, with
//! holes and with several parts. A walk that ends only near the point, circles, or takes inexact signs
//! hands over to the exact remembering stochastic walk; where that meets a border, a quadtree decides.

mod check;
pub(crate) mod lines;
mod starts;
mod visibility;

use crate::cells::Cells;
use crate::names::named_enum;
use crate::predicates::orient2d;
use crate::triangulation::all;
use crate::volume::RELAXED_STEPS;
use crate::walker::{Order, Progress, Stopped, Walker, holds};
use crate::work::nearest_of_sample;
use crate::{Found, ShapeError, TriangleId, Triangulation, Vector2, Work};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use starts::{Grid, Hierarchy};

type Plane<'a, M, V> = Walker<'a, 2, M, V>;

named_enum! {
    /// How the next triangle is chosen.
    Walk {
        /// Across the first edge that has the point beyond it.
        Lawson = "lawson",
        /// The same, without testing the edge that it came by.
        #[default]
        Remembering = "remembering",
        /// The same, trying the two edges in random order.
        RememberingStochastic = "remembering-stochastic",
        /// The same, with plain floating-point signs first.
        Relaxed = "relaxed",
        /// The same, with one test a step for as many steps as most earlier walks needed.
        Guessing = "guessing",
        /// One test a step, for a set number of steps.
        Fast = "fast",
        /// The same, in random order.
        FastStochastic = "fast-stochastic",
        /// One test a step, while it gets nearer.
        DistanceFast = "distance-fast",
        /// The same, in random order.
        DistanceFastStochastic = "distance-fast-stochastic",
        /// One test a step, until it meets its own path. It keeps four bytes a triangle.
        FlagFast = "flag-fast",
        /// The same, in random order.
        FlagFastStochastic = "flag-fast-stochastic",
        /// Away from the corner with the least barycentric coordinate.
        Barycentric = "barycentric",
        /// The same path on two tests a step; also known as the direct walk.
        Progressive = "progressive",
        /// The same path on one test a step. It keeps eight bytes a triangle.
        ProgressiveAreas = "progressive-areas",
        /// Along the line to the point.
        Straight = "straight",
        /// The same, with implicit line equations.
        NormalLine = "normal-line",
        /// Along x and then along y.
        Orthogonal = "orthogonal",
        /// The same, by comparisons alone.
        ImprovedOrthogonal = "improved-orthogonal",
        /// Along the line, by comparisons in a turned frame.
        Hybrid = "hybrid",
        /// Along the line, and round the holes and bays that it meets.
        Border = "border",
    }
}

named_enum! {
    /// Where a walk begins.
    Start {
        /// At the last result if the point is close to the last one, and otherwise from the grid.
        #[default]
        Auto = "auto",
        /// At the last result.
        Last = "last",
        /// At a random triangle.
        Random = "random",
        /// At the nearest of a random sample.
        Sample = "sample",
        /// From a uniform grid.
        Grid = "grid",
        /// From a Delaunay hierarchy, which adapts to very uneven meshes.
        Hierarchy = "hierarchy",
    }
}

/// The settings of a [`Locator`]. The defaults are among the fastest.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The walk.
    pub walk: Walk,
    /// The start.
    pub start: Start,
    /// Seeds the random choices.
    pub seed: u64,
}

/// Finds the triangle that holds a point.
#[derive(Debug)]
pub struct Locator<M> {
    mesh: M,
    start: Start,
    rng: SmallRng,
    cells: Cells<2>,
    grid: Option<Grid>,
    hierarchy: Option<Hierarchy>,
    last: (TriangleId, Vector2),
    method: Method,
}

/// A walk, and what it keeps between queries.
#[derive(Debug)]
struct Method {
    walk: Walk,
    /// After this many steps, a walk in a fixed order is taken to be circling.
    patience: usize,
    fast_steps: usize,
    stride: usize,
    flags: Vec<u32>,
    stamp: u32,
    areas: Vec<f64>,
    guess: visibility::Guess,
}

#[inline(always)]
fn side_of(point: Vector2) -> impl Fn(&Vector2, &Vector2) -> f64 + Copy {
    #[inline(always)]
    move |a, b| orient2d(a, b, &point)
}

impl<M: Triangulation<2>> Locator<M> {
    /// Checks the mesh and builds what the options need. Pass a reference to keep the mesh.
    pub fn new(mesh: M, options: Options) -> Result<Self, ShapeError> {
        let (cells, mut rng) = (check::check(&mesh)?, SmallRng::seed_from_u64(options.seed));
        let (Options { walk, start, .. }, vertices) = (options, mesh.triangle_count() as f64 / 2.0);
        let has_flags = matches!(walk, Walk::FlagFast | Walk::FlagFastStochastic);
        let areas = all(&mesh).take_while(|_| walk == Walk::ProgressiveAreas);
        let method = Method {
            walk,
            patience: 64 + 16 * vertices.sqrt() as usize,
            // Soukal's figures: about half of the mean walk from each kind of start.
            fast_steps: match start {
                Start::Random => (0.6 * vertices.sqrt()).round() as usize,
                Start::Sample => (1.15 * vertices.cbrt()).round() as usize,
                _ => 1,
            },
            stride: ((0.5 * vertices.powf(0.2)) as usize).max(1),
            flags: vec![0; if has_flags { mesh.triangle_count() } else { 0 }],
            stamp: 0,
            areas: areas.map(|triangle| check::doubled_area(&mesh.corners(triangle))).collect(),
            guess: Default::default(),
        };
        let grid = matches!(start, Start::Auto | Start::Grid).then(|| Grid::new(&mesh, cells.span()));
        let hierarchy = (start == Start::Hierarchy).then(|| Hierarchy::new(&mesh, &mut rng));
        Ok(Self {
            mesh,
            start,
            rng,
            cells,
            grid,
            hierarchy,
            last: (TriangleId(0), Vector2::repeat(f64::NAN)),
            method,
        })
    }

    /// The mesh.
    pub fn mesh(&self) -> &M {
        &self.mesh
    }

    /// Finds a triangle that holds the point, on its edges and corners too.
    #[inline]
    pub fn locate(&mut self, point: Vector2) -> Found<TriangleId> {
        self.trace(point, None, |_| {})
    }

    /// The same, from a start of your choice if you give one, telling `visit` of each triangle on the way.
    #[inline]
    pub fn trace(
        &mut self,
        point: Vector2,
        start: Option<TriangleId>,
        visit: impl FnMut(TriangleId),
    ) -> Found<TriangleId> {
        let mut work = Work::default();
        if !self.cells.span().contains(&point) {
            return Found { element: None, work };
        }
        let start = start.filter(|start| start.index() < self.mesh.triangle_count());
        let start = start.unwrap_or_else(|| self.choose_start(&point, &mut work));
        let mut walker = Walker::new(&self.mesh, start, &mut self.rng, visit);
        let walked = match self.method.walk {
            // Apart from the rest, so that the default is inlined.
            Walk::Remembering => walker.visibility(Order::Remembering, self.method.patience, side_of(point)),
            _ => self.method.run(&mut walker, point),
        };
        let mut element = walked.or_else(|Stopped| walker.finish(side_of(point))).ok().map(|()| walker.here);
        work += walker.work;
        if element.is_none() {
            element = self.search_cells(point, &mut work);
        }
        self.last = element.map_or(self.last, |found| (found, point));
        Found { element, work }
    }

    #[cold]
    fn search_cells(&self, point: Vector2, work: &mut Work) -> Option<TriangleId> {
        let mut accept = |triangle| {
            (work.visited, work.tests) = (work.visited + 1, work.tests + 3);
            holds(&self.mesh.corners(TriangleId(triangle)), side_of(point))
        };
        self.cells.find(&|span| span.contains(&point), &mut accept).map(TriangleId)
    }

    #[inline(always)]
    fn choose_start(&mut self, point: &Vector2, work: &mut Work) -> TriangleId {
        let count = self.mesh.triangle_count();
        match (self.start, &self.grid, &self.hierarchy) {
            (Start::Auto, Some(grid), _) if grid.are_close(point, &self.last.1) => self.last.0,
            (_, Some(grid), _) => grid.start(point),
            (_, _, Some(hierarchy)) => hierarchy.start(point, &mut self.rng, work),
            (Start::Random, ..) => TriangleId(self.rng.random_range(0..count as u32)),
            (Start::Sample, ..) => {
                let sample = ((count as f64 / 2.0).cbrt().ceil() as usize, count);
                TriangleId(nearest_of_sample(&mut self.rng, sample, point, |id| {
                    self.mesh.corners(TriangleId(id))[0]
                }))
            }
            _ => self.last.0,
        }
    }
}

impl Method {
    /// Succeeds only in a triangle that surely holds the point.
    #[inline(never)]
    fn run<M: Triangulation<2>>(
        &mut self,
        walker: &mut Plane<M, impl FnMut(TriangleId)>,
        point: Vector2,
    ) -> Progress {
        use Walk::*;
        let is_stochastic = matches!(self.walk, FastStochastic | DistanceFastStochastic | FlagFastStochastic);
        let (order, side) =
            (if is_stochastic { Order::Stochastic } else { Order::Remembering }, side_of(point));
        let _ = match self.walk {
            Lawson => return walker.visibility(Order::Plain, self.patience, side),
            Remembering => return walker.visibility(Order::Remembering, self.patience, side),
            RememberingStochastic => return walker.finish(side),
            Guessing => match self.guess.next() {
                Some(steps) => visibility::fast(walker, point, Order::Stochastic, steps),
                None => {
                    return walker.finish(side).map(|()| self.guess.learn(walker.work.visited as usize - 1));
                }
            },
            Relaxed => walker.visibility(Order::Stochastic, RELAXED_STEPS, visibility::rough_side(point)),
            Fast | FastStochastic => visibility::fast(walker, point, order, self.fast_steps),
            DistanceFast | DistanceFastStochastic => {
                visibility::distance_fast(walker, point, order, self.stride)
            }
            FlagFast | FlagFastStochastic => {
                self.stamp = self.stamp.wrapping_add(1);
                visibility::flag_fast(walker, point, order, &mut self.flags, self.stamp)
            }
            Barycentric => visibility::barycentric(walker, point),
            Progressive => visibility::progressive(walker, point, None),
            ProgressiveAreas => visibility::progressive(walker, point, Some(&self.areas)),
            Straight => lines::straight(walker, point),
            NormalLine => lines::normal_line(walker, point),
            Orthogonal => lines::orthogonal(walker, point),
            ImprovedOrthogonal => {
                lines::improved_orthogonal(walker, point);
                Ok(())
            }
            Hybrid => lines::hybrid(walker, point),
            Border => lines::border(walker, point),
        };
        match self.walk {
            Fast | DistanceFast | FlagFast => walker.visibility(Order::Remembering, self.patience, side),
            _ => Err(Stopped),
        }
    }
}
