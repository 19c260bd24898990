//! Velocity from quantised positions, by first-order adaptive windowing (Janabi-Sharifi, Hayward and
//! Chen, 2000): the slope of the longest recent run that a line explains to within an encoder step.

use crate::Vector;
use std::hint::select_unpredictable;

const WINDOW: usize = 24;

/// Smooth at low speed and prompt at high speed, where a fixed filter is only one of the two.
#[derive(Clone, Debug)]
pub struct VelocityEstimator {
    resolution: f64,
    /// A ring, from `newest` to ever older ones.
    samples: [(f64, Vector); WINDOW],
    newest: usize,
    count: usize,
}

impl VelocityEstimator {
    /// `resolution` is one encoder step.
    pub fn new(resolution: f64) -> Self {
        Self { resolution, samples: [(0.0, Vector::zeros()); WINDOW], newest: 0, count: 0 }
    }

    /// Forgets the past, after a jump.
    pub fn reset(&mut self) {
        self.count = 0;
    }

    /// Takes a sample and returns the estimate.
    pub fn update(&mut self, time: f64, position: Vector) -> Vector {
        self.newest = (self.newest + WINDOW - 1) % WINDOW;
        self.samples[self.newest] = (time, position);
        self.count = (self.count + 1).min(WINDOW);
        // For each axis, the slopes that pass within a step of every sample so far.
        let (mut least, mut greatest) = ([f64::NEG_INFINITY; 3], [f64::INFINITY; 3]);
        let mut velocity = Vector::zeros();
        let (older, newer) = self.samples.split_at(self.newest);
        for (then, earlier) in newer.iter().chain(older).take(self.count).filter(|(then, _)| *then < time) {
            let per_second = 1.0 / (time - then);
            let (slopes, margin) = ((position - earlier) * per_second, self.resolution * per_second);
            // With no branch, since noise decides where a run ends.
            for axis in 0..3 {
                let slope = slopes[axis];
                let fits = (least[axis] <= slope) & (slope <= greatest[axis]);
                let raised = if slope - margin > least[axis] { slope - margin } else { least[axis] };
                velocity[axis] = select_unpredictable(fits, slope, velocity[axis]);
                // Once the run has ended, no later slope may fit.
                least[axis] = select_unpredictable(fits, raised, f64::NAN);
                greatest[axis] =
                    if slope + margin < greatest[axis] { slope + margin } else { greatest[axis] };
            }
            if least.iter().all(|least| least.is_nan()) {
                break;
            }
        }
        velocity
    }
}
