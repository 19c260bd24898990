//! The ways in which Windows ends a process, and how it finds a library's neighbours.

use crate::stand_in::{Log, is_pressing, stand_in, wait_until, with_stand_ins};
use crate::{Shell, succeed};
use palpa::device::ForceDimension;
use palpa::{Material, Mesh, Pose, Runtime, Scene, Vector, shapes};
use std::os::windows::io::AsRawHandle;
use std::process::{Child, Command, Stdio};
use std::ptr::{null, null_mut};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT};
use windows_sys::Win32::System::LibraryLoader::{GetModuleHandleW, GetProcAddress};
use windows_sys::Win32::System::Threading::{CreateRemoteThread, WaitForSingleObject};
use windows_sys::Win32::UI::WindowsAndMessaging::{
    FindWindowExW, GetWindowThreadProcessId, SendMessageW, WM_ENDSESSION,
};
use windows_sys::core::{s, w};

/// ms that Windows waits for a handler.
const GRACE: u32 = 5000;

/// As the console does it: a new thread in the process runs its handlers.
pub fn send_console_event(child: &Child, event: u32) {
    type Routine = unsafe extern "system" fn(*mut std::ffi::c_void) -> u32;
    // SAFETY: that is the routine's type, and its library is at one address in every process.
    unsafe {
        let routine = GetProcAddress(GetModuleHandleW(w!("kernelbase.dll")), s!("CtrlRoutine")).unwrap();
        let routine = std::mem::transmute::<unsafe extern "system" fn() -> isize, Routine>(routine);
        let event = std::ptr::without_provenance(event as usize);
        let thread =
            CreateRemoteThread(child.as_raw_handle(), null(), 0, Some(routine), event, 0, null_mut());
        assert!(!thread.is_null());
        WaitForSingleObject(thread, GRACE);
    }
}

fn send_end_of_session(child: &Child) {
    // SAFETY: these calls take handles that Windows gave, static strings, and a pointer to a local.
    unsafe {
        let mut window = null_mut();
        let mut process = 0;
        while process != child.id() {
            window = FindWindowExW(null_mut(), window, w!("PalpaLogOff"), null());
            assert!(!window.is_null(), "it has no window");
            GetWindowThreadProcessId(window, &mut process);
        }
        SendMessageW(window, WM_ENDSESSION, 1, 0);
    }
}

/// Lets it press, runs `end`, and then kills it as Windows would.
fn assert_ends_at_zero(shell: &Shell, mut command: Command, end: impl Fn(&Child)) {
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    wait_until(|| is_pressing(&Log::of(shell).0, 0));
    end(&child);
    let _ = child.kill();
    child.wait().unwrap();
    Log::of(shell).assert_no_rule_broken_and_zero_at_the_end();
}

#[test]
fn closing_the_console_and_logging_off_end_at_zero_and_keep_the_record() {
    let endings: [fn(&Child); 3] = [
        |child| send_console_event(child, CTRL_CLOSE_EVENT),
        |child| send_console_event(child, CTRL_LOGOFF_EVENT),
        send_end_of_session,
    ];
    for (end, device) in endings.into_iter().zip(["openhaptics", "dhd", "openhaptics"]) {
        let shell = Shell::new();
        let command =
            with_stand_ins(&shell, &format!("run builtin:cube --device {device} --record r.csv"), "");
        assert_ends_at_zero(&shell, command, end);
        assert!(shell.column("r.csv", "contact").contains(&1.0));
    }
}

/// It runs itself as an application whose handler, like Bevy's, exits at the second Ctrl-C.
#[test]
fn a_second_ctrl_c_ends_at_zero_under_another_handler() {
    if std::env::var_os("PALPA_TEST_APPLICATION").is_some() {
        static HAS_HEARD: AtomicBool = AtomicBool::new(false);
        ctrlc::set_handler(|| _ = HAS_HEARD.swap(true, SeqCst).then(|| std::process::exit(130))).unwrap();
        let scene = Scene::new();
        let cube = Mesh::new(&shapes::cuboid(Vector::repeat(0.1))).unwrap();
        scene.add(cube.feed(), Pose::default(), Material::default()).unwrap();
        let device = ForceDimension::open_library(stand_in("dhd"), None).unwrap();
        let _runtime = Runtime::start(&scene, device, &Default::default()).unwrap();
        return std::thread::sleep(std::time::Duration::from_secs(60));
    }
    let shell = Shell::new();
    let mut command = Command::new(std::env::current_exe().unwrap());
    command
        .arg("a_second_ctrl_c")
        .env("PALPA_TEST_APPLICATION", "1")
        .env("PALPA_STAND_IN_LOG", shell.path("log"));
    assert_ends_at_zero(&shell, command, |child| {
        (0..2).for_each(|_| send_console_event(child, CTRL_BREAK_EVENT))
    });
}

#[test]
fn a_library_finds_its_dependency_beside_it() {
    let shell = Shell::new();
    std::fs::create_dir(shell.path("sdk")).unwrap();
    // The stand-in, asking for a library of another name in place of one of the system's.
    let mut bytes = std::fs::read(stand_in("hd")).unwrap();
    let places: Vec<_> =
        (0..bytes.len()).filter(|at| bytes[*at..].starts_with(b"bcryptprimitives.dll\0")).collect();
    places.into_iter().for_each(|at| bytes[at] = b'x');
    std::fs::write(shell.path("sdk/hd.dll"), bytes).unwrap();
    let status = || {
        let output =
            succeed(shell.command("doctor --json").env("PALPA_HD_LIBRARY", shell.path("sdk/hd.dll")));
        serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["openhaptics"]["status"].clone()
    };
    assert_eq!(status(), "dependency_missing");
    let folders = std::env::var_os("PATH").unwrap();
    let mut copies = std::env::split_paths(&folders).map(|folder| folder.join("bcryptprimitives.dll"));
    std::fs::copy(copies.find(|path| path.is_file()).unwrap(), shell.path("sdk/xcryptprimitives.dll"))
        .unwrap();
    assert_eq!(status(), "ok");
}
