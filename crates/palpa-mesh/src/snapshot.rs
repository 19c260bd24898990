//! One immutable version of a mesh.

use crate::patch::{PATCH, Patch, PatchId, Slot, Tree};
use crate::{Bounds, MeshData, Vector};
use palpa_walk::surface::Surface;
use std::sync::Arc;

/// One version of a [`Mesh`](crate::Mesh). Cheap to clone, and it never changes.
#[derive(Clone)]
pub struct Snapshot(pub(crate) Arc<Version>);

#[derive(Clone)]
pub(crate) struct Version {
    pub tree: Tree,
    pub number: u64,
    /// Unique to one topology of one mesh.
    pub topology: u64,
    /// How many versions moved vertices and left the topology alone.
    pub moves: u64,
    /// The number of the last version that only split triangles.
    pub split_at: Option<u64>,
    /// The morph weight that the writer gave it.
    pub morph: f64,
    pub triangle_count: usize,
    /// One more than the largest vertex number.
    pub vertex_limit: usize,
}

impl Snapshot {
    /// Counts the mesh's edits, from 0.
    pub fn version(&self) -> u64 {
        self.0.number
    }

    /// How many triangles there are, after repairs.
    pub fn triangle_count(&self) -> usize {
        self.0.triangle_count
    }

    /// The box around the surface, to single precision relative to its size.
    pub fn bounds(&self) -> Bounds {
        self.tree().root.boxes.all().to_bounds(&self.tree().origin)
    }

    /// The surface as plain arrays, in the caller's order, without removed triangles and unused vertices.
    pub fn to_data(&self) -> MeshData {
        let mut data = self.to_numbered_data();
        data.triangles.retain(|triangle| *triangle != crate::repair::REMOVED);
        let mut numbers = vec![None; data.positions.len()];
        data.triangles.as_flattened().iter().for_each(|&vertex| numbers[vertex as usize] = Some(0));
        numbers.iter_mut().flatten().zip(0..).for_each(|(number, next)| *number = next);
        let mut used = numbers.iter();
        data.positions.retain(|_| used.next().is_some_and(Option::is_some));
        for vertex in data.triangles.as_flattened_mut() {
            *vertex = numbers[*vertex as usize].unwrap_or_default();
        }
        data
    }

    /// The triangles as they were repaired, without those that were removed, on the caller's vertex numbers.
    #[doc(hidden)]
    pub fn repaired_triangles(&self) -> Vec<[u32; 3]> {
        let mut triangles = self.to_numbered_data().triangles;
        triangles.retain(|triangle| *triangle != crate::repair::REMOVED);
        triangles
    }

    /// Arrays in which every triangle and vertex keeps its number.
    /// A triangle that was removed has `u32::MAX` for its vertices.
    #[doc(hidden)]
    pub fn to_numbered_data(&self) -> MeshData {
        let mut data = MeshData::new(vec![Vector::zeros(); self.0.vertex_limit], Vec::new());
        self.tree().root.for_each_patch(&mut |patch| {
            for (&vertex, position) in patch.topology.vertices.iter().zip(patch.points.iter()) {
                data.positions[vertex as usize] = position;
            }
            for (local, id) in patch.topology.triangles[..patch.len()].iter().enumerate() {
                if data.triangles.len() <= id.index() {
                    data.triangles.resize(id.index() + 1, crate::repair::REMOVED);
                }
                data.triangles[id.index()] = patch.vertices(local);
            }
        });
        data
    }

    #[inline]
    pub(crate) fn tree(&self) -> &Tree {
        &self.0.tree
    }

    pub(crate) fn is_last_handle(&self) -> bool {
        Arc::strong_count(&self.0) == 1
    }

    #[doc(hidden)]
    #[inline]
    pub fn has_topology_of(&self, other: &Self) -> bool {
        self.0.topology == other.0.topology
    }

    /// Whether it is the version after another, with that one's shape and more triangles.
    #[doc(hidden)]
    pub fn is_split_of(&self, older: &Self) -> bool {
        self.0.split_at == Some(self.version()) && self.version() == older.version() + 1
    }

    #[doc(hidden)]
    pub fn moves(&self) -> u64 {
        self.0.moves
    }

    #[doc(hidden)]
    pub fn morph(&self) -> f64 {
        self.0.morph
    }
}

impl std::fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Snapshot")
            .field("version", &self.version())
            .field("triangles", &self.triangle_count())
            .finish()
    }
}

/// A snapshot as the walk sees it.
#[derive(Clone, Copy)]
pub(crate) struct Still<'a>(pub &'a Tree);

/// A triangle together with its patch, so that a step within the patch needs no look-up.
#[derive(Clone, Copy)]
pub(crate) struct Stored<'a> {
    pub patch: &'a Patch,
    pub local: usize,
}

impl PartialEq for Stored<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.patch, other.patch) && self.local == other.local
    }
}

impl Stored<'_> {
    #[inline]
    pub fn slot(&self) -> Slot {
        Slot::new(self.patch.id, self.local)
    }
}

impl<'a> Still<'a> {
    #[inline]
    pub fn at(&self, slot: Slot) -> Option<Stored<'a>> {
        let patch = self.0.patch(slot.patch())?;
        (slot.local() < patch.len()).then_some(Stored { patch, local: slot.local() })
    }
}

impl<'a> Surface for Still<'a> {
    type Triangle = Stored<'a>;

    fn capacity(&self) -> usize {
        self.0.id_limit as usize * PATCH
    }

    fn nth(&self, number: usize) -> Option<Stored<'a>> {
        self.at(Slot::new(PatchId((number / PATCH) as u32), number % PATCH))
    }

    #[inline(always)]
    fn positions(&self, triangle: Stored<'a>) -> [Vector; 3] {
        triangle.patch.corners(triangle.local)
    }

    #[inline(always)]
    fn across(&self, Stored { patch, local }: Stored<'a>, edge: usize) -> Option<(Stored<'a>, usize)> {
        let (slot, entry) = patch.topology.links[local % PATCH][edge].get()?;
        let patch = if slot.patch() == patch.id { patch } else { self.0.patch(slot.patch())? };
        Some((Stored { patch, local: slot.local() }, entry))
    }
}
