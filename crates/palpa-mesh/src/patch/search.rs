//! Visits the leaves that a line may meet, nearest first.

use super::box_test::prepare;
use super::boxes::{greater, lesser};
use super::kernels::{Kernels, Portable};
use super::{Capsule, Children, FAN, LEAF, MOST_LEVELS, Node, Patch, PatchId, Tree};
use arrayvec::ArrayVec;

/// A few triangles of one patch.
pub(crate) struct Leaf<'a> {
    pub patch: &'a Patch,
    pub triangles: std::ops::Range<usize>,
}

impl<'a> Leaf<'a> {
    /// The leaf of a patch that holds a triangle.
    #[inline(always)]
    pub fn around(patch: &'a Patch, local: usize) -> Self {
        let first = local / LEAF * LEAF;
        Self { patch, triangles: first..patch.len().min(first + LEAF) }
    }

    #[inline(always)]
    pub fn holds(&self, patch: &Patch, local: usize) -> bool {
        std::ptr::eq(self.patch, patch) & (self.triangles.start / LEAF == local / LEAF)
    }

    /// Prefetches its patch, unless that is the one that was used last.
    #[inline(always)]
    pub fn prefetch_unless(&self, warm: &mut Option<usize>) {
        let address = Some(std::ptr::from_ref(self.patch).addr());
        if std::mem::replace(warm, address) != address {
            self.patch.prefetch();
        }
    }
}

/// `visit` returns the distance beyond which nothing matters any more. With a `likely` patch, the search
/// begins there and keeps no order.
#[inline(always)]
pub(crate) fn search<'a>(
    tree: &'a Tree,
    line: &Capsule,
    likely: Option<PatchId>,
    visit: impl FnMut(Leaf<'a>) -> f64,
) {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = super::kernels::avx2::Avx2::detect() {
        return avx2.run(
            #[inline(always)]
            || descend(avx2, tree, line, likely, visit),
        );
    }
    descend(Portable, tree, line, likely, visit);
}

#[inline(always)]
fn descend<'a>(
    kernels: impl Kernels,
    tree: &'a Tree,
    line: &Capsule,
    likely: Option<PatchId>,
    mut visit: impl FnMut(Leaf<'a>) -> f64,
) {
    let mut sweep = prepare(line, &tree.origin, tree.magnitude);
    let mut limit = f32::INFINITY;
    let mut stack = ArrayVec::<(&Node, f32), { MOST_LEVELS * FAN }>::new();
    let mut node = &*tree.root;
    // Near a known hit, sorting the last few boxes costs more than it spares.
    let next = |mask: &mut u32, distances: &[f32; FAN]| match likely {
        Some(_) => take_first(mask),
        None => take(mask, distances, |a, b| a < b),
    };
    // Going a known way, the processor need not wait for one level's test before it starts on the next.
    if let Some(mut route) = likely.and_then(|patch| tree.route(patch)) {
        while let Children::Nodes(nodes) = &node.children {
            let (mask, distances) = kernels.test(&node.boxes, &sweep);
            let lane = route as usize % FAN;
            let mut others = mask & !(1 << lane);
            while others != 0 {
                let other = take_first(&mut others);
                stack.push((&nodes[other], distances[other]));
            }
            node = &nodes[lane];
            route >>= 3;
        }
    }
    loop {
        let (mut mask, distances) = kernels.test(&node.boxes, &sweep);
        match &node.children {
            Children::Nodes(nodes) if mask != 0 => {
                while mask & (mask - 1) != 0 {
                    let lane = take(&mut mask, &distances, |a, b| a > b);
                    stack.push((&nodes[lane], distances[lane]));
                }
                node = &nodes[mask.trailing_zeros() as usize];
                continue;
            }
            Children::Nodes(_) => {}
            Children::Patches(patches) => {
                while mask != 0 {
                    let lane = next(&mut mask, &distances);
                    if distances[lane] > limit {
                        continue;
                    }
                    let patch = &*patches[lane];
                    let (mut leaves, distances) = kernels.test(&patch.leaves, &sweep);
                    while leaves != 0 {
                        let leaf = next(&mut leaves, &distances);
                        if distances[leaf] <= limit {
                            limit = lesser(visit(Leaf::around(patch, leaf * LEAF)) as f32, limit);
                            sweep.from = greater(sweep.from, -limit);
                            sweep.to = lesser(sweep.to, limit);
                        }
                    }
                }
            }
        }
        loop {
            let Some((waiting, distance)) = stack.pop() else { return };
            if distance <= limit {
                node = waiting;
                break;
            }
        }
    }
}

#[inline(always)]
fn take_first(mask: &mut u32) -> usize {
    let lane = mask.trailing_zeros() as usize % FAN;
    *mask &= *mask - 1;
    lane
}

/// Removes from `mask` the lane whose distance beats the others.
#[inline(always)]
fn take(mask: &mut u32, distances: &[f32; FAN], beats: impl Fn(f32, f32) -> bool) -> usize {
    let mut rest = *mask;
    let mut best = take_first(&mut rest);
    while rest != 0 {
        let lane = take_first(&mut rest);
        if beats(distances[lane], distances[best]) {
            best = lane;
        }
    }
    *mask &= !(1 << best);
    best
}
