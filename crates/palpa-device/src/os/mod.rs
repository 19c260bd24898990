//! All that differs between operating systems.

mod libraries;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

pub(crate) use libraries::*;
#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;

use std::time::Duration;

/// How long before a deadline to stop sleeping and spin. Windows wakes only every half millisecond.
pub(crate) const SPIN: Duration = Duration::from_micros(if cfg!(windows) { 600 } else { 0 });

pub(crate) const PRIORITY_REMEDY: &str = if cfg!(target_os = "linux") {
    "add `YOUR_USER - rtprio 90` to /etc/security/limits.conf and log in again"
} else {
    "run as an administrator"
};

pub(crate) const RAISED_REMEDY: &str = if cfg!(windows) {
    "for that, start it from an administrator's prompt with `start /realtime`"
} else {
    "close busy programs if ticks are late"
};

/// A way in which Windows may end a process with no exit hook run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// Ctrl-C or Ctrl-Break, which other handlers hear of next.
    Interrupt,
    /// The console is closing or the user is logging off. The process ends when the hook returns.
    Final,
}
