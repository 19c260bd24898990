//! The bodies that are awake, in no order.

use super::Body;
use crate::ObjectId;
use crate::scene::MOST_TISSUES;
use arrayvec::ArrayVec;

/// Names a body until one is removed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct BodyIndex(usize);

impl BodyIndex {
    pub const FIRST: Self = Self(0);

    pub fn is_among_first(self, count: usize) -> bool {
        self.0 < count
    }

    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

pub(crate) struct Bodies {
    all: Vec<Body>,
    tissues: ArrayVec<BodyIndex, MOST_TISSUES>,
}

impl Bodies {
    /// With room for all that it will hold.
    pub fn new(most: usize) -> Self {
        Self { all: crate::budget::reserved(most), tissues: ArrayVec::new() }
    }

    /// It borrows nothing, so the bodies can be changed on the way.
    #[inline]
    pub fn indices(&self) -> impl DoubleEndedIterator<Item = BodyIndex> + use<> {
        (0..self.all.len()).map(BodyIndex)
    }

    #[inline]
    pub fn has(&self, index: BodyIndex) -> bool {
        index.0 < self.all.len()
    }

    #[inline]
    pub fn tissues(&self) -> impl ExactSizeIterator<Item = &Body> + Clone {
        self.tissues.iter().map(|index| &self[*index])
    }

    pub fn index_of(&self, object: ObjectId) -> Option<BodyIndex> {
        self.all.iter().position(|body| body.id() == object).map(BodyIndex)
    }

    pub fn push(&mut self, body: Body) {
        debug_assert!(self.all.len() < self.all.capacity(), "a tick must not allocate");
        self.tissues.extend(body.is_soft().then_some(BodyIndex(self.all.len())));
        self.all.push(body);
    }

    /// The last body takes the removed one's index. Returns the index that it had.
    pub fn swap_remove(&mut self, index: BodyIndex) -> BodyIndex {
        self.all.swap_remove(index.0);
        let moved = BodyIndex(self.all.len());
        self.tissues.retain(|tissue| *tissue != index);
        self.tissues.iter_mut().filter(|tissue| **tissue == moved).for_each(|tissue| *tissue = index);
        moved
    }
}

impl std::ops::Index<BodyIndex> for Bodies {
    type Output = Body;

    #[inline]
    fn index(&self, index: BodyIndex) -> &Body {
        &self.all[index.0]
    }
}

impl std::ops::IndexMut<BodyIndex> for Bodies {
    #[inline]
    fn index_mut(&mut self, index: BodyIndex) -> &mut Body {
        &mut self.all[index.0]
    }
}
