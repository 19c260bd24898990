//! Velocity from quantised positions, by first-order adaptive windowing (Janabi-Sharifi, Hayward and
//! Chen, 2000): the slope of the longest recent run that a line explains to within an encoder step.

use crate::Vector;
use std::hint::select_unpredictable;

const WINDOW: usize = 24;
/// The next power of two, which an index wraps round for nothing.
const RING: usize = WINDOW.next_power_of_two();

/// Smooth at low speed and prompt at high speed, where a fixed filter is only one of the two.
#[derive(Clone, Debug)]
pub struct VelocityEstimator {
    resolution: f64,
    /// A ring, from `newest` to ever older ones.
    samples: [(f64, Vector); RING],
    newest: usize,
    count: usize,
}

impl VelocityEstimator {
    /// `resolution` is one encoder step.
    pub fn new(resolution: f64) -> Self {
        Self { resolution, samples: [(0.0, Vector::zeros()); RING], newest: 0, count: 0 }
    }

    /// Forgets the past, after a jump.
    pub fn reset(&mut self) {
        self.count = 0;
    }

    /// Takes a sample and returns the estimate.
    pub fn update(&mut self, time: f64, position: Vector) -> Vector {
        self.newest = (self.newest + RING - 1) % RING;
        self.samples[self.newest] = (time, position);
        self.count = (self.count + 1).min(WINDOW);
        let mut runs = [Run::START; 3];
        for age in 1..self.count {
            let (then, earlier) = &self.samples[(self.newest + age) % RING];
            if *then >= time {
                continue;
            }
            let per_second = 1.0 / (time - then);
            let margin = self.resolution * per_second;
            let slopes = (position - earlier) * per_second;
            let fits = [0, 1, 2].map(|axis| runs[axis].extend(slopes[axis], margin));
            if fits == [false; 3] {
                break;
            }
        }
        Vector::from(runs.map(|run| run.slope))
    }
}

/// Along one axis: the slopes that pass within a step of every sample so far, and the last that did.
#[derive(Clone, Copy)]
struct Run {
    least: f64,
    greatest: f64,
    slope: f64,
}

impl Run {
    const START: Self = Self { least: f64::NEG_INFINITY, greatest: f64::INFINITY, slope: 0.0 };

    /// Returns whether it goes on. It has no branch, since noise decides where a run ends.
    fn extend(&mut self, slope: f64, margin: f64) -> bool {
        let fits = (self.least <= slope) & (slope <= self.greatest);
        let raised = if slope - margin > self.least { slope - margin } else { self.least };
        self.slope = select_unpredictable(fits, slope, self.slope);
        // Once it has ended, no later slope may fit.
        self.least = select_unpredictable(fits, raised, f64::NAN);
        self.greatest = if slope + margin < self.greatest { slope + margin } else { self.greatest };
        fits
    }
}
