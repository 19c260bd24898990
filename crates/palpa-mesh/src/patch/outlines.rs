//! An octagon round each triangle of a patch, as it is seen down the normal of the patch's slab. A side takes one
//! byte, so a few instructions pass over all the triangles that a line is clear of.

use super::{Corners, PATCH, Patch, Point, Slab, for_each_run, single, with_points};
use crate::Vector;
use crate::lanes::{LANES, Lanes, Row, Table, Vectors};

/// The sides' normals, in a frame in which the slab reaches from -1 to 1 along its length and its width.
const BY_LENGTH: Row = Row([1.0, -1.0, 0.0, 0.0, 0.5, -0.5, 0.5, -0.5]);
const BY_WIDTH: Row = Row([0.0, 0.0, 1.0, -1.0, 0.5, -0.5, -0.5, 0.5]);
/// That range in steps of a byte: its middle, and half its length.
const MIDDLE: f32 = 127.5;
/// The steps by which a side may be too far out: a half for rounding the vertices, a half for the diagonals' mean,
/// and a little for single precision.
const ROUNDING: f32 = 1.01;
/// Stands in for the side of a slab that has none.
const LEAST_HALF: f32 = 1e-30;

/// For each of the eight normals, where each triangle begins along it.
#[derive(Clone, PartialEq)]
pub(crate) struct Outlines([[u8; PATCH]; LANES]);

/// The part of a beam that is in a slab. Pairs are along the slab's length and its width.
pub(crate) struct Chord<const SPREAD: usize> {
    /// Half the slab's sides.
    pub half: [f32; 2],
    /// Where distances along the line count from, relative to the slab's centre, and the line's direction.
    pub origin: [f32; 2],
    pub direction: [f32; 2],
    /// The distances at which it enters and leaves.
    pub ends: [f32; 2],
    pub spread: [[f32; 2]; SPREAD],
    /// How far all of that may be off.
    pub slack: f32,
}

#[inline(always)]
fn steps_a_metre(half: f32) -> f32 {
    MIDDLE / (half + LEAST_HALF)
}

impl Outlines {
    pub const EMPTY: Self = Self([[0; PATCH]; LANES]);

    /// `slab` is the patch's own, and `origin` its tree's.
    #[inline(never)]
    pub fn new<L: Lanes>(patch: &Patch, slab: &Slab, origin: &Vector) -> Self {
        L::apart(
            #[inline(always)]
            || Self::trace::<L>(patch, slab, origin),
        )
    }

    #[inline(always)]
    fn trace<L: Lanes>(patch: &Patch, slab: &Slab, origin: &Vector) -> Self {
        let corners = &patch.topology.corners;
        let [length, width] =
            with_points!(&patch.points, points => places::<L, _>(points, corners, slab, origin));
        Self([
            least_of_corners(&length, &width, |x, _| x),
            least_of_corners(&length, &width, |x, _| !x),
            least_of_corners(&length, &width, |_, y| y),
            least_of_corners(&length, &width, |_, y| !y),
            least_of_corners(&length, &width, mean),
            least_of_corners(&length, &width, |x, y| !mean(x, y)),
            least_of_corners(&length, &width, |x, y| mean(x, !y)),
            least_of_corners(&length, &width, |x, y| !mean(x, !y)),
        ])
    }

    /// A bit for each triangle that the chord may meet. Those beyond the patch's last repeat it.
    #[inline(always)]
    pub fn met_by<L: Lanes, const SPREAD: usize>(&self, chord: &Chord<SPREAD>) -> u64 {
        let by_length = L::load(&BY_LENGTH) * L::all(steps_a_metre(chord.half[0]));
        let by_width = L::load(&BY_WIDTH) * L::all(steps_a_metre(chord.half[1]));
        let origin = by_length * L::all(chord.origin[0]) + by_width * L::all(chord.origin[1]);
        let slope = by_length * L::all(chord.direction[0]) + by_width * L::all(chord.direction[1]);
        let mut margin = (by_length.abs() + by_width.abs()) * L::all(chord.slack) + L::all(MIDDLE + ROUNDING);
        for [along, across] in chord.spread {
            margin = margin + (by_length * L::all(along) + by_width * L::all(across)).abs();
        }
        let reach = (slope * L::all(chord.ends[0])).max(slope * L::all(chord.ends[1])) + (origin + margin);
        L::within_all(&self.0, in_bytes(reach))
    }
}

#[inline(always)]
fn least_of_corners(length: &Corners, width: &Corners, along: impl Fn(u8, u8) -> u8) -> [u8; PATCH] {
    let mut least = [u8::MAX; PATCH];
    for (length, width) in length.iter().zip(width) {
        for triangle in 0..PATCH {
            least[triangle] = least[triangle].min(along(length[triangle], width[triangle]));
        }
    }
    least
}

/// NaN gives the greatest.
#[inline(always)]
fn in_bytes<L: Lanes>(steps: L) -> L {
    steps.min(L::all(u8::MAX.into())).max(L::zero())
}

/// Rounded up, which is one instruction.
#[inline(always)]
fn mean(one: u8, other: u8) -> u8 {
    ((u16::from(one) + u16::from(other) + 1) >> 1) as u8
}

/// Where every corner is, along the slab's length and its width.
#[inline(always)]
fn places<L: Lanes, P: Point>(points: &[P], corners: &Corners, slab: &Slab, origin: &Vector) -> [Corners; 2] {
    let [center, normal, along, half] = slab.0;
    let along = Vectors::<L>::all(&along);
    let axes = [along, Vectors::all(&normal).cross(along)];
    let first = Vectors::all(&single(&(points[0].widened() - origin))) - Vectors::all(&center);
    let scaled = [axes[0] * L::all(steps_a_metre(half[1])), axes[1] * L::all(steps_a_metre(half[2]))];
    // The half makes the cast to a byte round to nearest.
    let shifts = [scaled[0].dot(first) + L::all(MIDDLE + 0.5), scaled[1].dot(first) + L::all(MIDDLE + 0.5)];

    let mut tables: [Table; 2] = [[0; _]; 2];
    for_each_run::<P, { 2 * LANES }>(
        points,
        #[inline(always)]
        |start, run| {
            let eights = run.as_chunks().0;
            let offsets = [P::eight::<L>(&eights[0], &points[0]), P::eight::<L>(&eights[1], &points[0])];
            for axis in 0..2 {
                let early = in_bytes(scaled[axis].dot(offsets[0]) + shifts[axis]);
                let late = in_bytes(scaled[axis].dot(offsets[1]) + shifts[axis]);
                tables[axis][start..][..2 * LANES].copy_from_slice(&L::bytes([early, late]));
            }
        },
    );
    [L::looked_up(&tables[0], points.len(), corners), L::looked_up(&tables[1], points.len(), corners)]
}
