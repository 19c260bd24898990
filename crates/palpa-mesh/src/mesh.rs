//! The writer's side of a mesh.

use crate::patch::{
    Centroid, Copies, Gather, Link, PATCH, Patch, PatchId, Point, SharedNode, Slot, Soup, Tree,
    arrange_region,
};
use crate::repair::{NO_TWIN, REMOVED, Repairs, repair};
use crate::snapshot::Version;
use crate::{MeshData, MeshError, MeshFeed, Snapshot, Vector, VertexId};
use palpa_core::limits::{check_arrays, is_usable};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// A repaired triangle mesh that can be touched and drawn while its one owner edits it.
///
/// Every edit is checked, and is then published whole or not at all.
pub struct Mesh {
    current: Snapshot,
    feed: MeshFeed,
    /// Shared with the meshes that have taken its triangles.
    pub(crate) copies: Arc<Copies>,
    /// Made when every vertex first moves, and dropped with the topology.
    gather: Option<Gather>,
    /// What each vertex was welded to. Empty if none was.
    representatives: Vec<u32>,
    repairs: Repairs,
}

pub(crate) fn new_topology() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

fn positions_error(positions: &[impl Point]) -> MeshError {
    let vertex = positions.iter().position(|position| !is_usable(&position.widened()));
    MeshError::BadPosition { vertex: vertex.unwrap_or_default() }
}

impl Mesh {
    /// Checks and repairs the arrays, and cuts them into patches.
    pub fn new(data: &MeshData) -> Result<Self, MeshError> {
        check_arrays(&data.positions, &data.triangles)?;
        let repaired = repair(data);
        let origin = repaired.bounds.center();
        let live = repaired.triangles.iter().zip(0..).filter(|(corners, _)| **corners != REMOVED);
        let mut order = Vec::with_capacity(repaired.triangles.len());
        order.extend(live.map(|(corners, id)| Centroid::new(id, corners, &data.positions, &origin)));
        if order.is_empty() {
            return Err(MeshError::Empty);
        }
        let soup =
            Soup { positions: &data.positions, triangles: &repaired.triangles, twins: &repaired.twins };
        let mut regions = soup.regions(&mut order, repaired.bounds.size().norm());
        for region in &mut regions {
            arrange_region(region, &|triangle| soup.normal(triangle));
        }
        let patches = || regions.iter().flat_map(|region| region.chunks(PATCH)).zip(0..);
        let mut slots = vec![Slot(0); repaired.triangles.len()];
        for (members, id) in patches() {
            for (local, item) in members.iter().enumerate() {
                slots[item.triangle as usize] = Slot::new(PatchId(id), local);
            }
        }

        let mut copies = Copies::default();
        copies.grow(data.positions.len());
        let cut = |(members, id): (&[Centroid], u32)| {
            let mut topology =
                copies.enter(PatchId(id), members.iter().map(|item| item.triangle), &repaired.triangles);
            for (links, item) in topology.links.iter_mut().zip(members) {
                *links =
                    std::array::from_fn(|edge| match repaired.twins[3 * item.triangle as usize + edge] {
                        NO_TWIN => Link::BORDER,
                        twin => Link::new(slots[twin as usize / 3], twin as usize % 3),
                    });
            }
            Patch::new(topology, &data.positions, &origin)
        };
        let mut patches = patches().map(cut);
        let of_region =
            |region: &&mut [Centroid]| patches.by_ref().take(region.len().div_ceil(PATCH)).collect();
        let mut tree = Tree::new(regions.iter().map(of_region).collect(), origin);
        tree.refit();
        let current = Snapshot(Arc::new(Version {
            tree,
            number: 0,
            topology: new_topology(),
            moves: 0,
            split_at: None,
            morph: 0.0,
            triangle_count: order.len(),
            vertex_limit: data.positions.len(),
        }));
        let feed = MeshFeed::new(current.clone());
        Ok(Self {
            current,
            feed,
            copies: Arc::new(copies),
            gather: None,
            representatives: repaired.representatives,
            repairs: repaired.repairs,
        })
    }

    /// The newest version.
    pub fn snapshot(&self) -> &Snapshot {
        &self.current
    }

    /// A view for other threads. Clone it to keep it.
    pub fn feed(&self) -> &MeshFeed {
        &self.feed
    }

    /// What was mended when the mesh was built.
    pub fn repairs(&self) -> Repairs {
        self.repairs
    }

    /// How many positions [`Mesh::set_positions`] takes: as many as the mesh was built from.
    pub fn vertex_count(&self) -> usize {
        self.copies.vertex_count()
    }

    /// Where a vertex is now, or `None` if no triangle uses it.
    pub fn position(&self, vertex: VertexId) -> Option<Vector> {
        let copy = self.copies.of(self.representative(vertex).ok()?).next()?;
        Some(self.current.tree().patch(copy.patch())?.points.get(copy.local()))
    }

    /// Moves every vertex. Welded vertices follow the first of their kind.
    pub fn set_positions(&mut self, positions: &[Vector]) -> Result<(), MeshError> {
        self.set_morphed_positions(positions, 0.0)
    }

    /// The same from single precision, as engines hold positions, with no copy in between.
    pub fn set_positions_f32(&mut self, positions: &[[f32; 3]]) -> Result<(), MeshError> {
        self.move_all(positions, 0.0)
    }

    #[doc(hidden)]
    pub fn set_morphed_positions(&mut self, positions: &[Vector], morph: f64) -> Result<(), MeshError> {
        self.move_all(positions, morph)
    }

    fn move_all(&mut self, positions: &[impl Point], morph: f64) -> Result<(), MeshError> {
        if positions.len() != self.vertex_count() {
            return Err(MeshError::WrongCount { given: positions.len(), expected: self.vertex_count() });
        }
        let mut next = Version { morph, ..self.draft() };
        // Writing over a retired version spares an allocation for each patch.
        if let Some(spare) = self.feed.collect(&self.current) {
            next.tree.root = spare;
        }
        let gather = self.gather.get_or_insert_with(|| Gather::new(self.current.tree()));
        if !next.tree.rewrite(gather.writer(positions)) {
            return Err(positions_error(positions));
        }
        // Two trees with different origins cannot be blended, so a servo jumps to this one.
        if next.tree.recenter() {
            next.topology = new_topology();
        }
        next.moves += 1;
        self.publish(next);
        Ok(())
    }

    /// Moves some vertices, at a cost that follows their number and not the size of the mesh.
    pub fn move_vertices(&mut self, moves: &[(VertexId, Vector)]) -> Result<(), MeshError> {
        let mut writes = Vec::with_capacity(2 * moves.len());
        for (at, (vertex, position)) in (0u32..).zip(moves) {
            if !is_usable(position) {
                return Err(MeshError::BadPosition { vertex: vertex.index() });
            }
            writes.extend(self.copies.of(self.representative(*vertex)?).map(|copy| (copy, at)));
        }
        if writes.is_empty() {
            return Ok(());
        }
        // Stable, so that of two moves of one vertex the later holds.
        writes.sort_by_key(|(copy, _)| copy.patch());
        let mut next = self.draft();
        for run in writes.chunk_by(|a, b| a.0.patch() == b.0.patch()) {
            if let Some(patch) = next.tree.patch_mut(run[0].0.patch()) {
                let points = patch.points_mut();
                run.iter().for_each(|(copy, at)| points[copy.local()] = moves[*at as usize].1);
            }
        }
        next.tree.refit();
        next.moves += 1;
        self.publish(next);
        self.collect();
        Ok(())
    }

    /// Takes over another mesh's surface, for all who touch or draw this one. A proxy that the new
    /// surface would bury is lifted out of it.
    pub fn replace(&mut self, mut other: Mesh) {
        other.succeed(self);
        *self = other;
    }

    /// Takes over the feed of a mesh that is not used again, and publishes its own surface there.
    #[doc(hidden)]
    pub fn succeed(&mut self, older: &Mesh) {
        let mut next = Version {
            number: older.current.version() + 1,
            moves: older.current.moves(),
            split_at: None,
            ..self.draft()
        };
        self.current = older.current.clone();
        self.feed = older.feed.clone();
        // Stamps must not repeat those of the old surface, or a drawing would not notice the change.
        SharedNode::make_mut(&mut next.tree.root).mark_all_stale();
        next.tree.refit();
        self.publish(next);
        self.collect();
    }

    /// Takes the triangles of another mesh, with positions of its own for that one's vertices.
    #[doc(hidden)]
    pub fn copy_topology(&mut self, other: &Mesh, positions: &[Vector]) -> Result<(), MeshError> {
        self.take_triangles(
            Version { moves: self.current.moves() + 1, ..self.draft_like(other) },
            other,
            positions,
        )
    }

    /// The same where those are its own triangles, split, and the positions leave its shape as it is.
    #[doc(hidden)]
    pub fn split_like(&mut self, other: &Mesh, positions: &[Vector]) -> Result<(), MeshError> {
        let next = self.draft_like(other);
        self.take_triangles(Version { split_at: Some(next.number), ..next }, other, positions)
    }

    fn take_triangles(
        &mut self,
        mut next: Version,
        other: &Mesh,
        positions: &[Vector],
    ) -> Result<(), MeshError> {
        if positions.len() != other.vertex_count() {
            return Err(MeshError::WrongCount { given: positions.len(), expected: other.vertex_count() });
        }
        let gather = Gather::new(&next.tree);
        if !next.tree.rewrite(gather.writer(positions)) {
            return Err(positions_error(positions));
        }
        self.publish_like(next, other);
        self.gather = Some(gather);
        Ok(())
    }

    fn draft_like(&self, other: &Mesh) -> Version {
        Version {
            number: self.current.version() + 1,
            moves: self.current.moves(),
            split_at: None,
            ..other.draft()
        }
    }

    fn publish_like(&mut self, version: Version, other: &Mesh) {
        if !self.current.has_topology_of(&other.current) {
            self.copies.clone_from(&other.copies);
            self.representatives.clone_from(&other.representatives);
        }
        self.publish(version);
        self.collect();
    }

    fn representative(&self, vertex: VertexId) -> Result<u32, MeshError> {
        if vertex.index() >= self.vertex_count() {
            return Err(MeshError::NoSuchVertex { vertex: vertex.index(), count: self.vertex_count() });
        }
        Ok(self.representatives.get(vertex.index()).copied().unwrap_or(vertex.0))
    }

    /// The next version, as yet equal to the current one.
    pub(crate) fn draft(&self) -> Version {
        Version { number: self.current.version() + 1, ..(*self.current.0).clone() }
    }

    pub(crate) fn publish(&mut self, version: Version) {
        self.gather.take_if(|_| version.topology != self.current.0.topology);
        self.current = Snapshot(Arc::new(version));
        self.feed.publish(self.current.clone());
    }

    pub(crate) fn collect(&self) {
        self.feed.collect(&self.current);
    }
}

impl Clone for Mesh {
    /// The same surface, with a feed of its own. The two share their patches until either changes.
    fn clone(&self) -> Self {
        let current = Snapshot(Arc::new((*self.current.0).clone()));
        Self {
            feed: MeshFeed::new(current.clone()),
            current,
            copies: self.copies.clone(),
            gather: None,
            representatives: self.representatives.clone(),
            repairs: self.repairs,
        }
    }
}

impl std::fmt::Debug for Mesh {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Mesh").field(&self.current).finish()
    }
}
