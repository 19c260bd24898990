//! What a real hand and a real encoder add to a smooth path.

use crate::common::direction;
use palpa::{Reading, Rotation, Vector};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use std::f64::consts::TAU;
use std::ops::Range;

/// m and Hz: the amplitude of the tremor, and its band.
const TREMOR: f64 = 2e-4;
const TREMOR_BAND: Range<f64> = 8.0..12.0;
/// m: an Omni's resolution.
const ENCODER_STEP: f64 = 5.5e-5;
/// Radians and Hz: the stylus wobbles about the fingers, which are this many m up its shaft.
const WOBBLE: f64 = 0.035;
const WOBBLE_BAND: Range<f64> = 2.0..5.0;
const GRIP: f64 = 0.03;

/// An ellipse in a random plane, at one frequency.
struct Oscillation {
    axes: [Vector; 2],
    hertz: f64,
}

impl Oscillation {
    fn random(amplitude: f64, band: Range<f64>, rng: &mut SmallRng) -> Self {
        let major = direction(rng);
        let minor = major.cross(&direction(rng));
        Self { axes: [major * amplitude, minor * amplitude], hertz: rng.random_range(band) }
    }

    fn at(&self, time: f64) -> Vector {
        let (sin, cos) = (TAU * self.hertz * time).sin_cos();
        self.axes[0] * sin + self.axes[1] * cos
    }
}

pub struct Hand {
    tremor: Option<Oscillation>,
    wobble: Option<Oscillation>,
}

impl Hand {
    fn new(trembles: bool, wobbles: bool, seed: u64) -> Self {
        let mut rng = SmallRng::seed_from_u64(seed);
        Self {
            tremor: trembles.then(|| Oscillation::random(TREMOR, TREMOR_BAND, &mut rng)),
            wobble: wobbles.then(|| Oscillation::random(WOBBLE, WOBBLE_BAND, &mut rng)),
        }
    }

    pub fn trembling(seed: u64) -> Self {
        Self::new(true, false, seed)
    }

    /// Successive episodes have a hand that is steady, that trembles, that wobbles, and that does both.
    pub fn of_episode(number: usize, seed: u64) -> Self {
        Self::new(number % 2 == 1, number % 4 >= 2, seed.rotate_left(32) ^ number as u64)
    }

    /// What the device reads when the hand means `reading`.
    pub fn read(&self, mut reading: Reading, time: f64) -> Reading {
        if let Some(wobble) = &self.wobble {
            let turn = Rotation::new(wobble.at(time));
            let to_grip = reading.orientation * Vector::z() * GRIP;
            reading.position += to_grip - turn * to_grip;
            reading.orientation = turn * reading.orientation;
        }
        if let Some(tremor) = &self.tremor {
            let steps = (reading.position + tremor.at(time)) / ENCODER_STEP;
            reading.position = steps.map(f64::round) * ENCODER_STEP;
        }
        reading
    }
}
