//! Finds the triangle of a star-shaped surface that the ray from its centre through a point meets: for
//! spherical remeshing and look-ups by direction.
//!
//! Every walk is confirmed, and if need be continued, by the remembering stochastic one with exact signs.

mod barycentric;
mod chart;

use crate::names::named_enum;
use crate::planar::lines::improved_orthogonal;
use crate::predicates::orient3d;
use crate::triangulation::all;
use crate::walker::{Order, Walker, holds};
use crate::{Found, ShapeError, TriangleId, Triangulation, Vector, Vector2, Work};
use barycentric::Octahedra;
use chart::{Chart, Grid, angles};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

named_enum! {
    /// How the next triangle is chosen.
    Walk {
        /// Across an edge whose plane with the centre has the point beyond it, in random order.
        #[default]
        RememberingStochastic = "remembering-stochastic",
        /// The same, by the Plücker coordinates of the ray and the edge.
        Plucker = "plucker",
        /// By barycentric coordinates in the tetrahedron of the triangle and the centre.
        Barycentric = "barycentric",
        /// Wu's: by barycentric coordinates in the triangle's plane.
        Wu = "wu",
        /// Along the longitude and then the latitude. It keeps 56 bytes a triangle.
        Orthogonal = "orthogonal",
    }
}

named_enum! {
    /// Where a walk begins.
    Start {
        /// From a grid whose cells cover equal parts of the sphere.
        #[default]
        NonUniformGrid = "non-uniform-grid",
        /// From a grid that is uniform in longitude and latitude.
        UniformGrid = "uniform-grid",
        /// From Wu's hierarchy of subdivided octahedra.
        Octahedron = "octahedron",
        /// At the last result.
        Last = "last",
        /// At a random triangle.
        Random = "random",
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
    /// The size of the grid or of the finest octahedron. By default, a quarter of the triangles.
    pub cells: Option<usize>,
    /// Seeds the random choices.
    pub seed: u64,
}

#[derive(Debug)]
enum Starts {
    Grid(Grid),
    Octahedra(Octahedra),
    Last,
    Random,
}

/// Finds the triangle in a direction.
#[derive(Debug)]
pub struct Locator<M> {
    mesh: M,
    center: Vector,
    walk: Walk,
    starts: Starts,
    flat: Vec<Option<[Vector2; 3]>>,
    rng: SmallRng,
    last: TriangleId,
}

/// Star-shaped means closed, with no triangle facing the centre, and going round it once.
fn check(mesh: &impl Triangulation<3>, center: &Vector) -> Result<(), ShapeError> {
    let mut solid_angle = 0.0;
    for triangle in all(mesh) {
        let [a, b, c] = mesh.corners(triangle);
        let volume = orient3d(center, &a, &b, &c);
        if !volume.is_finite() {
            return Err(ShapeError::BadTriangle(triangle));
        } else if volume < 0.0 || (volume > 0.0 && (0..3).any(|edge| mesh.neighbor(triangle, edge).is_none()))
        {
            return Err(ShapeError::NotStarShaped(triangle));
        } else if volume > 0.0 {
            let [a, b, c] = [a, b, c].map(|corner| (corner - center).normalize());
            solid_angle += 2.0 * a.dot(&b.cross(&c)).abs().atan2(1.0 + a.dot(&b) + b.dot(&c) + c.dot(&a));
        }
    }
    let turns = solid_angle / (2.0 * std::f64::consts::TAU);
    if (turns - 1.0).abs() < 1e-6 { Ok(()) } else { Err(ShapeError::NotOnceAround((turns + 1e-6) as u32)) }
}

impl<M: Triangulation<3>> Locator<M> {
    /// Checks the mesh and builds what the options need. Pass a reference to keep the mesh.
    pub fn new(mesh: M, center: Vector, options: Options) -> Result<Self, ShapeError> {
        check(&mesh, &center)?;
        let cells = options.cells.unwrap_or(mesh.triangle_count() / 4).min(4 * mesh.triangle_count());
        let flat = if options.walk == Walk::Orthogonal { chart::flatten(&mesh, &center) } else { Vec::new() };
        let (rng, size) =
            (SmallRng::seed_from_u64(options.seed), (mesh.corners(TriangleId(0))[0] - center).norm());
        let mut locator = Self {
            mesh,
            center,
            walk: Walk::default(),
            starts: Starts::Last,
            flat,
            rng,
            last: TriangleId(0),
        };
        let locate =
            |direction: Vector| locator.locate(center + direction * size).element.unwrap_or(TriangleId(0));
        locator.starts = match options.start {
            Start::NonUniformGrid => Starts::Grid(Grid::new(cells, true, locate)),
            Start::UniformGrid => Starts::Grid(Grid::new(cells, false, locate)),
            Start::Octahedron => Starts::Octahedra(Octahedra::new(cells, locate)),
            Start::Last => Starts::Last,
            Start::Random => Starts::Random,
        };
        locator.walk = options.walk;
        Ok(locator)
    }

    /// The mesh.
    pub fn mesh(&self) -> &M {
        &self.mesh
    }

    /// Finds a triangle that the ray from the centre through the point meets. There is none only for the
    /// centre itself, or a point that is not finite.
    pub fn locate(&mut self, point: Vector) -> Found<TriangleId> {
        let (center, ray, mut work) = (self.center, point - self.center, Work::default());
        if ray == Vector::zeros() || !ray.sum().is_finite() {
            return Found { element: None, work };
        }
        let mut start = match &self.starts {
            Starts::Grid(grid) => grid.start(angles(&ray)),
            Starts::Octahedra(octahedra) => octahedra.start(ray, &mut self.rng, &mut work),
            Starts::Last => self.last,
            Starts::Random => TriangleId(self.rng.random_range(0..self.mesh.triangle_count() as u32)),
        };
        if self.walk == Walk::Orthogonal && self.flat[start.index()].is_some() {
            let chart = Chart { mesh: &self.mesh, flat: &self.flat };
            let mut walker = Walker::new(&chart, start, &mut self.rng, |_| {});
            improved_orthogonal(&mut walker, angles(&ray));
            // The triangle where it hands over is counted by the next walk.
            work += Work { visited: walker.work.visited - 1, ..walker.work };
            start = walker.here;
        }
        let side = |a: &Vector, b: &Vector| orient3d(&center, a, b, &point);
        let mut walker = Walker::new(&self.mesh, start, &mut self.rng, |_| {});
        let _ = match self.walk {
            Walk::Plucker => {
                let moment = center.cross(&point);
                walker.visibility(Order::Stochastic, usize::MAX, |a, b| {
                    ray.dot(&a.cross(b)) + moment.dot(&(b - a))
                })
            }
            Walk::Barycentric => barycentric::tetrahedral(&mut walker, center, ray),
            Walk::Wu => barycentric::projected(&mut walker, center, ray),
            Walk::RememberingStochastic | Walk::Orthogonal => Ok(()),
        };
        let walked = walker.finish(side).ok().map(|()| walker.here);
        work += walker.work;
        // Only a triangle with no area, edge-on to the ray, stops that walk.
        let element =
            walked.or_else(|| all(&self.mesh).find(|&triangle| holds(&self.mesh.corners(triangle), side)));
        self.last = element.unwrap_or(self.last);
        Found { element, work }
    }
}
