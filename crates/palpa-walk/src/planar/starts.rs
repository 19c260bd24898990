//! Structures that pick a start near the point.

use super::visibility::rough_side;
use crate::cells::Span;
use crate::triangulation::{all, centroid};
use crate::volume::RELAXED_STEPS;
use crate::walker::{Order, Walker};
use crate::{TriangleId, Triangles, Triangulation, Vector2, Work};
use rand::rngs::SmallRng;
use rand::seq::SliceRandom;
use spade::Triangulation as _;

const TRIANGLES_PER_CELL: f64 = 2.0;
/// How many times fewer points each level has than the one below: Devillers's figure is 30 to 40.
const RATIO: usize = 32;

/// A uniform grid with a triangle in or near each cell.
#[derive(Debug)]
pub(super) struct Grid {
    origin: Vector2,
    cells_per_unit: Vector2,
    counts: [usize; 2],
    starts: Vec<TriangleId>,
}

impl Grid {
    pub fn new(mesh: &impl Triangulation<2>, span: &Span<2>) -> Self {
        let (size, cells) =
            (span.max - span.min, (mesh.triangle_count() as f64 / TRIANGLES_PER_CELL).max(1.0));
        let columns = ((cells * size.x / size.y).sqrt() as usize).clamp(1, cells as usize);
        let counts = [columns, cells as usize / columns];
        let cells_per_unit = Vector2::new(counts[0] as f64 / size.x, counts[1] as f64 / size.y);
        let mut grid = Self { origin: span.min, cells_per_unit, counts, starts: Vec::new() };
        let mut starts = vec![None; counts[0] * counts[1]];
        all(mesh).for_each(|triangle| starts[grid.cell(&centroid(&mesh.corners(triangle)))] = Some(triangle));
        // Empty cells take after the nearest filled one.
        let mut front: std::collections::VecDeque<_> =
            (0..starts.len()).filter(|&cell| starts[cell].is_some()).collect();
        while let Some(cell) = front.pop_front() {
            let beside =
                [(cell % columns > 0).then(|| cell - 1), Some(cell + 1).filter(|next| next % columns > 0)];
            for next in beside.into_iter().chain([cell.checked_sub(columns), Some(cell + columns)]).flatten()
            {
                if starts.get(next) == Some(&None) {
                    starts[next] = starts[cell];
                    front.push_back(next);
                }
            }
        }
        grid.starts = starts.into_iter().flatten().collect();
        grid
    }

    #[inline(always)]
    fn cell(&self, point: &Vector2) -> usize {
        let along = |axis: usize| {
            (((point[axis] - self.origin[axis]) * self.cells_per_unit[axis]) as usize)
                .min(self.counts[axis] - 1)
        };
        along(1) * self.counts[0] + along(0)
    }

    #[inline(always)]
    pub fn start(&self, point: &Vector2) -> TriangleId {
        self.starts[self.cell(point)]
    }

    /// Whether two points are within about a cell of each other.
    #[inline(always)]
    pub fn are_close(&self, a: &Vector2, b: &Vector2) -> bool {
        (a - b).component_mul(&self.cells_per_unit).norm_squared() < 2.0
    }
}

/// Delaunay triangulations of ever smaller samples, the smallest last.
#[derive(Debug)]
pub(super) struct Hierarchy(Vec<Level>);

#[derive(Debug)]
struct Level {
    mesh: Triangles<2>,
    /// For each vertex, a triangle at the same place one level down.
    below: Vec<TriangleId>,
}

struct Site(Vector2, TriangleId);

impl spade::HasPosition for Site {
    type Scalar = f64;

    fn position(&self) -> spade::Point2<f64> {
        spade::mitigate_underflow(spade::Point2::new(self.0.x, self.0.y))
    }
}

impl Level {
    fn above(mesh: &impl Triangulation<2>, rng: &mut SmallRng) -> Option<Self> {
        // There are two triangles to a vertex.
        let mut triangles: Vec<_> = all(mesh).collect();
        let (sample, _) = triangles.partial_shuffle(rng, mesh.triangle_count() / (2 * RATIO));
        let sites = sample.iter().map(|&triangle| Site(mesh.corners(triangle)[0], triangle)).collect();
        let delaunay = spade::DelaunayTriangulation::<Site>::bulk_load(sites).ok()?;
        let faces: Vec<_> =
            delaunay.inner_faces().map(|face| face.vertices().map(|v| v.fix().index() as u32)).collect();
        let (positions, below) = delaunay.vertices().map(|vertex| (vertex.data().0, vertex.data().1)).unzip();
        Some(Self { mesh: Triangles::planar(positions, &faces).ok()?, below })
    }
}

impl Hierarchy {
    pub fn new(mesh: &impl Triangulation<2>, rng: &mut SmallRng) -> Self {
        let first = Level::above(mesh, rng);
        Self(std::iter::successors(first, |level| Level::above(&level.mesh, rng)).collect())
    }

    /// Walks each level, and goes down at the nearest corner of where it ends.
    pub fn start(&self, point: &Vector2, rng: &mut SmallRng, work: &mut Work) -> TriangleId {
        self.0.iter().rev().fold(TriangleId(0), |start, level| {
            let mut walker = Walker::new(&level.mesh, start, rng, |_| {});
            let _ = walker.visibility(Order::Remembering, RELAXED_STEPS, rough_side(*point));
            *work += walker.work;
            let distance = |corner: &usize| (walker.corners[*corner] - point).norm_squared();
            let nearest = (0..3).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0);
            level.below[level.mesh.vertices(walker.here)[nearest] as usize]
        })
    }
}
