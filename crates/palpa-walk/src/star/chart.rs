//! The sphere of directions as a rectangle of longitude and latitude, and grids over it.

use crate::predicates::orient2d;
use crate::triangulation::all;
use crate::{TriangleId, Triangulation, Vector, Vector2};
use std::f64::consts::{PI, TAU};

/// Longitude about z, and the angle from +z negated, so that triangles stay counter-clockwise.
pub(super) fn angles(direction: &Vector) -> Vector2 {
    Vector2::new(direction.y.atan2(direction.x), -direction.xy().norm().atan2(direction.z))
}

/// Each triangle's corners as angles; `None` for one that wraps round the rectangle's edge.
pub(super) fn flatten(mesh: &impl Triangulation<3>, center: &Vector) -> Vec<Option<[Vector2; 3]>> {
    let flat = |triangle| {
        let [a, b, c] = mesh.corners(triangle).map(|corner| angles(&(corner - center)));
        (orient2d(&a, &b, &c) > 0.0 && a.x.max(b.x).max(c.x) - a.x.min(b.x).min(c.x) < PI)
            .then_some([a, b, c])
    };
    all(mesh).map(flat).collect()
}

/// The mesh as a planar one, whose border is the triangles that wrap. Its edges are straight where the
/// true ones curve, so a walk on it ends only near the point.
pub(super) struct Chart<'a, M> {
    pub mesh: &'a M,
    pub flat: &'a [Option<[Vector2; 3]>],
}

impl<M: Triangulation<3>> Triangulation<2> for Chart<'_, M> {
    fn triangle_count(&self) -> usize {
        self.flat.len()
    }

    #[inline(always)]
    fn corners(&self, triangle: TriangleId) -> [Vector2; 3] {
        self.flat[triangle.index()].unwrap_or_default()
    }

    fn neighbor(&self, triangle: TriangleId, edge: usize) -> Option<TriangleId> {
        self.cross(triangle, edge).map(|(next, _)| next)
    }

    #[inline(always)]
    fn cross(&self, triangle: TriangleId, edge: usize) -> Option<(TriangleId, usize)> {
        self.mesh.cross(triangle, edge).filter(|(next, _)| self.flat[next.index()].is_some())
    }
}

/// Strips of equal latitude, each cut into cells that know the triangle at their middle.
#[derive(Debug)]
pub(super) struct Grid(Vec<Vec<TriangleId>>);

impl Grid {
    /// With `by_area`, strips near the poles get fewer cells, so that all cover about as much of the sphere.
    pub fn new(cells: usize, by_area: bool, mut locate: impl FnMut(Vector) -> TriangleId) -> Self {
        let strips = (cells as f64 * if by_area { PI / 4.0 } else { 0.5 }).sqrt().round().max(1.0);
        let strip = |strip: usize| {
            let [top, middle, bottom] = [0.0, 0.5, 1.0].map(|share| (strip as f64 + share) * PI / strips);
            let share = if by_area { 0.5 * (top.cos() - bottom.cos()) } else { 1.0 / strips };
            let count = (cells as f64 * share).round().max(1.0);
            let longitudes = (0..count as usize).map(|cell| (cell as f64 + 0.5) * TAU / count - PI);
            longitudes
                .map(|at| locate(Vector::new(middle.sin() * at.cos(), middle.sin() * at.sin(), middle.cos())))
                .collect()
        };
        Self((0..strips as usize).map(strip).collect())
    }

    pub fn start(&self, angles: Vector2) -> TriangleId {
        fn pick<T>(items: &[T], share: f64) -> &T {
            &items[((share * items.len() as f64) as usize).min(items.len() - 1)]
        }
        *pick(pick(&self.0, -angles.y / PI).as_slice(), angles.x / TAU + 0.5)
    }
}
