//! Running the command against a stand-in library, and reading what that saw.

use crate::Shell;
use palpa::Vector;
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::ffi::{CString, c_char};
use std::path::{Path, PathBuf};
use std::process::{Child, Command};

/// Cargo builds it beside the test.
pub fn stand_in(vendor: &str) -> PathBuf {
    std::env::current_exe()
        .unwrap()
        .with_file_name(format!("{DLL_PREFIX}palpa_stand_in_{vendor}{DLL_SUFFIX}"))
}

pub fn with_stand_ins(shell: &Shell, line: &str, faults: &str) -> Command {
    let mut command = shell.command(line);
    command.env("PALPA_HD_LIBRARY", stand_in("hd")).env("PALPA_DHD_LIBRARY", stand_in("dhd"));
    command.env("PALPA_STAND_IN_LOG", "log").env("PALPA_STAND_IN_FAULTS", faults);
    command
}

/// What the stand-in saw.
pub struct Log(pub String);

impl Log {
    pub fn of(shell: &Shell) -> Self {
        Self(std::fs::read_to_string(shell.path("log")).unwrap_or_default())
    }

    /// Each force that a device was sent, and where its stylus was.
    pub fn forces(text: &str, device: usize) -> Vec<(Vector, Vector)> {
        let lines = text.lines().filter_map(|line| line.strip_prefix(&format!("force {device} ")));
        let rows =
            lines.map(|line| line.split(' ').filter_map(|word| word.parse().ok()).collect::<Vec<f64>>());
        rows.filter(|row| row.len() == 7)
            .map(|row| (Vector::from_column_slice(&row[1..4]), Vector::from_column_slice(&row[4..])))
            .collect()
    }

    /// The stand-in logs a force above its limit as a violation too.
    #[track_caller]
    pub fn assert_no_rule_broken_and_zero_at_the_end(&self) {
        assert_eq!(self.0.lines().find(|line| line.starts_with("violation")), None);
        assert_eq!(Self::forces(&self.0, 0).last().map(|(force, _)| *force), Some(Vector::zeros()));
    }
}

#[track_caller]
pub fn wait_until(mut holds: impl FnMut() -> bool) {
    assert!(
        (0..600).any(|_| holds() || (std::thread::sleep(std::time::Duration::from_millis(100)), false).1),
        "it never came to pass"
    );
}

pub fn is_pressing(text: &str, device: usize) -> bool {
    Log::forces(text, device).iter().filter(|(force, _)| force.norm() > 0.3).count() > 200
}

/// Runs until the log satisfies `is_done`, and then sends a signal. Returns what the user was told.
pub fn run_until(
    shell: &Shell,
    mut command: Command,
    signal: &str,
    is_done: impl Fn(&str) -> bool,
) -> String {
    let child =
        command.stdout(std::process::Stdio::piped()).stderr(std::process::Stdio::piped()).spawn().unwrap();
    let waited =
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| wait_until(|| is_done(&Log::of(shell).0))));
    send_signal(&child, signal);
    let output = child.wait_with_output().unwrap();
    assert!(waited.is_ok() && output.status.success(), "{command:?}: {output:?}");
    Log::of(shell).assert_no_rule_broken_and_zero_at_the_end();
    String::from_utf8_lossy(&output.stderr).into()
}

/// `INT` or `TERM`.
#[cfg(unix)]
pub fn send_signal(child: &Child, signal: &str) {
    crate::succeed(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]));
}

#[cfg(windows)]
pub fn send_signal(child: &Child, _: &str) {
    crate::windows::send_console_event(child, windows_sys::Win32::System::Console::CTRL_BREAK_EVENT);
}

/// Gives a stand-in that this process loads its faults and its log.
pub fn configure(library: &Path, shell: &Shell, faults: &str) {
    let [faults, log] = [faults, shell.path("log").to_str().unwrap()].map(|text| CString::new(text).unwrap());
    // SAFETY: the library is ours, and that is the function's type.
    unsafe {
        let library = Box::leak(Box::new(libloading::Library::new(library).unwrap()));
        let configure =
            library.get::<extern "C" fn(*const c_char, *const c_char)>(b"palpa_stand_in_configure");
        configure.unwrap()(faults.as_ptr(), log.as_ptr());
    }
}
