//! A run of a [`Stage`]: along a stored path, or in real time.

use super::claim::{Claim, Need, SharedBrush};
use super::{COLUMNS, HostError, Result, Settings, Stage, amended, refused, row_of};
use crate::deform::Brush;
use crate::device::{Grip, Pointer, PointerHandle, SimulatedDevice, StrokingHand, Trajectory};
use crate::setup::{DeviceKind, DeviceSettings, stroking_hand_for};
use crate::{
    Buttons, Device, Error, OnSignal, Probe, ProbeState, Reading, Replay, Runtime, Samples, Servo,
    ServoOptions,
};
use crate::{Summary, Tool, Vector, WriterThread};
use crossbeam::channel::{RecvTimeoutError, Sender, bounded};
use parking_lot::Mutex;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

/// How often the ticks are collected, and new objects get their writers.
const ROUND: Duration = Duration::from_millis(20);
/// Ticks that wait to be read: ten minutes at 1 kHz, and 130 MB.
const MOST_ROWS: usize = 600_000;
/// m: the stroke of the simulated hand where there is nothing to touch.
const EMPTY_STROKE: f64 = 0.01;

/// Ticks, with the numbers of [`COLUMNS`].
pub type Rows = Vec<[f64; COLUMNS.len()]>;

/// The keys of a scene file's `[device]`, with `brush` and `calibrate`.
struct Plan {
    device: DeviceSettings,
    brush: Option<Brush>,
    /// Whether the user has put the device as its calibration asks.
    calibrate: bool,
}

/// `change` is `false` for no brush, or the keys to change.
fn amended_brush(brush: Option<Brush>, change: Option<toml::Value>) -> Result<Option<Brush>> {
    let brush = match change {
        None => brush,
        Some(toml::Value::Boolean(false)) => None,
        Some(toml::Value::Table(keys)) if brush.is_some() || keys.contains_key("kind") => {
            Some(amended(&brush.unwrap_or_default(), keys)?)
        }
        Some(_) => {
            Err(refused("a brush needs its kind: push, pull, smooth, flatten, inflate, carve or add"))?
        }
    };
    brush.as_ref().map_or(Ok(()), Brush::check)?;
    Ok(brush)
}

fn amended_device(device: &DeviceSettings, changes: Settings) -> Result<DeviceSettings> {
    let mut device = device.clone();
    if changes.contains_key("tool") || changes.contains_key("radius") {
        device.tool = None;
        device.tool_scale = None;
    }
    amended(&device, changes)
}

impl Plan {
    fn new(stage: &Stage, mut settings: Settings) -> Result<Self> {
        let brush = amended_brush(stage.brush, settings.remove("brush"))?;
        let calibrate = settings.remove("calibrate") == Some(true.into());
        Ok(Self { device: amended_device(&stage.device, settings)?, brush, calibrate })
    }

    /// The simulated hand moves the workspace to where it strokes.
    fn open(
        &self,
        stage: &Stage,
        options: &mut ServoOptions,
    ) -> Result<(Box<dyn Device>, Option<PointerHandle>)> {
        if let Some(mut device) = self.device.open_hardware()? {
            let calibration = device.calibration();
            match (calibration.awaits_consent, self.calibrate) {
                (true, true) => device.calibrate()?,
                (true, false) => {
                    let advice = calibration.advice;
                    Err(crate::device::DeviceError::Other(format!(
                        "the device needs calibration: {advice}, and start with `calibrate`"
                    )))?
                }
                (false, _) => {}
            }
            return Ok((device, None));
        } else if self.device.kind == DeviceKind::Mouse {
            let (pointer, handle) = Pointer::new(self.device.load_profile()?);
            return Ok((Box::new(pointer), Some(handle)));
        }
        let mut hand = StrokingHand::new(Vector::y(), EMPTY_STROKE);
        if let Some(first) = stage.objects().first() {
            (hand, options.workspace) = stroking_hand_for(&stage.scene, first.id, options)?;
        }
        let works = options.tool.as_ref().is_some_and(Tool::drills) || self.brush.is_some();
        Ok((
            Box::new(SimulatedDevice::new(
                self.device.load_profile()?,
                Grip::NORMAL,
                hand.holding(Buttons(works.into())),
            )),
            None,
        ))
    }
}

/// As `palpa replay` does it. It ends early once `is_wanted` says no.
pub fn replay(
    stage: &Stage,
    path: Trajectory,
    settings: Settings,
    is_wanted: impl Fn() -> bool,
) -> Result<Rows> {
    let plan = Plan::new(stage, settings)?;
    let brush = Arc::new(Mutex::new(plan.brush));
    let claims: Option<Vec<_>> =
        stage.needs(plan.brush.is_some()).into_iter().map(|need| stage.claim(need, &brush)).collect();
    let mut claims = claims
        .ok_or_else(|| refused("a mesh that would change is in use, by another run or another object"))?;
    let (mut servo, path) =
        Servo::for_path(&stage.scene, &plan.device.load_profile()?, &plan.device.servo_options()?, path)?;
    let replay = claims.iter_mut().fold(Replay::new(&mut servo, &path)?, |replay, claim| replay.with(claim));
    replay.take_while(|_| is_wanted()).map(|state| Ok(row_of(&state?))).collect()
}

/// What the keeper's thread leaves for the application.
#[derive(Default)]
struct Kept {
    rows: Rows,
    /// The ticks for which `rows` had no room.
    lost: u64,
    failure: Option<Error>,
}

struct Shared {
    stage: Arc<Stage>,
    probe: Probe,
    brush: SharedBrush,
    samples: Option<Samples>,
    kept: Mutex<Kept>,
}

type Writers = Vec<(Need, WriterThread<Claim>)>;

impl Shared {
    fn collect(&self) {
        let mut kept = self.kept.lock();
        for state in self.samples.iter().flat_map(Samples::drain) {
            if kept.rows.len() < MOST_ROWS {
                kept.rows.push(row_of(&state));
            } else {
                kept.lost += 1;
            }
        }
    }

    fn note(&self, failure: Option<Error>) {
        let mut kept = self.kept.lock();
        kept.failure = kept.failure.take().or(failure);
    }

    /// Gives each of `needs` a writer, and ends the others.
    fn tend(&self, writers: &mut Writers, needs: &[Need]) {
        for (_, writer) in writers.extract_if(.., |(need, _)| !needs.contains(need)) {
            self.note(writer.stop().err());
        }
        for need in needs {
            let is_new = writers.iter().all(|(known, _)| known != need);
            let Some(claim) = is_new.then(|| self.stage.claim(*need, &self.brush)).flatten() else {
                continue;
            };
            self.note(
                WriterThread::spawn(claim, &self.probe).map(|writer| writers.push((*need, writer))).err(),
            );
        }
        // A step may find that its object has just been removed.
        let mut errors = writers.iter().flat_map(|(_, writer)| writer.errors());
        self.note(errors.find(|error| !matches!(error, Error::NoSuchObject(_))));
    }

    fn needs(&self) -> Vec<Need> {
        let has_brush = self.brush.lock().is_some();
        self.stage.needs(has_brush)
    }
}

struct Running {
    runtime: Runtime,
    stop: Sender<()>,
    keeper: JoinHandle<()>,
}

/// A servo, and the writers that its scene needs. Dropping it ends at zero force.
pub struct Session {
    shared: Arc<Shared>,
    pointer: Option<PointerHandle>,
    running: Mutex<Option<Running>>,
    summary: Mutex<Option<Summary>>,
}

impl Session {
    /// Signals are left to the application. With `keeps_ticks`, every tick waits to be read.
    pub fn start(stage: Arc<Stage>, settings: Settings, keeps_ticks: bool) -> Result<Self> {
        let plan = Plan::new(&stage, settings)?;
        let mut options = plan.device.servo_options()?;
        options.on_signal = OnSignal::Ignore;
        let (device, pointer) = plan.open(&stage, &mut options)?;
        let (runtime, samples) = Runtime::start_with(&stage.scene, device, &options, |probe| {
            keeps_ticks.then(|| probe.samples())
        })?;
        let brush = Arc::new(Mutex::new(plan.brush));
        let shared = Arc::new(Shared {
            stage,
            probe: runtime.probe().clone(),
            brush,
            samples,
            kept: Mutex::default(),
        });
        let mut writers = Writers::new();
        shared.tend(&mut writers, &shared.needs());

        let (stop, stopped) = bounded(0);
        let own = shared.clone();
        let keep = move || {
            while stopped.recv_timeout(ROUND) == Err(RecvTimeoutError::Timeout) {
                own.collect();
                own.tend(&mut writers, &own.needs());
            }
            own.tend(&mut writers, &[]);
        };
        let keeper = std::thread::Builder::new().name("palpa-keeper".into()).spawn(keep);
        let keeper = keeper.map_err(|error| Error::Thread(error.to_string()))?;
        Ok(Self {
            shared,
            pointer,
            running: Mutex::new(Some(Running { runtime, stop, keeper })),
            summary: Mutex::new(None),
        })
    }

    pub fn probe(&self) -> &Probe {
        &self.shared.probe
    }

    /// The newest tick; or once it has stopped, the last one without its force, which the device no longer has.
    pub fn state(&self) -> ProbeState {
        let state = self.probe().state();
        if self.summary.lock().is_some() {
            ProbeState { force: Vector::zeros(), torque: Vector::zeros(), ..state }
        } else {
            state
        }
    }

    /// Tells, once, of a writer's step that failed.
    pub fn check(&self) -> Result<()> {
        self.shared.kept.lock().failure.take().map_or(Ok(()), |error| Err(error.into()))
    }

    /// The ticks since the last call.
    pub fn take_rows(&self) -> Rows {
        self.shared.collect();
        std::mem::take(&mut self.shared.kept.lock().rows)
    }

    pub fn lost_rows(&self) -> u64 {
        self.shared.kept.lock().lost + self.shared.samples.as_ref().map_or(0, Samples::dropped)
    }

    pub fn move_to(&self, reading: Reading) -> Result<()> {
        crate::error::finite(&reading.position, "the position")?;
        let pointer = self.pointer.as_ref();
        pointer
            .map(|pointer| pointer.set(reading))
            .ok_or_else(|| refused("only the device `mouse` is moved by the program"))
    }

    /// Takes the keys `radius`, `tool`, `tool_scale` and `brush`.
    pub fn set_tool(&self, mut settings: Settings) -> Result<()> {
        let old = *self.shared.brush.lock();
        let brush = amended_brush(old, settings.remove("brush"))?;
        if let Some(key) =
            settings.keys().find(|key| !["radius", "tool", "tool_scale"].contains(&key.as_str()))
        {
            return Err(refused(format!("`{key}` cannot be changed during a run")));
        } else if !settings.is_empty() {
            let device = amended_device(&DeviceSettings::default(), settings)?;
            let tool = device.load_tool()?;
            self.probe().set_radius(device.radius)?;
            self.probe().set_tool(tool)?;
        }
        *self.shared.brush.lock() = brush;
        Ok(())
    }

    pub fn is_running(&self) -> bool {
        self.running.lock().as_ref().is_some_and(|running| running.runtime.is_running())
    }

    /// Takes the force to zero, and waits for the writers. It may be called again.
    pub fn stop(&self) -> Result<()> {
        let mut running = self.running.lock();
        let Some(Running { runtime, stop, keeper }) = running.take() else { return Ok(()) };
        let summary = runtime.stop();
        drop(stop);
        let kept = keeper
            .join()
            .map_err(|_| HostError::from(Error::Thread("the keeper of the writers panicked".into())));
        *self.summary.lock() = Some(summary?);
        kept.and_then(|()| self.check())
    }

    /// `None` until it has stopped.
    pub fn summary(&self) -> Option<Summary> {
        self.summary.lock().clone()
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let _ = self.stop();
    }
}
