//! Checks all that a snapshot stores against its vertices, for tests.

use crate::lanes::Row;
use crate::patch::{Children, Extent, LEAF, Node, Outlines, Patch, SLAB_ROUNDING, Slab, Tree};
use crate::snapshot::{Still, Stored};
use crate::{Bounds, Snapshot, Vector};
use palpa_walk::surface::Surface;

impl Snapshot {
    /// Checks links, routes and bounds, for tests. Returns the number of patches and the sum of their
    /// boxes' girths, which tell how compact they are.
    #[doc(hidden)]
    pub fn validate(&self) -> Result<(usize, f64), String> {
        let mut patches = Vec::new();
        self.tree().root.for_each_patch(&mut |patch| patches.push(patch));
        for &patch in &patches {
            for here in (0..patch.len()).map(|local| Stored { patch, local }) {
                if Still(self.tree()).at(here.slot()) != Some(here) || !self.is_linked(here) {
                    return Err(format!("triangle {} is badly linked", patch.topology.triangles[here.local]));
                }
            }
        }
        let triangles: usize = patches.iter().map(|patch| patch.len()).sum();
        if triangles != self.triangle_count() {
            return Err(format!("{triangles} triangles are stored"));
        }
        check_node(&self.tree().root, &mut Vec::new(), self.tree())?;
        let girths = patches.iter().map(|patch| Bounds::around(patch.points.iter()).size().sum());
        Ok((patches.len(), girths.sum()))
    }

    fn is_linked(&self, here: Stored) -> bool {
        let surface = Still(self.tree());
        (0..3).all(|edge| match surface.across(here, edge) {
            None => here.patch.topology.links[here.local][edge].get().is_none(),
            Some((there, entry)) => {
                let (mine, theirs) = (surface.positions(here), surface.positions(there));
                surface.across(there, entry).is_some_and(|back| back == (here, edge))
                    && (mine[edge], mine[(edge + 1) % 3]) == (theirs[(entry + 1) % 3], theirs[entry])
            }
        })
    }
}

/// `above` has the slabs that the node is in.
fn check_node(node: &Node, above: &mut Vec<Slab>, tree: &Tree) -> Result<(), &'static str> {
    for lane in 0..node.len() {
        let extent = node.boxes.get(lane);
        above.push(node.slabs.get(lane));
        match &node.children {
            Children::Nodes(nodes) if extent != nodes[lane].boxes.all() => {
                return Err("a node's box is out of date");
            }
            Children::Nodes(nodes) => check_node(&nodes[lane], above, tree)?,
            Children::Patches(patches) => check_patch(&patches[lane], &extent, above, tree)?,
        }
        above.pop();
    }
    Ok(())
}

/// The last of `above` is its own slab.
fn check_patch(patch: &Patch, extent: &Extent, above: &[Slab], tree: &Tree) -> Result<(), &'static str> {
    // The other half of the rounding is left for the tests against them.
    let slack = f64::from(0.5 * SLAB_ROUNDING * tree.magnitude + f32::MIN_POSITIVE);
    let stored = extent.to_bounds(&Vector::zeros());
    let exact = Bounds::around(patch.points.iter().map(|point| point - tree.origin));
    if (stored.min - exact.min).amax() > slack || (stored.max - exact.max).amax() > slack {
        return Err("a patch's box is out of date");
    }

    let leaves = if patch.is_as_cut { patch.topology.leaves } else { patch.fit_leaves(&tree.origin) };
    for local in 0..patch.len() {
        for slab in above.iter().chain([&leaves.get(local / LEAF)]) {
            if !patch.corners(local).iter().all(|corner| slab.excess(&(corner - tree.origin)) <= slack) {
                return Err("a triangle sticks out of a slab");
            }
        }
    }

    // In portable lanes, which makes this a test of the others too.
    let is_traced_in =
        |slab: &Slab| patch.topology.outlines == Outlines::new::<Row>(patch, slab, &tree.origin);
    if patch.is_as_cut && !above.last().is_some_and(is_traced_in) {
        return Err("a patch's outlines are not those of its slab");
    }
    Ok(())
}
