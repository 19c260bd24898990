//! Palpa's own scheduler.

use crate::{DeviceError, Scheduler, os};
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

/// How the servo's thread is scheduled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Priority {
    /// The system granted real-time priority.
    RealTime,
    /// It did not, so a busy machine makes ticks late.
    Normal,
    /// The vendor's library runs the thread.
    Vendor,
    /// It is above other programs' threads, but is not what the system calls real time.
    Raised,
}

impl std::fmt::Display for Priority {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::RealTime => f.write_str("real-time priority"),
            Self::Normal => {
                write!(f, "normal priority, as real time was refused; to allow it, {}", os::PRIORITY_REMEDY)
            }
            Self::Raised => write!(f, "raised priority, which is not real time; {}", os::RAISED_REMEDY),
            Self::Vendor => f.write_str("the vendor's scheduler"),
        }
    }
}

/// Ticks on the calling thread, on absolute deadlines. Deadlines that a stall passed are dropped.
#[derive(Clone, Copy, Debug, Default)]
pub struct Timer;

/// The first deadline on the grid that leaves a quarter period of rest.
fn next_deadline(last: Instant, now: Instant, period: Duration) -> Instant {
    let periods = (now + period / 4).saturating_duration_since(last).as_nanos() / period.as_nanos() + 1;
    last + period * periods.try_into().unwrap_or(u32::MAX)
}

impl Scheduler for Timer {
    fn run(
        &mut self,
        rate_hz: f64,
        started: &mut dyn FnMut(Priority),
        tick: &mut (dyn FnMut(Instant) -> ControlFlow<()> + Send),
    ) -> Result<(), DeviceError> {
        let refused = || DeviceError::Rate { rate_hz, remedy: "use a positive rate".into() };
        let period =
            Duration::try_from_secs_f64(1.0 / rate_hz).ok().filter(|p| !p.is_zero()).ok_or_else(refused)?;
        started(os::make_real_time());
        let mut deadline = Instant::now();
        while tick(deadline).is_continue() {
            let now = Instant::now();
            deadline = next_deadline(deadline, now, period);
            std::thread::sleep((deadline - now).saturating_sub(os::SPIN));
            while Instant::now() < deadline {
                std::hint::spin_loop();
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn deadlines_stay_on_the_grid_and_a_stall_is_not_made_up_for() {
        let (start, us) = (Instant::now(), Duration::from_micros);
        for (now, expected) in [(0, 1000), (700, 1000), (900, 2000), (15_300, 16_000), (15_990, 17_000)] {
            assert_eq!(next_deadline(start, start + us(now), us(1000)), start + us(expected));
        }
    }
}
