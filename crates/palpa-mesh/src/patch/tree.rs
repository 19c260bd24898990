//! The levels of bounds above the patches. Cloning a tree is cheap; writing to a clone copies only the
//! path down to the patch.

use super::{Boxes, FAN, Patch, PatchId, Slabs, Stamp};
use crate::Vector;
use arrayvec::ArrayVec;
use triomphe::Arc;

mod refit;
mod regroup;
mod reshape;

/// Covers the rounding of a few steps in double precision, relative to the coordinates.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// With no weak count, writing to one takes no locked instruction, which would wait for all earlier stores.
pub(crate) type SharedNode = Arc<Node>;

#[derive(Clone)]
#[repr(C, u8)]
#[expect(clippy::large_enum_variant, reason = "seven nodes in eight hold patches")]
pub(crate) enum Children {
    Nodes(ArrayVec<SharedNode, FAN>),
    Patches(ArrayVec<Patch, FAN>),
}

#[derive(Clone)]
#[repr(C, align(64))]
pub(crate) struct Node {
    pub slabs: Slabs,
    pub boxes: Boxes,
    pub children: Children,
    /// Names the node through all its versions, for those who draw it.
    pub id: u32,
    /// When anything under it was last written.
    pub stamp: Stamp,
    /// A bit for each child whose box is out of date.
    stale: u8,
    /// Whether its children have changed lanes, which leaves all its slabs out of date.
    is_reshaped: bool,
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
    pub root: SharedNode,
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
            stamp: Stamp::default(),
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

    pub fn first_patch(&self) -> Option<&Patch> {
        match &self.children {
            Children::Nodes(nodes) => nodes.first()?.first_patch(),
            Children::Patches(patches) => patches.first(),
        }
    }

    pub fn for_each_patch<'a>(&'a self, visit: &mut impl FnMut(&'a Patch)) {
        match &self.children {
            Children::Nodes(nodes) => nodes.iter().for_each(|node| node.for_each_patch(visit)),
            Children::Patches(patches) => patches.iter().for_each(visit),
        }
    }

    /// Has the next refit write, and stamp, all that is under it.
    pub fn mark_all_stale(&mut self) {
        self.stale = u8::MAX;
        if let Children::Nodes(nodes) = &mut self.children {
            nodes.iter_mut().for_each(|node| Arc::make_mut(node).mark_all_stale());
        }
    }
}

/// Puts each region's items under nodes of its own. Those that are down to one item go on as one region.
fn level_above<T>(
    regions: Vec<Vec<T>>,
    wrap: fn(ArrayVec<T, FAN>) -> Children,
    count: &mut u32,
) -> Vec<Vec<SharedNode>> {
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
    pub fn new(regions: Vec<Vec<Patch>>, origin: Vector) -> Self {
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
    fn route(&self, id: PatchId) -> Option<Route> {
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
                Children::Patches(patches) => self.set_route(patches[lane].id, route),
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
                Children::Patches(patches) => return patches.get(route as usize % FAN),
            }
            route >>= 3;
        }
    }

    /// No vertex is further from a point than this, summed over the axes.
    #[inline(always)]
    pub fn furthest_from(&self, point: &Vector) -> f64 {
        (point - self.origin).abs().sum() + 3.0 * f64::from(self.magnitude + f32::MIN_POSITIVE)
    }

    /// How far off a distance between a point and the surface may be, in double precision.
    #[inline(always)]
    pub fn rounding(&self, point: &Vector) -> f64 {
        ROUNDING * (self.origin.abs().sum() + point.abs().sum() + 3.0 * f64::from(self.magnitude))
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
                Children::Patches(patches) => return Some(&mut patches[lane]),
            }
            route >>= 3;
        }
    }
}
