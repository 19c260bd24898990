//! What all devices of one HD library share: its scheduler and its error stack.

use super::api::{Api, CALLBACK_CONTINUE, INVALID_HANDLE, MAX_PRIORITY};
use crate::drivers::library::Library;
use crate::{DeviceError, Priority, Scheduler};
use parking_lot::Mutex;
use std::ffi::c_void;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU8, AtomicU32, AtomicU64, Ordering::SeqCst};
use std::time::{Duration, Instant};

const DEFAULT_RATE: u32 = 1000;
/// A scheduler that is silent for this long has died.
const WATCHDOG: Duration = Duration::from_secs(1);

/// Where one device finds the errors that another popped for it.
pub struct Mailbox {
    pub device: AtomicU32,
    pub error: AtomicU32,
}

pub(super) struct Session {
    pub api: Api,
    pub mailboxes: [Mailbox; 8],
    /// Only ever locked outside ticks.
    schedule: Mutex<Schedule>,
}

pub struct Schedule {
    callbacks: usize,
    rate_hz: u32,
}

impl Session {
    pub fn of(library: &Library) -> Result<&'static Self, DeviceError> {
        static SESSIONS: Mutex<Vec<&'static Session>> = Mutex::new(Vec::new());
        let (api, mut sessions) = (Api::new(library)?, SESSIONS.lock());
        // Two paths can lead to one library; the address of a function cannot.
        let known = sessions
            .iter()
            .find(|known| std::ptr::fn_addr_eq(known.api.start_scheduler, api.start_scheduler));
        Ok(known.copied().unwrap_or_else(|| {
            let mailboxes =
                std::array::from_fn(|_| Mailbox { device: INVALID_HANDLE.into(), error: 0.into() });
            let schedule = Mutex::new(Schedule { callbacks: 0, rate_hz: DEFAULT_RATE });
            sessions.push(Box::leak(Box::new(Self { api, mailboxes, schedule })));
            sessions[sessions.len() - 1]
        }))
    }

    /// Runs `work` with the scheduler stopped, as calls from outside a callback require.
    pub fn paused<R>(&self, work: impl FnOnce(&mut Schedule) -> R) -> R {
        let mut schedule = self.schedule.lock();
        if schedule.callbacks > 0 {
            (self.api.stop_scheduler)();
        }
        let result = work(&mut schedule);
        if schedule.callbacks > 0 {
            (self.api.start_scheduler)();
        }
        result
    }
}

const IDLE: u8 = 0;
const TICKING: u8 = 1;
const CLOSED: u8 = 2;

type Tick<'a> = dyn FnMut(Instant) -> ControlFlow<()> + Send + 'a;

/// Leaked, so that a late call from the library finds it closed rather than freed.
struct Gate {
    state: AtomicU8,
    ticks: AtomicU64,
    tick: *mut Tick<'static>,
}

extern "system" fn callback(gate: *mut c_void) -> u32 {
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
    /// Returns once no tick can run any more; false if that is because the scheduler fell silent.
    fn wait(&self) -> bool {
        let (mut ticks, mut heard) = (0, Instant::now());
        while self.state.load(SeqCst) != CLOSED {
            std::thread::sleep(Duration::from_millis(5));
            if std::mem::replace(&mut ticks, self.ticks.load(SeqCst)) != ticks {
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

impl Scheduler for &'static Session {
    fn run(
        &mut self,
        rate_hz: f64,
        started: &mut dyn FnMut(Priority),
        tick: &mut Tick,
    ) -> Result<(), DeviceError> {
        let (api, period, mut last) = (&self.api, Duration::from_secs_f64(1.0 / rate_hz.max(1.0)), None);
        // The library keeps its deadlines to itself, so a tick counts as due one period after the last.
        let mut paced =
            |now: Instant| tick(last.replace(now).map_or(now, |last: Instant| now.min(last + period)));
        started(Priority::Vendor);
        // SAFETY: only the lifetime changes, and the gate is closed before this function returns.
        let tick = unsafe { std::mem::transmute::<*mut Tick<'_>, *mut Tick<'static>>(&mut paced) };
        let gate: &Gate = Box::leak(Box::new(Gate { state: IDLE.into(), ticks: 0.into(), tick }));

        let handle = self.paused(|schedule| {
            let rate = rate_hz.round() as u32;
            let refused = |remedy: String| Err(DeviceError::Rate { rate_hz: rate as f64, remedy });
            api.take_error();
            if rate != schedule.rate_hz {
                if schedule.callbacks > 0 {
                    return refused(format!(
                        "all OpenHaptics devices share one rate, now {} Hz",
                        schedule.rate_hz
                    ));
                }
                (api.set_scheduler_rate)(rate.into());
                if let Some(error) = api.take_error() {
                    return refused(format!("the device refused it ({error}); use {DEFAULT_RATE}"));
                }
                schedule.rate_hz = rate;
            }
            // SAFETY: the callback and the gate live for ever.
            let handle =
                unsafe { (api.schedule)(callback, std::ptr::from_ref(gate).cast_mut().cast(), MAX_PRIORITY) };
            api.take_error().map_or(Ok(()), |error| Err(scheduler_failed(error)))?;
            schedule.callbacks += 1;
            Ok(handle)
        });
        let handle = handle.inspect_err(|_| gate.state.store(CLOSED, SeqCst))?;
        let ended_well = gate.wait();
        self.paused(|schedule| {
            let error = api.take_error();
            (api.unschedule)(handle);
            schedule.callbacks -= 1;
            if ended_well {
                Ok(())
            } else {
                Err(scheduler_failed(error.unwrap_or("it stopped calling".into())))
            }
        })
    }
}

fn scheduler_failed(error: String) -> DeviceError {
    DeviceError::NoDevice {
        cause: format!("the HD scheduler failed: {error}"),
        remedy: super::NO_DEVICE_REMEDY.into(),
    }
}
