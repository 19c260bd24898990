//! Velocity from quantised positions, by first-order adaptive windowing (Janabi-Sharifi, Hayward and
//! Chen, 2000): the slope of the longest recent run that a line explains to within an encoder step.

use crate::Vector;

const WINDOW: usize = 24;

/// Smooth at low speed and prompt at high speed, where a fixed filter is only one of the two.
#[derive(Clone, Debug)]
pub struct VelocityEstimator {
    resolution: f64,
    /// Newest first.
    samples: [(f64, Vector); WINDOW],
    count: usize,
}

impl VelocityEstimator {
    /// `resolution` is one encoder step.
    pub fn new(resolution: f64) -> Self {
        Self { resolution, samples: [(0.0, Vector::zeros()); WINDOW], count: 0 }
    }

    /// Forgets the past, after a jump.
    pub fn reset(&mut self) {
        self.count = 0;
    }

    /// Takes a sample and returns the estimate.
    pub fn update(&mut self, time: f64, position: Vector) -> Vector {
        self.samples.copy_within(..WINDOW - 1, 1);
        self.samples[0] = (time, position);
        self.count = (self.count + 1).min(WINDOW);
        Vector::from_fn(|axis, _| {
            // The slopes that pass within a step of every sample so far.
            let (mut least, mut greatest, mut velocity) = (f64::NEG_INFINITY, f64::INFINITY, 0.0);
            for (then, earlier) in self.samples[1..self.count].iter().filter(|(then, _)| *then < time) {
                let per_second = 1.0 / (time - then);
                let slope = (position[axis] - earlier[axis]) * per_second;
                if !(least..=greatest).contains(&slope) {
                    break;
                }
                velocity = slope;
                least = least.max(slope - self.resolution * per_second);
                greatest = greatest.min(slope + self.resolution * per_second);
            }
            velocity
        })
    }
}
