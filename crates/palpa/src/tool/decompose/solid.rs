//! Proves that a hull's faces are nowhere further outside a solid than a tolerance.
//!
//! A face is cut along the lines where the surface crosses it, so that each cell is wholly inside or wholly
//! outside, and one point tells which. A cell that is outside is cut along the edges of the triangles under it,
//! until each part has all its corners near one triangle. The distance to a triangle is convex, so the rest of
//! that part is near it too. The work depends on the number of triangles, and not on the tolerance.

use super::encloses_matter;
use super::polygon::{Plane, Polygon, Segment, clip, sides_of};
use crate::tool::hull::{Normaliser, hull_of};
use crate::{Bounds, MeshData, Vector};
use palpa_core::triangle::{area_normal, separation};
use parry3d::bounding_volume::Aabb;
use parry3d::query::PointQueryWithLocation;
use parry3d::shape::{TriMesh, TriMeshFlags};
use rustc_hash::FxHashMap;

/// As a share of the tolerance: a face is judged this far within the hull. Where it lies on the surface, it is
/// then clearly inside the solid.
const INSET: f64 = 0.02;
/// As a share of the tolerance: a face fails once a point is found this far out. The rest bounds how finely a
/// cell is cut.
const HIGHEST_SAMPLE: f64 = 0.9;
/// A face that takes more nearest-point queries than this counts as one that does not fit.
const MOST_QUERIES_A_FACE: usize = 4000;
/// How many chords are sampled before a hull is built.
const CHORDS: usize = 3;
/// As a share of a size: how far single precision may misplace a point of a hull, and a nearest point.
const HULL_ROUNDING: f64 = 1e-5;
const QUERY_ROUNDING: f64 = 1e-6;

/// As a share of the tolerance: how far a vertex of a convex mesh may be in front of a face.
const FLATNESS: f64 = 0.1;
const MOST_CONVEXITY_TESTS: usize = 100_000_000;

/// The bits of a face's corners, sorted.
type FaceKey = [[u64; 3]; 3];

fn key_of(face: &[Vector; 3]) -> FaceKey {
    let mut key = face.map(|corner| [corner.x, corner.y, corner.z].map(f64::to_bits));
    key.sort_unstable();
    key
}

/// One connected surface, and what it encloses if it is closed.
pub(super) struct Solid {
    corners: Vec<[Vector; 3]>,
    tree: Option<TriMesh>,
    normaliser: Normaliser,
    is_closed: bool,
    tolerance: f64,
    /// Whether each face that is known fits. The hull of two groups has most of its faces from theirs.
    verdicts: FxHashMap<FaceKey, bool>,
    /// Nearest-point queries so far, which are most of the work.
    pub queries: usize,
}

impl Solid {
    pub fn new(mesh: &MeshData, tolerance: f64) -> Self {
        let normaliser = Normaliser::new(&mesh.positions);
        let singles = mesh.positions.iter().map(|point| normaliser.apply(point)).collect();
        Self {
            corners: mesh.corners().collect(),
            tree: TriMesh::with_flags(singles, mesh.triangles.clone(), TriMeshFlags::ORIENTED).ok(),
            normaliser,
            is_closed: encloses_matter(mesh),
            tolerance,
            verdicts: mesh.corners().map(|triangle| (key_of(&triangle), true)).collect(),
            queries: 0,
        }
    }

    /// Whether it is closed, and has its vertices behind all its faces. Of a large mesh, a sample counts.
    pub fn is_convex(&self, positions: &[Vector]) -> bool {
        let step = (positions.len() * self.corners.len()).div_ceil(MOST_CONVEXITY_TESTS);
        let has_all_behind = |(number, corners): (usize, &[Vector; 3])| {
            let normal = area_normal(corners);
            let most = normal.dot(&corners[0]) + FLATNESS * self.tolerance * normal.norm();
            positions.iter().skip(number % step).step_by(step).all(|point| normal.dot(point) <= most)
        };
        self.is_closed && self.corners.iter().enumerate().all(has_all_behind)
    }

    /// Whether all faces of the hull of some points are within the tolerance of the solid.
    pub fn fits(&mut self, points: &[Vector]) -> bool {
        if self.spans_a_hollow(points) {
            return false;
        }
        let Some(hull) = hull_of(points) else { return false };
        let mut unknown = Vec::new();
        for face in hull.corners() {
            match self.verdicts.get(&key_of(&face)) {
                Some(true) => {}
                Some(false) => return false,
                None => unknown.push(face),
            }
        }
        // Largest first, and a glance at each before any proof, so that a hull that does not fit fails soon.
        unknown.sort_by_cached_key(|face| std::cmp::Reverse(area_normal(face).norm_squared().to_bits()));
        let mut is_too_high =
            |face: &&[Vector; 3]| self.sample(&(face.iter().sum::<Vector>() / 3.0)).is_none();
        if let Some(face) = unknown.iter().find(&mut is_too_high) {
            self.verdicts.insert(key_of(face), false);
            return false;
        }
        is_sound(&hull, points)
            && unknown.iter().all(|face| {
                let fits = self.face_fits(face);
                self.verdicts.insert(key_of(face), fits);
                fits
            })
    }

    /// Whether the middle of one of a few chords is too far out. That costs much less than a hull.
    fn spans_a_hollow(&mut self, points: &[Vector]) -> bool {
        let step = points.len().div_ceil(CHORDS);
        points.iter().step_by(step).any(|from| {
            let distance = |to: &&Vector| (*to - from).norm_squared();
            let furthest = points.iter().max_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(from);
            self.sample(&from.lerp(furthest, 0.5)).is_none()
        })
    }

    fn face_fits(&mut self, face: &[Vector; 3]) -> bool {
        let last_query = self.queries + MOST_QUERIES_A_FACE;
        let normal = area_normal(face).try_normalize(0.0);
        let face = face.map(|corner| corner - normal.unwrap_or_default() * (INSET * self.tolerance));
        let plane = normal.and_then(|normal| Plane::through(&face[0], normal)).filter(|_| self.is_closed);
        let whole = Polygon(face.to_vec());
        let Some(plane) = plane else { return self.cell_fits(whole, false, last_query) };

        // A binary space partition of the face, by the segments in which triangles cross it.
        let mut waiting = vec![(whole, self.section(&face, &plane))];
        while let Some((cell, mut segments)) = waiting.pop() {
            if segments.is_empty() {
                if !self.cell_fits(cell, true, last_query) {
                    return false;
                }
                continue;
            }
            let [from, to] = segments.swap_remove(segments.len() / 2);
            let Some(wall) = Plane::through(&from, (to - from).cross(&plane.normal)) else {
                waiting.push((cell, segments));
                continue;
            };
            for (part, wall) in cell.cut(&wall).into_iter().zip([wall, wall.flipped()]) {
                let within = segments.iter().filter_map(|segment| clip(*segment, &wall));
                waiting.extend(part.map(|part| (part, within.collect())));
            }
        }
        true
    }

    /// Where the surface crosses a face, which lies in the plane.
    fn section(&self, face: &[Vector; 3], plane: &Plane) -> Vec<Segment> {
        let Some(tree) = &self.tree else { return Vec::new() };
        let bounds = Bounds::around(face.iter().copied());
        let slack = Vector::repeat(QUERY_ROUNDING * self.normaliser.size);
        let [low, high] = [bounds.min - slack, bounds.max + slack].map(|point| self.normaliser.apply(&point));
        let sides: Vec<_> = sides_of(face).collect();
        let segment = |triangle: u32| {
            let [a, b, c] = &self.corners[triangle as usize];
            let mut ends = [(a, b), (b, c), (c, a)].into_iter().filter_map(|(p, q)| plane.crossing(p, q));
            sides.iter().try_fold([ends.next()?, ends.next()?], clip)
        };
        tree.bvh().intersect_aabb(&Aabb::new(low, high)).filter_map(segment).collect()
    }

    /// Whether a part of an inset face fits. If it `is_uncrossed` by the surface, one point inside the solid
    /// shows that all of it is.
    fn cell_fits(&mut self, cell: Polygon, is_uncrossed: bool, last_query: usize) -> bool {
        let allowed = (1.0 - INSET) * self.tolerance;
        let rounding = QUERY_ROUNDING * self.normaliser.size;
        let mut waiting = vec![cell];
        while let Some(cell) = waiting.pop() {
            let center = cell.center();
            let Some((height, nearest)) = self.sample(&center).filter(|_| self.queries < last_query) else {
                return false;
            };
            let outward = cell.furthest_from(&center) - center;
            let is_inside = is_uncrossed && height < -rounding;
            // Height changes no faster than position.
            if is_inside
                || height + outward.norm() <= allowed
                || cell.0.iter().all(|corner| separation(&nearest, corner).gap <= allowed)
            {
                continue;
            }
            // The side of the triangle that the cell overhangs most, or else across the cell's longest way.
            let overhang = |side: Plane| {
                let [low, high] = cell.heights(&side);
                (low < -rounding && high > (1.0 - HIGHEST_SAMPLE) * allowed).then_some((high, side))
            };
            let side = sides_of(&nearest).filter_map(overhang).max_by(|a, b| a.0.total_cmp(&b.0));
            let Some(wall) = side.map(|(_, side)| side).or(Plane::through(&center, outward)) else {
                return false;
            };
            waiting.extend(cell.cut(&wall).into_iter().flatten());
        }
        true
    }

    /// How far a point is outside the solid, and the nearest triangle. `None` if it is too far.
    fn sample(&mut self, point: &Vector) -> Option<(f64, [Vector; 3])> {
        self.queries += 1;
        let single = self.normaliser.apply(point);
        let (projection, (triangle, _)) =
            self.tree.as_ref()?.project_local_point_and_get_location(single, false);
        let nearest = *self.corners.get(triangle as usize)?;
        let distance = separation(&nearest, point).gap;
        let height = if self.is_closed && projection.is_inside { -distance } else { distance };
        (height <= HIGHEST_SAMPLE * self.tolerance).then_some((height, nearest))
    }
}

/// Whether a hull that was found in single precision has a sample of the points behind all its faces.
fn is_sound(hull: &MeshData, points: &[Vector]) -> bool {
    const SAMPLES: usize = 256;
    let size = Normaliser::new(points).size;
    let sample = || points.iter().step_by(points.len().div_ceil(SAMPLES));
    hull.corners().all(|corners| {
        // A sliver's normal is mostly rounding, which the slack in proportion to the size covers.
        let normal = area_normal(&corners);
        sample().all(|point| normal.dot(&(point - corners[0])) <= HULL_ROUNDING * size.powi(3))
    })
}
