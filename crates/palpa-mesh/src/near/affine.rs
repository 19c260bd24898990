//! Maps between frames.

use crate::Vector;
use nalgebra::Matrix3;

/// A linear map, and then a shift.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Affine {
    pub linear: Matrix3<f64>,
    pub shift: Vector,
}

impl Affine {
    /// A point's image.
    #[inline(always)]
    pub fn apply(&self, point: &Vector) -> Vector {
        self.turn(point) + self.shift
    }

    /// A vector's image. It is written out, since a general product of matrices is not always inlined.
    #[inline(always)]
    pub fn turn(&self, vector: &Vector) -> Vector {
        let [a, b, c] = &self.linear.data.0;
        let &[x, y, z] = &vector.data.0[0];
        Vector::new(
            a[0] * x + b[0] * y + c[0] * z,
            a[1] * x + b[1] * y + c[1] * z,
            a[2] * x + b[2] * y + c[2] * z,
        )
    }

    /// The map that does `first`, and then this.
    #[inline(always)]
    #[must_use]
    pub fn after(&self, first: &Self) -> Self {
        let [a, b, c] = first.linear.data.0;
        let columns = [self.turn(&a.into()).into(), self.turn(&b.into()).into(), self.turn(&c.into()).into()];
        Self { linear: columns.into(), shift: self.apply(&first.shift) }
    }

    /// The inverse, if this only turns and moves.
    #[inline(always)]
    #[must_use]
    pub fn rigid_inverse(&self) -> Self {
        let [a, b, c] = self.linear.data.0;
        let linear = [[a[0], b[0], c[0]], [a[1], b[1], c[1]], [a[2], b[2], c[2]]].into();
        let back = Self { linear, shift: Vector::zeros() };
        Self { shift: -back.turn(&self.shift), ..back }
    }
}
