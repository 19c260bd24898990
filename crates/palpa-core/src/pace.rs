//! Spreads updates that come at frame rate over the servo's ticks.

/// A longer gap than this is a pause, not a frame.
const LONGEST_FRAME: f64 = 0.4;
const USUAL_FRAME: f64 = 1.0 / 60.0;

/// Learns how far apart updates come, which is how long the glide to each should take.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    last_arrival: f64,
    interval: f64,
}

impl Default for Pace {
    fn default() -> Self {
        Self { last_arrival: f64::NEG_INFINITY, interval: USUAL_FRAME }
    }
}

impl Pace {
    /// Notes that an update came.
    pub fn arrive(&mut self, time: f64) {
        let gap = time - std::mem::replace(&mut self.last_arrival, time);
        // Half the jitter is averaged away; a change of rate is followed at once.
        self.interval = match gap {
            _ if gap > LONGEST_FRAME => USUAL_FRAME,
            _ if gap > 1.5 * self.interval => gap,
            _ => (0.5 * (self.interval + gap)).max(1e-4),
        };
    }

    /// The share of a glide that falls in `dt` seconds.
    pub fn share(&self, dt: f64) -> f64 {
        dt / self.interval
    }
}
