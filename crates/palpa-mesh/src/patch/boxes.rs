//! Bounds in single precision, relative to the mesh's origin.
//!
//! They are rounded to nearest, not outward: every search widens itself by more than the rounding.

use super::FAN;
use crate::lanes::{Lanes, Row, Vectors};
use crate::{Bounds, Vector};

/// Beyond every coordinate, yet finite, so that blending two empty boxes gives no NaN.
pub(super) const FAR: f32 = 1e30;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Extent {
    pub min: [f32; 3],
    pub max: [f32; 3],
}

#[inline(always)]
pub(crate) fn lesser(a: f32, b: f32) -> f32 {
    // Unlike `f32::min`, this is one instruction.
    if a < b { a } else { b }
}

#[inline(always)]
pub(crate) fn greater(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

impl Extent {
    pub const EMPTY: Self = Self { min: [FAR; 3], max: [-FAR; 3] };

    #[inline(always)]
    pub fn union(&self, other: &Self) -> Self {
        Self {
            min: std::array::from_fn(|axis| lesser(self.min[axis], other.min[axis])),
            max: std::array::from_fn(|axis| greater(self.max[axis], other.max[axis])),
        }
    }

    /// In double precision and the mesh's own frame, given the mesh's origin.
    #[inline]
    pub fn to_bounds(self, origin: &Vector) -> Bounds {
        let place = |[x, y, z]: [f32; 3]| origin + Vector::new(x.into(), y.into(), z.into());
        Bounds { min: place(self.min), max: place(self.max) }
    }

    pub fn side(&self, axis: usize) -> f32 {
        self.max[axis] - self.min[axis]
    }

    pub fn middle(&self, axis: usize) -> f32 {
        0.5 * (self.max[axis] + self.min[axis])
    }

    pub fn girth(&self) -> f32 {
        (0..3).map(|axis| self.side(axis)).sum()
    }

    pub fn longest_axis(&self) -> usize {
        let longer = |a, b| if self.side(a) >= self.side(b) { a } else { b };
        longer(longer(0, 1), 2)
    }

    /// The largest coordinate, which rounding errors are in proportion to.
    pub fn magnitude(&self) -> f32 {
        self.min.iter().chain(&self.max).fold(0.0, |most, value| greater(most, value.abs()))
    }
}

/// Eight boxes, one a lane: `planes[0]` holds the minima and `planes[1]` the maxima, by axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Boxes {
    pub planes: [[Row; 3]; 2],
}

impl Boxes {
    pub const EMPTY: Self = Self { planes: [[Row([FAR; FAN]); 3], [Row([-FAR; FAN]); 3]] };

    #[inline(always)]
    pub fn between<L: Lanes>(min: Vectors<L>, max: Vectors<L>) -> Self {
        let (min, max) = (min.store(), max.store());
        Self { planes: [[min.x, min.y, min.z], [max.x, max.y, max.z]] }
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Extent {
        Extent { min: self.planes[0].map(|row| row.0[lane]), max: self.planes[1].map(|row| row.0[lane]) }
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, extent: &Extent) {
        for axis in 0..3 {
            self.planes[0][axis].0[lane] = extent.min[axis];
            self.planes[1][axis].0[lane] = extent.max[axis];
        }
    }

    #[inline(always)]
    pub fn all(&self) -> Extent {
        // In halves, which compiles to a few whole-row instructions.
        fn reduce(Row(row): &Row, pick: impl Fn(f32, f32) -> f32) -> f32 {
            let half: [f32; 4] = std::array::from_fn(|lane| pick(row[lane], row[lane + 4]));
            pick(pick(half[0], half[2]), pick(half[1], half[3]))
        }
        let [minima, maxima] = &self.planes;
        Extent {
            min: std::array::from_fn(|axis| reduce(&minima[axis], lesser)),
            max: std::array::from_fn(|axis| reduce(&maxima[axis], greater)),
        }
    }
}
