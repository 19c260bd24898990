//! Orders triangles so that every aligned run of 8, 64, 512... is compact in space.

use super::{Extent, FAN, LEAF};
use crate::Vector;

#[derive(Clone, Copy)]
pub(crate) struct Centroid {
    point: [f32; 3],
    pub triangle: u32,
}

impl Centroid {
    /// `origin` is near the mesh, so that single precision is enough.
    #[inline]
    pub fn new(triangle: u32, corners: &[u32; 3], positions: &[Vector], origin: &Vector) -> Self {
        let sum: Vector = corners.iter().map(|&vertex| positions[vertex as usize] - origin).sum();
        Self { point: sum.cast::<f32>().into(), triangle }
    }
}

pub(crate) fn arrange(items: &mut [Centroid]) {
    if items.len() <= LEAF {
        return;
    }
    let mut run = LEAF;
    while run * FAN < items.len() {
        run *= FAN;
    }
    let (low, high) = halve(items, items.len().div_ceil(run) / 2 * run);
    arrange(low);
    arrange(high);
}

/// Splits across the longest side, with `count` items in the lower part.
pub(crate) fn halve(items: &mut [Centroid], count: usize) -> (&mut [Centroid], &mut [Centroid]) {
    // A sample tells the longest side as well as all the items do.
    let sample = items.iter().step_by(items.len() / 256 + 1);
    let extent =
        sample.fold(Extent::EMPTY, |extent, item| extent.union(&Extent { min: item.point, max: item.point }));
    match extent.longest_axis() {
        0 => items.select_nth_unstable_by(count, |a, b| a.point[0].total_cmp(&b.point[0])),
        1 => items.select_nth_unstable_by(count, |a, b| a.point[1].total_cmp(&b.point[1])),
        _ => items.select_nth_unstable_by(count, |a, b| a.point[2].total_cmp(&b.point[2])),
    };
    items.split_at_mut(count)
}
