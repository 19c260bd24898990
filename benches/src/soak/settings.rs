//! The conditions that every mesh is soaked under, and the probe's way through one episode.

use crate::common::{direction, surface_point};
use crate::rub::PERIOD;
use palpa::{MeshData, Snapshot, Vector};
use rand::RngExt;
use rand::rngs::SmallRng;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Motion {
    Still,
    /// Every vertex moves at 60 Hz, there and back in this many seconds.
    Morphing(f64),
    /// Its pose sways and spins.
    Spinning,
    /// It is replaced again and again by a mesh of other triangles.
    Remeshed,
}

#[derive(Clone, Copy, Debug)]
pub struct Setting {
    pub radius: f64,
    pub motion: Motion,
    pub friction: f64,
    /// Whether two more objects stand in and through it.
    pub is_crowded: bool,
}

impl Setting {
    pub const fn new(radius: f64, motion: Motion) -> Self {
        Self { radius, motion, friction: 0.0, is_crowded: false }
    }

    pub const fn rough(self) -> Self {
        Self { friction: 0.6, ..self }
    }

    const fn crowded(self) -> Self {
        Self { is_crowded: true, ..self }
    }
}

pub const SLOW: Motion = Motion::Morphing(0.8);
/// It moves a vertex by up to 3 mm in one update.
pub const QUICK: Motion = Motion::Morphing(0.1);

pub const SETTINGS: [Setting; 20] = [
    Setting::new(0.0, Motion::Still),
    Setting::new(1e-3, Motion::Still),
    Setting::new(0.0, SLOW),
    Setting::new(1e-3, SLOW),
    Setting::new(0.0, QUICK),
    Setting::new(1e-3, QUICK),
    Setting::new(1e-3, Motion::Still).rough(),
    Setting::new(0.0, SLOW).rough(),
    Setting::new(0.0, Motion::Spinning),
    Setting::new(1e-3, Motion::Spinning),
    Setting::new(0.0, Motion::Spinning).rough().crowded(),
    Setting::new(1e-3, Motion::Spinning).rough().crowded(),
    Setting::new(1e-3, SLOW).crowded(),
    Setting::new(0.0, Motion::Remeshed),
    Setting::new(1e-3, Motion::Remeshed).rough(),
    Setting::new(0.0, Motion::Remeshed).crowded(),
    Setting::new(5e-3, Motion::Still),
    Setting::new(5e-3, Motion::Spinning),
    Setting::new(15e-3, Motion::Still).rough(),
    Setting::new(15e-3, SLOW),
];

/// The ticks of one episode: a stab at 1 m/s, a rub, a rest, and a withdrawal.
const RUB: Range<usize> = 30..400;
pub const REST: Range<usize> = 400..460;
pub const EPISODE: usize = 500;
/// m: how far from the surface the probe is set down, and how far it stabs in a tick.
const RUN_UP: f64 = 0.02;
const STAB: f64 = 1e-3;

/// Seconds on the clock of a hand's tremor and wobble. It stops during the rest, so that the proxy can settle.
pub fn unsteady_time(tick: usize) -> f64 {
    (tick - (tick.clamp(REST.start, REST.end) - REST.start)) as f64 * PERIOD
}

/// The probe's positions through one episode, in the mesh's frame.
pub fn episode(data: &MeshData, aim: &Snapshot, radius: f64, rng: &mut SmallRng) -> Vec<Vector> {
    let (touch, inward) = loop {
        let inward = direction(rng);
        if let Some((hit, _)) = aim.pick(surface_point(data, rng).0 - inward, inward) {
            break (hit.point - inward * radius, inward);
        }
    };
    let depth = rng.random_range(1e-3..8e-3);
    let speed = rng.random_range(2e-5..4e-4);
    let start = touch - inward * RUN_UP;
    let mut heading = direction(rng);
    let mut position = start;
    let step = |tick: usize| {
        if tick < RUB.start {
            position = start + inward * (STAB * tick as f64).min(RUN_UP + depth);
        } else if RUB.contains(&tick) {
            // It wanders, and is drawn back to its place and, more strongly, to its depth.
            let home = touch + inward * depth - position;
            heading =
                (heading + direction(rng) * 0.2 + home * 4.0 + inward * home.dot(&inward) * 40.0).normalize();
            position += heading * speed;
        } else if tick >= REST.end {
            position -= inward * STAB;
        }
        position
    };
    (0..EPISODE).map(step).collect()
}
