//! Eight single-precision numbers at once, portably and in AVX2. Both give the same results, bit for bit.
//!
//! A closure is not compiled for its caller's instructions, so code that is generic over lanes uses plain loops.

#[cfg(target_arch = "x86_64")]
pub(crate) mod avx2;
mod vectors;

pub(crate) use vectors::{Vectors, shorter};

use crate::Vector;
use crate::patch::{LEAF, Patch};
use std::ops::{Add, Div, Mul, Sub};

/// Runs a method that is generic over its lanes with the widest that this processor has.
macro_rules! with_best_lanes {
    ($owner:ident.$method:ident($($argument:expr),*)) => {{
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = $crate::patch::Avx2::detect() {
            return avx2.run(
                #[inline(always)]
                || $owner.$method::<$crate::lanes::avx2::Wide>($($argument),*),
            );
        }
        $owner.$method::<$crate::lanes::Row>($($argument),*)
    }};
}
pub(crate) use with_best_lanes;

pub(crate) trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn all(value: f32) -> Self;
    fn load(row: &Row) -> Self;
    fn store(self) -> Row;

    /// One corner of each of a leaf's triangles, less `origin`, which is taken off in double precision.
    fn corners(patch: &Patch, leaf: usize, corner: usize, origin: &Vector) -> Vectors<Self>;
    /// One point for each lane. Their fourth numbers are padding.
    fn transposed(points: [&[f32; 4]; LEAF]) -> Vectors<Self>;

    /// `less` where this is below `other`, and `otherwise` elsewhere, NaN included.
    fn if_below(self, other: Self, less: Self, otherwise: Self) -> Self;
    /// Both give `other` where this is NaN.
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn abs(self) -> Self;
    fn floor(self) -> Self;
    fn sqrt(self) -> Self;

    /// A bit for each lane that is above `other`.
    fn above(self, other: Self) -> u8;
    fn sum(self) -> f32;
    fn greatest(self) -> f32;

    #[inline(always)]
    fn zero() -> Self {
        Self::all(0.0)
    }

    /// Held between `-limit` and `limit`.
    #[inline(always)]
    fn within(self, limit: Self) -> Self {
        self.min(limit).max(Self::zero() - limit)
    }

    /// -1 where it is negative, and 1 elsewhere.
    #[inline(always)]
    fn sign(self) -> Self {
        self.if_below(Self::zero(), Self::all(-1.0), Self::all(1.0))
    }
}

/// How lanes are stored, and their portable form.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Row(pub [f32; LEAF]);

impl Row {
    pub const ZERO: Self = Self([0.0; LEAF]);

    #[inline(always)]
    fn from_fn(value: impl Fn(usize) -> f32) -> Self {
        Self(std::array::from_fn(value))
    }

    /// In the order in which halving a register takes them.
    #[inline(always)]
    fn reduce(self, join: impl Fn(f32, f32) -> f32) -> f32 {
        let [a, b, c, d, e, f, g, h] = self.0;
        join(join(join(a, e), join(c, g)), join(join(b, f), join(d, h)))
    }
}

impl Lanes for Row {
    #[inline(always)]
    fn all(value: f32) -> Self {
        Self([value; LEAF])
    }

    #[inline(always)]
    fn load(row: &Row) -> Self {
        *row
    }

    #[inline(always)]
    fn store(self) -> Row {
        self
    }

    #[inline(always)]
    fn corners(patch: &Patch, leaf: usize, corner: usize, origin: &Vector) -> Vectors<Self> {
        let mut corners = Vectors::ZERO;
        for lane in 0..LEAF {
            corners.set(lane, (patch.corners(leaf * LEAF + lane)[corner] - origin).cast().into());
        }
        corners
    }

    #[inline(always)]
    fn transposed(points: [&[f32; 4]; LEAF]) -> Vectors<Self> {
        let along = |axis: usize| Self::from_fn(|lane| points[lane][axis]);
        Vectors { x: along(0), y: along(1), z: along(2) }
    }

    #[inline(always)]
    fn if_below(self, other: Self, less: Self, otherwise: Self) -> Self {
        Self::from_fn(|lane| if self.0[lane] < other.0[lane] { less.0[lane] } else { otherwise.0[lane] })
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.if_below(other, self, other)
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        other.if_below(self, self, other)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(self.0.map(f32::abs))
    }

    #[inline(always)]
    fn floor(self) -> Self {
        Self(self.0.map(f32::floor))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(self.0.map(f32::sqrt))
    }

    #[inline(always)]
    fn above(self, other: Self) -> u8 {
        (0..LEAF).map(|lane| u8::from(self.0[lane] > other.0[lane]) << lane).sum()
    }

    #[inline(always)]
    fn sum(self) -> f32 {
        self.reduce(|a, b| a + b)
    }

    #[inline(always)]
    fn greatest(self) -> f32 {
        self.reduce(|a, b| if a > b { a } else { b })
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Row {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(|lane| self.0[lane].$method(other.0[lane]))
            }
        }
    )*};
}
lane_by_lane!(Add add, Sub sub, Mul mul, Div div);
