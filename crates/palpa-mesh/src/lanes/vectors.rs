//! Eight vectors at once.

use super::{Lanes, Row};
use std::ops::{Add, Mul, Sub};

/// Added to a squared length, so that one that underflows gives a vector that is too short, never too long.
const LEAST_SQUARE: f32 = 1e-34;

/// Eight vectors, as lanes or as stored rows.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Vectors<L> {
    pub x: L,
    pub y: L,
    pub z: L,
}

impl<L: Lanes> Vectors<L> {
    #[inline(always)]
    pub fn all([x, y, z]: &[f32; 3]) -> Self {
        Self { x: L::all(*x), y: L::all(*y), z: L::all(*z) }
    }

    #[inline(always)]
    pub fn load(rows: &Vectors<Row>) -> Self {
        Self { x: L::load(&rows.x), y: L::load(&rows.y), z: L::load(&rows.z) }
    }

    #[inline(always)]
    pub fn store(self) -> Vectors<Row> {
        Vectors { x: self.x.store(), y: self.y.store(), z: self.z.store() }
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> L {
        self.x * other.x + self.y * other.y + self.z * other.z
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        Self {
            x: self.y * other.z - self.z * other.y,
            y: self.z * other.x - self.x * other.z,
            z: self.x * other.y - self.y * other.x,
        }
    }

    /// Its parts along three axes.
    #[inline(always)]
    pub fn in_frame(self, [x, y, z]: &[Self; 3]) -> Self {
        Self { x: x.dot(self), y: y.dot(self), z: z.dot(self) }
    }

    /// The inverse of that.
    #[inline(always)]
    pub fn out_of_frame(self, [x, y, z]: &[Self; 3]) -> Self {
        *x * self.x + *y * self.y + *z * self.z
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self { x: self.x.abs(), y: self.y.abs(), z: self.z.abs() }
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self { x: self.x.min(other.x), y: self.y.min(other.y), z: self.z.min(other.z) }
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self { x: self.x.max(other.x), y: self.y.max(other.y), z: self.z.max(other.z) }
    }

    /// The nearest point of a box round the origin.
    #[inline(always)]
    pub fn within(self, half: Self) -> Self {
        Self { x: self.x.within(half.x), y: self.y.within(half.y), z: self.z.within(half.z) }
    }

    /// The greatest of its three sizes.
    #[inline(always)]
    pub fn magnitude(self) -> L {
        self.x.abs().max(self.y.abs()).max(self.z.abs())
    }

    /// Of length 1, or less if its square is out of range. Zero stays zero.
    #[inline(always)]
    pub fn unit(self) -> Self {
        self * (L::all(1.0) / (self.dot(self) + L::all(LEAST_SQUARE)).sqrt())
    }

    /// `less` where `one` is below `other`, and `otherwise` elsewhere.
    #[inline(always)]
    pub fn if_below(one: L, other: L, less: Self, otherwise: Self) -> Self {
        Self {
            x: one.if_below(other, less.x, otherwise.x),
            y: one.if_below(other, less.y, otherwise.y),
            z: one.if_below(other, less.z, otherwise.z),
        }
    }

    /// Over all lanes.
    #[inline(always)]
    pub fn sum(self) -> [f32; 3] {
        [self.x.sum(), self.y.sum(), self.z.sum()]
    }
}

impl<L: Lanes> Add for Vectors<L> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y, z: self.z + other.z }
    }
}

impl<L: Lanes> Sub for Vectors<L> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y, z: self.z - other.z }
    }
}

impl<L: Lanes> Mul<L> for Vectors<L> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: L) -> Self {
        Self { x: self.x * factor, y: self.y * factor, z: self.z * factor }
    }
}

impl Vectors<Row> {
    pub const ZERO: Self = Self { x: Row::ZERO, y: Row::ZERO, z: Row::ZERO };

    #[inline(always)]
    pub fn get(&self, lane: usize) -> [f32; 3] {
        [self.x.0[lane], self.y.0[lane], self.z.0[lane]]
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, [x, y, z]: [f32; 3]) {
        self.x.0[lane] = x;
        self.y.0[lane] = y;
        self.z.0[lane] = z;
    }
}

#[inline(always)]
pub(crate) fn shorter<L: Lanes>(one: Vectors<L>, other: Vectors<L>) -> Vectors<L> {
    Vectors::if_below(one.dot(one), other.dot(other), one, other)
}
