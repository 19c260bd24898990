//! Copies every vertex into the patches that hold it.
//!
//! The cost is in waiting for memory. So what the copy needs of the patches' topologies is laid out once,
//! in the order in which it is read, and all else is asked for some patches before it is needed.

use super::kernels::CACHE_LINE;
use super::{Extent, FAN, LEAF, Patch, SharedPatch, Slab, Tree, kernels};
use crate::Vector;

/// Patches whose sources are asked for together: few enough that those stay in the nearest cache.
const BLOCK: usize = 32;
/// How many patches early a patch's own memory is asked for.
const AHEAD: usize = 8;

/// Each leaf's vertices once over, so that its box costs half of what its corners would.
#[derive(Clone, Default)]
pub(super) struct LeafVertices {
    /// Twice their indices, which an address can scale in one step. Filled up with repeats.
    pub doubled: [[u8; 12]; FAN],
    /// A bit for each leaf that has more vertices than fit.
    pub overflowing: u8,
    /// How many leaves the patch has.
    pub count: u8,
}

impl LeafVertices {
    pub fn of(patch: &Patch) -> Self {
        let corners = &patch.topology.corners;
        let (mut leaves, mut last_leaf) =
            (Self { count: patch.len().div_ceil(LEAF) as u8, ..Self::default() }, [FAN as u8; 256]);
        for (leaf, (list, triangles)) in
            (0..).zip(leaves.doubled.iter_mut().zip(corners.as_chunks::<LEAF>().0))
        {
            let (mut distinct, mut count) = ([0; 3 * LEAF], 0);
            for &corner in triangles.as_flattened() {
                distinct[count] = corner;
                count += usize::from(std::mem::replace(&mut last_leaf[corner as usize], leaf) != leaf);
            }
            *list = std::array::from_fn(|at| distinct[at.min(count - 1)].wrapping_mul(2));
            leaves.overflowing |= u8::from(count > list.len() || patch.positions.len() > 128) << leaf;
        }
        leaves
    }
}

/// The caller's positions, in either precision.
#[derive(Clone, Copy)]
pub(crate) enum Positions<'a> {
    Double(&'a [Vector]),
    Single(&'a [[f32; 3]]),
}

impl Positions<'_> {
    pub fn len(self) -> usize {
        match self {
            Self::Double(positions) => positions.len(),
            Self::Single(positions) => positions.len(),
        }
    }

    #[inline(always)]
    pub fn get(self, vertex: usize) -> Vector {
        match self {
            Self::Double(positions) => positions[vertex],
            Self::Single(positions) => positions[vertex].map(f64::from).into(),
        }
    }

    /// Where they begin, and the bytes of each.
    fn layout(self) -> (*const u8, usize) {
        match self {
            Self::Double(positions) => (positions.as_ptr().cast(), size_of::<Vector>()),
            Self::Single(positions) => (positions.as_ptr().cast(), size_of::<[f32; 3]>()),
        }
    }
}

/// Where one patch's vertices come from.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub positions: Positions<'a>,
    /// An index into `positions` for each of the patch's vertices. The SIMD kernel trusts it to be in range.
    pub vertices: &'a [u32],
    pub leaves: &'a LeafVertices,
}

/// The vertices of all patches of one topology, in the tree's order.
#[derive(Default)]
pub(crate) struct Gather {
    steps: Vec<Step>,
    vertices: Vec<u32>,
    highest_vertex: u32,
    /// The bytes of each of the positions that it was made for.
    stride: usize,
    /// Cache lines of the caller's positions, counted from the first. Those that a block of patches needs
    /// are shared out among the block before, in rising order, which memory serves fastest.
    lines: Vec<u32>,
}

/// One patch's part of a [`Gather`].
struct Step {
    leaves: LeafVertices,
    vertex_count: u16,
    line_count: u16,
}

impl Gather {
    /// One that does not ask for the positions early. It is quicker to make, for a topology that will not last.
    pub fn plain(tree: &Tree, sample: Positions) -> Self {
        let mut gather = Self { stride: sample.layout().1, ..Self::default() };
        tree.root.for_each_patch(&mut |patch| {
            gather.vertices.extend_from_slice(&patch.topology.vertices);
            let vertex_count = patch.positions.len() as u16;
            gather.steps.push(Step { leaves: LeafVertices::of(patch), vertex_count, line_count: 0 });
        });
        gather.highest_vertex = gather.vertices.iter().copied().max().unwrap_or(0);
        gather
    }

    /// It serves any positions of the precision of `sample`, and best those that are aligned as it is.
    pub fn new(tree: &Tree, sample: Positions) -> Self {
        let (start, stride) = sample.layout();
        let mut gather = Self::plain(tree, sample);
        let (mut rest, mut before) = (&gather.vertices[..], None::<&mut [Step]>);
        for block in gather.steps.chunks_mut(BLOCK) {
            let vertices;
            (vertices, rest) = rest.split_at(block.iter().map(|step| usize::from(step.vertex_count)).sum());
            if let Some(before) = before.replace(block) {
                let lines = lines_of(vertices, start.addr() % CACHE_LINE, stride);
                before.iter_mut().for_each(|step| step.line_count = (lines.len() / BLOCK) as u16);
                gather.lines.extend(lines);
            }
        }
        gather.steps.shrink_to_fit();
        gather.vertices.shrink_to_fit();
        gather.lines.shrink_to_fit();
        gather
    }

    pub fn suits(&self, positions: Positions) -> bool {
        self.stride == positions.layout().1
    }

    /// Returns each patch's box and slab, stopping at an unusable position.
    pub(super) fn rewrite(
        &self,
        patches: &mut [&mut SharedPatch],
        positions: Positions,
        origin: &Vector,
        stamp: u64,
    ) -> Vec<(Extent, Slab)> {
        assert!((self.highest_vertex as usize) < positions.len(), "the mesh checks the count");
        let (mut vertices, mut lines) = (&self.vertices[..], &self.lines[..]);
        let mut extents = Vec::with_capacity(patches.len());
        for (at, step) in self.steps.iter().enumerate() {
            patches.get(at + 2 * AHEAD).inspect(|patch| kernels::prefetch(&****patch));
            patches.get(at + AHEAD).inspect(|patch| kernels::prefetch(&patch.positions[..]));
            for &line in lines.split_off(..step.line_count.into()).unwrap_or_default() {
                kernels::prefetch_line(positions.layout().0.wrapping_add(line as usize * CACHE_LINE));
            }
            let vertices = vertices.split_off(..step.vertex_count.into()).unwrap_or_default();
            let patch = SharedPatch::make_mut(patches[at]);
            patch.stamp = stamp;
            match kernels::refit(patch, Some(Source { positions, vertices, leaves: &step.leaves }), origin) {
                Some(extent) => extents.push((extent, patch.fit_slabs(origin))),
                None => break,
            }
        }
        extents
    }
}

/// The lines that hold the middles of some positions, sorted, and filled up to a multiple of [`BLOCK`].
fn lines_of(vertices: &[u32], misalignment: usize, stride: usize) -> Vec<u32> {
    let middle = misalignment + stride / 2;
    let line = |&vertex: &u32| ((vertex as usize * stride + middle) / CACHE_LINE) as u32;
    let mut lines: Vec<_> = vertices.iter().map(line).collect();
    lines.sort_unstable();
    lines.dedup();
    lines.resize(lines.len().next_multiple_of(BLOCK), 0);
    lines
}
