//! Where each vertex is stored: one linked list a vertex, through the patches that hold a copy.

use super::{Link, Outlines, PATCH, PatchId, Slabs, Topology};
use crate::TriangleId;

/// One patch's copy of a vertex, or the end of a list.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct VertexCopy(u32);

impl VertexCopy {
    const END: Self = Self(u32::MAX);

    pub fn patch(self) -> PatchId {
        PatchId(self.0 >> 8)
    }

    pub fn local(self) -> usize {
        (self.0 & 0xFF) as usize
    }
}

#[derive(Clone, Default)]
pub(crate) struct Copies {
    first: Vec<VertexCopy>,
    next: Vec<Box<[VertexCopy]>>,
}

impl Copies {
    pub fn vertex_count(&self) -> usize {
        self.first.len()
    }

    pub fn grow(&mut self, vertex_count: usize) {
        self.first.resize(vertex_count, VertexCopy::END);
    }

    #[inline]
    pub fn of(&self, vertex: u32) -> impl Iterator<Item = VertexCopy> {
        let some = |copy: VertexCopy| (copy != VertexCopy::END).then_some(copy);
        std::iter::successors(some(self.first[vertex as usize]), move |copy| {
            some(self.next[copy.patch().index()][copy.local()])
        })
    }

    /// Lays out a new patch of the given triangles, with no links yet, and lists its copies.
    pub fn enter(
        &mut self,
        id: PatchId,
        members: impl Iterator<Item = u32>,
        triangles: &[[u32; 3]],
    ) -> Topology {
        let mut topology = Topology {
            vertices: Box::default(),
            id,
            len: 0,
            corners: [[0; PATCH]; 3],
            leaves: Slabs::EMPTY,
            outlines: Outlines::EMPTY,
            triangles: [TriangleId(0); PATCH],
            links: [[Link::BORDER; 3]; PATCH],
        };
        let (mut vertices, mut next, mut count) = ([0; 3 * PATCH], [VertexCopy::END; 3 * PATCH], 0);
        for (local, triangle) in members.enumerate() {
            let corners = triangles[triangle as usize].map(|vertex| {
                let first = &mut self.first[vertex as usize];
                if first.patch() != id {
                    (vertices[count], next[count]) = (vertex, *first);
                    *first = VertexCopy((id.0 << 8) | count as u32);
                    count += 1;
                }
                first.local() as u8
            });
            topology.corners.iter_mut().zip(corners).for_each(|(row, corner)| row[local] = corner);
            topology.triangles[local] = TriangleId(triangle);
            topology.len += 1;
        }
        for row in &mut topology.corners {
            let (used, padding) = row.split_at_mut(topology.len as usize);
            padding.fill(used.last().copied().unwrap_or_default());
        }
        topology.vertices = vertices[..count].into();
        if self.next.len() <= id.index() {
            self.next.resize_with(id.index() + 1, Box::default);
        }
        self.next[id.index()] = next[..count].into();
        topology
    }

    /// Forgets the copies of a patch that is taken apart.
    pub fn leave(&mut self, topology: &Topology) {
        let successors = std::mem::take(&mut self.next[topology.id.index()]);
        for (&vertex, successor) in topology.vertices.iter().zip(successors) {
            match self.of_until(vertex, topology.id) {
                Some(before) => self.next[before.patch().index()][before.local()] = successor,
                None => self.first[vertex as usize] = successor,
            }
        }
    }

    /// The copy that comes before the one in `patch`.
    fn of_until(&self, vertex: u32, patch: PatchId) -> Option<VertexCopy> {
        let (mut before, mut copy) = (None, self.first[vertex as usize]);
        while copy.patch() != patch {
            (before, copy) = (Some(copy), self.next[copy.patch().index()][copy.local()]);
        }
        before
    }
}
