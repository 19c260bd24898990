//! A probe that the application moves: from a mouse, say.

use super::turned_toward;
use crate::{Device, Fault, Profile, Reading, Vector};
use palpa_core::channel::Pace;
use palpa_core::channel::{Channel, Reader};

/// A device that glides to wherever its [`PointerHandle`] last put it, at servo rate.
pub struct Pointer {
    profile: Profile,
    orders: Reader<Order>,
    target: Reading,
    now: Reading,
    /// The share of the glide that is still to go.
    remaining: f64,
    /// The number of the hover that the last press came down from.
    landed_from: u64,
    pace: Pace,
    time: f64,
}

/// The servo sees only the newest order, so each repeats the last hover, with its number.
#[derive(Clone, Copy)]
struct Order {
    target: Reading,
    hover: (u64, Vector),
}

/// Moves a [`Pointer`] from any thread.
#[derive(Clone)]
pub struct PointerHandle(Channel<Order>);

fn is_finite(reading: &Reading) -> bool {
    reading.position.iter().chain(&reading.orientation.coords).all(|coordinate| coordinate.is_finite())
}

impl PointerHandle {
    /// Sets where the stylus is to be. Call it every frame, so that the glides keep the frames' pace.
    /// A press starts from the last lifted position, or else from the first position of all.
    pub fn set(&self, reading: Reading) {
        let mut hover = self.0.latest().hover;
        if (reading.lifted || hover.0 == 0) && is_finite(&reading) {
            hover = (hover.0 + 1, reading.position);
        }
        self.0.publish(Order { target: reading, hover });
    }
}

impl Pointer {
    /// A pointer that is lifted until it is first moved. The profile gives the limits of the force.
    pub fn new(profile: Profile) -> (Self, PointerHandle) {
        let start = Reading { lifted: true, ..Reading::default() };
        let channel = Channel::new(Order { target: start, hover: (0, start.position) });
        let pointer = Self {
            // It has no encoders to smooth over and no delay to make up for.
            profile: Profile { resolution: 0.0, delay: 0.0, ..profile },
            orders: channel.subscribe(),
            target: start,
            now: start,
            remaining: 0.0,
            landed_from: 0,
            pace: Pace::default(),
            time: 0.0,
        };
        (pointer, PointerHandle(channel))
    }

    /// Goes to the newest order at once.
    pub(super) fn end_glide(&mut self) -> Reading {
        self.remaining = 0.0;
        self.now = self.target;
        self.now
    }
}

impl Device for Pointer {
    fn profile(&self) -> Profile {
        self.profile.clone()
    }

    fn read(&mut self, time: f64) -> Result<Reading, Fault> {
        let dt = time - std::mem::replace(&mut self.time, time);
        if let Some(&Order { target, hover: (number, hover) }) = self.orders.take().as_deref() {
            if !is_finite(&target) {
                return Err(Fault::NotFinite);
            }
            self.pace.arrive(time);
            (self.target, self.remaining) = (target, 1.0);
            // One more lifted tick takes the proxy there: part of the way might be behind a surface.
            if !target.lifted && std::mem::replace(&mut self.landed_from, number) != number {
                self.now = Reading { position: hover, lifted: true, ..target };
                return Ok(self.now);
            }
        }
        let share = self.pace.share(dt).min(self.remaining);
        let mut position = self.now.position;
        let mut orientation = self.now.orientation;
        if share > 0.0 {
            orientation = turned_toward(&orientation, &self.target.orientation, share / self.remaining);
            position = position.lerp(&self.target.position, share / self.remaining);
            self.remaining -= share;
        }
        self.now = Reading { position, orientation, ..self.target };
        Ok(self.now)
    }

    fn write(&mut self, _: Vector) -> Result<(), Fault> {
        Ok(())
    }
}
