//! Copies every vertex into the patches that hold it.
//!
//! The caller's positions are read out of order. So the patches' vertex numbers are laid out once, in the order in which they
//! are read, and each position is asked for some patches before it is needed.

use super::{Patch, Point, Tree};
use crate::lanes::prefetch_line;

/// How many vertices early a position is asked for.
const AHEAD: usize = 192;

/// The vertices of all patches of one topology, in the tree's order, and then [`AHEAD`] zeros.
pub(crate) struct Gather(Box<[u32]>);

impl Gather {
    pub fn new(tree: &Tree) -> Self {
        let mut count = AHEAD;
        tree.root.for_each_patch(&mut |patch| count += patch.points.len());
        let mut vertices = Vec::with_capacity(count);
        tree.root.for_each_patch(&mut |patch| vertices.extend_from_slice(&patch.topology.vertices));
        vertices.resize(count, 0);
        Self(vertices.into())
    }

    /// Gives each patch in turn its share of `positions`.
    pub fn writer<P: Point>(&self, positions: &[P]) -> impl FnMut(&mut Patch) {
        let mut rest = &self.0[..];
        move |patch| {
            let count = patch.points.len();
            let copy = move |(&vertex, &later): (&u32, &u32)| {
                prefetch_line(positions.as_ptr().wrapping_add(later as usize));
                positions[vertex as usize]
            };
            P::copy_into(&mut patch.points, rest[..count].iter().zip(&rest[AHEAD..][..count]).map(copy));
            patch.is_as_cut = false;
            rest = &rest[count..];
        }
    }
}
