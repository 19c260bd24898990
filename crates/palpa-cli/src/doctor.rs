use crate::output::Style;
use anyhow::Result;
use palpa::device::{DeviceError, Player, Trajectory};
use palpa::setup::{DeviceKind, DeviceSettings};
use palpa::{Device, Error, Percentiles, Priority, Profile, Runtime, Scene, ServoOptions};

#[derive(serde::Serialize)]
struct Report {
    openhaptics: Finding,
    dhd: Finding,
    haply: Finding,
    real_time_priority: bool,
    priority: String,
    lateness_ns: Percentiles,
}

#[derive(serde::Serialize)]
struct Finding {
    /// ok, library_missing, dependency_missing, library_unusable or no_device.
    status: &'static str,
    message: String,
}

fn describe(device: &dyn Device) -> String {
    let Profile { name, peak_force, max_stiffness, .. } = device.profile();
    let found = format!("found {name}: up to {peak_force} N and {max_stiffness} N/m");
    match device.calibration() {
        calibration if calibration.awaits_consent => {
            format!("{found}; it needs calibration: {}, and answer `palpa run`", calibration.advice)
        }
        _ => found,
    }
}

/// Opening a device changes nothing on it.
fn examine(kind: DeviceKind) -> Finding {
    let mut settings = DeviceSettings::default();
    settings.kind = kind;
    match settings.open_hardware() {
        Ok(device) => Finding { status: "ok", message: device.as_deref().map(describe).unwrap_or_default() },
        Err(error) => {
            let status = match error {
                Error::Device(DeviceError::LibraryMissing { .. }) => "library_missing",
                Error::Device(DeviceError::DependencyMissing { .. }) => "dependency_missing",
                Error::Device(DeviceError::LibraryUnusable { .. }) => "library_unusable",
                _ => "no_device",
            };
            Finding { status, message: error.to_string() }
        }
    }
}

pub fn run(style: Style) -> Result<()> {
    let [openhaptics, dhd, haply] =
        [DeviceKind::OpenHaptics, DeviceKind::Dhd, DeviceKind::Haply].map(examine);
    let idle = Runtime::start(
        &Scene::new(),
        Player::new(Trajectory::default(), Profile::omni()),
        &ServoOptions::default(),
    )?;
    std::thread::sleep(std::time::Duration::from_secs(1));
    let (priority, summary) = (idle.priority(), idle.stop()?);
    let [median, tail] = [summary.lateness_ns.p50, summary.lateness_ns.p99].map(|ns| ns / 1000);
    let advice = if tail < 300 {
        ""
    } else {
        "; close busy programs, turn off power saving, and avoid virtual machines"
    };
    let lines = [
        ("OpenHaptics", openhaptics.message.clone()),
        ("Force Dimension", dhd.message.clone()),
        ("Haply", haply.message.clone()),
        ("servo thread", priority.to_string()),
        ("timer", format!("wakes {median} µs late at the median and {tail} µs at p99{advice}")),
        ("note", "no driver has ever run on a real device".into()),
    ];
    let (real_time_priority, priority) = (priority == Priority::RealTime, priority.to_string());
    style.report(
        &Report { openhaptics, dhd, haply, real_time_priority, priority, lateness_ns: summary.lateness_ns },
        &lines,
    )
}
