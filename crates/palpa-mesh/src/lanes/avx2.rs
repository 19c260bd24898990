//! Lanes in one AVX2 register. Name this type only in work that [`Avx2::run`] runs: every `unsafe` block
//! here rests on that.
//!
//! [`Avx2::run`]: crate::patch::Avx2::run

use super::{Lanes, Row, Vectors};
use crate::Vector;
use crate::patch::{FAN, LEAF, Patch};
use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::{Add, Div, Mul, Sub};

#[derive(Clone, Copy)]
pub(crate) struct Wide(__m256);

macro_rules! wide {
    ($instruction:expr) => {
        // SAFETY: the processor has AVX2.
        Wide(unsafe { $instruction })
    };
}

impl Lanes for Wide {
    #[inline(always)]
    fn all(value: f32) -> Self {
        wide!(_mm256_set1_ps(value))
    }

    #[inline(always)]
    fn load(row: &Row) -> Self {
        // SAFETY: eight floats either way.
        Self(unsafe { transmute::<[f32; LEAF], __m256>(row.0) })
    }

    #[inline(always)]
    fn store(self) -> Row {
        // SAFETY: eight floats either way.
        Row(unsafe { transmute::<__m256, [f32; LEAF]>(self.0) })
    }

    #[inline(always)]
    fn corners(patch: &Patch, leaf: usize, corner: usize, origin: &Vector) -> Vectors<Self> {
        let low = four_corners(patch, 2 * (leaf % FAN), corner);
        let high = four_corners(patch, 2 * (leaf % FAN) + 1, corner);
        Vectors {
            x: narrowed(low[0], high[0], origin.x),
            y: narrowed(low[1], high[1], origin.y),
            z: narrowed(low[2], high[2], origin.z),
        }
    }

    #[inline(always)]
    fn transposed(points: [&[f32; 4]; LEAF]) -> Vectors<Self> {
        // SAFETY: the processor has AVX2, and each load reads one whole array of four.
        unsafe {
            let a = _mm256_loadu2_m128(points[4].as_ptr(), points[0].as_ptr());
            let b = _mm256_loadu2_m128(points[5].as_ptr(), points[1].as_ptr());
            let c = _mm256_loadu2_m128(points[6].as_ptr(), points[2].as_ptr());
            let d = _mm256_loadu2_m128(points[7].as_ptr(), points[3].as_ptr());
            let xy = [_mm256_unpacklo_ps(a, b), _mm256_unpacklo_ps(c, d)];
            let zw = [_mm256_unpackhi_ps(a, b), _mm256_unpackhi_ps(c, d)];
            Vectors {
                x: Self(_mm256_shuffle_ps::<0x44>(xy[0], xy[1])),
                y: Self(_mm256_shuffle_ps::<0xEE>(xy[0], xy[1])),
                z: Self(_mm256_shuffle_ps::<0x44>(zw[0], zw[1])),
            }
        }
    }

    #[inline(always)]
    fn if_below(self, other: Self, less: Self, otherwise: Self) -> Self {
        wide!(_mm256_blendv_ps(otherwise.0, less.0, _mm256_cmp_ps::<_CMP_LT_OQ>(self.0, other.0)))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        wide!(_mm256_min_ps(self.0, other.0))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        wide!(_mm256_max_ps(self.0, other.0))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        wide!(_mm256_andnot_ps(_mm256_set1_ps(-0.0), self.0))
    }

    #[inline(always)]
    fn floor(self) -> Self {
        wide!(_mm256_floor_ps(self.0))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        wide!(_mm256_sqrt_ps(self.0))
    }

    #[inline(always)]
    fn above(self, other: Self) -> u8 {
        // SAFETY: the processor has AVX2.
        unsafe { _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_GT_OQ>(self.0, other.0)) as u8 }
    }

    #[inline(always)]
    fn sum(self) -> f32 {
        // SAFETY: the processor has AVX2.
        unsafe {
            let four = _mm_add_ps(_mm256_castps256_ps128(self.0), _mm256_extractf128_ps::<1>(self.0));
            let two = _mm_add_ps(four, _mm_movehl_ps(four, four));
            _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)))
        }
    }

    #[inline(always)]
    fn greatest(self) -> f32 {
        // SAFETY: the processor has AVX2.
        unsafe {
            let four = _mm_max_ps(_mm256_castps256_ps128(self.0), _mm256_extractf128_ps::<1>(self.0));
            let two = _mm_max_ps(four, _mm_movehl_ps(four, four));
            _mm_cvtss_f32(_mm_max_ss(two, _mm_movehdup_ps(two)))
        }
    }
}

/// Eight doubles, less `origin`.
#[inline(always)]
fn narrowed(low: __m256d, high: __m256d, origin: f64) -> Wide {
    wide!({
        let origin = _mm256_set1_pd(origin);
        _mm256_set_m128(
            _mm256_cvtpd_ps(_mm256_sub_pd(high, origin)),
            _mm256_cvtpd_ps(_mm256_sub_pd(low, origin)),
        )
    })
}

/// The x, y and z of one corner of four triangles.
#[inline(always)]
fn four_corners(patch: &Patch, four: usize, corner: usize) -> [__m256d; 3] {
    let triangles: &[[u8; 3]; 4] = &patch.topology.corners.as_chunks().0[four];
    let coordinates = patch.positions.as_ptr().cast::<f64>();
    let at = |lane: usize, axis: usize| coordinates.wrapping_add(3 * triangles[lane][corner] as usize + axis);
    // SAFETY: the processor has AVX2; corners index their patch's positions, and each load stays within one.
    unsafe {
        let even_xy = _mm256_loadu2_m128d(at(2, 0), at(0, 0));
        let odd_xy = _mm256_loadu2_m128d(at(3, 0), at(1, 0));
        let even_yz = _mm256_loadu2_m128d(at(2, 1), at(0, 1));
        let odd_yz = _mm256_loadu2_m128d(at(3, 1), at(1, 1));
        [
            _mm256_unpacklo_pd(even_xy, odd_xy),
            _mm256_unpackhi_pd(even_xy, odd_xy),
            _mm256_unpackhi_pd(even_yz, odd_yz),
        ]
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident $instruction:ident),*) => {$(
        impl $operator for Wide {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                wide!($instruction(self.0, other.0))
            }
        }
    )*};
}
operators!(Add add _mm256_add_ps, Sub sub _mm256_sub_ps, Mul mul _mm256_mul_ps, Div div _mm256_div_ps);
