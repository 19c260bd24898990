//! Adding and removing patches, as in an R-tree: all patches stay at one depth.

use super::{Children, NO_ROUTE, Node, Route, Tree};
use crate::patch::{Boxes, Extent, FAN, Patch, PatchId, single};
use arrayvec::ArrayVec;
use triomphe::Arc;

/// A subtree whose patches have new routes: the way to it, and its depth.
type Moved = (Route, u32);

impl Tree {
    /// Takes a patch out. The boxes above it keep their size until the next refit, which draws the
    /// patches that replace it to the same place.
    pub fn remove(&mut self, id: PatchId) -> Option<Patch> {
        let route = self.route(id)?;
        let mut moved = (0, 0);
        let patch = Arc::make_mut(&mut self.root).remove(route, 0, &mut moved);
        self.set_route(id, NO_ROUTE);
        self.reroute_from(moved);
        Some(patch)
    }

    pub fn insert(&mut self, patch: Patch) {
        let extent = patch.points.iter().fold(Extent::EMPTY, |extent, point| {
            let place = single(&(point - self.origin));
            extent.union(&Extent { min: place, max: place })
        });
        let root = Arc::make_mut(&mut self.root);
        let mut moved = (0, 0);
        if let Some(sibling) = root.insert(patch, &extent, (0, 0), &mut moved, &mut self.node_count) {
            let halves = [self.root.clone(), Arc::new(sibling)];
            let mut root = Node::new(Children::Nodes(halves.iter().cloned().collect()), &mut self.node_count);
            (0..2).for_each(|lane| root.boxes.set(lane, &halves[lane].boxes.all()));
            self.root = Arc::new(root);
        }
        self.reroute_from(moved);
    }

    /// Drops the nodes that removals have left empty. Call it before a refit.
    pub fn prune(&mut self) {
        let mut moved = Vec::new();
        Arc::make_mut(&mut self.root).prune((0, 0), &mut moved);
        moved.into_iter().for_each(|subtree| self.reroute_from(subtree));
    }

    fn reroute_from(&mut self, (route, depth): Moved) {
        let mut node = self.root.clone();
        for level in 0..depth {
            let Children::Nodes(nodes) = &node.children else { return };
            node = nodes[(route >> (3 * level)) as usize % FAN].clone();
        }
        self.reroute(&node, route, depth);
    }
}

fn child((route, depth): Moved, lane: usize) -> Moved {
    (route | (lane as Route) << (3 * depth), depth + 1)
}

impl Node {
    /// Mirrors a `swap_remove` of the children, of which `last` are left.
    fn close_gap(boxes: &mut Boxes, stale: &mut u8, lane: usize, last: usize) {
        boxes.set(lane, &boxes.get(last));
        boxes.set(last, &Extent::EMPTY);
        *stale = (*stale & !(1 << lane)) | ((*stale >> last & 1) << lane);
    }

    fn remove(&mut self, route: Route, depth: u32, moved: &mut Moved) -> Patch {
        let lane = (route >> (3 * depth)) as usize % FAN;
        self.is_reshaped = true;
        match &mut self.children {
            Children::Nodes(nodes) => {
                self.stale |= 1 << lane;
                *moved = child(*moved, lane);
                Arc::make_mut(&mut nodes[lane]).remove(route, depth + 1, moved)
            }
            Children::Patches(patches) => {
                Self::close_gap(&mut self.boxes, &mut self.stale, lane, patches.len() - 1);
                patches.swap_remove(lane)
            }
        }
    }

    /// Returns the other half if this node had to split.
    fn insert(
        &mut self,
        patch: Patch,
        extent: &Extent,
        here: Moved,
        moved: &mut Moved,
        count: &mut u32,
    ) -> Option<Node> {
        self.is_reshaped = true;
        let (boxes, stale) = (&mut self.boxes, &mut self.stale);
        match &mut self.children {
            Children::Patches(patches) => {
                *moved = here;
                adopt(patches, boxes, stale, (patch, *extent), Children::Patches, count)
            }
            Children::Nodes(nodes) => {
                let cost = |lane: &usize| {
                    let old = boxes.get(*lane);
                    let off_center: f32 =
                        (0..3).map(|axis| (old.middle(axis) - extent.middle(axis)).abs()).sum();
                    old.union(extent).girth() - old.girth() + 0.125 * off_center
                };
                let lane = (0..nodes.len()).min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(0);
                *stale |= 1 << lane;
                boxes.set(lane, &boxes.get(lane).union(extent));
                let node = Arc::make_mut(&mut nodes[lane]);
                let sibling = node.insert(patch, extent, child(here, lane), moved, count)?;
                boxes.set(lane, &node.boxes.all());
                *moved = here;
                let extent = sibling.boxes.all();
                adopt(nodes, boxes, stale, (Arc::new(sibling), extent), Children::Nodes, count)
            }
        }
    }

    fn prune(&mut self, here: Moved, moved: &mut Vec<Moved>) {
        let Children::Nodes(nodes) = &mut self.children else { return };
        let (listed, before) = (moved.len(), nodes.len());
        for lane in (0..before).rev() {
            if self.stale >> lane & 1 == 1 {
                Arc::make_mut(&mut nodes[lane]).prune(child(here, lane), moved);
                if nodes[lane].len() == 0 {
                    Self::close_gap(&mut self.boxes, &mut self.stale, lane, nodes.len() - 1);
                    nodes.swap_remove(lane);
                }
            }
        }
        if nodes.len() < before {
            self.is_reshaped = true;
            moved.truncate(listed);
            moved.push(here);
        }
    }
}

/// Adds a child, splitting the node across its longest side if it is full.
fn adopt<T>(
    children: &mut ArrayVec<T, FAN>,
    boxes: &mut Boxes,
    stale: &mut u8,
    (new, extent): (T, Extent),
    wrap: fn(ArrayVec<T, FAN>) -> Children,
    count: &mut u32,
) -> Option<Node> {
    if !children.is_full() {
        boxes.set(children.len(), &extent);
        *stale |= 1 << children.len();
        children.push(new);
        return None;
    }
    let axis = boxes.all().union(&extent).longest_axis();
    let old =
        children.drain(..).enumerate().map(|(lane, child)| (child, boxes.get(lane), *stale >> lane & 1));
    let mut all: Vec<_> = old.chain([(new, extent, 1)]).collect();
    all.sort_by(|a, b| a.1.middle(axis).total_cmp(&b.1.middle(axis)));
    let pack = |half: Vec<(T, Extent, u8)>| {
        let (mut children, mut boxes, mut stale) = (ArrayVec::new(), Boxes::EMPTY, 0);
        for (lane, (child, extent, is_stale)) in half.into_iter().enumerate() {
            children.push(child);
            boxes.set(lane, &extent);
            stale |= is_stale << lane;
        }
        (children, boxes, stale)
    };
    let (upper, upper_boxes, upper_stale) = pack(all.split_off(FAN / 2));
    (*children, *boxes, *stale) = pack(all);
    Some(Node { boxes: upper_boxes, stale: upper_stale, is_reshaped: true, ..Node::new(wrap(upper), count) })
}
