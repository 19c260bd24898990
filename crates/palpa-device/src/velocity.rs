//! Velocity from quantised positions, by first-order adaptive windowing (Janabi-Sharifi, Hayward and
//! Chen, 2000): the slope of the longest recent run that a line explains to within an encoder step.

use crate::Vector;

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
            for axis in 0..3 {
                let slope = slopes[axis];
                if least[axis] <= slope && slope <= greatest[axis] {
                    velocity[axis] = slope;
                    least[axis] = if slope - margin > least[axis] { slope - margin } else { least[axis] };
                    greatest[axis] =
                        if slope + margin < greatest[axis] { slope + margin } else { greatest[axis] };
                } else {
                    // The run has ended, so no later slope may fit.
                    least[axis] = f64::NAN;
                }
            }
            if least.iter().all(|least| least.is_nan()) {
                break;
            }
        }
        velocity
    }
}
