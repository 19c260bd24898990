//! A search of the tree that goes one node at a time, nearest first.

use super::{Candidates, take_lowest};
use crate::blend::Blend;
use crate::patch::{BoxTest, Capsule, Children, Extent, FAN, LEAF, MOST_LEVELS, Node, Route};
use arrayvec::ArrayVec;

/// A patch that a [`Descent`] found. It holds until the topology changes.
#[derive(Clone, Copy)]
pub struct FoundPatch {
    pub(super) route: Route,
    /// Its box at the two ends of the blend.
    pub(super) extents: [Extent; 2],
}

/// What one step of a [`Descent`] did.
pub enum Progress {
    /// It tested a node's boxes.
    Node,
    /// It found a patch whose box the capsule meets.
    Patch(FoundPatch),
    /// There are no more.
    Done,
}

struct Level<'a> {
    /// At the two ends of the blend.
    nodes: [&'a Node; 2],
    route: Route,
    /// A bit for each child that is met and not yet entered.
    waiting: u64,
    /// From the capsule's origin to each child's box, squared.
    distances: [f32; FAN],
}

/// Lists the patches that may enter a capsule while the blend goes from one weight to another.
pub struct Descent<'a> {
    blend: Blend<'a>,
    test: BoxTest,
    weights: [f64; 2],
    path: ArrayVec<Level<'a>, MOST_LEVELS>,
}

impl<'a> Descent<'a> {
    /// Starts at the root.
    #[inline]
    pub fn new(blend: Blend<'a>, capsule: &Capsule, weights: [f64; 2]) -> Self {
        let test = BoxTest::new(capsule, blend.trees(), weights);
        let mut descent = Self { blend, test, weights, path: ArrayVec::new() };
        descent.enter(blend.trees().map(|tree| &*tree.root), 0);
        descent
    }

    /// Goes on with a capsule that lies within the last one.
    pub fn narrow(&mut self, capsule: &Capsule) {
        self.test = BoxTest::new(capsule, self.blend.trees(), self.weights);
        for level in &mut self.path {
            level.waiting &= self.test.meets(level.nodes.map(|node| &node.boxes));
        }
    }

    /// Enters the nearest box that is waiting in the deepest node.
    pub fn step(&mut self) -> Progress {
        while self.path.last().is_some_and(|level| level.waiting == 0) {
            self.path.pop();
        }
        let depth = self.path.len();
        let Some(level) = self.path.last_mut() else { return Progress::Done };
        let lane = level.take_nearest();
        let route = level.route | (lane as Route) << (3 * (depth - 1));
        let [from, to] = level.nodes;
        match (&from.children, &to.children) {
            (Children::Nodes(these), Children::Nodes(those)) => {
                self.enter([&these[lane], &those[lane]], route);
                Progress::Node
            }
            _ => Progress::Patch(FoundPatch { route, extents: [from.boxes.get(lane), to.boxes.get(lane)] }),
        }
    }

    /// All triangles of those leaves of a patch whose boxes the capsule meets.
    pub fn triangles_in(&self, found: &FoundPatch) -> Candidates<'a> {
        let patches = self.blend.patches_at(found.route);
        let mut leaves = self.test.meets(patches.map(|patch| &patch.leaves));
        let mut chosen = 0;
        while let Some(leaf) = take_lowest(&mut leaves) {
            chosen |= 0xFF << (leaf * LEAF);
        }
        Candidates::new(patches, chosen, 0)
    }

    #[inline]
    fn enter(&mut self, nodes: [&'a Node; 2], route: Route) {
        let existing = (1 << nodes[0].len()) - 1;
        let waiting = self.test.meets(nodes.map(|node| &node.boxes)) & existing;
        let distances = self.test.distances(&nodes[1].boxes);
        self.path.push(Level { nodes, route, waiting, distances });
    }
}

impl Level<'_> {
    #[inline]
    fn take_nearest(&mut self) -> usize {
        let mut others = self.waiting;
        let mut nearest = take_lowest(&mut others).unwrap_or(0) % FAN;
        while let Some(lane) = take_lowest(&mut others) {
            if self.distances[lane % FAN] < self.distances[nearest] {
                nearest = lane % FAN;
            }
        }
        self.waiting &= !(1 << nearest);
        nearest
    }
}
