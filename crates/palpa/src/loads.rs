//! What probes do to the objects, for whatever moves those: Palpa's rigid bodies, another tool, or your engine.

use crate::mailbox::{Letter, Mailbox};
use crate::{ObjectId, Vector};
use arrayvec::ArrayVec;

/// The contacts of one probe that are told. Six can bear a load at once.
pub(crate) const MOST_LOADS: usize = 8;
const WORDS_A_LOAD: usize = 20;

pub(crate) type Loads = ArrayVec<Load, MOST_LOADS>;

/// One contact of a probe with an object, as of the newest tick. Positions and directions are the scene's.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Load {
    /// The object.
    pub object: ObjectId,
    /// Where the force acts.
    pub point: Vector,
    /// The same point in the frame of the object's mesh.
    pub point_in_mesh: Vector,
    /// The force on the object, in N. It is zero for a contact that is about to close.
    pub force: Vector,
    /// N for each scene unit by which the point gives way.
    pub stiffness: f64,
    /// Into the object.
    pub(crate) normal: Vector,
    /// The hand's, at the point.
    pub(crate) velocity: Vector,
    pub(crate) friction: f64,
    /// How far it is from closing.
    pub(crate) gap: f64,
    /// Whether the servo could not bring the surfaces as far as they have gone.
    pub(crate) is_behind: bool,
}

impl Load {
    /// The force that there will be after some `seconds`, if the object's point has come to `point` by then
    /// and the hand has kept its speed. An engine that steps slower than the servo stays stable if it applies
    /// this in each substep, where it would not with a [`Load::force`] that is held for a frame.
    pub fn force_after(&self, seconds: f64, point: Vector) -> Vector {
        let force = self.pull_after(seconds, point);
        let push = force.dot(&self.normal);
        let rub = force - self.normal * push;
        self.normal * push.max(0.0) + rub.cap_magnitude(self.friction * push.max(0.0))
    }

    /// The same, were the probe tied to the point.
    pub(crate) fn pull_after(&self, seconds: f64, point: Vector) -> Vector {
        let pressed_in = self.point + self.velocity * seconds - point - self.normal * self.gap;
        self.force + pressed_in * self.stiffness
    }

    #[inline]
    fn put(&self, letter: &mut Letter) {
        letter.put_word(self.object.0);
        for vector in [&self.point, &self.point_in_mesh, &self.force, &self.normal, &self.velocity] {
            letter.put_vector(vector);
        }
        for number in [self.stiffness, self.friction, self.gap] {
            letter.put_number(number);
        }
        letter.put_word(self.is_behind.into());
    }

    fn take(letter: &mut Letter) -> Self {
        Self {
            object: ObjectId(letter.word()),
            point: letter.vector(),
            point_in_mesh: letter.vector(),
            force: letter.vector(),
            normal: letter.vector(),
            velocity: letter.vector(),
            stiffness: letter.number(),
            friction: letter.number(),
            gap: letter.number(),
            is_behind: letter.word() != 0,
        }
    }
}

/// Where one servo posts its loads.
#[derive(Default)]
pub(crate) struct LoadBoard(Mailbox<{ 1 + MOST_LOADS * WORDS_A_LOAD }>);

impl LoadBoard {
    #[inline]
    pub fn post(&self, loads: &[Load]) {
        self.0.write(|letter| {
            letter.put_word(loads.len() as u64);
            loads.iter().for_each(|load| load.put(letter));
        });
    }

    /// `None` if the servo has not posted yet, or this thread was held up while it read.
    pub fn try_read(&self) -> Option<Loads> {
        let take_all = |letter: &mut Letter| {
            (0..letter.word().min(MOST_LOADS as u64)).map(|_| Load::take(letter)).collect()
        };
        self.0.read(take_all).map(|(loads, _)| loads)
    }

    /// For any thread but a servo's.
    pub fn read(&self) -> Loads {
        const TRIES: usize = 4;
        (0..TRIES).find_map(|_| self.try_read()).unwrap_or_default()
    }
}
