//! The two barycentric walks, and the hierarchy that Wu's starts from.

use crate::triangulation::{all, centroid};
use crate::walker::{Progress, Walker};
use crate::{TriangleId, Triangles, Triangulation, Vector, Work};
use rand::RngExt;
use rand::rngs::SmallRng;

/// By the point's coordinates in the tetrahedron of the triangle and the centre.
pub(super) fn tetrahedral<M: Triangulation<3>>(
    walker: &mut Walker<3, M, impl FnMut(TriangleId)>,
    center: Vector,
    ray: Vector,
) -> Progress {
    walker.descend(|walker| {
        walker.work.tests += 3;
        let [a, b, c] = walker.corners.map(|corner| corner - center);
        let faces = [a.cross(&b), b.cross(&c), c.cross(&a)];
        faces.map(|face| face.dot(&ray) / faces[0].dot(&c))
    })
}

/// Wu's walk: by the coordinates of the place where the line meets the triangle's plane. If that is behind
/// the centre, it heads away from the greatest coordinate instead of the least.
pub(super) fn projected<M: Triangulation<3>>(
    walker: &mut Walker<3, M, impl FnMut(TriangleId)>,
    center: Vector,
    ray: Vector,
) -> Progress {
    walker.descend(|walker| {
        walker.work.tests += 3;
        let [a, b, c] = walker.corners.map(|corner| corner - center);
        let normal = (b - a).cross(&(c - a));
        let reach = normal.dot(&a) / normal.dot(&ray);
        let [a, b, c] = [a, b, c].map(|corner| corner - ray * reach);
        // The plane is flattened along its normal's largest component.
        let axis = normal.iamax();
        [a.cross(&b), b.cross(&c), c.cross(&a)].map(|area| area[axis] / normal[axis] * reach.signum())
    })
}

/// Subdivisions of an octahedron. The triangles of the finest know a triangle of the mesh.
#[derive(Debug)]
pub(super) struct Octahedra {
    levels: Vec<Triangles<3>>,
    starts: Vec<TriangleId>,
}

impl Octahedra {
    /// The finest level has at most `cells` triangles, and at least eight.
    pub fn new(cells: usize, mut locate: impl FnMut(Vector) -> TriangleId) -> Self {
        let octant = |signs: usize| {
            [0, 1, 2].map(|axis| Vector::ith(axis, if signs >> axis & 1 == 0 { 1.0 } else { -1.0 }))
        };
        let (mut soup, mut levels): (Vec<_>, Vec<_>) = ((0..8).map(octant).collect(), Vec::new());
        while levels.is_empty() || soup.len() <= cells {
            let triangles: Vec<_> = (0..soup.len() as u32).map(|t| [3 * t, 3 * t + 1, 3 * t + 2]).collect();
            levels.extend(Triangles::around(Vector::zeros(), soup.concat(), &triangles));
            let split = |&[a, b, c]: &[Vector; 3]| {
                let [ab, bc, ca] = [a + b, b + c, c + a].map(|middle| middle.normalize());
                [[ab, bc, ca], [a, ab, ca], [ab, b, bc], [ca, bc, c]]
            };
            soup = soup.iter().flat_map(split).collect();
        }
        let finest = &levels[levels.len() - 1];
        let starts = all(finest).map(|triangle| locate(centroid(&finest.corners(triangle)))).collect();
        Self { levels, starts }
    }

    pub fn start(&self, ray: Vector, rng: &mut SmallRng, work: &mut Work) -> TriangleId {
        let (mut start, mut end) = (TriangleId(rng.random_range(0..8)), TriangleId(0));
        for level in &self.levels {
            let mut walker = Walker::new(level, start, rng, |_| {});
            let _ = projected(&mut walker, Vector::zeros(), ray);
            *work += walker.work;
            // A triangle's first child is the middle one.
            (end, start) = (walker.here, TriangleId(4 * walker.here.0));
        }
        self.starts[end.index()]
    }
}
