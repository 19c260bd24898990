//! The levels of bounds above the patches. Cloning a tree is cheap; writing to a clone copies only the
//! path down to the patch.

use super::{Boxes, Extent, FAN, Gather, LEAF, Patch, PatchId, Positions, SharedPatch, Slab, Slabs, kernels};
use crate::Vector;
use arrayvec::ArrayVec;
use std::sync::Arc;

mod reshape;

#[derive(Clone)]
pub(crate) enum Children {
    Nodes(ArrayVec<Arc<Node>, FAN>),
    Patches(ArrayVec<SharedPatch, FAN>),
}

#[derive(Clone)]
#[repr(C)]
pub(crate) struct Node {
    pub boxes: Boxes,
    pub children: Children,
    /// Names the node through all its versions, for those who draw it.
    pub id: u32,
    /// The version of the mesh that last wrote anything under it.
    pub stamp: u64,
    /// A bit for each child whose box is out of date.
    stale: u8,
    /// Whether its children have changed lanes, which leaves all its slabs out of date.
    is_reshaped: bool,
    pub slabs: Slabs,
}

/// The lanes from the root down to a patch, three bits each, lowest first.
pub(crate) type Route = u64;
/// The deepest tree that a route can describe.
pub(crate) const MOST_LEVELS: usize = Route::BITS as usize / 3;
const NO_ROUTE: Route = Route::MAX;
/// Routes that are copied together when one of them changes.
const PAGE: usize = 512;

#[derive(Clone)]
pub(crate) struct Tree {
    pub root: Arc<Node>,
    /// What the boxes are relative to.
    pub origin: Vector,
    /// The largest coordinate of any box.
    pub magnitude: f32,
    routes: Arc<Vec<Arc<[Route; PAGE]>>>,
    /// One more than the largest patch id.
    pub id_limit: u32,
    node_count: u32,
}

impl Node {
    fn new(children: Children, count: &mut u32) -> Self {
        *count += 1;
        Self {
            boxes: Boxes::EMPTY,
            children,
            id: *count,
            stamp: 0,
            stale: u8::MAX,
            is_reshaped: false,
            slabs: Slabs::EMPTY,
        }
    }

    pub fn len(&self) -> usize {
        match &self.children {
            Children::Nodes(nodes) => nodes.len(),
            Children::Patches(patches) => patches.len(),
        }
    }

    pub fn for_each_patch<'a>(&'a self, visit: &mut impl FnMut(&'a Patch)) {
        match &self.children {
            Children::Nodes(nodes) => nodes.iter().for_each(|node| node.for_each_patch(visit)),
            Children::Patches(patches) => patches.iter().for_each(|patch| visit(patch)),
        }
    }

    /// Has the next refit write, and stamp, all that is under it.
    pub fn mark_all_stale(&mut self) {
        self.stale = u8::MAX;
        if let Children::Nodes(nodes) = &mut self.children {
            nodes.iter_mut().for_each(|node| Arc::make_mut(node).mark_all_stale());
        }
    }

    /// Rewrites the stale boxes and slabs. With `rewritten`, the patches' own are up to date, and all above are stale.
    fn refit(
        &mut self,
        rewritten: &mut Option<impl Iterator<Item = (Extent, Slab)>>,
        origin: &Vector,
        stamp: u64,
    ) -> Option<(Extent, Slab)> {
        let stale = if rewritten.is_some() { u8::MAX } else { self.stale };
        for lane in (0..self.len()).filter(|lane| stale >> lane & 1 == 1) {
            let bounds = match (&mut self.children, &mut *rewritten) {
                (Children::Nodes(nodes), _) => {
                    Arc::make_mut(&mut nodes[lane]).refit(rewritten, origin, stamp)
                }
                (Children::Patches(_), Some(extents)) => extents.next(),
                (Children::Patches(patches), None) => {
                    let patch = SharedPatch::make_mut(&mut patches[lane]);
                    patch.stamp = stamp;
                    kernels::refit(patch, None, origin).map(|extent| (extent, patch.fit_slabs(origin)))
                }
            };
            let (extent, slab) = bounds?;
            self.boxes.set(lane, &extent);
            self.slabs.set(lane, slab);
        }
        if std::mem::take(&mut self.is_reshaped) {
            for lane in (0..self.len()).filter(|lane| stale >> lane & 1 == 0) {
                self.slabs.set(lane, self.slab_of(lane));
            }
        }
        (self.stale, self.stamp) = (0, stamp);
        Some((self.boxes.all(), self.slab()))
    }

    /// Round all that is in it. Its own slabs are up to date.
    fn slab(&self) -> Slab {
        let held: ArrayVec<_, FAN> = match &self.children {
            Children::Nodes(nodes) => nodes.iter().map(|node| (&node.slabs, node.len())).collect(),
            Children::Patches(_) => [(&self.slabs, self.len())].into_iter().collect(),
        };
        self.slabs.around(self.len(), &held)
    }

    /// The same for a child.
    fn slab_of(&self, lane: usize) -> Slab {
        match &self.children {
            Children::Nodes(nodes) => nodes[lane].slab(),
            Children::Patches(patches) => {
                let leaves = patches[lane].len().div_ceil(LEAF);
                patches[lane].slabs.around(leaves, &[(&patches[lane].slabs, leaves)])
            }
        }
    }

    /// Lists the places of all patches, making the nodes above them this tree's own.
    fn list_patches<'a>(&'a mut self, list: &mut Vec<&'a mut SharedPatch>) {
        match &mut self.children {
            Children::Nodes(nodes) => {
                nodes.iter().for_each(|node| kernels::prefetch(&**node));
                nodes.iter_mut().for_each(|node| Arc::make_mut(node).list_patches(list));
            }
            Children::Patches(patches) => list.extend(patches.iter_mut()),
        }
    }
}

/// Puts each region's items under nodes of its own. Those that are down to one item go on as one region.
fn level_above<T>(
    regions: Vec<Vec<T>>,
    wrap: fn(ArrayVec<T, FAN>) -> Children,
    count: &mut u32,
) -> Vec<Vec<Arc<Node>>> {
    let is_top = regions.iter().map(Vec::len).sum::<usize>() <= FAN;
    let (ended, mut regions): (Vec<_>, Vec<_>) =
        regions.into_iter().partition(|items| is_top || items.len() == 1);
    if !ended.is_empty() {
        regions.push(ended.into_iter().flatten().collect());
    }
    let group = |items: Vec<T>| {
        let groups = items.len().div_ceil(FAN);
        let mut items = items.into_iter();
        (0..groups).map(|_| Arc::new(Node::new(wrap(items.by_ref().take(FAN).collect()), count))).collect()
    };
    regions.into_iter().map(group).collect()
}

impl Tree {
    /// Takes the patches of each region, in an order where aligned runs are compact. There is at least one.
    pub fn new(regions: Vec<Vec<SharedPatch>>, origin: Vector) -> Self {
        let mut node_count = 0;
        let mut level = level_above(regions, Children::Patches, &mut node_count);
        while level.iter().map(Vec::len).sum::<usize>() > 1 {
            level = level_above(level, Children::Nodes, &mut node_count);
        }
        let root = level.swap_remove(0).swap_remove(0);
        let mut tree = Self { root, origin, magnitude: 0.0, routes: Arc::default(), id_limit: 0, node_count };
        tree.reroute(&tree.root.clone(), 0, 0);
        tree
    }

    #[inline]
    pub(super) fn route(&self, id: PatchId) -> Option<Route> {
        Some(self.routes.get(id.index() / PAGE)?[id.index() % PAGE]).filter(|&route| route != NO_ROUTE)
    }

    fn set_route(&mut self, id: PatchId, route: Route) {
        let pages = Arc::make_mut(&mut self.routes);
        while pages.len() <= id.index() / PAGE {
            pages.push(Arc::new([NO_ROUTE; PAGE]));
        }
        Arc::make_mut(&mut pages[id.index() / PAGE])[id.index() % PAGE] = route;
        self.id_limit = self.id_limit.max(id.0 + 1);
    }

    /// Records the routes of all patches under a node, which `route` leads to in `depth` steps.
    fn reroute(&mut self, node: &Node, route: Route, depth: u32) {
        for lane in 0..node.len() {
            let route = route | (lane as Route) << (3 * depth);
            match &node.children {
                Children::Nodes(nodes) => self.reroute(&nodes[lane], route, depth + 1),
                Children::Patches(patches) => self.set_route(patches[lane].topology.id, route),
            }
        }
    }

    #[inline]
    pub fn patch(&self, id: PatchId) -> Option<&Patch> {
        self.descend(id, |_| {})
    }

    /// Finds a patch, telling `visit` of each node on the way.
    #[inline(always)]
    pub fn descend<'a>(&'a self, id: PatchId, mut visit: impl FnMut(&'a Node)) -> Option<&'a Patch> {
        let (mut node, mut route) = (&*self.root, self.route(id)?);
        loop {
            visit(node);
            match &node.children {
                Children::Nodes(nodes) => node = nodes.get(route as usize % FAN)?,
                Children::Patches(patches) => return patches.get(route as usize % FAN).map(|patch| &**patch),
            }
            route >>= 3;
        }
    }

    /// Starts loading all that walks in a patch will need, and the bounds of the patches beside it.
    #[inline(never)]
    pub fn prefetch_around(&self, patch: &Patch) {
        patch.prefetch_all();
        self.descend(patch.topology.id, |node| {
            if let Children::Patches(siblings) = &node.children {
                siblings.iter().for_each(|sibling| sibling.prefetch_bounds());
            }
        });
    }

    /// Makes a patch this tree's own, and marks its bounds stale.
    pub fn patch_mut(&mut self, id: PatchId) -> Option<&mut Patch> {
        let mut route = self.route(id)?;
        let mut node = Arc::make_mut(&mut self.root);
        loop {
            let lane = route as usize % FAN;
            node.stale |= 1 << lane;
            match &mut node.children {
                Children::Nodes(nodes) => node = Arc::make_mut(&mut nodes[lane]),
                Children::Patches(patches) => return Some(SharedPatch::make_mut(&mut patches[lane])),
            }
            route >>= 3;
        }
    }

    /// Brings the bounds up to date, after copying every vertex from `source` if there is one. Returns
    /// false, and leaves the tree unfit for use, if a position is not usable.
    pub fn refit(&mut self, source: Option<(Positions, &Gather)>, stamp: u64) -> bool {
        let root = Arc::make_mut(&mut self.root);
        let mut rewritten = source.map(|(positions, gather)| {
            let mut patches = Vec::with_capacity(self.id_limit as usize);
            root.list_patches(&mut patches);
            gather.rewrite(&mut patches, positions, &self.origin, stamp).into_iter()
        });
        let bounds = root.refit(&mut rewritten, &self.origin, stamp);
        bounds.inspect(|(extent, _)| self.magnitude = extent.magnitude()).is_some()
    }
}
