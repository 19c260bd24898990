//! A few numbers that a servo writes in every tick and any thread reads, with no lock and no allocation.
//!
//! It is a sequence lock with two slots. The one writer never waits. A reader never waits either: it reads
//! the slot that was finished last, and fails only if the writer has come round to that slot again.

use crate::motion::RigidPose;
use crate::{Rotation, Vector};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, fence};

pub(crate) struct Mailbox<const WORDS: usize> {
    /// Twice the number of letters that were finished, and one more while the next is being written.
    sequence: AtomicU64,
    slots: [[AtomicU64; WORDS]; 2],
}

/// The words of one slot, which are put or taken in order.
pub(crate) struct Letter<'a>(std::slice::Iter<'a, AtomicU64>);

impl<const WORDS: usize> Default for Mailbox<WORDS> {
    fn default() -> Self {
        Self {
            sequence: AtomicU64::new(0),
            slots: [(); 2].map(|()| std::array::from_fn(|_| AtomicU64::new(0))),
        }
    }
}

impl<const WORDS: usize> Mailbox<WORDS> {
    #[inline]
    pub fn write(&self, put: impl FnOnce(&mut Letter)) {
        let number = self.sequence.load(Relaxed) / 2 + 1;
        self.sequence.store(2 * number - 1, Release);
        fence(Release);
        put(&mut Letter(self.slots[number as usize % 2].iter()));
        self.sequence.store(2 * number, Release);
    }

    /// The newest letter and its number, from 1. `None` if there is none, or it was overwritten meanwhile.
    #[inline]
    pub fn read<T>(&self, take: impl FnOnce(&mut Letter) -> T) -> Option<(T, u64)> {
        let number = self.sequence.load(Acquire) / 2;
        let value = take(&mut Letter(self.slots[number as usize % 2].iter()));
        fence(Acquire);
        (number > 0 && self.sequence.load(Relaxed) <= 2 * number + 2).then_some((value, number))
    }
}

impl Letter<'_> {
    #[inline]
    pub fn put_word(&mut self, word: u64) {
        let place = self.0.next();
        debug_assert!(place.is_some(), "the mailbox is too small");
        place.inspect(|place| place.store(word, Relaxed));
    }

    #[inline]
    pub fn put_number(&mut self, number: f64) {
        self.put_word(number.to_bits());
    }

    #[inline]
    pub fn put_vector(&mut self, vector: &Vector) {
        vector.iter().for_each(|number| self.put_number(*number));
    }

    pub fn put_pose(&mut self, pose: &RigidPose) {
        self.put_vector(&pose.position);
        pose.orientation.coords.iter().for_each(|number| self.put_number(*number));
    }

    #[inline]
    pub fn word(&mut self) -> u64 {
        self.0.next().map_or(0, |word| word.load(Relaxed))
    }

    #[inline]
    pub fn number(&mut self) -> f64 {
        f64::from_bits(self.word())
    }

    #[inline]
    pub fn vector(&mut self) -> Vector {
        Vector::new(self.number(), self.number(), self.number())
    }

    pub fn pose(&mut self) -> RigidPose {
        let position = self.vector();
        let coordinates = [self.number(), self.number(), self.number(), self.number()];
        RigidPose { position, orientation: Rotation::new_unchecked(coordinates.into()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reader_never_gets_parts_of_two_letters() {
        const LETTERS: u64 = 200_000;
        let mailbox = Mailbox::<16>::default();
        std::thread::scope(|scope| {
            scope.spawn(|| {
                (1..=LETTERS).for_each(|n| mailbox.write(|letter| (0..16).for_each(|_| letter.put_word(n))))
            });
            loop {
                let Some((words, number)) = mailbox.read(|letter| [0; 16].map(|_| letter.word())) else {
                    continue;
                };
                assert_eq!(words, [number; 16]);
                if number == LETTERS {
                    break;
                }
            }
        });
    }
}
