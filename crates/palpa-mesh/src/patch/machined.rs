//! Tells machined shapes, whose planes and cylinders make far thinner slabs when they are kept apart and cut into
//! strips. A scan has neither, and is split by position alone.

use super::arrange::{Centroid, Normals, sample_normals, samples};
use crate::Vector;

/// The triangles whose normals are looked at.
const SAMPLES: usize = 24;
/// The sine below which two normals are those of one plane, and a normal is square to a cylinder's axis.
const EXACT: f64 = 1e-4;
/// So many samples with one normal are no chance.
const LEAST_IN_PLANE: usize = 3;
/// A strip is at most this many times as long as wide, since one that lies askew has a large upright box.
const MOST_ASPECT: f64 = 32.0;

/// Whether much of it is planes, or cylinders of one axis.
pub(super) fn is_machined(items: &[Centroid], normal_of: &impl Normals) -> bool {
    let normals = sample_normals::<SAMPLES>(items, normal_of);
    let in_plane = |normal: &Vector| normals.iter().filter(|other| (*other - normal).norm() < EXACT).count();
    normals.iter().any(|normal| in_plane(normal) >= LEAST_IN_PLANE) || axis_of_cylinder(&normals).is_some()
}

/// If the items are part of a cylinder that is to be cut into narrower strips, the direction that goes round it.
pub(super) fn across_strip(items: &[Centroid], normal_of: &impl Normals) -> Option<Vector> {
    let axis = axis_of_cylinder(&sample_normals::<SAMPLES>(items, normal_of))?;
    let first = items[0].place();
    let offsets = || samples(items, SAMPLES).map(|item| item.place() - first);
    let across = offsets().map(|offset| offset - axis * axis.dot(&offset));
    let direction =
        across.max_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared()))?.try_normalize(0.0)?;
    let spread = |direction: &Vector| {
        let places = || offsets().map(|offset| offset.dot(direction));
        places().fold(0.0, f64::max) - places().fold(0.0, f64::min)
    };
    (spread(&axis) < MOST_ASPECT * spread(&direction)).then_some(direction)
}

/// The direction that nearly all normals are square to, if they are not all alike.
fn axis_of_cylinder(normals: &[Vector]) -> Option<Vector> {
    const MOST_STRAYS: usize = 2;
    let is_axis =
        |axis: &Vector| normals.iter().filter(|normal| normal.dot(axis).abs() > EXACT).count() <= MOST_STRAYS;
    let products = normals.iter().filter_map(|normal| normal.cross(&normals[0]).try_normalize(10.0 * EXACT));
    products.take(1 + MOST_STRAYS).find(is_axis)
}
