//! One descent for every question: a shape's tree against a mesh's, down to pairs of a piece and a triangle.
//!
//! It can stop after any step. What is left to visit is then kept by address, so that it borrows nothing.

use super::examiner::{Examiner, Standing};
use crate::budget::{Budget, Paused, cost};
use crate::tool::NodeId;
use arrayvec::ArrayVec;
use palpa_mesh::internal::{
    Address, Blend, Branch, Clearance, FittedLeaves, MovingLeaf, Nearby, Sighting, places,
};

/// Each level of the mesh's tree leaves at most one visit waiting, each of the shape's two, and a clearance one for
/// each of its patches.
const MOST_WAITING: usize = 96;

/// A search is exact until it has cost this much. Then it stops at a tolerance of one grain, which doubles each
/// time that it has cost as much again. It begins where the shape is nearest, so that is where it is finest.
const COARSENING_COST: u32 = 2500;
/// The steps from an exact search to one that overlooks 16 grains.
const MOST_COARSENINGS: u32 = 5;
/// One that is known to be long begins at a tolerance that should keep it below this cost, and doubles that each
/// time that it has cost so much.
const LONG_COARSENING_COST: u32 = 36_000;

/// The doublings that a search should begin with, after a like one that began with `last` had some cost.
pub(super) fn next_coarsenings(last: u32, cost: u32) -> u32 {
    match last {
        _ if cost < 2 * COARSENING_COST => 0,
        0 => MOST_COARSENINGS / 2,
        _ if cost > LONG_COARSENING_COST => (last + 1).min(MOST_COARSENINGS),
        _ if cost < LONG_COARSENING_COST / 2 => (last - 1).max(1),
        _ => last,
    }
}

/// A node against some lanes of a branch.
#[derive(Clone, Copy)]
struct Visit<B> {
    node: NodeId,
    branch: B,
    nearby: Nearby,
    /// The revision that those lanes were tested for.
    tested: Option<u32>,
    /// Of the first of them, if it is a leaf: the triangles that are still to be examined.
    triangles: u8,
    standing: Standing,
}

impl<'a> Visit<Branch<'a>> {
    #[inline(always)]
    fn new(node: NodeId, branch: Branch<'a>, lanes: u8) -> Self {
        let mut nearby = Nearby::default();
        nearby.lanes = lanes;
        Self { node, branch, nearby, tested: None, triangles: u8::MAX, standing: Standing::Apart }
    }

    /// The lanes that the node's hull cannot stand in for its pieces with.
    #[inline(always)]
    fn close_lanes(&self, view: &Viewpoint) -> u8 {
        let has_stand_in = view.sighting.has_hull() && self.standing == Standing::Apart;
        self.nearby.lanes & if has_stand_in { self.nearby.pierced } else { u8::MAX }
    }

    #[inline(always)]
    fn of_half(&self, half: NodeId, lanes: u8, entered: &Entered) -> Self {
        let standing = match self.standing {
            Standing::Touched => Standing::Touched,
            _ if entered.has(half) => Standing::Entered,
            _ => Standing::Apart,
        };
        Self { standing, triangles: self.triangles, ..Self::new(half, self.branch, lanes) }
    }
}

impl<B> Visit<B> {
    fn with<C>(self, branch: C) -> Visit<C> {
        Visit {
            node: self.node,
            branch,
            nearby: self.nearby,
            tested: self.tested,
            triangles: self.triangles,
            standing: self.standing,
        }
    }
}

/// The nodes whose hulls a search has found the surface in, as a rod is in a ring's. It does not try those again.
/// Two may share a bit, which only costs a descent.
#[derive(Clone, Default)]
struct Entered([u64; 4]);

impl Entered {
    #[inline(always)]
    fn place(&self, node: NodeId) -> (usize, u64) {
        (node.index() / 64 % self.0.len(), 1 << (node.index() % 64))
    }

    #[inline(always)]
    fn has(&self, node: NodeId) -> bool {
        let (word, bit) = self.place(node);
        self.0[word] & bit != 0
    }

    fn add(&mut self, node: NodeId) {
        let (word, bit) = self.place(node);
        self.0[word] |= bit;
    }
}

/// The room that searches work in, and the one that is paused.
#[derive(Clone, Default)]
pub(super) struct Search {
    paused: ArrayVec<Visit<Address>, MOST_WAITING>,
    /// What it had cost until then.
    cost: u32,
    /// Of the last one to end: what it cost, and how many grains it overlooked.
    pub last_cost: u32,
    pub overlooked: f64,
    leaf: MovingLeaf,
    fitted: FittedLeaves,
    entered: Entered,
}

fn grains(coarsenings: u32) -> f64 {
    f64::from((1 << coarsenings) / 2)
}

/// What the tests against one node share.
struct Viewpoint<'a> {
    node: NodeId,
    revision: u32,
    sighting: Sighting<'a>,
    /// What each test costs beyond the usual.
    surcharge: u32,
}

impl<'a> Viewpoint<'a> {
    #[inline(always)]
    fn new(node: NodeId, coarsenings: u32, examiner: &impl Examiner<'a>, budget: &mut Budget) -> Self {
        budget.charge(cost::SIGHTING);
        let sighting = examiner.sighting(node, grains(coarsenings));
        let surcharge = u32::from(sighting.is_deforming()) * cost::DEFORMING
            + u32::from(sighting.has_hull()) * cost::HULL
            + u32::from(sighting.is_ray()) * cost::RAY;
        Self { node, revision: examiner.revision() + coarsenings, sighting, surcharge }
    }
}

impl Search {
    pub fn is_paused(&self) -> bool {
        !self.paused.is_empty()
    }

    /// Shows the examiner every pair that may come within its margins, nearest first, until it is satisfied.
    /// With a clearance, only that is searched. After a pause, the same call goes on.
    pub fn run<'a>(
        &mut self,
        blend: &Blend,
        clearance: Option<&Clearance>,
        examiner: &mut impl Examiner<'a>,
        budget: &mut Budget,
    ) -> Result<(), Paused> {
        let (cost_before, spent_before) = (std::mem::take(&mut self.cost), budget.spent());
        let cost = |budget: &Budget| cost_before.saturating_add(budget.spent() - spent_before);
        let least = examiner.coarsenings();
        let each = if least == 0 { COARSENING_COST } else { LONG_COARSENING_COST };
        let coarsenings = |budget: &Budget| (least + cost(budget) / each).min(MOST_COARSENINGS);
        let mut view = Viewpoint::new(examiner.root(), coarsenings(budget), examiner, budget);
        let mut waiting = ArrayVec::<Visit<Branch>, MOST_WAITING>::new();
        let mut must_step = self.is_paused();
        if self.is_paused() {
            waiting.extend(self.paused.drain(..).map(|visit| visit.with(Branch::at(blend, visit.branch))));
        } else if let Some(clearance) = clearance {
            for group in 0..clearance.groups() {
                budget.charge(cost::BRANCH + view.surcharge);
                for patch in clearance.near(group, &view.sighting).map(|address| Branch::at(blend, address)) {
                    waiting.push(Visit::new(view.node, patch, patch.lanes()));
                }
            }
            waiting.reverse();
        } else {
            budget.note_tree_search();
            let root = Branch::root(blend);
            waiting.push(Visit::new(view.node, root, root.lanes()));
        }

        while let Some(visit) = waiting.last_mut().filter(|_| !examiner.is_satisfied()) {
            if !std::mem::take(&mut must_step) && budget.is_spent() {
                self.paused.extend(waiting.iter().map(|visit| visit.with(visit.branch.address())));
                self.cost = cost(budget);
                return Err(Paused);
            }
            if view.node != visit.node || view.revision != examiner.revision() + coarsenings(budget) {
                view = Viewpoint::new(visit.node, coarsenings(budget), examiner, budget);
            }
            if visit.tested != Some(view.revision) {
                test(visit, &view, &mut self.fitted, budget);
            }
            let whole = *visit;
            let Visit { node, branch, standing, .. } = whole;
            let Some(lane) = visit.nearby.next() else {
                waiting.pop();
                continue;
            };
            let halves = examiner.halves(node, if branch.is_patch() { 0.0 } else { branch.girth(lane) });
            let close_lanes = whole.close_lanes(&view);
            if let Some(halves) = halves.filter(|_| close_lanes >> lane & 1 == 1) {
                visit.nearby.lanes &= !close_lanes;
                if visit.nearby.lanes == 0 {
                    waiting.pop();
                }
                let lanes = self.without_large_clear_leaves(&branch, close_lanes, &view, examiner, budget);
                if lanes != 0 {
                    waiting.extend(halves.map(|half| whole.of_half(half, lanes, &self.entered)));
                }
            } else if let Some(child) = branch.child(lane) {
                waiting.push(Visit { standing, ..Visit::new(node, child, child.lanes()) });
            } else {
                visit.triangles = u8::MAX;
                let Some(rest) = self.open_leaf(&whole, lane, &mut view, examiner, budget) else { continue };
                if rest.standing == Standing::Entered {
                    self.entered.add(node);
                    for visit in waiting.iter_mut().filter(|visit| visit.node == node) {
                        visit.standing = Standing::Entered;
                    }
                }
                waiting.push(rest);
            }
        }
        self.entered = Entered::default();
        self.last_cost = cost(budget);
        self.overlooked = grains(coarsenings(budget));
        Ok(())
    }

    /// A leaf of a coarse mesh may be larger than a whole tool, and its slab mostly empty. One test of its
    /// triangles against a node then saves one for each of the node's pieces.
    #[inline]
    fn without_large_clear_leaves<'a>(
        &mut self,
        branch: &Branch,
        mut lanes: u8,
        view: &Viewpoint,
        examiner: &impl Examiner<'a>,
        budget: &mut Budget,
    ) -> u8 {
        let is_large = |leaf: &usize| examiner.halves(view.node, branch.girth(*leaf)).is_none();
        for leaf in places(if branch.is_patch() { lanes } else { 0 }).filter(is_large) {
            budget.charge_for_triangles(u8::BITS, cost::SIFT_TRIANGLE);
            if self.leaf.read(branch, leaf, u8::MAX, &view.sighting).lanes == 0 {
                lanes &= !(1 << leaf);
            }
        }
        lanes
    }

    /// Returns a visit for the triangles that are left when the budget ends, or when a hull will not do for one.
    #[inline]
    fn open_leaf<'a, 'b>(
        &mut self,
        &Visit { node, branch, triangles, .. }: &Visit<Branch<'b>>,
        leaf: usize,
        view: &mut Viewpoint,
        examiner: &mut impl Examiner<'a>,
        budget: &mut Budget,
    ) -> Option<Visit<Branch<'b>>> {
        budget.charge_for_triangles(u8::BITS, cost::SIFT_TRIANGLE);
        budget.charge(view.surcharge);
        let rest = |triangles, standing| Visit { triangles, standing, ..Visit::new(node, branch, 1 << leaf) };
        let is_piece = examiner.halves(node, 0.0).is_none();
        let mut near = self.leaf.read(&branch, leaf, triangles, &view.sighting);
        while let Some(lane) = near.next() {
            let face = branch.face(leaf, lane)?;
            let normal = if is_piece {
                examiner.examine(node, face, budget)
            } else {
                match examiner.separate(node, face, budget) {
                    Ok(normal) => Some(normal),
                    Err(standing) => return Some(rest(near.lanes | 1 << lane, standing)),
                }
            };
            if let Some(normal) = normal.filter(|_| view.sighting.has_hull()) {
                view.sighting.add_hint(&normal);
            }
            if let Some(normal) = normal.filter(|_| near.lanes != 0) {
                budget.charge(cost::LEAF_PLANE);
                near.lanes &= !self.leaf.behind(&normal, &view.sighting);
            }
            if budget.is_spent() {
                break;
            }
        }
        (near.lanes != 0).then(|| rest(near.lanes, Standing::Apart))
    }
}

/// Keeps the lanes that the node may come near, and asks memory for what is in them.
#[inline(always)]
fn test(visit: &mut Visit<Branch>, view: &Viewpoint, fitted: &mut FittedLeaves, budget: &mut Budget) {
    if visit.nearby.lanes == 0 {
        return;
    }
    budget.charge(cost::BRANCH + view.surcharge);
    visit.nearby = visit.branch.near(visit.nearby.lanes, &view.sighting, fitted);
    budget.charge(fitted.take_fits() * cost::FIT_LEAVES);
    visit.tested = Some(view.revision);
    for child in places(visit.nearby.lanes).filter_map(|lane| visit.branch.child(lane)) {
        child.prefetch();
    }
}
