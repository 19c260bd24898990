//! A probe that the application moves: from a mouse, say, or a VR controller.

use crate::pace::Pace;
use crate::{Device, Fault, Profile, Reading, Vector};
use palpa_mesh::internal::{Channel, Reader};

/// A device that glides to wherever its [`PointerHandle`] last put it, at servo rate.
pub struct Pointer {
    profile: Profile,
    targets: Reader<Reading>,
    target: Reading,
    now: Reading,
    /// The share of the glide that is still to go.
    remaining: f64,
    pace: Pace,
    time: f64,
}

/// Moves a [`Pointer`] from any thread.
#[derive(Clone)]
pub struct PointerHandle(Channel<Reading>);

impl PointerHandle {
    /// Sets where the stylus is to be. Call it every frame, so that the glides keep the frames' pace.
    pub fn set(&self, reading: Reading) {
        self.0.publish(reading);
    }
}

impl Pointer {
    /// A pointer that is lifted until it is first moved. The profile gives the limits of the force.
    pub fn new(profile: Profile) -> (Self, PointerHandle) {
        let start = Reading { lifted: true, ..Reading::default() };
        let channel = Channel::new(start);
        let (targets, pace) = (channel.subscribe(), Pace::default());
        // It has no encoders to smooth over and no delay to make up for.
        let profile = Profile { resolution: 0.0, delay: 0.0, ..profile };
        (
            Self { profile, targets, target: start, now: start, remaining: 0.0, pace, time: 0.0 },
            PointerHandle(channel),
        )
    }
}

impl Device for Pointer {
    fn profile(&self) -> Profile {
        self.profile.clone()
    }

    fn read(&mut self, time: f64) -> Result<Reading, Fault> {
        if let Some(target) = self.targets.take() {
            if !target.position.iter().all(|coordinate| coordinate.is_finite()) {
                return Err(Fault::NotFinite);
            }
            self.pace.arrive(time);
            // A press must start from where the pointer was meant to hover, not from part of the way there.
            if self.now.lifted && !target.lifted {
                self.now.position = self.target.position;
            }
            (self.target, self.remaining) = (*target, 1.0);
        }
        let share = self.pace.share(time - std::mem::replace(&mut self.time, time)).min(self.remaining);
        let mut position = self.now.position;
        if share > 0.0 && self.now.lifted == self.target.lifted {
            position = position.lerp(&self.target.position, share / self.remaining);
            self.remaining -= share;
        }
        self.now = Reading { position, ..self.target };
        Ok(self.now)
    }

    fn write(&mut self, _: Vector) -> Result<(), Fault> {
        Ok(())
    }
}
