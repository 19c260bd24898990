//! The traits that a user implements, and forces that follow from a formula.

use palpa::device::{DeviceError, Grip, Hand, Scheduler, SimulatedDevice, Trajectory};
use palpa::setup::{DeviceSettings, Loaded, SceneFile};
use palpa::{
    Bounds, Device, Error, Fault, Material, Mesh, OnSignal, Pose, Priority, Probe, Profile, Reading, Record,
    Replay, Runtime, Scene, Servo, ServoOptions, Vector, Writer, WriterThread, shapes,
};
use std::ops::ControlFlow;
use std::sync::mpsc::{Sender, channel};
use std::time::Instant;

/// Comes down to 1 mm below the origin.
fn height(time: f64) -> Vector {
    Vector::y() * (0.002 - 0.01 * time).max(-0.001)
}

struct OwnDevice(Sender<Vector>);

impl Device for OwnDevice {
    fn profile(&self) -> Profile {
        Profile::omni()
    }

    fn read(&mut self, time: f64) -> Result<Reading, Fault> {
        Ok(Reading::at(height(time)))
    }

    fn write(&mut self, force: Vector) -> Result<(), Fault> {
        self.0.send(force).map_err(|_| Fault::Lost)
    }

    fn reconnect(&mut self) -> Result<(), DeviceError> {
        Err(DeviceError::Other("it is gone".into()))
    }

    fn scheduler(&self) -> Box<dyn Scheduler> {
        Box::new(OwnScheduler)
    }
}

struct OwnScheduler;

impl Scheduler for OwnScheduler {
    fn run(
        &mut self,
        rate_hz: f64,
        started: &mut dyn FnMut(Priority),
        tick: &mut (dyn FnMut(Instant) -> ControlFlow<()> + Send),
    ) -> Result<(), DeviceError> {
        started(Priority::Vendor);
        while tick(Instant::now()).is_continue() {
            std::thread::sleep(std::time::Duration::from_secs_f64(1.0 / rate_hz));
        }
        Ok(())
    }
}

struct OwnHand;

impl Hand for OwnHand {
    fn aim(&mut self, time: f64, _: Vector) -> Reading {
        Reading::at(height(time))
    }
}

/// Holds a floor 1 mm up.
struct OwnWriter(Mesh);

impl Writer for OwnWriter {
    fn step(&mut self, _: f64, _: &Probe) -> Result<(), Error> {
        Ok(self.0.set_positions(&shapes::plane(0.1, 4).mapped(|p| p + Vector::y() * 0.001).positions)?)
    }
}

fn floor() -> Result<(Scene, Mesh), Error> {
    let scene = Scene::new();
    let mesh = Mesh::new(&shapes::plane(0.1, 4))?;
    scene.add(mesh.feed(), Pose::default(), Material::default().with_stiffness(400.0))?;
    Ok((scene, mesh))
}

#[test]
fn a_device_scheduler_and_writer_of_ones_own_run() -> Result<(), Error> {
    let (scene, mesh) = floor()?;
    let (send, forces) = channel();
    let mut options = ServoOptions::default();
    options.on_signal = OnSignal::Ignore;
    let (runtime, samples) = Runtime::start_with(&scene, OwnDevice(send), &options, Probe::samples)?;
    let writer = WriterThread::spawn(OwnWriter(mesh), runtime.probe())?;
    writer.edit(|writer| assert_eq!(writer.0.vertex_count(), 25));
    assert!(forces.iter().take(60_000).any(|force| (force.y - 0.8).abs() < 1e-3));
    assert_eq!(writer.errors().count(), 0);
    writer.stop()?;
    assert_eq!(runtime.stop()?.priority, Some(Priority::Vendor));
    assert!(samples.drain().count() > 0 && forces.iter().last() == Some(Vector::zeros()));
    Ok(())
}

#[test]
fn files_are_saved_loaded_and_replayed() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let path = |name| folder.path().join(name);
    palpa_mesh::io::save(&shapes::plane(0.1, 4), path("floor.ply"))?;
    SceneFile::load(path("floor.ply"))?.save(path("floor.toml"))?;
    let Loaded::Rigid(mesh, pose) = SceneFile::load(path("floor.toml"))?.objects[0].load(|_| {})? else {
        return Err(palpa::io::FileError::new(path("floor.toml"), None, "it is soft").into());
    };
    let scene = Scene::new();
    scene.add(mesh.feed(), pose, Material::default())?;

    let mut trajectory = Trajectory::default();
    for time in [0.0, 0.3, 1.0] {
        trajectory.push(time, Reading::at(height(time)))?;
    }
    let mut servo = Servo::new(&scene, &Profile::omni(), &DeviceSettings::default().servo_options()?)?;
    let mut record = Record::create(path("record.csv"))?;
    for state in Replay::new(&mut servo, &trajectory)?.with(&mut OwnWriter(mesh)) {
        record.push(&state?)?;
    }
    record.finish()?;
    assert!((servo.state().force.y - 1.0).abs() < 1e-3);
    assert_eq!(Trajectory::load(path("record.csv"))?.at(1.0).position, height(1.0));
    Ok(())
}

#[test]
fn a_simulated_device_follows_a_hand_of_ones_own() -> Result<(), Error> {
    let mut device: Box<dyn Device> = DeviceSettings::default()
        .open_hardware()?
        .unwrap_or_else(|| Box::new(SimulatedDevice::new(Profile::omni(), Grip::NORMAL, OwnHand)));
    let positions = (0..1000).filter_map(|tick| Some(device.read(f64::from(tick) * 1e-3).ok()?.position));
    assert!((Bounds::around(positions).size().y - 0.003).abs() < 5e-4);
    Ok(())
}
