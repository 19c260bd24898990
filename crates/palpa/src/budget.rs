//! The one budget that all the work of a tick is paid from.
//!
//! Work is counted, never timed, so a replay gives the same result on every machine. Whatever can take long
//! looks at the budget before each small step. When it is gone, the work notes where it stands, as plain data,
//! and returns [`Paused`]. The next tick goes on from there.

/// What each piece of work costs, in about nanoseconds on the benchmarks' machine.
pub(crate) mod cost {
    /// The most that one tick may spend.
    pub const TICK: u32 = 100_000;
    /// One effect. What a custom one does is not known, and counts as no more.
    pub const EFFECT: u32 = 20;

    /// Looking at one object's envelope.
    pub const SCAN_ENVELOPE: u32 = 3;
    /// Waking an object, or letting one go.
    pub const WAKE_BODY: u32 = 1500;
    /// Taking an object's news, or placing it part of the way to a new pose.
    pub const MOVE_BODY: u32 = 300;
    /// Finding that an object has no news, or does not matter to the work at hand.
    pub const PASS_BODY: u32 = 30;
    /// The voxels round one point.
    pub const READ_SCAN: u32 = 300;

    /// Turning to one node of a tool's tree.
    pub const SIGHTING: u32 = 130;
    /// Testing eight slabs, with the wait for memory; and what a deforming mesh, a hull or a ray adds
    /// to any test. A new snapshot and a ray's far end are seldom in a cache.
    pub const BRANCH: u32 = 130;
    pub const DEFORMING: u32 = 120;
    pub const HULL: u32 = 140;
    pub const RAY: u32 = 120;
    /// Fitting the slabs of the leaves of a patch that has moved.
    pub const FIT_LEAVES: u32 = 300;
    /// A triangle that is tested together with the rest of its leaf.
    pub const SIFT_TRIANGLE: u32 = 36;
    /// Trying one more plane on a leaf.
    pub const LEAF_PLANE: u32 = 40;
    /// A triangle that is tested against a ray, or that a walk enters.
    pub const CROSS_TRIANGLE: u32 = 40;
    /// A triangle that is drawn at random.
    pub const DRAW_TRIANGLE: u32 = 120;

    /// What every move costs, and placing one contact.
    pub const MOVE: u32 = 400;
    pub const CONTACT: u32 = 150;
    /// One change of the solve's active set, each contact that it looks at, and one contact's friction.
    pub const SOLVE_CHANGE: u32 = 50;
    pub const SOLVE_ROW: u32 = 8;
    pub const FRICTION: u32 = 70;

    /// The distance from a piece to a triangle, where each step reads so many points.
    pub fn of_measuring(count: u32) -> u32 {
        if count == 1 { 80 } else { 400 + 18 * count }
    }
}

/// The share of a short period that a tick may take, which leaves the rest to the device.
const SHARE_OF_PERIOD: f64 = 0.6;

/// The budget ran out. The same call goes on in the next tick.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Paused;

#[derive(Clone, Copy, Default)]
pub(crate) struct Budget {
    /// What a tick may spend, and how much of that it may so far.
    whole: u32,
    allowance: u32,
    spent: u32,
    triangles: u32,
    has_searched_tree: bool,
}

impl Budget {
    /// For ticks that are `period` seconds apart, and may spend a `share` of what is usual.
    pub fn new(period: f64, share: f64) -> Self {
        let usual = (SHARE_OF_PERIOD * period * 1e9).min(cost::TICK.into());
        Self { whole: ((usual * share) as u32).max(cost::MOVE), ..Self::default() }
    }

    /// One that never runs out, for short work that is not counted.
    pub fn ample() -> Self {
        Self { whole: u32::MAX, allowance: u32::MAX, ..Self::default() }
    }

    /// Begins a tick that has some effects to sum. They cannot wait, but they never take all.
    pub fn renew(&mut self, effects: usize) {
        let spent = (effects as u32).saturating_mul(cost::EFFECT).min(self.whole / 2);
        *self = Self { whole: self.whole, allowance: self.whole, spent, ..Self::default() };
    }

    /// Lets only a share of what is left be spent, until the next call.
    pub fn allow(&mut self, share: f32) {
        let left = self.whole.saturating_sub(self.spent);
        self.allowance = self.whole - (left as f32 * (1.0 - share)) as u32;
    }

    /// Runs some work with what is left of the budget, but with no less and no more than some limits.
    #[inline]
    pub fn within<R>(&mut self, limits: std::ops::Range<u32>, work: impl FnOnce(&mut Self) -> R) -> R {
        let allowance = self.allowance;
        self.allowance = self.spent + allowance.saturating_sub(self.spent).clamp(limits.start, limits.end);
        let result = work(self);
        self.allowance = allowance;
        result
    }

    /// Keeps some of what is left for later work, if there is as much. Returns what is to be [released](Self::release).
    #[inline]
    pub fn set_aside(&mut self, cost: u32) -> u32 {
        let kept = if self.allowance.saturating_sub(self.spent) > cost { cost } else { 0 };
        self.allowance -= kept;
        kept
    }

    #[inline]
    pub fn release(&mut self, kept: u32) {
        self.allowance += kept;
    }

    /// Pays for work that is done.
    #[inline(always)]
    pub fn charge(&mut self, cost: u32) {
        self.spent += cost;
    }

    /// The same for triangles, which are counted too.
    #[inline(always)]
    pub fn charge_for_triangles(&mut self, count: u32, cost_of_each: u32) {
        self.triangles += count;
        self.charge(count * cost_of_each);
    }

    /// Pays for the next step, unless the budget is gone.
    #[inline(always)]
    pub fn spend(&mut self, cost: u32) -> Result<(), Paused> {
        if self.is_spent() {
            return Err(Paused);
        }
        self.charge(cost);
        Ok(())
    }

    #[inline(always)]
    pub fn is_spent(&self) -> bool {
        self.spent >= self.allowance
    }

    #[inline(always)]
    pub fn spent(&self) -> u32 {
        self.spent
    }

    /// The share that this tick has spent. The last piece of work can take it a little above 1.
    pub fn share_spent(&self) -> f32 {
        self.spent as f32 / self.whole as f32
    }

    /// How many triangles this tick has tested, by any means.
    pub fn triangles(&self) -> u32 {
        self.triangles
    }

    #[inline(always)]
    pub fn note_tree_search(&mut self) {
        self.has_searched_tree = true;
    }

    pub fn has_searched_tree(&self) -> bool {
        self.has_searched_tree
    }
}

/// An empty list with room that has been written to once, so that a tick takes no page fault for it.
pub(crate) fn reserved<T>(capacity: usize) -> Vec<T> {
    let mut list = Vec::with_capacity(capacity);
    std::hint::black_box(list.spare_capacity_mut()).fill_with(std::mem::MaybeUninit::zeroed);
    std::hint::black_box(list)
}
