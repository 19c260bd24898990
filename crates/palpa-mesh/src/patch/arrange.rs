//! Orders triangles so that every aligned run of 8, 64, 512... is compact in space.

use super::machined::across_strip;
use super::{Extent, FAN, LEAF, PATCH};
use crate::Vector;
use arrayvec::ArrayVec;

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

    /// For anything else that is to be arranged, by its number.
    pub(super) fn at(place: Vector, number: u32) -> Self {
        Self { point: place.cast::<f32>().into(), triangle: number }
    }

    /// Three times the triangle's centre.
    #[inline]
    pub(super) fn place(&self) -> Vector {
        self.point.map(f64::from).into()
    }
}

/// Gives a triangle's unit normal.
pub(crate) trait Normals: Fn(u32) -> Vector {}

impl<F: Fn(u32) -> Vector> Normals for F {}

/// Up to `count` of them, spread evenly. The step is odd, since triangles often come in pairs.
pub(super) fn samples(items: &[Centroid], count: usize) -> impl Iterator<Item = &Centroid> {
    items.iter().step_by((items.len() / count) | 1).take(count)
}

pub(super) fn sample_normals<const COUNT: usize>(
    items: &[Centroid],
    normal_of: &impl Normals,
) -> ArrayVec<Vector, COUNT> {
    samples(items, COUNT).map(|item| normal_of(item.triangle)).collect()
}

/// [`arrange`] for a whole region of a mesh. It cuts cylinders into strips.
pub(crate) fn arrange_region(items: &mut [Centroid], normal_of: &impl Normals) {
    if items.len() <= PATCH {
        return arrange(items);
    }
    let count = lower_count(items.len());
    if let Some(direction) = across_strip(items, normal_of) {
        let direction: [f32; 3] = direction.cast().into();
        let along = |item: &Centroid| (0..3).map(|axis| item.point[axis] * direction[axis]).sum::<f32>();
        items.select_nth_unstable_by(count, |a, b| along(a).total_cmp(&along(b)));
    } else {
        halve(items, count);
    }
    let (low, high) = items.split_at_mut(count);
    arrange_region(low, normal_of);
    arrange_region(high, normal_of);
}

/// If the items are mostly two sheets that face opposite ways, puts one first and returns its size.
pub(crate) fn part_sheets(items: &mut [Centroid], normal_of: &impl Normals) -> Option<usize> {
    const SAMPLES: usize = 12;
    const LEAST_IN_SHEET: usize = 3;
    const SHEET_COSINE: f64 = 0.9;
    let normals = sample_normals::<SAMPLES>(items, normal_of);
    let is_sheet = |facing: &Vector| {
        normals.iter().filter(|normal| normal.dot(facing) > SHEET_COSINE).count() >= LEAST_IN_SHEET
    };
    let facing = normals.iter().find(|normal| is_sheet(&-*normal) && is_sheet(normal))?;
    Some(bring_forward(items, |item| normal_of(item.triangle).dot(facing) > 0.0))
}

/// If many of the items are of one flat face, puts that first and returns its size. A few large triangles of another
/// face would swell the slabs of its small ones.
pub(crate) fn part_flat_face(items: &mut [Centroid], normal_of: &impl Normals) -> Option<usize> {
    const SAMPLES: usize = 12;
    const LEAST_IN_FACE: usize = 4;
    const FLAT_COSINE: f64 = 0.999_99;
    const CREASE_COSINE: f64 = 0.7;
    let normals = sample_normals::<SAMPLES>(items, normal_of);
    let is_flat = |facing: &&Vector| {
        normals.iter().filter(|normal| normal.dot(facing) > FLAT_COSINE).count() >= LEAST_IN_FACE
    };
    let facing = normals.iter().find(is_flat)?;
    Some(bring_forward(items, |item| normal_of(item.triangle).dot(facing) > CREASE_COSINE))
}

/// Puts the chosen items first, and returns how many they are.
pub(super) fn bring_forward(items: &mut [Centroid], is_chosen: impl Fn(&Centroid) -> bool) -> usize {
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
