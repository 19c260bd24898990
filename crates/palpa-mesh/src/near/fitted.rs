//! A writer that moves vertices bounds whole patches only. A search fits the slabs of the few leaves that it needs
//! itself, and keeps them here.

use crate::Vector;
use crate::patch::{Patch, PatchId, Slabs, Stamp};

/// Far more patches than one tick can open, so that few of them share a set.
const SETS: usize = 256;

#[derive(Clone, Copy)]
struct Entry {
    key: Option<(PatchId, Stamp)>,
    slabs: Slabs,
}

/// Room for one patch at both ends of a blend.
#[derive(Clone, Copy)]
struct Set {
    entries: [Entry; 2],
    /// Which of the two was used last.
    newest: usize,
}

/// The slabs of the leaves of the moved patches that were searched last.
#[derive(Clone)]
pub struct FittedLeaves {
    sets: Box<[Set]>,
    fits: u32,
}

impl Default for FittedLeaves {
    fn default() -> Self {
        // Not all zeros, so that its pages are written now and not in a tick.
        let set = Set { entries: [Entry { key: None, slabs: Slabs::EMPTY }; 2], newest: 1 };
        Self { sets: vec![set; SETS].into(), fits: 0 }
    }
}

impl FittedLeaves {
    /// How many patches it has had to fit since the last call.
    #[inline]
    pub fn take_fits(&mut self) -> u32 {
        std::mem::take(&mut self.fits)
    }

    /// Takes one patch at the two ends of a blend.
    #[inline(always)]
    pub(super) fn of<'a>(&'a mut self, [from, to]: [&'a Patch; 2], origin: &Vector) -> [&'a Slabs; 2] {
        if from.is_as_cut && to.is_as_cut {
            return [&to.topology.leaves; 2];
        }
        // The numbers of neighbouring patches often differ by a power of two.
        const GOLDEN_RATIO: u32 = 0x9E37_79B9;
        let set = &mut self.sets[(to.id.0.wrapping_mul(GOLDEN_RATIO) >> (32 - SETS.ilog2())) as usize];
        let older = set.find(from, origin, &mut self.fits);
        let newer = set.find(to, origin, &mut self.fits);
        [&set.entries[older].slabs, &set.entries[newer].slabs]
    }
}

impl Set {
    #[inline(always)]
    fn find(&mut self, patch: &Patch, origin: &Vector, fits: &mut u32) -> usize {
        let key = Some((patch.id, patch.stamp));
        if self.entries[self.newest].key != key {
            self.newest ^= 1;
        }
        let entry = &mut self.entries[self.newest];
        if entry.key != key {
            *entry = Entry { key, slabs: patch.fit_leaves(origin) };
            *fits += 1;
        }
        self.newest
    }
}
