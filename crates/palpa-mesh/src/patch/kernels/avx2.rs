//! The kernels in AVX2. They compute exactly what the portable ones do.

use super::{Kernels, Sweep};
use crate::Vector;
use crate::patch::gather::{Positions, Source};
use crate::patch::sieve::LineSieve;
use crate::patch::{Boxes, Extent, FAN, LEAF, Patch};
use palpa_core::limits;
use palpa_core::limits::is_usable;
use std::arch::x86_64::*;
use std::mem::{MaybeUninit, transmute};

/// Proof that the processor has AVX2.
#[derive(Clone, Copy)]
pub(crate) struct Avx2(());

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
    fn test(self, boxes: &Boxes, sweep: &Sweep) -> (u32, [f32; FAN]) {
        // SAFETY: `self` exists only where AVX2 does; each load reads one whole array of eight.
        unsafe {
            let zero = _mm256_setzero_ps();
            let (mut near, mut far) = (_mm256_set1_ps(sweep.from), _mm256_set1_ps(sweep.to));
            for axis in 0..3 {
                let (side, scale) =
                    (sweep.entry_side[axis] & 1, _mm256_set1_ps(sweep.inverse_direction[axis]));
                let entry = _mm256_loadu_ps(boxes.planes[side][axis].as_ptr());
                let exit = _mm256_loadu_ps(boxes.planes[1 - side][axis].as_ptr());
                let entry = _mm256_sub_ps(entry, _mm256_set1_ps(sweep.entry_origin[axis]));
                let exit = _mm256_sub_ps(exit, _mm256_set1_ps(sweep.exit_origin[axis]));
                near = _mm256_max_ps(near, _mm256_mul_ps(entry, scale));
                far = _mm256_min_ps(far, _mm256_mul_ps(exit, scale));
            }
            let meets = _mm256_cmp_ps::<_CMP_LE_OQ>(near, far);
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
    fn refit(self, patch: &mut Patch, source: Option<Source>, origin: &Vector) -> Option<Extent> {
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
fn refit(patch: &mut Patch, source: Option<Source>, origin: &Vector) -> Option<Extent> {
    let mut points = [MaybeUninit::<__m128>::uninit(); 256];
    let sum = narrow(&mut patch.positions, source, origin, &mut points);
    // Row `k` holds the corner of leaf `k` in its low half, and that of leaf `k + 4` in its high half.
    let (mut minima, mut maxima) = ([_mm256_setzero_ps(); FAN / 2], [_mm256_setzero_ps(); FAN / 2]);
    // `size` is how many bytes one step of an index stands for.
    let bound = |low: &[u8], high: &[u8], size: usize| {
        let at = |index: u8| points.as_ptr().wrapping_byte_add(index as usize * size).cast::<f32>();
        // SAFETY: corners and leaves' lists index a patch's own vertices, and `narrow` wrote them all.
        let pair = |place: usize| unsafe { _mm256_loadu2_m128(at(high[place]), at(low[place])) };
        (1..low.len())
            .map(pair)
            .fold((pair(0), pair(0)), |(min, max), pair| (_mm256_min_ps(min, pair), _mm256_max_ps(max, pair)))
    };
    for low in 0..FAN / 2 {
        let high = low + FAN / 2;
        (minima[low], maxima[low]) =
            match source.filter(|source| source.leaves.overflowing >> low & 0x11 == 0) {
                Some(source) => {
                    bound(&source.leaves.doubled[low], &source.leaves.doubled[high], size_of::<__m128>() / 2)
                }
                None => {
                    let leaves = patch.topology.corners.as_chunks::<LEAF>().0;
                    bound(leaves[low].as_flattened(), leaves[high].as_flattened(), size_of::<__m128>())
                }
            };
    }
    patch.leaves.planes = [transposed(minima), transposed(maxima)];
    for leaf in source.map_or_else(|| patch.len().div_ceil(LEAF), |source| source.leaves.count.into())..FAN {
        patch.leaves.set(leaf, &Extent::EMPTY);
    }

    // Leaves beyond the last repeat its last triangle, so they change no union.
    let min = _mm256_min_ps(_mm256_min_ps(minima[0], minima[1]), _mm256_min_ps(minima[2], minima[3]));
    let max = _mm256_max_ps(_mm256_max_ps(maxima[0], maxima[1]), _mm256_max_ps(maxima[2], maxima[3]));
    let min = _mm_min_ps(_mm256_castps256_ps128(min), _mm256_extractf128_ps::<1>(min));
    let max = _mm_max_ps(_mm256_castps256_ps128(max), _mm256_extractf128_ps::<1>(max));
    // Zero times the sum is NaN unless all was finite.
    let furthest =
        _mm_add_ps(_mm_max_ps(max, _mm_sub_ps(_mm_setzero_ps(), min)), _mm_mul_ps(sum, _mm_setzero_ps()));
    let room = _mm_set1_ps((0.5 * limits::COORDINATE - origin.abs().sum()) as f32);
    let is_plainly_usable = _mm_movemask_ps(_mm_cmplt_ps(furthest, room)) == 0xF;
    // SAFETY: four floats either way.
    let [[a, b, c, _], [x, y, z, _]] = unsafe { transmute::<[__m128; 2], [[f32; 4]; 2]>([min, max]) };
    (is_plainly_usable || patch.positions.iter().all(is_usable))
        .then_some(Extent { min: [a, b, c], max: [x, y, z] })
}

/// Writes each position to `points`, in single precision and relative to `origin`, first copying it from
/// `source` if there is one. Returns their sum, in which a NaN shows.
#[inline]
#[target_feature(enable = "avx2")]
fn narrow(
    positions: &mut [Vector],
    source: Option<Source>,
    origin: &Vector,
    points: &mut [MaybeUninit<__m128>; 256],
) -> __m128 {
    // SAFETY: the mask keeps the load to the vector's three coordinates.
    let load = |p: &Vector| unsafe { _mm256_maskload_pd(p.as_ptr(), _mm256_set_epi64x(0, -1, -1, -1)) };
    let (origin, mut sum, points) = (load(origin), _mm_setzero_ps(), &mut points[..positions.len()]);
    let mut put = |point: &mut MaybeUninit<__m128>, position: __m256d| {
        sum = _mm_add_ps(sum, *point.write(_mm256_cvtpd_ps(_mm256_sub_pd(position, origin))));
    };
    let Some(source) = source else {
        points.iter_mut().zip(&*positions).for_each(|(point, position)| put(point, load(position)));
        return sum;
    };
    let last = positions.len() - 1;
    let mut copy = |at: usize, position: __m256d| {
        // SAFETY: `at` is before the last, so the fourth lane lands in the next position, which is written later.
        unsafe { _mm256_storeu_pd(positions.as_mut_ptr().add(at).cast(), position) };
        // SAFETY: there are as many points as positions.
        put(unsafe { points.get_unchecked_mut(at) }, position);
    };
    let vertices = source.vertices[..last].iter().map(|&vertex| vertex as usize).enumerate();
    match source.positions {
        Positions::Double(all) => {
            // SAFETY: a source's vertices index its positions. Unchecked, the loop unrolls.
            vertices.for_each(|(at, vertex)| copy(at, load(unsafe { all.get_unchecked(vertex) })));
        }
        Positions::Single(all) => {
            let mask = _mm_set_epi32(0, -1, -1, -1);
            // SAFETY: as above, and the mask keeps the load to the three coordinates.
            let load = |vertex| unsafe { _mm_maskload_ps(all.as_ptr().add(vertex).cast(), mask) };
            vertices.for_each(|(at, vertex)| copy(at, _mm256_cvtps_pd(load(vertex))));
        }
    }
    positions[last] = source.positions.get(source.vertices[last] as usize);
    put(&mut points[last], load(&positions[last]));
    sum
}

/// Turns four pairs of points into one row an axis.
#[inline]
#[target_feature(enable = "avx2")]
fn transposed([a, b, c, d]: [__m256; FAN / 2]) -> [[f32; FAN]; 3] {
    let (xy, other_xy) = (_mm256_unpacklo_ps(a, b), _mm256_unpacklo_ps(c, d));
    let z = _mm256_shuffle_ps::<0x44>(_mm256_unpackhi_ps(a, b), _mm256_unpackhi_ps(c, d));
    let rows = [_mm256_shuffle_ps::<0x44>(xy, other_xy), _mm256_shuffle_ps::<0xEE>(xy, other_xy), z];
    // SAFETY: three times eight floats either way.
    unsafe { transmute::<[__m256; 3], [[f32; FAN]; 3]>(rows) }
}
