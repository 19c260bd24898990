//! Keeps a renderer's copy of a mesh up to date, a few thousand triangles at a time.

use crate::normals::corner_normal;
use crate::patch::{Children, Node, PATCH, Patch, Stamp};
use crate::snapshot::{Still, Stored};
use crate::{Snapshot, TriangleId, Vector, VertexId};
use palpa_core::triangle::area_normal;
use palpa_walk::surface::Surface;
use rustc_hash::{FxHashMap, FxHashSet};

/// Names a [`Chunk`] across versions of a mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ChunkId(u32);

/// Vertex and index buffers for a group of patches.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Chunk {
    /// Relative to [`ChunkChanges::origin`], so that single precision is enough.
    pub positions: Vec<[f32; 3]>,
    /// Unit normals, smooth except across sharp edges.
    pub normals: Vec<[f32; 3]>,
    /// The mesh's number for each vertex, to look up colours by.
    pub vertices: Vec<VertexId>,
    /// Three for each triangle.
    pub indices: Vec<u16>,
    /// The mesh's number for each triangle.
    pub triangles: Vec<TriangleId>,
}

/// What a renderer must do to show a newer snapshot.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ChunkChanges {
    /// Chunks to build, or to build again.
    pub changed: Vec<ChunkId>,
    /// Chunks that are gone.
    pub removed: Vec<ChunkId>,
    /// Where the chunks' coordinates count from, in the mesh's frame.
    pub origin: Vector,
}

/// Remembers what was drawn last.
#[derive(Debug, Default)]
pub struct Chunks {
    seen: Option<Stamp>,
    /// For each chunk, one of its patches, by which it is found again.
    drawn: FxHashMap<ChunkId, crate::patch::PatchId>,
}

/// Chunks are the nodes two levels above the patches, or the root of a lower tree.
fn is_chunk(node: &Node) -> bool {
    match &node.children {
        Children::Patches(_) => true,
        Children::Nodes(nodes) => {
            nodes.first().is_none_or(|node| matches!(node.children, Children::Patches(_)))
        }
    }
}

fn chunk_of(snapshot: &Snapshot, patch: crate::patch::PatchId) -> Option<&Node> {
    let mut found = None;
    snapshot.tree().descend(patch, |node| found = found.or(is_chunk(node).then_some(node)));
    found
}

impl Chunks {
    /// Makes the next update report every chunk as changed.
    pub fn redraw(&mut self) {
        self.seen = None;
    }

    /// Compares a snapshot with the one given last, which must be of the same mesh.
    pub fn update(&mut self, snapshot: &Snapshot) -> ChunkChanges {
        let mut changes = ChunkChanges { origin: snapshot.tree().origin, ..Default::default() };
        let seen = self.seen.replace(snapshot.tree().root.stamp);
        if seen == self.seen {
            return changes;
        }
        let is_new = |stamp: Stamp| seen.is_none_or(|seen| stamp > seen);
        let (mut pending, mut nodes) = (vec![&*snapshot.tree().root], Vec::new());
        while let Some(node) = pending.pop() {
            match &node.children {
                Children::Nodes(children) if !is_chunk(node) => {
                    pending.extend(children.iter().map(|child| &**child))
                }
                _ => nodes.push(node),
            }
        }
        let fresh =
            || nodes.iter().filter(|node| is_new(node.stamp) || !self.drawn.contains_key(&ChunkId(node.id)));
        let mut changed: FxHashSet<_> = fresh().map(|node| ChunkId(node.id)).collect();
        if changed.len() < nodes.len() {
            // Normals on a chunk's rim depend on the triangles beyond it.
            let mut beside = FxHashSet::default();
            fresh().for_each(|node| {
                node.for_each_patch(&mut |patch| {
                    let links = patch.topology.links.as_flattened().iter().filter(|_| is_new(patch.stamp));
                    beside.extend(links.filter_map(|link| Some(link.get()?.0.patch())));
                });
            });
            changed
                .extend(beside.into_iter().filter_map(|patch| Some(ChunkId(chunk_of(snapshot, patch)?.id))));
        }
        let entry = |node: &&Node| Some((ChunkId(node.id), node.first_patch()?.id));
        let before = std::mem::replace(&mut self.drawn, nodes.iter().filter_map(entry).collect());
        changes.removed = before.into_keys().filter(|id| !self.drawn.contains_key(id)).collect();
        changes.changed = changed.into_iter().collect();
        changes
    }

    /// Builds a chunk of the snapshot last given to [`Chunks::update`]. Threads can build several at once.
    pub fn build(&self, snapshot: &Snapshot, id: ChunkId) -> Chunk {
        let mut chunk = Chunk::default();
        if let Some(node) = self.drawn.get(&id).and_then(|&patch| chunk_of(snapshot, patch)) {
            node.for_each_patch(&mut |patch| add_patch(&mut chunk, Still(snapshot.tree()), patch));
        }
        chunk
    }
}

fn add_patch(chunk: &mut Chunk, surface: Still, patch: &Patch) {
    let own: [Vector; PATCH] = std::array::from_fn(|local| area_normal(&patch.corners(local)));
    let normal = |face: Stored| match std::ptr::eq(face.patch, patch) {
        true => own[face.local],
        false => area_normal(&surface.positions(face)),
    };
    let mut indices = [[None; 3]; PATCH];
    for (local, corner) in (0..patch.len()).flat_map(|local| [(local, 0), (local, 1), (local, 2)]) {
        if indices[local][corner].is_some() {
            continue;
        }
        let (start, index) = (Stored { patch, local }, Some(chunk.positions.len() as u16));
        let sum = corner_normal(&surface, start, corner, normal, |face, at| {
            if std::ptr::eq(face.patch, patch) {
                indices[face.local][at] = index;
            }
        });
        let vertex = patch.topology.corners_of(local)[corner];
        chunk.positions.push((patch.points.get(vertex) - surface.0.origin).cast::<f32>().into());
        chunk.normals.push(sum.try_normalize(0.0).unwrap_or(Vector::y()).cast::<f32>().into());
        chunk.vertices.push(VertexId(patch.topology.vertices[vertex]));
    }
    chunk.triangles.extend(&patch.topology.triangles[..patch.len()]);
    chunk.indices.extend(indices.as_flattened().iter().flatten());
}
