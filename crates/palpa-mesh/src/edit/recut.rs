//! Publishes changes of topology. The touched patches are pooled and cut afresh, so patches stay as
//! compact after hours of remeshing as after loading.

use super::Editor;
use crate::patch::{
    Centroid, Link, PATCH, Patch, PatchId, Slot, Topology, Tree, arrange, halve, part_flat_face, part_sheets,
};
use crate::repair::REMOVED;
use crate::statistics::DisjointSets;
use crate::{Vector, VertexId};
use palpa_core::triangle::unit_normal;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

impl Editor {
    pub(super) fn recut(&mut self, moved: &[VertexId]) {
        let mut next = self.mesh.draft();
        Arc::make_mut(&mut self.mesh.copies).grow(self.positions.len());
        let mut rewired = std::mem::take(&mut self.rewired);
        rewired.sort_unstable();
        rewired.dedup();
        let added: Vec<_> = rewired.iter().copied().filter(|&t| self.slots[t as usize].is_none()).collect();
        let old = self.take_apart(&mut next.tree, &rewired);
        next.triangle_count -= old.iter().map(|patch| patch.len()).sum::<usize>();
        for &vertex in moved {
            for copy in self.mesh.copies.of(vertex.0) {
                if let Some(patch) = next.tree.patch_mut(copy.patch()) {
                    patch.points_mut()[copy.local()] = self.position(vertex);
                }
            }
        }

        let (mut cut, mut id_limit) = (Vec::new(), next.tree.id_limit);
        for mut pool in self.pools(&old, &added, &next.tree) {
            next.triangle_count += pool.len();
            let mut rest = &mut pool[..];
            while let Some(count) = part_flat_face(rest, &|triangle| self.unit_normal(triangle)) {
                let (face, others) = rest.split_at_mut(count);
                self.cut(face, &mut id_limit, &mut cut);
                rest = others;
            }
            if !rest.is_empty() {
                self.cut(rest, &mut id_limit, &mut cut);
            }
        }
        self.relink(&mut next.tree, &old, &mut cut);
        for topology in cut {
            next.tree.insert(Patch::new(topology, &self.positions, &next.tree.origin));
        }
        next.tree.prune();
        next.tree.refit();
        next.topology = crate::mesh::new_topology();
        next.vertex_limit = self.positions.len();
        self.mesh.publish(next);
        self.mesh.collect();
        self.recycle(&rewired);
    }

    /// Publishes the mesh under a tree that is as good as new. It is for a writer that moves every vertex anyway.
    pub fn regroup(&mut self) {
        let mut next = self.mesh.draft();
        next.tree = next.tree.regrouped();
        next.topology = crate::mesh::new_topology();
        self.mesh.publish(next);
        self.mesh.collect();
    }

    /// Removes the patches that hold a rewired triangle, and the neighbours of any that is nearly empty.
    fn take_apart(&mut self, tree: &mut Tree, rewired: &[u32]) -> Vec<Patch> {
        let touched = rewired.iter().filter_map(|&triangle| self.slots[triangle as usize]);
        let mut old: Vec<_> = touched.filter_map(|slot| tree.remove(slot.patch())).collect();
        let live = |patch: &Patch| {
            patch.topology.triangles[..patch.len()]
                .iter()
                .filter(|t| self.triangles[t.index()] != REMOVED)
                .count()
        };
        let sparse = old.iter().filter(|patch| live(patch) < PATCH / 3);
        let beside =
            sparse.flat_map(|patch| patch.topology.links.as_flattened()).filter_map(|link| link.get());
        let more: Vec<_> = beside.filter_map(|(slot, _)| tree.remove(slot.patch())).collect();
        old.extend(more);
        for patch in &old {
            Arc::make_mut(&mut self.mesh.copies).leave(&patch.topology);
            self.free_patches.push(patch.id);
            patch.topology.triangles[..patch.len()]
                .iter()
                .for_each(|triangle| self.slots[triangle.index()] = None);
        }
        old
    }

    /// The live triangles, grouped so that no new patch spans two distant edits.
    fn pools(&self, old: &[Patch], added: &[u32], tree: &Tree) -> Vec<Vec<Centroid>> {
        let mut sets = DisjointSets::new(old.len() + added.len());
        let mut owners = FxHashMap::default();
        let mut claim = |vertex: u32, owner: u32| sets.join(*owners.entry(vertex).or_insert(owner), owner);
        let mut members = Vec::new();
        for (patch, owner) in old.iter().zip(0..) {
            patch.topology.vertices.iter().for_each(|&vertex| _ = claim(vertex, owner));
            members
                .extend(patch.topology.triangles[..patch.len()].iter().map(|triangle| (triangle.0, owner)));
        }
        for (&triangle, owner) in added.iter().zip(old.len() as u32..) {
            let corners = self.triangles[triangle as usize];
            corners.iter().filter(|_| corners != REMOVED).for_each(|&vertex| _ = claim(vertex, owner));
            members.push((triangle, owner));
        }
        let mut pools = std::collections::BTreeMap::<_, Vec<_>>::new();
        for (triangle, owner) in members {
            let corners = &self.triangles[triangle as usize];
            if *corners != REMOVED {
                let centroid = Centroid::new(triangle, corners, &self.positions, &tree.origin);
                pools.entry(sets.find(owner)).or_default().push(centroid);
            }
        }
        pools.into_values().collect()
    }

    fn unit_normal(&self, triangle: u32) -> Vector {
        unit_normal(&self.triangles[triangle as usize].map(|vertex| self.position(VertexId(vertex))))
    }

    /// Cuts each side of a pool into the fewest patches that hold it, all of about one size.
    fn cut(&mut self, pool: &mut [Centroid], id_limit: &mut u32, cut: &mut Vec<Topology>) {
        // The walls of a slit lie together now. A patch that had some of each would span the gap once they part.
        if let Some(count) = part_sheets(pool, &|triangle| self.unit_normal(triangle)) {
            let (front, back) = pool.split_at_mut(count);
            self.cut(front, id_limit, cut);
            return self.cut(back, id_limit, cut);
        }
        let parts = pool.len().div_ceil(PATCH);
        if parts > 1 {
            let (low, high) = halve(pool, pool.len() * (parts / 2) / parts);
            self.cut(low, id_limit, cut);
            return self.cut(high, id_limit, cut);
        }
        arrange(pool);
        let id =
            self.free_patches.pop().unwrap_or_else(|| PatchId(std::mem::replace(id_limit, *id_limit + 1)));
        for (local, item) in pool.iter().enumerate() {
            self.slots[item.triangle as usize] = Some(Slot::new(id, local));
        }
        cut.push(Arc::make_mut(&mut self.mesh.copies).enter(
            id,
            pool.iter().map(|item| item.triangle),
            &self.triangles,
        ));
    }

    /// Links the new patches to each other and, both ways, to those that stay.
    fn relink(&self, tree: &mut Tree, old: &[Patch], cut: &mut [Topology]) {
        let new: FxHashSet<_> = cut.iter().map(|topology| topology.id).collect();
        let gone: FxHashSet<_> = old.iter().map(|patch| patch.id).collect();
        let old_links = old.iter().flat_map(|patch| patch.topology.links.as_flattened());
        let outward =
            old_links.filter_map(|link| link.get()).filter(|(slot, _)| !gone.contains(&slot.patch()));
        let mut rim: Vec<_> = outward.map(|(slot, edge)| (slot, edge, Link::BORDER)).collect();
        for topology in cut {
            for (local, edge) in
                (0..topology.len as usize).flat_map(|local| [(local, 0), (local, 1), (local, 2)])
            {
                if topology.links[local][edge] != Link::BORDER {
                    continue;
                }
                let Some(twin) = self.twin(3 * topology.triangles[local].0 + edge as u32) else { continue };
                let Some(slot) = self.slots[twin as usize / 3] else { continue };
                let (entry, back) = (twin as usize % 3, Link::new(Slot::new(topology.id, local), edge));
                topology.links[local][edge] = Link::new(slot, entry);
                if slot.patch() == topology.id {
                    topology.links[slot.local()][entry] = back;
                } else if !new.contains(&slot.patch()) {
                    rim.push((slot, entry, back));
                }
            }
        }
        // Stable, so that a new link is written after the border that clears the old one.
        rim.sort_by_key(|(slot, ..)| slot.patch());
        for run in rim.chunk_by(|a, b| a.0.patch() == b.0.patch()) {
            if let Some(patch) = tree.patch_mut(run[0].0.patch()) {
                let links = &mut triomphe::Arc::make_mut(&mut patch.topology).links;
                run.iter().for_each(|&(slot, edge, link)| links[slot.local()][edge] = link);
            }
        }
    }
}
