//! Lanes in two AVX2 registers. Name this type only in work that [`Avx2::run`] runs: every `unsafe` block
//! here rests on that.
//!
//! [`Avx2::run`]: crate::patch::Avx2::run

use super::{Lanes, Row, Vectors};
use crate::patch::{FAN, LEAF, Patch};
use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::{Add, Div, Mul, Sub};

#[derive(Clone, Copy)]
pub(in crate::near) struct Wide([__m256d; 2]);

/// Applies an instruction to the low halves of its arguments, and to the high ones.
macro_rules! halves {
    ($instruction:expr, $($lanes:expr),*) => {
        // SAFETY: the processor has AVX2.
        unsafe { Wide([$instruction($($lanes.0[0]),*), $instruction($($lanes.0[1]),*)]) }
    };
}

impl Lanes for Wide {
    #[inline(always)]
    fn all(value: f64) -> Self {
        // SAFETY: the processor has AVX2.
        Self([unsafe { _mm256_set1_pd(value) }; 2])
    }

    #[inline(always)]
    fn load(row: &Row) -> Self {
        // SAFETY: eight floats either way.
        Self(unsafe { transmute::<[f64; LEAF], [__m256d; 2]>(row.0) })
    }

    #[inline(always)]
    fn widen(singles: &[f32; LEAF]) -> Self {
        // SAFETY: the processor has AVX2, and it is eight floats either way.
        unsafe {
            let [low, high] = transmute::<[f32; LEAF], [__m128; 2]>(*singles);
            Self([_mm256_cvtps_pd(low), _mm256_cvtps_pd(high)])
        }
    }

    #[inline(always)]
    fn store(self) -> Row {
        // SAFETY: eight floats either way.
        Row(unsafe { transmute::<[__m256d; 2], [f64; LEAF]>(self.0) })
    }

    #[inline(always)]
    fn corners(patch: &Patch, leaf: usize, corner: usize) -> Vectors<Self> {
        let low = four_corners(patch, 2 * (leaf % FAN), corner);
        let high = four_corners(patch, 2 * (leaf % FAN) + 1, corner);
        Vectors { x: Self([low[0], high[0]]), y: Self([low[1], high[1]]), z: Self([low[2], high[2]]) }
    }

    #[inline(always)]
    fn if_below(self, other: Self, less: Self, otherwise: Self) -> Self {
        let is_below = halves!(_mm256_cmp_pd::<_CMP_LT_OQ>, self, other);
        halves!(_mm256_blendv_pd, otherwise, less, is_below)
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        halves!(_mm256_min_pd, self, other)
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        halves!(_mm256_max_pd, self, other)
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        halves!(_mm256_sqrt_pd, self)
    }

    #[inline(always)]
    fn positive(self) -> u64 {
        let zero = Self::all(0.0);
        let Self([low, high]) = halves!(_mm256_cmp_pd::<_CMP_LT_OQ>, zero, self);
        // SAFETY: the processor has AVX2.
        unsafe { (_mm256_movemask_pd(low) | _mm256_movemask_pd(high) << 4) as u64 }
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        // SAFETY: the processor has AVX2.
        unsafe {
            let four = _mm256_add_pd(self.0[0], self.0[1]);
            let two = _mm_add_pd(_mm256_castpd256_pd128(four), _mm256_extractf128_pd::<1>(four));
            _mm_cvtsd_f64(_mm_add_sd(two, _mm_unpackhi_pd(two, two)))
        }
    }

    #[inline(always)]
    fn greatest(self) -> f64 {
        // SAFETY: the processor has AVX2.
        unsafe {
            let four = _mm256_max_pd(self.0[0], self.0[1]);
            let two = _mm_max_pd(_mm256_castpd256_pd128(four), _mm256_extractf128_pd::<1>(four));
            _mm_cvtsd_f64(_mm_max_sd(two, _mm_unpackhi_pd(two, two)))
        }
    }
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
                halves!($instruction, self, other)
            }
        }
    )*};
}
operators!(Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd, Div div _mm256_div_pd);
