//! Patches: the unit of publishing, of drawing and of bounding.

mod arrange;
mod box_test;
mod boxes;
mod copies;
mod gather;
mod kernels;
mod machined;
mod regions;
mod search;
pub(crate) mod sieve;
mod slabs;
mod tree;

pub(crate) use arrange::{Centroid, arrange, arrange_region, halve, part_sheets};
pub(crate) use box_test::Capsule;
pub(crate) use boxes::{Boxes, Extent};
pub(crate) use copies::Copies;
pub(crate) use gather::{Gather, Positions};
pub use kernels::accelerated;
#[cfg(target_arch = "x86_64")]
pub(crate) use kernels::avx2::Avx2;
pub(crate) use kernels::prefetch;
pub(crate) use regions::Soup;
pub(crate) use search::{Leaf, search};
pub(crate) use slabs::{SLAB_ROUNDING, Slab, Slabs};
pub(crate) use tree::{Children, MOST_LEVELS, Node, Route, Tree};

use crate::{TriangleId, Vector};
use std::sync::Arc;

/// Boxes that one SIMD test covers: the children of a node, and the leaves of a patch.
pub(crate) const FAN: usize = 8;
/// Triangles under one box.
pub(crate) const LEAF: usize = 8;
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

/// The part of a patch that moving its vertices leaves alone.
#[derive(Clone)]
#[repr(C)]
pub(crate) struct Topology {
    /// The caller's number of each of the patch's vertices.
    pub vertices: Box<[u32]>,
    pub id: PatchId,
    pub len: u32,
    /// Indices into the patch's vertices. The last triangle repeats to fill the array.
    pub corners: [[u8; 3]; PATCH],
    pub triangles: [TriangleId; PATCH],
    pub links: [[Link; 3]; PATCH],
}

/// Up to [`PATCH`] nearby triangles with their own copies of their vertices.
#[derive(Clone)]
#[repr(C)]
pub(crate) struct Patch {
    pub topology: Arc<Topology>,
    pub positions: Box<[Vector]>,
    /// The version of the mesh that last wrote it.
    pub stamp: u64,
    pub leaves: Boxes,
    pub slabs: Slabs,
}

/// With no weak count, writing to one takes no locked instruction, which would wait for all earlier stores.
pub(crate) type SharedPatch = triomphe::Arc<Patch>;

impl Patch {
    /// Its bounds are written when the tree that holds it is next refitted.
    pub fn new(topology: Arc<Topology>, positions: &[Vector]) -> Self {
        let positions = topology.vertices.iter().map(|&vertex| positions[vertex as usize]).collect();
        Self { topology, positions, stamp: 0, leaves: Boxes::EMPTY, slabs: Slabs::EMPTY }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.topology.len as usize
    }

    /// Asks for its vertices and corners at once, so that their cache misses overlap.
    #[inline(always)]
    pub fn prefetch(&self) {
        kernels::prefetch(&self.topology.corners);
        kernels::prefetch(&self.positions[..]);
    }

    /// Asks for all that it holds itself but the slabs, which a line does not read.
    #[inline(always)]
    pub fn prefetch_bounds(&self) {
        kernels::prefetch_line(self);
        kernels::prefetch(&self.leaves);
    }

    /// Asks for what a walk needs too.
    #[inline(always)]
    pub fn prefetch_all(&self) {
        kernels::prefetch(&*self.topology);
        kernels::prefetch(&self.positions[..]);
    }

    #[inline(always)]
    pub fn corners(&self, local: usize) -> [Vector; 3] {
        let [a, b, c] = self.topology.corners[local % PATCH];
        [self.positions[a as usize], self.positions[b as usize], self.positions[c as usize]]
    }

    pub fn vertices(&self, local: usize) -> [u32; 3] {
        self.topology.corners[local].map(|corner| self.topology.vertices[corner as usize])
    }
}
