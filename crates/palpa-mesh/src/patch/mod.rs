//! Patches: the unit of publishing, of drawing and of bounding.

mod arrange;
mod boxes;
mod copies;
mod gather;
mod leaves;
mod machined;
mod outlines;
mod points;
mod regions;
mod slab_axes;
mod slabs;
mod tree;

pub(crate) use arrange::{Centroid, arrange, arrange_region, halve, part_flat_face, part_sheets};
pub(crate) use boxes::{Boxes, Extent, greater, lesser};
pub(crate) use copies::Copies;
pub(crate) use gather::Gather;
pub(crate) use outlines::{Chord, Outlines};
pub(crate) use points::{Point, Points, for_each_run, single, with_points};
pub(crate) use regions::Soup;
pub(crate) use slabs::{SLAB_ROUNDING, Slab, Slabs};
pub(crate) use tree::{Children, MOST_LEVELS, Node, Route, SharedNode, Tree};

use crate::lanes::{LANES, Lanes, Vectors, prefetch, with_best_lanes};
use crate::{TriangleId, Vector};
use slab_axes::SlabAxes;
use std::sync::atomic::{AtomicU64, Ordering};
use triomphe::Arc;

/// Bounds that one SIMD test covers: the children of a node, and the leaves of a patch.
pub(crate) const FAN: usize = LANES;
/// Triangles under one slab.
pub(crate) const LEAF: usize = LANES;
/// The most triangles in a patch.
pub(crate) const PATCH: usize = FAN * LEAF;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PatchId(pub u32);

impl PatchId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Where a triangle is stored. It holds until the topology changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slot(pub(crate) u32);

impl Slot {
    #[inline]
    pub(crate) fn new(patch: PatchId, local: usize) -> Self {
        Self(patch.0 * PATCH as u32 + local as u32)
    }

    #[inline]
    pub(crate) fn patch(self) -> PatchId {
        PatchId(self.0 / PATCH as u32)
    }

    #[inline]
    pub(crate) fn local(self) -> usize {
        self.0 as usize % PATCH
    }
}

/// An optional half-edge, packed in four bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Link(u32);

impl Link {
    pub const BORDER: Self = Self(u32::MAX);

    #[inline]
    pub fn new(slot: Slot, edge: usize) -> Self {
        Self((slot.0 << 2) | edge as u32)
    }

    #[inline]
    pub fn get(self) -> Option<(Slot, usize)> {
        (self != Self::BORDER).then_some((Slot(self.0 >> 2), (self.0 & 3) as usize))
    }
}

/// Names one writing of one mesh. Later ones are greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Stamp(u64);

impl Stamp {
    pub fn next() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// Indices into a patch's vertices, by the corner and then by the triangle. The last triangle repeats to fill them.
pub(crate) type Corners = [[u8; PATCH]; 3];

/// The part of a patch that moving its vertices leaves alone.
#[derive(Clone)]
#[repr(C, align(64))]
pub(crate) struct Topology {
    pub links: [[Link; 3]; PATCH],
    /// The slabs of its leaves and the outlines of its triangles, for as long as the patch is as it was cut.
    pub leaves: Slabs,
    pub outlines: Outlines,
    pub triangles: [TriangleId; PATCH],
    pub corners: Corners,
    /// The caller's number of each of the patch's vertices.
    pub vertices: Box<[u32]>,
    pub id: PatchId,
    pub len: u32,
}

impl Topology {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len as usize
    }

    #[inline(always)]
    pub fn corners_of(&self, local: usize) -> [usize; 3] {
        let [a, b, c] = &self.corners;
        [a[local % PATCH].into(), b[local % PATCH].into(), c[local % PATCH].into()]
    }
}

/// Up to [`PATCH`] nearby triangles with their own copies of their vertices. It lies in its node, so that the waits
/// for its two parts overlap.
#[derive(Clone)]
#[repr(C)]
pub(crate) struct Patch {
    pub topology: Arc<Topology>,
    pub points: Points,
    /// Copies from its topology, which spare a wait for that.
    pub id: PatchId,
    len: u8,
    /// Whether no vertex has moved since it was cut.
    pub is_as_cut: bool,
    /// When it was last written.
    pub stamp: Stamp,
    slab_axes: SlabAxes,
}

impl Patch {
    /// Its bounds are written when the tree that holds it is next refitted.
    pub fn new(topology: Topology, positions: &[Vector], origin: &Vector) -> Self {
        with_best_lanes!(cut(topology, positions, origin))
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len.into()
    }

    /// Its vertices, to be moved.
    pub fn points_mut(&mut self) -> &mut [Vector] {
        self.is_as_cut = false;
        self.points.make_mut()
    }

    /// Asks for its vertices and corners at once, so that their cache misses overlap.
    #[inline(always)]
    pub fn prefetch(&self) {
        prefetch(&self.topology.corners);
        self.points.prefetch();
    }

    #[inline(always)]
    pub fn corners(&self, local: usize) -> [Vector; 3] {
        let [a, b, c] = self.topology.corners_of(local);
        with_points!(&self.points, points => [points[a].widened(), points[b].widened(), points[c].widened()])
    }

    /// One corner of each of a leaf's triangles, less `origin`.
    #[inline(always)]
    pub fn leaf_corners<L: Lanes>(&self, leaf: usize, corner: usize, origin: &Vector) -> Vectors<L> {
        let indices = &self.topology.corners[corner].as_chunks().0[leaf % FAN];
        with_points!(&self.points, points => Point::chosen(points, indices, origin))
    }

    pub fn vertices(&self, local: usize) -> [u32; 3] {
        self.topology.corners_of(local).map(|corner| self.topology.vertices[corner])
    }
}

#[inline(always)]
fn cut<L: Lanes>(topology: Topology, positions: &[Vector], origin: &Vector) -> Patch {
    let topology = Arc::new(topology);
    let points: Arc<[Vector]> = topology.vertices.iter().map(|&vertex| positions[vertex as usize]).collect();
    let leaves = leaves::fit::<L>(&points, &topology.corners, origin);
    let slab_axes = SlabAxes::new::<L>(&points, leaves.axes::<L>(topology.len().div_ceil(LEAF)));
    let (id, len) = (topology.id, topology.len as u8);
    let mut patch = Patch {
        topology,
        id,
        len,
        points: Points::Double(points),
        stamp: Stamp::default(),
        slab_axes,
        is_as_cut: true,
    };
    // The same slab as its node will have. A position that is not usable has been refused before.
    let (_, slabs) =
        slab_axes::bound::<L>(std::slice::from_ref(&patch), 1, origin).expect("usable positions");
    let outlines = Outlines::new::<L>(&patch, &slabs.get(0), origin);
    let topology = Arc::make_mut(&mut patch.topology);
    topology.leaves = leaves;
    topology.outlines = outlines;
    patch
}
