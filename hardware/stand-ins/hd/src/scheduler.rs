//! The scheduler: one thread that calls every callback, each tick.

use crate::state::STATE;
use palpa_stand_in_rig::{due_fault, log, rule};
use parking_lot::Mutex;
use std::ffi::{c_ulong, c_void};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

type Callback = extern "system" fn(*mut c_void) -> u32;

/// Each with its handle, and its data's address.
static CALLBACKS: Mutex<Vec<(c_ulong, Callback, usize)>> = Mutex::new(Vec::new());
static THREAD: Mutex<Option<JoinHandle<()>>> = Mutex::new(None);
static IS_RUNNING: AtomicBool = AtomicBool::new(false);
static RATE: AtomicU64 = AtomicU64::new(1000);
static HANDLES: AtomicU64 = AtomicU64::new(1);

pub fn rate() -> u64 {
    RATE.load(SeqCst)
}

fn tick() {
    let callbacks = CALLBACKS.lock().clone();
    for (handle, callback, data) in callbacks {
        if callback(std::ptr::with_exposed_provenance_mut(data)) == 0 {
            CALLBACKS.lock().retain(|(other, ..)| *other != handle);
        }
    }
    for device in &mut STATE.lock().devices {
        rule(!std::mem::take(&mut device.in_frame), "a frame was left open at the end of a tick");
        device.has_had_frame = false;
    }
}

fn run() {
    let (mut due, mut is_silent) = (Instant::now(), false);
    while IS_RUNNING.load(SeqCst) {
        match due_fault().as_deref() {
            Some("stall") => std::thread::sleep(Duration::from_millis(100)),
            Some("silence") => is_silent = true,
            Some(other) => STATE.lock().inject(other),
            None => {}
        }
        if !is_silent {
            tick();
        }
        due = (due + Duration::from_secs(1) / RATE.load(SeqCst) as u32).max(Instant::now());
        std::thread::sleep(due.saturating_duration_since(Instant::now()));
    }
}

#[unsafe(no_mangle)]
pub extern "system" fn hdStartScheduler() {
    log("call hdStartScheduler".into());
    if rule(!IS_RUNNING.swap(true, SeqCst), "the scheduler was started twice") {
        // Locked first, so that the thread's first call already knows it.
        let (mut state, thread) = (STATE.lock(), std::thread::spawn(run));
        state.servo_thread = Some(thread.thread().id());
        *THREAD.lock() = Some(thread);
    }
}

#[unsafe(no_mangle)]
pub extern "system" fn hdStopScheduler() {
    log("call hdStopScheduler".into());
    let is_servo = STATE.lock().servo_thread == Some(std::thread::current().id());
    if rule(!is_servo, "the scheduler was stopped from a callback") {
        IS_RUNNING.store(false, SeqCst);
        THREAD.lock().take().map(JoinHandle::join);
        STATE.lock().servo_thread = None;
    }
}

#[unsafe(no_mangle)]
pub extern "system" fn hdSetSchedulerRate(rate: c_ulong) {
    log(format!("set rate {rate}"));
    match rate {
        500 | 1000 | 1600 | 2000 => RATE.store(rate as _, SeqCst),
        _ => STATE.lock().push_error(0x0101, 0xFFFF_FFFF),
    }
}

#[unsafe(no_mangle)]
pub extern "system" fn hdScheduleAsynchronous(
    callback: Callback,
    data: *mut c_void,
    _priority: u16,
) -> c_ulong {
    // With its top bit set, so that a driver which cuts the handle short is found out.
    let handle = HANDLES.fetch_add(1, SeqCst) as c_ulong | 1 << (c_ulong::BITS - 1);
    CALLBACKS.lock().push((handle, callback, data.expose_provenance()));
    handle
}

#[unsafe(no_mangle)]
pub extern "system" fn hdUnschedule(handle: c_ulong) {
    log("call hdUnschedule".into());
    let found = CALLBACKS.lock().extract_if(.., |(other, ..)| *other == handle).count();
    if !rule(found == 1, "a callback was unscheduled that had ended") {
        STATE.lock().push_error(0x0102, 0xFFFF_FFFF);
    }
}
