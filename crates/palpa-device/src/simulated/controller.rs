//! A tracked controller as the probe. It has no motors to push back with, so contact is felt as vibration.

use super::{Pointer, PointerHandle};
use crate::{Device, Fault, Profile, Reading, Vector};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

/// s: a controller that is hidden for less than this keeps its contact, and does not reappear behind a surface.
const LONGEST_GAP: f64 = 0.5;
/// The vibration under the peak force. It leaves room for a tap to stand out.
const STRONGEST_HUM: f64 = 0.6;
/// N/s: a force that rises as fast as this, as a wall's of 500 N/m does at 0.2 m/s, is the strongest tap.
const HARDEST_TAP: f64 = 100.0;

/// A device that follows a VR controller, through its [`ControllerHandle`]. It has not run with a real one.
///
/// Until it has a pose, and once it has been untracked for half a second, it reports [`Fault::Silent`].
pub struct Controller {
    pointer: Pointer,
    shared: Arc<Shared>,
    peak_force: f64,
    /// While it is not tracked.
    hidden_since: Option<f64>,
    /// This tick's, and the one before's.
    time: f64,
    last_time: f64,
    /// N.
    last_force: f64,
}

/// Moves a [`Controller`] from any thread, and tells how it should vibrate.
#[derive(Clone)]
pub struct ControllerHandle {
    pointer: PointerHandle,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Shared {
    is_tracked: AtomicBool,
    /// An `f32`'s bits. They sort as it does, since it is never negative.
    vibration: AtomicU32,
}

impl ControllerHandle {
    /// Sets where the controller is, or `None` if it is not tracked. Call it every frame.
    pub fn set(&self, reading: Option<Reading>) {
        if let Some(reading) = reading {
            self.pointer.set(reading);
        }
        self.shared.is_tracked.store(reading.is_some(), Ordering::Release);
    }

    /// The strongest vibration since the last call, from 0 to 1, so that a tap between two frames is not lost.
    /// A steady force hums with its square root, and a rising one taps in proportion to how fast it rises.
    pub fn take_vibration(&self) -> f32 {
        f32::from_bits(self.shared.vibration.swap(0, Ordering::Relaxed))
    }
}

impl Controller {
    /// The profile gives the limits of the force, and so what a hand that reaches deep into an object does to it.
    pub fn new(profile: Profile) -> (Self, ControllerHandle) {
        let peak_force = profile.peak_force;
        // There is no motor to warm up.
        let (pointer, pointer_handle) = Pointer::new(Profile { continuous_force: peak_force, ..profile });
        let shared = Arc::<Shared>::default();
        let handle = ControllerHandle { pointer: pointer_handle, shared: shared.clone() };
        let controller = Self {
            pointer,
            shared,
            peak_force,
            hidden_since: Some(f64::NEG_INFINITY),
            time: 0.0,
            last_time: 0.0,
            last_force: 0.0,
        };
        (controller, handle)
    }
}

impl Device for Controller {
    fn profile(&self) -> Profile {
        self.pointer.profile()
    }

    fn read(&mut self, time: f64) -> Result<Reading, Fault> {
        self.last_time = std::mem::replace(&mut self.time, time);
        let was_lost = self.hidden_since.is_some_and(|then| time - then > LONGEST_GAP);
        if self.shared.is_tracked.load(Ordering::Acquire) {
            self.hidden_since = None;
        } else if was_lost {
            return Err(Fault::Silent);
        } else {
            self.hidden_since.get_or_insert(time);
        }
        let reading = self.pointer.read(time)?;
        // A glide from where it was put down would drag the tool through the scene.
        Ok(if was_lost { self.pointer.end_glide() } else { reading })
    }

    fn write(&mut self, force: Vector) -> Result<(), Fault> {
        let force = force.norm();
        let rise = force - std::mem::replace(&mut self.last_force, force);
        let dt = self.time - self.last_time;
        let hum = STRONGEST_HUM * (force / self.peak_force).sqrt();
        let tap = if dt > 0.0 { rise / dt / HARDEST_TAP } else { 0.0 };
        let vibration = hum.max(tap).min(1.0) as f32;
        self.shared.vibration.fetch_max(vibration.to_bits(), Ordering::Relaxed);
        Ok(())
    }
}
