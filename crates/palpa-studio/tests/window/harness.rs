//! An X server, a studio on it, and ways to wait for what it shows.

use serde_json::Value;
use std::io::BufRead;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, MutexGuard};
use std::time::Duration;

const SIZE: [usize; 2] = [800, 520];

struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

pub struct Desktop {
    _server: Process,
    display: String,
    folder: tempfile::TempDir,
    /// Drawing in software takes every core.
    _turn: MutexGuard<'static, ()>,
}

pub struct Studio<'a> {
    desktop: &'a Desktop,
    process: Process,
}

#[derive(Debug)]
pub struct Status(pub Value);

impl Status {
    pub fn number(&self, key: &str) -> f64 {
        self.0[key].as_f64().unwrap_or(f64::NAN)
    }

    pub fn is(&self, key: &str) -> bool {
        self.0[key] == true
    }
}

fn patiently<T>(mut attempt: impl FnMut() -> Option<T>) -> Option<T> {
    (0..2400).find_map(|_| attempt().or_else(|| (std::thread::sleep(Duration::from_millis(50)), None).1))
}

/// How many pixels are of a colour, between the two panels.
pub fn count(picture: &[[u8; 3]], is_of_colour: impl Fn([u8; 3]) -> bool) -> usize {
    picture.chunks(SIZE[0]).flat_map(|row| &row[270..540]).filter(|pixel| is_of_colour(**pixel)).count()
}

impl Desktop {
    pub fn new() -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        let (turn, folder) =
            (TURN.lock().unwrap_or_else(|poisoned| poisoned.into_inner()), tempfile::tempdir().unwrap());
        let mut command = Command::new("Xvfb");
        command.args([
            "-displayfd",
            "1",
            "-noreset",
            "-nolisten",
            "tcp",
            "-screen",
            "0",
            &format!("{}x{}x24", SIZE[0], SIZE[1]),
            "-fbdir",
        ]);
        let mut server = Process(
            command.arg(folder.path()).stdout(Stdio::piped()).spawn().expect("Xvfb is not installed"),
        );
        let number =
            std::io::BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { _server: server, display: format!(":{number}"), folder, _turn: turn }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn open(&self, arguments: &str) -> Studio<'_> {
        let _ = std::fs::remove_file(self.path("status.json"));
        let mut command = Command::new(env!("CARGO_BIN_EXE_palpa-studio"));
        command
            .args(
                format!("{arguments} --status status.json --size {} {}", SIZE[0], SIZE[1]).split_whitespace(),
            )
            .current_dir(self.path(""));
        command
            .env("DISPLAY", &self.display)
            // With no desktop to ask, a file dialog is whichever `zenity` the test has made.
            .env("DBUS_SESSION_BUS_ADDRESS", format!("unix:path={}", self.path("no-bus").display()))
            .env("PATH", self.path(""))
            .env("PALPA_AUTOSAVE", "autosave")
            .env("PALPA_GALLERY", "gallery")
            // No test may reach a real service or device.
            .envs([("PALPA_HAPLY_URL", "none"), ("PALPA_HD_LIBRARY", "none"), ("PALPA_DHD_LIBRARY", "none")])
            .env("WINIT_X11_SCALE_FACTOR", "1")
            .env("RUST_LOG", "error");
        let studio = Studio { desktop: self, process: Process(command.spawn().unwrap()) };
        studio.until(|status| status.number("frame") > 3.0);
        // With no window manager, nothing else gives it the keyboard.
        studio.input("search --name Palpa windowfocus");
        studio
    }

    /// Xvfb keeps its screen in a file, whose pixels come last, as blue, green, red and padding.
    fn picture(&self) -> Vec<[u8; 3]> {
        let bytes = std::fs::read(self.path("Xvfb_screen0")).unwrap();
        bytes[bytes.len() - 4 * SIZE[0] * SIZE[1]..]
            .as_chunks()
            .0
            .iter()
            .map(|&[b, g, r, _]| [r, g, b])
            .collect()
    }
}

impl Studio<'_> {
    fn status(&self) -> Option<Status> {
        serde_json::from_slice(&std::fs::read(self.desktop.path("status.json")).ok()?).ok().map(Status)
    }

    #[track_caller]
    pub fn until(&self, holds: impl Fn(&Status) -> bool) -> Status {
        let Some(status) = patiently(|| self.status().filter(&holds)) else {
            panic!("it never came to pass: {:?}", self.status())
        };
        status
    }

    #[track_caller]
    pub fn until_picture(&self, holds: impl Fn(&[[u8; 3]]) -> bool) {
        if patiently(|| holds(&self.desktop.picture()).then_some(())).is_none() {
            let copy = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("screen.xwd");
            std::fs::copy(self.desktop.path("Xvfb_screen0"), &copy).unwrap();
            panic!("the picture never showed it: see {}", copy.display());
        }
    }

    /// Runs xdotool commands, and waits until the studio has had frames in which to act on them.
    pub fn input(&self, commands: &str) {
        assert!(
            Command::new("xdotool")
                .args(commands.split(' '))
                .env("DISPLAY", &self.desktop.display)
                .status()
                .unwrap()
                .success()
        );
        let frame = self.until(|_| true).number("frame");
        if !commands.ends_with("ctrl+q") {
            self.until(|status| status.number("frame") > frame + 2.0);
        }
    }

    /// On the interface, which must see the pointer there before the press.
    pub fn click(&self, [x, y]: [u32; 2]) {
        self.input(&format!("mousemove {x} {y}"));
        self.input("click 1");
    }

    pub fn aim(&self, x: u32, y: u32) {
        self.input(&format!("mousemove {x} {y}"));
        self.until(|status| status.is("aimed"));
    }

    /// Presses until the mesh has well over `triangles`, lets go, and returns how many it has then.
    pub fn stroke(&self, triangles: usize) -> usize {
        self.input("mousedown 1");
        self.until(|status| status.number("triangles") > triangles as f64 + 200.0 && status.is("contact"));
        self.input("mouseup 1");
        self.until(|status| !status.is("contact") && status.is("dirty"));
        self.input("mousemove_relative 1 1");
        self.until(|_| true).number("triangles") as usize
    }

    /// Returns whether it ended well.
    pub fn wait_for_exit(mut self) -> bool {
        patiently(|| self.process.0.try_wait().unwrap()).is_some_and(|status| status.success())
    }
}
