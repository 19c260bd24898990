//! Splits for machined shapes, whose planes and cylinders make far thinner slabs when they are kept apart and cut
//! into strips. A scan has neither, and is split by position alone.

use super::arrange::Centroid;
use crate::Vector;
use arrayvec::ArrayVec;

/// The triangles whose normals are looked at.
const SAMPLES: usize = 24;
/// The sine below which two normals are those of one plane, and a normal is square to a cylinder's axis.
const EXACT: f64 = 1e-4;
/// A plane is split off if it has this many of the samples, and as many meet it at a crease of 45 degrees or more.
const LEAST_IN_PLANE: usize = 3;
const CREASE_COSINE: f64 = 0.7;
/// A strip is at most this many times as long as wide, since one that lies askew has a large upright box.
const MOST_ASPECT: f64 = 32.0;

pub(super) enum Split {
    /// The triangles with this unit normal, from the rest.
    Plane(Vector),
    /// By their places along this direction, which goes round a cylinder.
    Across(Vector),
}

impl Split {
    /// `normal_of` gives a triangle's unit normal.
    pub fn find(items: &[Centroid], normal_of: &impl Fn(u32) -> Vector) -> Option<Self> {
        let samples = || items.iter().step_by((items.len() / SAMPLES) | 1).take(SAMPLES);
        let normals: ArrayVec<_, SAMPLES> = samples().map(|item| normal_of(item.triangle)).collect();
        if let Some(normal) = plane_at_crease(&normals) {
            return Some(Self::Plane(normal));
        }
        let axis = axis_of_cylinder(&normals)?;
        let first = items[0].place();
        let offsets = || samples().map(|item| item.place() - first);
        let across = offsets().map(|offset| offset - axis * axis.dot(&offset));
        let direction =
            across.max_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared()))?.try_normalize(0.0)?;
        let spread = |direction: &Vector| {
            let places = || offsets().map(|offset| offset.dot(direction));
            places().fold(0.0, f64::max) - places().fold(0.0, f64::min)
        };
        (spread(&axis) < MOST_ASPECT * spread(&direction)).then_some(Self::Across(direction))
    }
}

pub(super) fn is_same_plane(one: &Vector, other: &Vector) -> bool {
    (one - other).norm_squared() < EXACT * EXACT
}

/// The normal that most samples share, if others stand at a crease to it.
fn plane_at_crease(normals: &[Vector]) -> Option<Vector> {
    let in_plane = |normal: &Vector| normals.iter().filter(|other| is_same_plane(normal, other)).count();
    let (count, normal) =
        normals.iter().map(|normal| (in_plane(normal), normal)).max_by_key(|(count, _)| *count)?;
    let creased = normals.iter().filter(|other| other.dot(normal).abs() < CREASE_COSINE).count();
    (count >= LEAST_IN_PLANE && creased >= LEAST_IN_PLANE).then_some(*normal)
}

/// The direction that nearly all normals are square to, if they are not all alike.
fn axis_of_cylinder(normals: &[Vector]) -> Option<Vector> {
    const MOST_STRAYS: usize = 2;
    let is_axis =
        |axis: &Vector| normals.iter().filter(|normal| normal.dot(axis).abs() > EXACT).count() <= MOST_STRAYS;
    let products = normals.iter().filter_map(|normal| normal.cross(&normals[0]).try_normalize(10.0 * EXACT));
    products.take(1 + MOST_STRAYS).find(is_axis)
}
