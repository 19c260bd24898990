//! What all devices of one HD library share: its scheduler and its error stack.

use super::api::{Api, FORCE_OUTPUT, MAX_PRIORITY};
use super::errors::{Mailbox, Mailboxes};
use super::gate::{Gate, Tick, callback};
use crate::drivers::library::Library;
use crate::{DeviceError, Priority, Scheduler, Vector};
use parking_lot::Mutex;
use std::ffi::c_ulong;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::{Duration, Instant};

const DEFAULT_RATE: u32 = 1000;
/// Long enough for every running device to send zero, which its motors then hold through a pause.
const NOTICE: Duration = Duration::from_millis(30);
/// A lost device can be opened only with the scheduler stopped. While others run, that is tried only once
/// they have given no force for this long.
const QUIET: Duration = Duration::from_secs(5);

pub(super) struct Session {
    pub api: Api,
    pub mailboxes: Mailboxes,
    is_pausing: AtomicBool,
    has_given_force: AtomicBool,
    /// Only ever locked outside ticks.
    schedule: Mutex<Schedule>,
}

struct Schedule {
    callbacks: usize,
    rate_hz: u32,
    quiet_since: Instant,
    /// Devices that were dropped while others ran. They hold zero force, and are closed at the next stop.
    retired: Vec<Retired>,
}

pub(super) struct Retired {
    pub handle: u32,
    pub is_output_on: bool,
    pub mailbox: &'static Mailbox,
}

impl Session {
    pub fn of(library: &Library) -> Result<&'static Self, DeviceError> {
        static SESSIONS: Mutex<Vec<&'static Session>> = Mutex::new(Vec::new());
        let api = Api::new(library)?;
        let mut sessions = SESSIONS.lock();
        // Two paths can lead to one library; the address of a function cannot.
        let is_same = |known: &&&Self| std::ptr::fn_addr_eq(known.api.start_scheduler, api.start_scheduler);
        if let Some(known) = sessions.iter().find(is_same) {
            return Ok(known);
        }
        let session = Box::leak(Box::new(Self {
            api,
            mailboxes: Mailboxes::new(),
            is_pausing: false.into(),
            has_given_force: false.into(),
            schedule: Mutex::new(Schedule {
                callbacks: 0,
                rate_hz: DEFAULT_RATE,
                quiet_since: Instant::now(),
                retired: Vec::new(),
            }),
        }));
        sessions.push(session);
        Ok(session)
    }

    /// Whether the scheduler is about to stop, or has.
    pub fn is_pausing(&self) -> bool {
        self.is_pausing.load(SeqCst)
    }

    pub fn note_force(&self, force: Vector) {
        if force != Vector::zeros() {
            self.has_given_force.store(true, SeqCst);
        }
    }

    pub fn may_pause_for_lost_device(&self) -> bool {
        let mut schedule = self.schedule.lock();
        if self.has_given_force.swap(false, SeqCst) {
            schedule.quiet_since = Instant::now();
        }
        schedule.callbacks == 0 || schedule.quiet_since.elapsed() >= QUIET
    }

    /// Runs `work` with the scheduler stopped, as device calls from outside a callback require.
    pub fn paused<R>(&self, work: impl FnOnce() -> R) -> R {
        let mut schedule = self.schedule.lock();
        if schedule.callbacks == 0 {
            return work();
        }
        self.is_pausing.store(true, SeqCst);
        std::thread::sleep(NOTICE);
        (self.api.stop_scheduler)();
        self.take_own_error();
        self.close_retired(&mut schedule);
        let result = work();
        (self.api.start_scheduler)();
        self.is_pausing.store(false, SeqCst);
        schedule.quiet_since = Instant::now();
        result
    }

    /// Closes a device, as soon as that stops no other.
    pub fn retire(&self, device: Retired) {
        let mut schedule = self.schedule.lock();
        schedule.retired.push(device);
        if schedule.callbacks == 0 {
            self.close_retired(&mut schedule);
        }
    }

    fn close_retired(&self, schedule: &mut Schedule) {
        for device in schedule.retired.drain(..) {
            self.close(device.handle, device.is_output_on);
            device.mailbox.give_up();
        }
    }

    /// The scheduler must be stopped.
    pub fn close(&self, handle: u32, is_output_on: bool) {
        (self.api.make_current)(handle);
        if is_output_on {
            (self.api.disable)(FORCE_OUTPUT);
        }
        (self.api.disable_device)(handle);
        self.take_own_error();
    }

    /// The oldest error that is no device's.
    fn take_own_error(&self) -> Option<String> {
        let mut oldest = None;
        self.mailboxes.sort(&self.api, |code| oldest = Some(code));
        oldest.map(|code| self.api.describe(code))
    }

    /// Another program may have left any rate behind, so the first device always sets it.
    fn agree_on_rate(&self, schedule: &mut Schedule, rate: u32) -> Result<(), DeviceError> {
        let refused = |remedy: String| Err(DeviceError::Rate { rate_hz: rate.into(), remedy });
        if schedule.callbacks == 0 {
            self.api.take_error();
            (self.api.set_scheduler_rate)(rate.into());
            // A device that has only the usual rate may refuse to be told it.
            if let Some(error) = self.api.take_error().filter(|_| rate != DEFAULT_RATE) {
                return refused(format!("the device refused it ({error}); use {DEFAULT_RATE}"));
            }
            schedule.rate_hz = rate;
        } else if rate != schedule.rate_hz {
            return refused(format!("all OpenHaptics devices share one rate, now {} Hz", schedule.rate_hz));
        }
        Ok(())
    }

    /// Callbacks come and go while the scheduler runs, so no other device notices.
    fn add_callback(&self, gate: &'static Gate, rate: u32) -> Result<c_ulong, DeviceError> {
        let mut schedule = self.schedule.lock();
        self.agree_on_rate(&mut schedule, rate)?;
        // SAFETY: the callback and the gate live for ever.
        let handle = unsafe {
            (self.api.schedule)(callback, std::ptr::from_ref(gate).cast_mut().cast(), MAX_PRIORITY)
        };
        if schedule.callbacks == 0 {
            self.api.take_error().map_or(Ok(()), |error| Err(scheduler_failed(error)))?;
            (self.api.start_scheduler)();
        }
        schedule.callbacks += 1;
        Ok(handle)
    }

    fn remove_callback(&self, handle: c_ulong) {
        let mut schedule = self.schedule.lock();
        schedule.callbacks -= 1;
        if schedule.callbacks > 0 {
            return (self.api.unschedule)(handle);
        }
        (self.api.stop_scheduler)();
        (self.api.unschedule)(handle);
        if std::mem::replace(&mut schedule.rate_hz, DEFAULT_RATE) != DEFAULT_RATE {
            (self.api.set_scheduler_rate)(DEFAULT_RATE.into());
        }
        self.close_retired(&mut schedule);
    }
}

impl Scheduler for &'static Session {
    fn run(
        &mut self,
        rate_hz: f64,
        started: &mut dyn FnMut(Priority),
        tick: &mut Tick,
    ) -> Result<(), DeviceError> {
        let period = Duration::from_secs_f64(1.0 / rate_hz.max(1.0));
        let mut last = None;
        // The library keeps its deadlines to itself, so a tick counts as due one period after the last.
        let mut paced =
            |now: Instant| tick(last.replace(now).map_or(now, |last: Instant| now.min(last + period)));
        started(Priority::Vendor);
        // SAFETY: the gate is closed on both ways out.
        let gate = unsafe { Gate::open(&mut paced) };
        let handle = self.add_callback(gate, rate_hz.round() as u32).inspect_err(|_| gate.close())?;
        let has_ended_well = gate.wait(|| self.is_pausing());
        self.remove_callback(handle);
        if has_ended_well {
            return Ok(());
        }
        Err(scheduler_failed(self.take_own_error().unwrap_or("it stopped calling".into())))
    }
}

fn scheduler_failed(error: String) -> DeviceError {
    DeviceError::NoDevice {
        cause: format!("the HD scheduler failed: {error}"),
        remedy: super::NO_DEVICE_REMEDY.into(),
    }
}
