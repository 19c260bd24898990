//! Lends a tick to the library's scheduler, and takes it back safely.

use super::api::CALLBACK_CONTINUE;
use std::ffi::c_void;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU8, AtomicU64, Ordering::SeqCst};
use std::time::{Duration, Instant};

/// A scheduler that is silent for this long has died.
const WATCHDOG: Duration = Duration::from_secs(1);

const IDLE: u8 = 0;
const TICKING: u8 = 1;
const CLOSED: u8 = 2;

pub(super) type Tick<'a> = dyn FnMut(Instant) -> ControlFlow<()> + Send + 'a;

/// Leaked, so that a late call from the library finds it closed rather than freed.
pub(super) struct Gate {
    state: AtomicU8,
    ticks: AtomicU64,
    tick: *mut Tick<'static>,
}

pub(super) extern "system" fn callback(gate: *mut c_void) -> u32 {
    // SAFETY: the pointer is the leaked gate that was scheduled with this function.
    let gate = unsafe { &*gate.cast::<Gate>() };
    if gate.state.compare_exchange(IDLE, TICKING, SeqCst, SeqCst).is_ok() {
        // SAFETY: the tick is borrowed until the gate closes, and TICKING excludes every other caller.
        let flow = catch_unwind(AssertUnwindSafe(|| unsafe { (*gate.tick)(Instant::now()) }));
        gate.ticks.fetch_add(1, SeqCst);
        gate.state.store(if matches!(flow, Ok(ControlFlow::Continue(()))) { IDLE } else { CLOSED }, SeqCst);
    }
    // Never DONE: unscheduling a callback that has ended is an error.
    CALLBACK_CONTINUE
}

impl Gate {
    /// # Safety
    /// The gate must be closed, by [`Gate::wait`] or [`Gate::close`], before `tick` is used again or dropped.
    pub unsafe fn open(tick: &mut Tick) -> &'static Self {
        // SAFETY: only the lifetime changes, as the caller vouches that it may.
        let tick = unsafe { std::mem::transmute::<*mut Tick<'_>, *mut Tick<'static>>(tick) };
        Box::leak(Box::new(Self { state: IDLE.into(), ticks: 0.into(), tick }))
    }

    /// For a gate that was never scheduled.
    pub fn close(&self) {
        self.state.store(CLOSED, SeqCst);
    }

    /// Returns once no tick can run any more; false if that is because the scheduler fell silent.
    /// While `is_paused` holds, silence is expected.
    pub fn wait(&self, is_paused: impl Fn() -> bool) -> bool {
        let (mut ticks, mut heard) = (0, Instant::now());
        while self.state.load(SeqCst) != CLOSED {
            std::thread::sleep(Duration::from_millis(5));
            if std::mem::replace(&mut ticks, self.ticks.load(SeqCst)) != ticks || is_paused() {
                heard = Instant::now();
            } else if heard.elapsed() > WATCHDOG
                && self.state.compare_exchange(IDLE, CLOSED, SeqCst, SeqCst).is_ok()
            {
                return false;
            }
        }
        true
    }
}
