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
    /// A bit for each child that is met and not yet entered.
    waiting: u8,
    /// Those children, nearest first, three bits each. A paused search is copied, so a level is kept small.
    order: u32,
}

/// Lists the patches that may enter a capsule while the blend goes from one weight to another.
pub struct Descent<'a> {
    blend: Blend<'a>,
    test: BoxTest,
    weights: [f64; 2],
    /// To the child that was entered last.
    route: Route,
    path: ArrayVec<Level<'a>, MOST_LEVELS>,
}

impl<'a> Descent<'a> {
    /// Starts at the root.
    #[inline]
    pub fn new(blend: Blend<'a>, capsule: &Capsule, weights: [f64; 2]) -> Self {
        let test = BoxTest::new(capsule, blend.trees(), weights);
        let mut descent = Self { blend, test, weights, route: 0, path: ArrayVec::new() };
        descent.enter(blend.trees().map(|tree| &*tree.root));
        descent
    }

    /// Goes on with a capsule that lies within the last one.
    pub fn narrow(&mut self, capsule: &Capsule) {
        self.test = BoxTest::new(capsule, self.blend.trees(), self.weights);
        for level in &mut self.path {
            level.waiting &= self.test.meets(level.nodes.map(|node| &node.boxes)) as u8;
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
        let shift = 3 * (depth - 1);
        self.route = self.route & ((1 << shift) - 1) | (lane as Route) << shift;
        let [from, to] = level.nodes;
        match (&from.children, &to.children) {
            (Children::Nodes(these), Children::Nodes(those)) => {
                self.enter([&these[lane], &those[lane]]);
                Progress::Node
            }
            _ => Progress::Patch(FoundPatch {
                route: self.route,
                extents: [from.boxes.get(lane), to.boxes.get(lane)],
            }),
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
    fn enter(&mut self, nodes: [&'a Node; 2]) {
        let existing = (1 << nodes[0].len()) - 1;
        let waiting = self.test.meets(nodes.map(|node| &node.boxes)) & existing;
        let distances = self.test.distances(&nodes[1].boxes);
        let mut order = 0;
        let mut rest = waiting;
        while let Some(mut furthest) = take_lowest(&mut { rest }) {
            let mut others = rest;
            while let Some(lane) = take_lowest(&mut others) {
                if distances[lane % FAN] > distances[furthest % FAN] {
                    furthest = lane;
                }
            }
            rest &= !(1 << furthest);
            order = order << 3 | furthest as u32;
        }
        self.path.push(Level { nodes, waiting: waiting as u8, order });
    }
}

impl Level<'_> {
    #[inline]
    fn take_nearest(&mut self) -> usize {
        debug_assert!(self.waiting != 0);
        loop {
            let lane = self.order as usize % FAN;
            self.order >>= 3;
            if self.waiting >> lane & 1 == 1 {
                self.waiting &= !(1 << lane);
                return lane;
            }
        }
    }
}
