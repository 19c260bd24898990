//! The kernels in AVX2. They compute exactly what the portable ones do.

use super::{Kernels, Sweep};
use crate::Vector;
use crate::io::limits;
use crate::patch::sieve::LineSieve;
use crate::patch::{Boxes, Extent, FAN, LEAF, Patch};
use std::arch::x86_64::*;
use std::mem::{MaybeUninit, transmute};

/// Proof that the processor has AVX2.
#[derive(Clone, Copy)]
pub(in crate::patch) struct Avx2(());

impl Avx2 {
    #[inline]
    pub fn detect() -> Option<Self> {
        is_x86_feature_detected!("avx2").then_some(Self(()))
    }

    /// Runs `work`, compiling what it inlines for AVX2.
    #[inline]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2")]
        fn inner<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` exists only where AVX2 does.
        unsafe { inner(work) }
    }
}

impl Kernels for Avx2 {
    #[inline(always)]
    fn test<const BALL: bool>(self, boxes: &Boxes, sweep: &Sweep) -> (u32, [f32; FAN]) {
        // SAFETY: `self` exists only where AVX2 does; each load reads one whole array of eight.
        unsafe {
            let zero = _mm256_setzero_ps();
            let (mut near, mut far, mut gap) = (_mm256_set1_ps(sweep.from), _mm256_set1_ps(sweep.to), zero);
            for axis in 0..3 {
                let (side, scale) =
                    (sweep.entry_side[axis] & 1, _mm256_set1_ps(sweep.inverse_direction[axis]));
                let entry = _mm256_loadu_ps(boxes.planes[side][axis].as_ptr());
                let exit = _mm256_loadu_ps(boxes.planes[1 - side][axis].as_ptr());
                let entry = _mm256_sub_ps(entry, _mm256_set1_ps(sweep.entry_origin[axis]));
                let exit = _mm256_sub_ps(exit, _mm256_set1_ps(sweep.exit_origin[axis]));
                near = _mm256_max_ps(near, _mm256_mul_ps(entry, scale));
                far = _mm256_min_ps(far, _mm256_mul_ps(exit, scale));
                if BALL {
                    let center = _mm256_set1_ps(sweep.center[axis]);
                    let below = _mm256_sub_ps(_mm256_loadu_ps(boxes.planes[0][axis].as_ptr()), center);
                    let above = _mm256_sub_ps(center, _mm256_loadu_ps(boxes.planes[1][axis].as_ptr()));
                    let outside = _mm256_max_ps(_mm256_max_ps(below, above), zero);
                    gap = _mm256_add_ps(gap, _mm256_mul_ps(outside, outside));
                }
            }
            let mut meets = _mm256_cmp_ps::<_CMP_LE_OQ>(near, far);
            if BALL {
                meets = _mm256_and_ps(
                    meets,
                    _mm256_cmp_ps::<_CMP_LE_OQ>(gap, _mm256_set1_ps(sweep.radius_squared)),
                );
            }
            let distances = _mm256_max_ps(near, _mm256_sub_ps(zero, far));
            (_mm256_movemask_ps(meets) as u32, transmute::<__m256, [f32; FAN]>(distances))
        }
    }

    #[inline(always)]
    fn encircling(self, patch: &Patch, leaf: usize, line: &LineSieve) -> u32 {
        // SAFETY: `self` exists only where AVX2 does.
        unsafe { encircling(patch, leaf, line) }
    }

    #[inline]
    fn refit(self, patch: &mut Patch, source: Option<&[Vector]>, origin: &Vector) -> Option<Extent> {
        // SAFETY: `self` exists only where AVX2 does.
        unsafe { refit(patch, source, origin) }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn encircling(patch: &Patch, leaf: usize, line: &LineSieve) -> u32 {
    let (all, coordinates) = (|value| _mm256_set1_pd(value), patch.positions.as_ptr().cast::<f64>());
    // One corner of four triangles, one a lane, in the view down the line.
    let see = |triangles: &[[u8; 3]; 4], corner: usize| {
        let at =
            |lane: usize, axis: usize| coordinates.wrapping_add(3 * triangles[lane][corner] as usize + axis);
        // SAFETY: a topology's corners index its patch's positions, and each load stays within one.
        let pairs = |axis| unsafe {
            (_mm256_loadu2_m128d(at(2, axis), at(0, axis)), _mm256_loadu2_m128d(at(3, axis), at(1, axis)))
        };
        let ((even_xy, odd_xy), (even_yz, odd_yz)) = (pairs(0), pairs(1));
        let x = _mm256_sub_pd(_mm256_unpacklo_pd(even_xy, odd_xy), all(line.position[0]));
        let y = _mm256_sub_pd(_mm256_unpackhi_pd(even_xy, odd_xy), all(line.position[1]));
        let z = _mm256_sub_pd(_mm256_unpackhi_pd(even_yz, odd_yz), all(line.position[2]));
        let weigh = |[a, b, c]: [f64; 3]| {
            let level = _mm256_add_pd(_mm256_mul_pd(all(a), x), _mm256_mul_pd(all(b), y));
            _mm256_add_pd(level, _mm256_mul_pd(all(c), z))
        };
        [weigh(line.view[0]), weigh(line.view[1])]
    };
    let is_clockwise = |a: [__m256d; 2], b: [__m256d; 2]| {
        let turn = _mm256_sub_pd(_mm256_mul_pd(a[0], b[1]), _mm256_mul_pd(a[1], b[0]));
        _mm256_cmp_pd::<_CMP_LT_OQ>(turn, all(line.least_turn))
    };
    let mut mask = 0;
    for half in 0..2 {
        let triangles = &patch.topology.corners.as_chunks().0[2 * (leaf % FAN) + half];
        let (a, b, c) = (see(triangles, 0), see(triangles, 1), see(triangles, 2));
        let any = _mm256_or_pd(_mm256_or_pd(is_clockwise(a, b), is_clockwise(b, c)), is_clockwise(c, a));
        mask |= (_mm256_movemask_pd(any) as u32 ^ 0xF) << (4 * half);
    }
    mask
}

#[target_feature(enable = "avx2")]
fn refit(patch: &mut Patch, source: Option<&[Vector]>, origin: &Vector) -> Option<Extent> {
    let load = |p: &Vector| _mm256_set_pd(0.0, p.z, p.y, p.x);
    let (origin, limit, sign) = (load(origin), _mm256_set1_pd(limits::COORDINATE), _mm256_set1_pd(-0.0));
    let mut unusable = _mm256_setzero_pd();
    // Each vertex beside its own negation, so that one minimum gives both corners of a box.
    let mut points = [MaybeUninit::<__m256>::uninit(); 256];
    let topology = &*patch.topology;
    assert_eq!(patch.positions.len(), topology.vertices.len());
    for ((position, &vertex), point) in patch.positions.iter_mut().zip(&topology.vertices).zip(&mut points) {
        let value = source.map_or(*position, |source| source[vertex as usize]);
        *position = value;
        let wide = load(&value);
        unusable = _mm256_or_pd(unusable, _mm256_cmp_pd::<_CMP_NLE_UQ>(_mm256_andnot_pd(sign, wide), limit));
        let narrow = _mm256_cvtpd_ps(_mm256_sub_pd(wide, origin));
        point.write(_mm256_set_m128(_mm_xor_ps(narrow, _mm_set1_ps(-0.0)), narrow));
    }
    // SAFETY: a topology's corners index its own vertices, all of which were written above.
    let point = |corner: u8| unsafe { points[corner as usize].assume_init() };
    let empty = _mm256_set1_ps(Extent::EMPTY.min[0]);
    let mut rows = [empty; FAN];
    let leaves = topology.corners.as_chunks::<LEAF>().0.iter().take((topology.len as usize).div_ceil(LEAF));
    for (leaf, (row, triangles)) in rows.iter_mut().zip(leaves).enumerate() {
        let mut least = [empty; 3];
        let mut take = |&[a, b, c]: &[u8; 3]| {
            least[0] = _mm256_min_ps(least[0], point(a));
            least[1] = _mm256_min_ps(least[1], point(b));
            least[2] = _mm256_min_ps(least[2], point(c));
        };
        if topology.leaf_vertices.overflowing >> leaf & 1 == 0 {
            topology.leaf_vertices.lists[leaf].as_chunks().0.iter().for_each(&mut take);
        } else {
            triangles.iter().for_each(&mut take);
        }
        *row = _mm256_min_ps(_mm256_min_ps(least[0], least[1]), least[2]);
    }

    // Transposes eight rows of (min, -, -max, -) into one row a plane.
    let quad = |[a, b, c, d]: [__m256; 4]| {
        let (xy, other_xy) = (_mm256_unpacklo_ps(a, b), _mm256_unpacklo_ps(c, d));
        let z = _mm256_shuffle_ps::<0x44>(_mm256_unpackhi_ps(a, b), _mm256_unpackhi_ps(c, d));
        [_mm256_shuffle_ps::<0x44>(xy, other_xy), _mm256_shuffle_ps::<0xEE>(xy, other_xy), z]
    };
    let (low, high) =
        (quad([rows[0], rows[1], rows[2], rows[3]]), quad([rows[4], rows[5], rows[6], rows[7]]));
    // SAFETY: eight floats either way.
    let lanes = |row: __m256| unsafe { transmute::<__m256, [f32; FAN]>(row) };
    for axis in 0..3 {
        let negated = _mm256_permute2f128_ps::<0x31>(low[axis], high[axis]);
        patch.leaves.planes[0][axis] = lanes(_mm256_permute2f128_ps::<0x20>(low[axis], high[axis]));
        patch.leaves.planes[1][axis] = lanes(_mm256_xor_ps(negated, _mm256_set1_ps(-0.0)));
    }
    let all = lanes(rows.into_iter().fold(empty, |all, row| _mm256_min_ps(all, row)));
    let extent = Extent { min: [all[0], all[1], all[2]], max: [-all[4], -all[5], -all[6]] };
    (_mm256_movemask_pd(unusable) == 0).then_some(extent)
}
