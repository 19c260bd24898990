//! The inner loops, which test eight boxes or triangles and write eight boxes, portably and in AVX2.

use super::boxes::{greater, lesser};
use super::gather::Source;
use super::sieve::LineSieve;
use super::{Boxes, Extent, FAN, LEAF, Patch};
use crate::Vector;

pub(super) const CACHE_LINE: usize = 64;

/// A search, in the boxes' own coordinates and already widened for rounding.
#[derive(Clone, Copy)]
pub(super) struct Sweep {
    /// For each axis, which of a box's planes the line enters by.
    pub entry_side: [usize; 3],
    /// The origin, moved by the radius toward the entry and the exit planes.
    pub entry_origin: [f32; 3],
    pub exit_origin: [f32; 3],
    pub inverse_direction: [f32; 3],
    pub from: f32,
    pub to: f32,
}

pub(super) trait Kernels: Copy {
    /// A bit for each box that the sweep may meet, and each box's least distance along the line.
    fn test(self, boxes: &Boxes, sweep: &Sweep) -> (u32, [f32; FAN]);

    /// A bit for each triangle of a leaf none of whose edges surely passes the line clockwise.
    fn encircling(self, patch: &Patch, leaf: usize, line: &LineSieve) -> u32;

    /// Writes the bounds of a patch's leaves and returns their union. With `source`, it first copies
    /// the patch's vertices from there. `None` means that a position is not usable.
    fn refit(self, patch: &mut Patch, source: Option<Source>, origin: &Vector) -> Option<Extent>;
}

#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Kernels for Portable {
    #[inline(always)]
    fn test(self, boxes: &Boxes, sweep: &Sweep) -> (u32, [f32; FAN]) {
        let (mut near, mut far) = ([sweep.from; FAN], [sweep.to; FAN]);
        for axis in 0..3 {
            let (side, scale) = (sweep.entry_side[axis] & 1, sweep.inverse_direction[axis]);
            for lane in 0..FAN {
                let plane = |side: usize| boxes.planes[side][axis][lane];
                near[lane] = greater(near[lane], (plane(side) - sweep.entry_origin[axis]) * scale);
                far[lane] = lesser(far[lane], (plane(1 - side) - sweep.exit_origin[axis]) * scale);
            }
        }
        let meets = |lane: usize| near[lane] <= far[lane];
        let mask = (0..FAN).map(|lane| u32::from(meets(lane)) << lane).sum();
        (mask, std::array::from_fn(|lane| greater(near[lane], -far[lane])))
    }

    fn encircling(self, patch: &Patch, leaf: usize, line: &LineSieve) -> u32 {
        let see = |corner: Vector| {
            let offset = corner - Vector::from(line.position);
            line.view.map(|[x, y, z]| x * offset.x + y * offset.y + z * offset.z)
        };
        let is_clockwise = |a: [f64; 2], b: [f64; 2]| a[0] * b[1] - a[1] * b[0] < line.least_turn;
        let keeps = |lane: usize| {
            let [a, b, c] = patch.corners(leaf * LEAF + lane).map(see);
            !(is_clockwise(a, b) | is_clockwise(b, c) | is_clockwise(c, a))
        };
        (0..LEAF).map(|lane| u32::from(keeps(lane)) << lane).sum()
    }

    fn refit(self, patch: &mut Patch, source: Option<Source>, origin: &Vector) -> Option<Extent> {
        if let Some(source) = source {
            for (position, &vertex) in patch.positions.iter_mut().zip(source.vertices) {
                *position = source.positions.get(vertex as usize);
            }
        }
        patch.leaves = Boxes::EMPTY;
        let leaves = patch.topology.corners.chunks_exact(LEAF).take(patch.len().div_ceil(LEAF));
        for (lane, triangles) in leaves.enumerate() {
            let extent = triangles.as_flattened().iter().fold(Extent::EMPTY, |extent, &corner| {
                let point = (patch.positions[corner as usize] - origin).cast::<f32>().into();
                extent.union(&Extent { min: point, max: point })
            });
            patch.leaves.set(lane, &extent);
        }
        patch.positions.iter().all(palpa_core::limits::is_usable).then(|| patch.leaves.all())
    }
}

/// Starts loading the cache line at an address. It does nothing where we know no way to.
#[inline(always)]
pub(crate) fn prefetch_line<T>(_address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and every x86-64 processor has it.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}

/// Starts loading all of a value.
#[inline(always)]
pub(crate) fn prefetch<T: ?Sized>(value: &T) {
    let start = std::ptr::from_ref(value).cast::<u8>();
    (0..(size_of_val(value) + start.addr() % CACHE_LINE).div_ceil(CACHE_LINE))
        .for_each(|line| prefetch_line(start.wrapping_add(CACHE_LINE * line)));
}

/// Runs `work`, compiling what it inlines for the best instructions that this processor has.
#[inline(always)]
pub fn accelerated<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = avx2::Avx2::detect() {
        return avx2.run(work);
    }
    work()
}

/// [`Kernels::encircling`] by the best means that this processor has.
#[inline(always)]
pub(super) fn encircling(patch: &Patch, leaf: usize, line: &LineSieve) -> u32 {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = avx2::Avx2::detect() {
        return avx2.encircling(patch, leaf, line);
    }
    Portable.encircling(patch, leaf, line)
}

/// [`Kernels::refit`] by the best means that this processor has.
#[inline]
pub(super) fn refit(patch: &mut Patch, source: Option<Source>, origin: &Vector) -> Option<Extent> {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = avx2::Avx2::detect() {
        return avx2.refit(patch, source, origin);
    }
    Portable.refit(patch, source, origin)
}

#[cfg(target_arch = "x86_64")]
pub(super) mod avx2;

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use super::super::box_test::{Capsule, prepare};
    use super::super::gather::{LeafVertices, Positions};
    use super::*;
    use crate::{Mesh, MeshData, shapes};
    use rand::{RngExt, SeedableRng, rngs::SmallRng};

    #[test]
    fn avx2_and_portable_kernels_agree() {
        let mut data = shapes::pebble(2).mapped(|p| p * 10.0);
        data.triangles.truncate(301);
        compare_kernels(&data);
        // Triangles that share no vertex overflow the leaves' lists.
        let shrunk = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle.map(|vertex| data.positions[vertex as usize]);
            [a, b, c].map(|corner| corner.lerp(&((a + b + c) / 3.0), 0.1))
        };
        let triangles = (0..301).map(|first| [0, 1, 2].map(|corner| 3 * first + corner)).collect();
        compare_kernels(&MeshData::new(data.triangles.iter().flat_map(shrunk).collect(), triangles));
    }

    fn compare_kernels(data: &MeshData) {
        let Some(avx2) = avx2::Avx2::detect() else { return };
        let mut rng = SmallRng::seed_from_u64(1);
        let mut random = |scale: f64| Vector::from_fn(|_, _| rng.random_range(-scale..scale));
        let mesh = Mesh::new(data).unwrap();
        let (mut hits, mut encircling) = (0, 0);
        mesh.snapshot().tree().root.for_each_patch(&mut |patch| {
            let (mut one, mut other, origin) = (patch.clone(), patch.clone(), random(0.1));
            let mut moved: Vec<_> = data.positions.iter().map(|p| p + random(0.01)).collect();
            let leaves = LeafVertices::of(patch);
            let mut refit_both = |moved: Option<Positions>| {
                let source = moved.map(|positions| Source {
                    positions,
                    vertices: &patch.topology.vertices,
                    leaves: &leaves,
                });
                let extent = avx2.refit(&mut one, source, &origin);
                assert_eq!(extent, Portable.refit(&mut other, source, &origin));
                assert!(extent.is_none() || (one.leaves, &one.positions) == (other.leaves, &other.positions));
                extent.is_some()
            };
            for vertex in [patch.topology.vertices[3], *patch.topology.vertices.last().unwrap()] {
                let good = moved[vertex as usize].z;
                for value in [f64::NAN, f64::INFINITY, -1e20, 1e300, 1.001e15, 0.999e15, good] {
                    moved[vertex as usize].z = value;
                    let singles: Vec<[f32; 3]> = moved.iter().map(|p| p.cast().into()).collect();
                    for source in [Some(Positions::Single(&singles)), Some(Positions::Double(&moved)), None] {
                        assert_eq!(refit_both(source), value.abs() < 1e15);
                    }
                }
            }
            for round in 0..500 {
                let direction = if round % 5 == 0 { Vector::y() } else { random(1.0).normalize() };
                let capsule = Capsule { origin: random(0.5), direction, from: -0.1, to: 0.3, radius: 0.1 };
                let sweep = prepare(&capsule, &origin, 1.0);
                assert_eq!(avx2.test(&one.leaves, &sweep), Portable.test(&one.leaves, &sweep));
                let corners = one.corners(round % one.len());
                let target = if round % 2 == 0 { corners[0] } else { corners.iter().sum::<Vector>() / 3.0 };
                let query = crate::Query::new(target - direction, direction, 2.0);
                let line = LineSieve::new(&query, mesh.snapshot().tree());
                for leaf in 0..FAN {
                    let kept = avx2.encircling(&one, leaf, &line);
                    assert_eq!(kept, Portable.encircling(&one, leaf, &line));
                    let is_met = |lane| query.intersect(&one.corners(leaf * LEAF + lane)).is_some();
                    assert!((0..LEAF).all(|lane| kept >> lane & 1 == 1 || !is_met(lane)));
                    encircling += kept.count_ones();
                }
                hits += Portable.test(&one.leaves, &sweep).0.count_ones();
            }
        });
        assert!(hits > 500 && (500..15_000).contains(&encircling), "{hits} {encircling}");
    }
}
