//! Keeps one stylus running as the document's settings say, and records and replays it.

use crate::document::{Document, to_quat};
use crate::loading::{Finish, Loader};
use bevy::prelude::*;
use bevy_palpa::{HapticScene, Stylus, TouchObject, to_vec3};
use palpa::device::{Calibration, Grip, Player, SimulatedDevice, Trajectory};
use palpa::setup::{DeviceKind, DeviceSettings, stroking_hand_for};
use palpa::{Buttons, Error, Probe, Record, Recorder, Workspace};
use std::path::{Path, PathBuf};

#[derive(Default, Resource)]
pub struct Devices {
    /// What the running stylus was started with, and the radius and the tool that it has now.
    running: Option<DeviceSettings>,
    /// A path to play, and for how many seconds the one that is playing lasts.
    to_play: Option<Trajectory>,
    playing: Option<f64>,
    recorder: Option<(Recorder, PathBuf)>,
    pub last_record: Option<PathBuf>,
    /// How the real device that is running is calibrated, and whether the user has just agreed to it.
    pub calibration: Option<Calibration>,
    has_consent: bool,
}

impl Devices {
    pub fn restart(&mut self) {
        (self.running, self.playing) = (None, None);
    }

    /// It can be done only before a device runs, so the device is opened anew.
    pub fn calibrate(&mut self) {
        self.has_consent = true;
        self.restart();
    }

    pub fn is_recording(&self) -> bool {
        self.recorder.is_some()
    }

    pub fn is_playing(&self) -> bool {
        self.playing.is_some()
    }

    pub fn play(&mut self, path: &Path, document: &mut Document) {
        self.finish_recording(document);
        self.to_play = document.report(Trajectory::load(path));
        document.put_bodies_back();
    }

    pub fn toggle_recording(&mut self, stylus: Option<&Stylus>, document: &mut Document) {
        let Some(probe) = stylus.and_then(Stylus::probe).filter(|_| !self.is_recording()) else {
            return self.finish_recording(document);
        };
        let path = (1..)
            .map(|number| document.sibling(&format!("{number}.csv")))
            .find(|path| !path.exists())
            .unwrap_or_default();
        let recorder = Record::create(&path).map_err(Error::from).and_then(|record| record.follow(probe));
        self.recorder = document.report(recorder).map(|recorder| (recorder, path));
        // So that a replay finds them where the record did.
        document.put_bodies_back();
    }

    fn finish_recording(&mut self, document: &mut Document) {
        let Some((recorder, path)) = self.recorder.take() else { return };
        if document.report(recorder.finish()).is_some() {
            document.inform(format!("Recorded to {}.", path.display()));
            self.last_record = Some(path);
        }
    }
}

pub fn plugin(app: &mut App) {
    app.init_resource::<Devices>().add_systems(Update, follow_settings.after(Finish));
}

/// The radius and the tool change without the device being opened anew. A tool that fails leaves the old one.
fn change_while_running(probe: &Probe, running: &mut DeviceSettings, document: &mut Document) {
    let wanted = document.file.device.clone();
    if std::mem::replace(&mut running.radius, wanted.radius) != wanted.radius {
        document.report(probe.set_radius(wanted.radius));
    }
    // The simulated hand must start again, to hold a tool upright.
    if (&running.tool, running.tool_scale) == (&wanted.tool, wanted.tool_scale)
        || wanted.kind == DeviceKind::Sim
    {
        return;
    }
    if document.report(wanted.load_tool().and_then(|tool| probe.set_tool(tool))).is_some() {
        running.tool = wanted.tool;
        running.tool_scale = wanted.tool_scale;
    }
    document.file.device.tool.clone_from(&running.tool);
    document.file.device.tool_scale = running.tool_scale;
}

fn follow_settings(
    mut commands: Commands,
    (mut devices, mut document, scene): (ResMut<Devices>, ResMut<Document>, Res<HapticScene>),
    mut styluses: Query<(Entity, &mut Stylus)>,
    objects: Query<&TouchObject>,
    loader: Res<Loader>,
) {
    // For a moment the old scene and the new one share the same space, and their bodies would throw each other
    // out of it. They move only while a stylus runs.
    if loader.is_closing() && document.has_free_bodies() {
        devices.restart();
        return close(&mut commands, &mut devices, &mut document, &mut styluses);
    }
    for (_, stylus) in &styluses {
        if let (Some(probe), Some(running)) = (stylus.probe(), &mut devices.running) {
            change_while_running(probe, running, &mut document);
        }
        if devices.playing.is_some_and(|seconds| stylus.state().time > seconds) {
            devices.restart();
        }
    }
    let Some(first) = document.objects.first().and_then(|object| objects.get(object.entity).ok()) else {
        return;
    };
    let wanted = document.file.device.clone();
    if devices.running.replace(wanted.clone()) == Some(wanted) && devices.to_play.is_none() {
        return;
    }
    // The old one must let go of its device before the new one can open it.
    close(&mut commands, &mut devices, &mut document, &mut styluses);
    let trajectory = devices.to_play.take();
    devices.playing =
        trajectory.as_ref().map(|trajectory| trajectory.span().end() - trajectory.span().start());
    let is_clay = !document.objects[0].is_soft() && !document.has_free_bodies();
    let opened = open(&mut devices, &document.file.device, trajectory, &scene, (first, is_clay));
    match document.report(opened) {
        Some((stylus, Workspace { translation, rotation, scale, .. })) => {
            let rotation = to_quat(rotation);
            commands.spawn((
                stylus,
                Transform { translation: to_vec3(translation), rotation, scale: Vec3::splat(scale as f32) },
            ));
        }
        // The error stays in the window, and the mouse takes over, with no tool if need be.
        None if document.file.device.kind != DeviceKind::Mouse => {
            document.file.device.kind = DeviceKind::Mouse
        }
        None if document.file.device.tool.is_some() => {
            document.file.device.tool = None;
            document.file.device.tool_scale = None;
        }
        None => {}
    }
}

fn close(
    commands: &mut Commands,
    devices: &mut Devices,
    document: &mut Document,
    styluses: &mut Query<(Entity, &mut Stylus)>,
) {
    devices.finish_recording(document);
    for (entity, mut stylus) in styluses {
        stylus.stop();
        commands.entity(entity).despawn();
    }
}

fn open(
    devices: &mut Devices,
    settings: &DeviceSettings,
    trajectory: Option<Trajectory>,
    scene: &HapticScene,
    (first, is_clay): (&TouchObject, bool),
) -> Result<(Stylus, Workspace), Error> {
    let (mut options, profile) = (settings.servo_options()?, settings.load_profile()?);
    let has_consent = std::mem::take(&mut devices.has_consent);
    devices.calibration = None;
    let stylus = if let Some(trajectory) = trajectory {
        options.workspace = Workspace::default();
        Stylus::new(Player::new(trajectory, profile))
    } else if let Some(mut device) = settings.open_hardware()? {
        if has_consent {
            device.calibrate()?;
        }
        devices.calibration = Some(device.calibration());
        Stylus::new(device)
    } else if settings.kind == DeviceKind::Sim {
        let hand;
        (hand, options.workspace) = stroking_hand_for(scene, **first, &options)?;
        Stylus::new(SimulatedDevice::new(profile, Grip::NORMAL, hand.holding(Buttons(is_clay.into()))))
    } else {
        Stylus::mouse_with(profile)
    };
    let workspace = options.workspace;
    Ok((stylus.with_options(options), workspace))
}
