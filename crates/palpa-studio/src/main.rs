//! The studio: touch, sculpt and palpate meshes in a window. It uses only `bevy_palpa`'s public interface.

mod actions;
mod autosave;
mod camera;
mod devices;
mod document;
mod editing;
mod gallery;
mod headless;
mod history;
mod keys;
mod loading;
mod overlay;
mod panels;
mod pieces;
mod saving;
mod search;
mod staging;
mod status;
mod tools;

use bevy::log::{Level, LogPlugin};
use bevy::prelude::*;
use bevy_palpa::PalpaPlugin;
use clap::Parser;
use palpa::setup::DeviceKind;
use std::io::Write;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

/// Touch, sculpt and palpate meshes in a window, with a mouse or a haptic device.
#[derive(Clone, Parser, Resource)]
#[command(
    version,
    after_help = "\
Examples:
  palpa-studio                       the gallery, with the mouse
  palpa-studio gallery:cut-lump --show-me
  palpa-studio assets/scenes/peg-transfer.toml --play assets/strokes/peg-transfer.csv
  palpa-studio bunny.ply --device openhaptics

The openhaptics, dhd and haply drivers have never run on a real device."
)]
struct Arguments {
    /// A mesh; a .toml scene; builtin:pebble, ball, cube, plane, organ or tooth; or gallery:palpate, needle, cut-lump,
    /// drill-tooth, peg-transfer, sculpt, heart, materials or walk [default: gallery:palpate]
    mesh: Option<PathBuf>,
    /// Play the stroke of a scene of the gallery's
    #[arg(long, conflicts_with = "play")]
    show_me: bool,
    /// mouse, sim (a simulated hand), openhaptics, dhd or haply [default: the scene's, or mouse]
    #[arg(long)]
    device: Option<DeviceKind>,
    /// capsule:R,L, blade:L,W, burr:R, a mesh file, or builtin:probe, hook, forceps, needle, scalpel, drill or needle-holder
    #[arg(long)]
    tool: Option<String>,
    /// Metres to a unit of the tool's mesh file [default: 1]
    #[arg(long, value_name = "S")]
    tool_scale: Option<f64>,
    /// Makes a built-in tool's shaft so many m long
    #[arg(long, value_name = "L", requires = "tool")]
    tool_length: Option<f64>,
    /// For a scan: the solid is where its value is above this [default: a guess]
    #[arg(long, value_name = "L", allow_negative_numbers = true)]
    level: Option<f64>,
    /// A path or a record to play once the scene is open; P plays it again. Repeat it for the next hand
    #[arg(long, value_name = "CSV")]
    play: Vec<PathBuf>,
    /// Where Ctrl+S saves: a .toml scene, or an OBJ, OFF, PLY, STL, GLB or VTP mesh
    #[arg(long)]
    save: Option<PathBuf>,
    /// The window's width and height
    #[arg(long, num_args = 2, value_names = ["W", "H"], default_values = ["1280", "760"], value_parser = clap::value_parser!(u32).range(200..=8192))]
    size: Vec<u32>,
    /// Run for a few seconds with no window, as it does where none can be opened
    #[arg(long)]
    headless: bool,
    /// Show no panels, for pictures
    #[arg(long, hide = true)]
    bare: bool,
    /// Keep a JSON summary of the studio's state in this file, for tests
    #[arg(long, hide = true)]
    status: Option<PathBuf>,
}

const PEBBLE: &str = "builtin:pebble";

/// A line on standard error, unless that has gone.
fn say(line: String) {
    let _ = writeln!(std::io::stderr(), "palpa-studio: {line}");
}

/// All that does not need a window.
fn core(app: &mut App) {
    app.add_plugins((
        PalpaPlugin::default(),
        document::plugin,
        loading::plugin,
        devices::plugin,
        pieces::plugin,
        saving::plugin,
        tools::plugin,
    ));
}

static HAS_DRAWN: AtomicBool = AtomicBool::new(false);

fn run_window(arguments: Arguments) -> AppExit {
    let window = Window {
        title: "Palpa".into(),
        resolution: (arguments.size[0], arguments.size[1]).into(),
        ..default()
    };
    let windows = WindowPlugin { primary_window: Some(window), close_when_requested: false, ..default() };
    App::new()
        .insert_resource(arguments)
        .add_plugins(DefaultPlugins.set(windows).set(LogPlugin { level: Level::WARN, ..default() }))
        .add_plugins((core, actions::plugin, autosave::plugin, camera::plugin, history::plugin, keys::plugin))
        .add_plugins((
            gallery::plugin,
            overlay::plugin,
            panels::plugin,
            search::plugin,
            staging::plugin,
            status::plugin,
        ))
        .add_systems(First, || HAS_DRAWN.store(true, SeqCst))
        .run()
}

/// Whether a window could be opened at all.
fn has_display() -> bool {
    cfg!(any(windows, target_os = "macos"))
        || std::env::var_os("DISPLAY").is_some_and(|name| !name.is_empty())
}

/// Bevy reports a missing display, window library or GPU by panicking before the first frame.
fn try_window(arguments: Arguments) -> Result<AppExit, String> {
    if !has_display() {
        return Err("there is no display".into());
    }
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| _ = HAS_DRAWN.load(SeqCst).then(|| report(panic))));
    std::panic::catch_unwind(|| run_window(arguments)).map_err(|panic| {
        if HAS_DRAWN.load(SeqCst) {
            std::panic::resume_unwind(panic);
        }
        let message =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        match message.unwrap_or_default() {
            message if message.contains("GPU") => "there is no GPU that it can use".into(),
            message if message.contains("event loop") => "the display cannot be opened".into(),
            message => format!("no window can be opened: {message}"),
        }
    })
}

fn main() -> AppExit {
    let mut arguments = Arguments::parse();
    // What is played, saved or held with no scene named is for the pebble, which scripts may rely on.
    let is_for_pebble = !arguments.play.is_empty() || arguments.save.is_some() || arguments.tool.is_some();
    if is_for_pebble {
        arguments.mesh.get_or_insert(PEBBLE.into());
    }
    if !arguments.headless {
        match try_window(arguments.clone()) {
            Ok(exit) => return exit,
            Err(reason) => say(format!("{reason}, so the scene runs headless for a few seconds")),
        }
    }
    headless::run(arguments)
}
