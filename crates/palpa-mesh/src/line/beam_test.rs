//! A beam against eight boxes or slabs at once.

use super::Beam;
use crate::lanes::{Lanes, Row, Vectors};
use crate::patch::{Boxes, Chord, SLAB_ROUNDING, Slabs, Tree, greater, lesser, single};

/// A line that is nearer to parallel to a plane counts as this steep, so that no test divides by zero.
const LEAST_SLOPE: f32 = 1e-20;

/// A beam in single precision, relative to a tree's origin.
pub(super) struct BeamTest<const SPREAD: usize> {
    origin: [f32; 3],
    direction: [f32; 3],
    from: f32,
    to: f32,
    spread: [[f32; 3]; SPREAD],
    /// How far the tree's bounds and their tests may err.
    slack: f32,
    /// For each axis, which of a box's planes the line enters by.
    entry_side: [usize; 3],
    /// The origin, moved by the spread and the slack toward the entry and the exit planes.
    entry_origin: [f32; 3],
    exit_origin: [f32; 3],
    inverse_direction: [f32; 3],
}

/// Eight bounds that have been tested.
pub(super) struct Met {
    /// A bit for each that the beam may meet.
    pub lanes: u8,
    /// The least distance along it, either way, at which it may.
    pub distances: Row,
}

/// A beam in the frames of eight slabs.
pub(super) struct Chords<const SPREAD: usize> {
    origin: Vectors<Row>,
    direction: Vectors<Row>,
    spread: [Vectors<Row>; SPREAD],
    ends: [Row; 2],
}

impl<const SPREAD: usize> BeamTest<SPREAD> {
    #[inline(always)]
    pub fn new(tree: &Tree, beam: &Beam<SPREAD>) -> Self {
        let origin = beam.origin - tree.origin;
        let width: crate::Vector = beam.spread.iter().map(|spread| spread.abs()).sum();
        let slack =
            SLAB_ROUNDING * (tree.magnitude + (origin.abs() + width).sum() as f32) + f32::MIN_POSITIVE;
        let [origin, direction, width] = [single(&origin), single(&beam.direction), single(&width)];
        let toward = |axis: usize| (width[axis] + slack).copysign(direction[axis]);
        Self {
            origin,
            direction,
            from: beam.from as f32,
            to: beam.to as f32,
            spread: beam.spread.each_ref().map(single),
            slack,
            entry_side: direction.map(|part| usize::from(part.is_sign_negative())),
            entry_origin: std::array::from_fn(|axis| origin[axis] + toward(axis)),
            exit_origin: std::array::from_fn(|axis| origin[axis] - toward(axis)),
            inverse_direction: direction.map(|part| (1.0 / (part.abs() + LEAST_SLOPE)).copysign(part)),
        }
    }

    /// So it is for a beam beyond the range of single precision.
    #[inline(always)]
    pub fn passes_everything(&self) -> bool {
        !self.slack.is_finite()
    }

    /// Drops what is further than this, either way.
    #[inline(always)]
    pub fn shorten(&mut self, limit: f32) {
        self.from = greater(self.from, -limit);
        self.to = lesser(self.to, limit);
    }

    /// Whether a lane that was met at this distance still matters.
    #[inline(always)]
    pub fn reaches(&self, distance: f32) -> bool {
        (distance <= self.to) | (distance <= -self.from)
    }

    #[inline(always)]
    pub fn boxes<L: Lanes>(&self, boxes: &Boxes) -> Met {
        let mut near = L::all(self.from);
        let mut far = L::all(self.to);
        for axis in 0..3 {
            let side = self.entry_side[axis] & 1;
            let scale = L::all(self.inverse_direction[axis]);
            let entry = L::load(&boxes.planes[side][axis]) - L::all(self.entry_origin[axis]);
            let exit = L::load(&boxes.planes[1 - side][axis]) - L::all(self.exit_origin[axis]);
            near = (entry * scale).max(near);
            far = (exit * scale).min(far);
        }
        Met::between(near, far)
    }

    #[inline(always)]
    pub fn slabs<L: Lanes>(&self, slabs: &Slabs) -> (Met, Chords<SPREAD>) {
        let slabs = slabs.load::<L>();
        let axes = [slabs.normal, slabs.along, slabs.across()];
        let origin = (Vectors::all(&self.origin) - slabs.center).in_frame(&axes);
        let slope = Vectors::all(&self.direction).in_frame(&axes);
        let mut half = slabs.half + Vectors::all(&[self.slack; 3]);
        let mut spread = [Vectors::ZERO; SPREAD];
        for (turned, own) in spread.iter_mut().zip(&self.spread) {
            let reach = Vectors::all(own).in_frame(&axes);
            half = half + reach.abs();
            *turned = reach.store();
        }

        let mut near = L::all(self.from);
        let mut far = L::all(self.to);
        for (origin, slope, half) in
            [(origin.x, slope.x, half.x), (origin.y, slope.y, half.y), (origin.z, slope.z, half.z)]
        {
            let scale = L::all(1.0) / (slope.abs() + L::all(LEAST_SLOPE));
            let middle = slope.if_below(L::zero(), origin, L::zero() - origin);
            near = ((middle - half) * scale).max(near);
            far = ((middle + half) * scale).min(far);
        }
        let chords = Chords {
            origin: origin.store(),
            direction: slope.store(),
            spread,
            ends: [near.store(), far.store()],
        };
        (Met::between(near, far), chords)
    }

    #[inline(always)]
    pub fn chord(&self, slabs: &Slabs, chords: &Chords<SPREAD>, lane: usize) -> Chord<SPREAD> {
        let flat = |vectors: &Vectors<Row>| [vectors.y.0[lane], vectors.z.0[lane]];
        Chord {
            half: flat(&slabs.half),
            origin: flat(&chords.origin),
            direction: flat(&chords.direction),
            spread: chords.spread.each_ref().map(flat),
            ends: [chords.ends[0].0[lane], chords.ends[1].0[lane]],
            // An outline may be off by as much again as its slab.
            slack: 2.0 * self.slack,
        }
    }
}

impl Met {
    #[inline(always)]
    fn between<L: Lanes>(near: L, far: L) -> Self {
        Self { lanes: !near.above(far), distances: near.max(L::zero() - far).store() }
    }
}
