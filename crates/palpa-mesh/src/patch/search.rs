//! Visits the leaves that a line or a swept ball may meet, nearest first.

use super::boxes::{greater, lesser};
use super::kernels::{Kernels, Portable, Sweep};
use super::{Boxes, Children, FAN, LEAF, Node, Patch, PatchId, Tree};
use crate::Vector;
use arrayvec::ArrayVec;

/// Covers the rounding of boxes and of their tests, relative to the coordinates: 16 units of `f32`.
const ROUNDING: f32 = 1.0 / (1 << 20) as f32;
/// Enough for the deepest tree that a route can describe.
const STACK: usize = 21 * FAN;

/// All points within `radius` of a stretch of a line.
#[derive(Clone, Copy, Debug)]
pub struct Capsule {
    /// Where distances count from.
    pub origin: Vector,
    /// A unit vector.
    pub direction: Vector,
    /// The least signed distance.
    pub from: f64,
    /// The greatest signed distance.
    pub to: f64,
    /// The radius. The stretch must be finite unless this is zero.
    pub radius: f64,
}

/// A few triangles of one patch, at the start and the end of a blend.
pub(crate) struct Leaf<'a> {
    pub from: &'a Patch,
    pub to: &'a Patch,
    pub triangles: std::ops::Range<usize>,
}

impl<'a> Leaf<'a> {
    /// The leaf of a still patch that holds a triangle.
    #[inline(always)]
    pub fn around(patch: &'a Patch, local: usize) -> Self {
        let first = local / LEAF * LEAF;
        Self { from: patch, to: patch, triangles: first..patch.len().min(first + LEAF) }
    }

    #[inline(always)]
    pub fn holds(&self, patch: &Patch, local: usize) -> bool {
        std::ptr::eq(self.from, patch) & (self.triangles.start / LEAF == local / LEAF)
    }

    /// Prefetches its patch, unless that is the one that was used last.
    #[inline(always)]
    pub fn prefetch_unless(&self, warm: &mut Option<usize>) {
        let address = Some(std::ptr::from_ref(self.from).addr());
        if std::mem::replace(warm, address) != address {
            self.from.prefetch();
        }
    }
}

#[inline(always)]
pub(super) fn prepare(capsule: &Capsule, mesh_origin: &Vector, magnitude: f32) -> Sweep {
    let origin = (capsule.origin - mesh_origin).cast::<f32>();
    let direction = capsule.direction.cast::<f32>();
    let radius = capsule.radius as f32;
    let radius = radius + ROUNDING * (magnitude + origin.abs().sum() + radius);
    let (from, to) = (capsule.from as f32, capsule.to as f32);
    let toward = |axis: usize| radius.copysign(direction[axis]);
    Sweep {
        entry_side: [0, 1, 2].map(|axis| usize::from(direction[axis].is_sign_negative())),
        entry_origin: [0, 1, 2].map(|axis| origin[axis] + toward(axis)),
        exit_origin: [0, 1, 2].map(|axis| origin[axis] - toward(axis)),
        // Finite, since zero times infinity would be NaN.
        inverse_direction: [0, 1, 2]
            .map(|axis| lesser(1.0 / direction[axis].abs(), 1e20).copysign(direction[axis])),
        from,
        to,
        center: (origin + direction * (0.5 * (from + to))).into(),
        radius_squared: (radius + 0.5 * (to - from) * (1.0 + ROUNDING)).powi(2),
    }
}

/// Searches what two trees of one topology sweep as their blend goes between two `weights`. Without
/// `MOVING`, only `from` counts. `visit` returns the distance beyond which nothing matters any more,
/// or a negative number to stop. With a `likely` patch, the search begins there and keeps no order.
#[inline(always)]
pub(crate) fn search<'a, const BALL: bool, const MOVING: bool>(
    trees: [&'a Tree; 2],
    weights: [f64; 2],
    capsule: &Capsule,
    likely: Option<PatchId>,
    visit: impl FnMut(Leaf<'a>) -> f64,
) {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = super::kernels::avx2::Avx2::detect() {
        return avx2.run(
            #[inline(always)]
            || descend::<_, BALL, MOVING>(avx2, trees, weights, capsule, likely, visit),
        );
    }
    descend::<_, BALL, MOVING>(Portable, trees, weights, capsule, likely, visit);
}

#[inline(always)]
fn descend<'a, K: Kernels, const BALL: bool, const MOVING: bool>(
    kernels: K,
    [first, second]: [&'a Tree; 2],
    weights: [f64; 2],
    capsule: &Capsule,
    likely: Option<PatchId>,
    mut visit: impl FnMut(Leaf<'a>) -> f64,
) {
    let magnitude = greater(first.magnitude, second.magnitude);
    let mut sweep = prepare(capsule, &first.origin, magnitude);
    let weights = weights.map(|weight| weight as f32);
    let mut limit = f32::INFINITY;
    let mut stack = ArrayVec::<(&Node, &Node, f32), STACK>::new();
    let (mut from, mut to) = (&*first.root, &*second.root);
    // Near a known hit, sorting the last few boxes costs more than it spares.
    let next = |mask: &mut u32, distances: &[f32; FAN]| match likely {
        Some(_) => take_first(mask),
        None => take(mask, distances, |a, b| a < b),
    };
    // Going a known way, the processor need not wait for one level's test before it starts on the next.
    if let Some(mut route) = likely.and_then(|patch| first.route(patch)) {
        while let (Children::Nodes(these), Children::Nodes(those)) =
            (&from.children, if MOVING { &to.children } else { &from.children })
        {
            let (mask, distances) = test::<K, BALL, MOVING>(kernels, &from.boxes, &to.boxes, weights, &sweep);
            let lane = route as usize % FAN;
            let mut others = mask & !(1 << lane);
            while others != 0 {
                let other = take_first(&mut others);
                stack.push((&these[other], &those[other], distances[other]));
            }
            (from, to, route) = (&these[lane], &those[lane], route >> 3);
        }
    }
    loop {
        let (mut mask, distances) = test::<K, BALL, MOVING>(kernels, &from.boxes, &to.boxes, weights, &sweep);
        match (&from.children, if MOVING { &to.children } else { &from.children }) {
            (Children::Nodes(these), Children::Nodes(those)) if mask != 0 => {
                while mask & (mask - 1) != 0 {
                    let lane = take(&mut mask, &distances, |a, b| a > b);
                    stack.push((&these[lane], &those[lane], distances[lane]));
                }
                let lane = mask.trailing_zeros() as usize;
                (from, to) = (&these[lane], &those[lane]);
                continue;
            }
            (Children::Patches(these), Children::Patches(those)) => {
                while mask != 0 {
                    let lane = next(&mut mask, &distances);
                    if distances[lane] > limit {
                        continue;
                    }
                    let (from, to) = (&*these[lane], &*those[lane]);
                    let (mut leaves, distances) =
                        test::<K, BALL, MOVING>(kernels, &from.leaves, &to.leaves, weights, &sweep);
                    while leaves != 0 {
                        let leaf = next(&mut leaves, &distances);
                        if distances[leaf] > limit {
                            continue;
                        }
                        let triangles = leaf * LEAF..from.len().min((leaf + 1) * LEAF);
                        let wanted = visit(Leaf { from, to, triangles });
                        if wanted < 0.0 {
                            return;
                        } else if (wanted as f32) < limit {
                            limit = wanted as f32;
                            if BALL {
                                let (from, to) = (capsule.from.max(-wanted), capsule.to.min(wanted));
                                sweep = prepare(&Capsule { from, to, ..*capsule }, &first.origin, magnitude);
                            } else {
                                (sweep.from, sweep.to) =
                                    (greater(sweep.from, -limit), lesser(sweep.to, limit));
                            }
                        }
                    }
                }
            }
            _ => {}
        }
        loop {
            let Some((this, that, distance)) = stack.pop() else { return };
            if distance <= limit {
                (from, to) = (this, that);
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

#[inline(always)]
fn test<K: Kernels, const BALL: bool, const MOVING: bool>(
    kernels: K,
    from: &Boxes,
    to: &Boxes,
    [early, late]: [f32; 2],
    sweep: &Sweep,
) -> (u32, [f32; FAN]) {
    if !MOVING {
        return kernels.test::<BALL>(from, sweep);
    }
    // The blend of two boxes holds the blend of what they hold.
    let mut swept = *from;
    for side in 0..2 {
        for axis in 0..3 {
            for lane in 0..FAN {
                let start = from.planes[side][axis][lane];
                let travel = to.planes[side][axis][lane] - start;
                let (a, b) = (start + travel * early, start + travel * late);
                swept.planes[side][axis][lane] = if side == 0 { lesser(a, b) } else { greater(a, b) };
            }
        }
    }
    kernels.test::<BALL>(&swept, sweep)
}
