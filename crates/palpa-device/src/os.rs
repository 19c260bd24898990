//! All that differs between operating systems.

use crate::Priority;
use std::time::Duration;

/// How long before a deadline to stop sleeping and spin. Windows wakes only every half millisecond.
pub(crate) const SPIN: Duration = Duration::from_micros(if cfg!(windows) { 600 } else { 0 });

/// The usual names of the OpenHaptics HD library.
pub(crate) const HD_LIBRARIES: &[&str] = if cfg!(windows) {
    &["hd.dll"]
} else if cfg!(target_os = "macos") {
    &["libHD.dylib"]
} else {
    &["libHD.so", "libHD.so.3.4", "libHD.so.3.0"]
};

/// The usual names of Force Dimension's libraries. DRD holds DHD too.
pub(crate) const DHD_LIBRARIES: &[&str] = if cfg!(windows) {
    &["drd64.dll", "dhd64.dll", "drd.dll", "dhd.dll"]
} else if cfg!(target_os = "macos") {
    &["libdrd.dylib", "libdrd.3.dylib", "libdhd.dylib"]
} else {
    &["libdrd.so", "libdrd.so.3", "libdhd.so", "libdhd.so.3"]
};

/// The library that the loader could not find, if its message is about one.
pub(crate) fn missing_library(requested: &std::path::Path, message: &str) -> Option<String> {
    let requested_name = || requested.display().to_string();
    if cfg!(windows) {
        // Windows gives one code for both cases, so only the file's existence tells them apart.
        let folders = std::env::var_os("PATH").unwrap_or_default();
        let exists = std::env::split_paths(&folders).any(|folder| folder.join(requested).is_file());
        message.contains("126").then(|| if exists { "a DLL".into() } else { requested_name() })
    } else if let Some((_, rest)) = message.split_once("Library not loaded: ") {
        rest.split_whitespace().next().map(String::from)
    } else if let Some((before, _)) = message.split_once(": cannot open shared object file") {
        before.rsplit(": ").next().map(String::from)
    } else {
        (message.to_lowercase().contains("no such file") || message.contains("image not found"))
            .then(requested_name)
    }
}

/// Has `hook` run when the process exits without unwinding. Windows offers no such moment: by then it has
/// stopped the other threads.
pub fn at_exit(_hook: extern "C" fn()) {
    #[cfg(unix)]
    // SAFETY: the hook is a plain function, which lives as long as the process.
    unsafe {
        libc::atexit(_hook);
    }
}

/// Asks for real-time scheduling of the calling thread.
#[cfg(unix)]
pub fn make_real_time() -> Priority {
    // SAFETY: these calls take only integers and a pointer to a zeroed, plain struct of ours.
    let granted = unsafe {
        #[cfg(target_os = "linux")]
        libc::prctl(libc::PR_SET_TIMERSLACK, 1 as libc::c_ulong);
        let mut parameters: libc::sched_param = std::mem::zeroed();
        // A user's limit may allow real time, but only at a low level.
        [80, 40, 10, 1].into_iter().any(|level| {
            parameters.sched_priority = level;
            libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_FIFO, &parameters) == 0
        })
    };
    if granted { Priority::RealTime } else { Priority::Normal }
}

/// Asks for real-time scheduling of the calling thread.
#[cfg(windows)]
pub fn make_real_time() -> Priority {
    use windows_sys::Win32::System::Threading::{
        GetCurrentThread, SetThreadPriority, THREAD_PRIORITY_TIME_CRITICAL,
    };
    // SAFETY: these calls take only integers and the calling thread's own handle.
    let granted = unsafe {
        windows_sys::Win32::Media::timeBeginPeriod(1);
        SetThreadPriority(GetCurrentThread(), THREAD_PRIORITY_TIME_CRITICAL) != 0
    };
    if granted { Priority::RealTime } else { Priority::Normal }
}

/// Asks for real-time scheduling of the calling thread.
#[cfg(not(any(unix, windows)))]
pub fn make_real_time() -> Priority {
    Priority::Normal
}

pub(crate) const PRIORITY_REMEDY: &str = if cfg!(target_os = "linux") {
    "add `YOUR_USER - rtprio 90` to /etc/security/limits.conf and log in again"
} else {
    "run as an administrator"
};
