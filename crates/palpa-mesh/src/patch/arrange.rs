//! Orders triangles so that every aligned run of 8, 64, 512... is compact in space.

use super::machined::{Split, is_same_plane};
use super::{Extent, FAN, LEAF, PATCH};
use crate::Vector;
use arrayvec::ArrayVec;
use palpa_core::triangle::area_normal;

/// A giant, such as a face of the block that a fine hollow is cut in, is this many times the median triangle,
/// and this share of the whole mesh.
const GIANT_IN_MEDIANS: f64 = 16.0;
const GIANT_IN_DIAGONALS: f64 = 1.0 / 32.0;
/// About how many triangles that median is taken from.
const SIZE_SAMPLES: usize = 256;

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

    /// Three times the triangle's centre.
    #[inline]
    pub(super) fn place(&self) -> Vector {
        self.point.map(f64::from).into()
    }
}

/// [`arrange`] for a whole mesh with this diagonal, with regard to its planes, its cylinders and its giants.
pub(crate) fn arrange_whole(items: &mut [Centroid], diagonal: f64, corners_of: &impl Fn(u32) -> [Vector; 3]) {
    let size_of = |item: &Centroid| {
        let [a, b, c] = corners_of(item.triangle);
        (a - b).amax().max((b - c).amax()).max((c - a).amax())
    };
    let mut sizes: Vec<_> = items.iter().step_by((items.len() / SIZE_SAMPLES) | 1).map(size_of).collect();
    sizes.sort_by(f64::total_cmp);
    let most = (GIANT_IN_MEDIANS * sizes[sizes.len() / 2]).max(GIANT_IN_DIAGONALS * diagonal);
    let small = bring_forward(items, |item| size_of(item) <= most);

    let normal_of = |triangle| area_normal(&corners_of(triangle)).try_normalize(0.0).unwrap_or_default();
    arrange_with_giants(items, small, &normal_of);
}

/// All but the first `small` items are giants. They stay together, since each would swell every box above it.
fn arrange_with_giants(items: &mut [Centroid], small: usize, normal_of: &impl Fn(u32) -> Vector) {
    if items.len() <= PATCH {
        return arrange(items);
    }
    let count = lower_count(items.len());
    // The runs are aligned, so the larger kind gives up a compact part of itself.
    if small > count {
        split(&mut items[..small], count, normal_of);
    } else {
        split(&mut items[small..], count - small, normal_of);
    }
    let (low, high) = items.split_at_mut(count);
    arrange_with_giants(low, small.min(count), normal_of);
    arrange_with_giants(high, small.saturating_sub(count), normal_of);
}

/// Brings `count` items forward that make thin slabs. `normal_of` gives a triangle's unit normal.
fn split(items: &mut [Centroid], count: usize, normal_of: &impl Fn(u32) -> Vector) {
    match Split::find(items, normal_of) {
        Some(Split::Across(direction)) => {
            let direction: [f32; 3] = direction.cast().into();
            let along = |item: &Centroid| (0..3).map(|axis| item.point[axis] * direction[axis]).sum::<f32>();
            items.select_nth_unstable_by(count, |a, b| along(a).total_cmp(&along(b)));
        }
        Some(Split::Plane(normal)) => {
            let in_plane = bring_forward(items, |item| is_same_plane(&normal_of(item.triangle), &normal));
            if in_plane > count {
                halve(&mut items[..in_plane], count);
            } else {
                halve(&mut items[in_plane..], count - in_plane);
            }
        }
        None => _ = halve(items, count),
    }
}

/// If the items are mostly two sheets that face opposite ways, puts one first and returns its size.
pub(crate) fn part_sheets(items: &mut [Centroid], normal_of: &impl Fn(u32) -> Vector) -> Option<usize> {
    const SAMPLES: usize = 12;
    const LEAST_IN_SHEET: usize = 3;
    const SHEET_COSINE: f64 = 0.9;
    let samples = items.iter().step_by((items.len() / SAMPLES) | 1).take(SAMPLES);
    let normals: ArrayVec<_, SAMPLES> = samples.map(|item| normal_of(item.triangle)).collect();
    let is_sheet = |facing: &Vector| {
        normals.iter().filter(|normal| normal.dot(facing) > SHEET_COSINE).count() >= LEAST_IN_SHEET
    };
    let facing = normals.iter().find(|normal| is_sheet(&-*normal) && is_sheet(normal))?;
    Some(bring_forward(items, |item| normal_of(item.triangle).dot(facing) > 0.0))
}

/// Puts the chosen items first, and returns how many they are.
fn bring_forward(items: &mut [Centroid], is_chosen: impl Fn(&Centroid) -> bool) -> usize {
    let mut count = 0;
    for place in 0..items.len() {
        if is_chosen(&items[place]) {
            items.swap(place, count);
            count += 1;
        }
    }
    count
}

/// About half, and a whole number of the largest aligned runs.
fn lower_count(count: usize) -> usize {
    let mut run = LEAF;
    while run * FAN < count {
        run *= FAN;
    }
    count.div_ceil(run) / 2 * run
}

pub(crate) fn arrange(items: &mut [Centroid]) {
    if items.len() <= LEAF {
        return;
    }
    let (low, high) = halve(items, lower_count(items.len()));
    arrange(low);
    arrange(high);
}

/// Splits across the longest side, with `count` items in the lower part.
pub(crate) fn halve(items: &mut [Centroid], count: usize) -> (&mut [Centroid], &mut [Centroid]) {
    // A sample tells the longest side as well as all the items do.
    let sample = items.iter().step_by(items.len() / 256 + 1);
    let extent =
        sample.fold(Extent::EMPTY, |extent, item| extent.union(&Extent { min: item.point, max: item.point }));
    // Ties go by the next axis, or a row of a regular mesh would be dealt out at random.
    fn order<const AXIS: usize>(a: &Centroid, b: &Centroid) -> std::cmp::Ordering {
        let along = |turn: usize| a.point[(AXIS + turn) % 3].total_cmp(&b.point[(AXIS + turn) % 3]);
        along(0).then_with(|| along(1))
    }
    match extent.longest_axis() {
        0 => items.select_nth_unstable_by(count, order::<0>),
        1 => items.select_nth_unstable_by(count, order::<1>),
        _ => items.select_nth_unstable_by(count, order::<2>),
    };
    items.split_at_mut(count)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn giants_among_small_triangles_fill_as_few_patches_as_they_can() {
        const SIDE: u32 = 100;
        const GIANT_EVERY: u32 = 97;
        let is_giant = |triangle: u32| triangle.is_multiple_of(GIANT_EVERY);
        let corners_of = |triangle: u32| {
            let center = Vector::new(f64::from(triangle % SIDE), 0.0, f64::from(triangle / SIDE));
            let size = if is_giant(triangle) { 30.0 } else { 0.5 };
            [Vector::x(), Vector::z(), -Vector::x() - Vector::z()].map(|corner| center + corner * size)
        };
        let centroid =
            |triangle| Centroid::new(triangle, &[0, 1, 2], &corners_of(triangle), &Vector::zeros());
        let mut items: Vec<_> = (0..SIDE * SIDE).map(centroid).collect();
        arrange_whole(&mut items, f64::from(SIDE), &corners_of);

        let giants = items.iter().filter(|item| is_giant(item.triangle)).count();
        let swollen = items.chunks(PATCH).filter(|patch| patch.iter().any(|item| is_giant(item.triangle)));
        assert!(swollen.count() <= giants.div_ceil(PATCH) + 1);
    }
}
