//! Fits a slab to each leaf of a patch, one leaf a lane.

use super::slabs::{ELONGATED, axes_from};
use super::{Corners, FAN, LEAF, Patch, Point, Slabs, with_points};
use crate::Vector;
use crate::lanes::{Lanes, Vectors, shorter, with_best_lanes};

/// A sliver's short side counts as square to its long one if the long one's part along it is below both of these:
/// a share of the long side, and a multiple of the short.
const SKEW_IN_LENGTHS: f32 = 0.2;
const SKEW_IN_WIDTHS: f32 = 4.0;

/// Room for any index of a corner, so that none need be checked.
type Table = [[f32; 4]; 1 << u8::BITS];

impl Patch {
    #[inline(never)]
    pub fn fit_leaves(&self, origin: &Vector) -> Slabs {
        with_best_lanes!(self.fit_leaves_in(origin))
    }

    #[inline(always)]
    pub fn fit_leaves_in<L: Lanes>(&self, origin: &Vector) -> Slabs {
        with_points!(&self.points, points => fit::<L>(points, &self.topology.corners, origin))
    }
}

#[inline(always)]
pub(super) fn fit<L: Lanes>(points: &[impl Point], corners: &Corners, origin: &Vector) -> Slabs {
    let mut table: Table = [[0.0; 4]; _];
    for (entry, point) in table.iter_mut().zip(points) {
        let offset = point.widened() - origin;
        *entry = [offset.x as f32, offset.y as f32, offset.z as f32, 0.0];
    }
    let first = corner_of_each_leaf::<L>(&table, corners, 0, 0);
    let mut offsets = [[first; 3]; LEAF];
    let mut normal = Vectors::all(&[0.0; 3]);
    for (triangle, own) in offsets.iter_mut().enumerate() {
        for (corner, offset) in own.iter_mut().enumerate() {
            *offset = corner_of_each_leaf::<L>(&table, corners, triangle, corner) - first;
        }
        normal = normal + (own[1] - own[0]).cross(own[2] - own[0]);
    }

    let [_, b, c] = offsets[0];
    let edge = Vectors::if_below(b.dot(b), c.dot(c), c, b);
    let strip = normal.magnitude() * L::all(0.5 * ELONGATED);
    // The slivers of a strip end in a line with their short sides, and a slab along their diagonal would overhang it.
    let short = shorter(shorter(b, c), c - b);
    let square = normal.cross(short);
    let width = short.dot(short).sqrt();
    let most_skew = (edge.dot(edge).sqrt() * L::all(SKEW_IN_LENGTHS)).min(width * L::all(SKEW_IN_WIDTHS));
    let length = Vectors::if_below(edge.dot(short).abs(), most_skew * width, square, edge);
    let along = Vectors::if_below(strip, edge.dot(edge), length, Vectors::all(&[0.0; 3]));
    let axes = axes_from(normal, along);

    let mut low = Vectors::all(&[0.0; 3]);
    let mut high = low;
    for offset in offsets.as_flattened() {
        let place = offset.in_frame(&axes);
        low = low.min(place);
        high = high.max(place);
    }
    Slabs::between(first, &axes, low, high)
}

#[inline(always)]
fn corner_of_each_leaf<L: Lanes>(
    table: &Table,
    corners: &Corners,
    triangle: usize,
    corner: usize,
) -> Vectors<L> {
    let mut chosen = [&table[0]; FAN];
    for (leaf, point) in chosen.iter_mut().enumerate() {
        *point = &table[usize::from(corners[corner][leaf * LEAF + triangle])];
    }
    L::transposed(chosen)
}
