use crate::output::Style;
use anyhow::Result;
use palpa::device::{DeviceError, Player, Trajectory};
use palpa::setup::{DeviceKind, DeviceSettings};
use palpa::{Error, Percentiles, Priority, Profile, Runtime, Scene, ServoOptions};

#[derive(serde::Serialize)]
struct Report {
    openhaptics: Finding,
    dhd: Finding,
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

fn examine(kind: DeviceKind) -> Finding {
    let mut settings = DeviceSettings::default();
    settings.kind = kind;
    match settings.open_hardware().map(|device| device.map(|device| device.profile()).unwrap_or_default()) {
        Ok(Profile { name, peak_force, max_stiffness, .. }) => Finding {
            status: "ok",
            message: format!("found {name}: up to {peak_force} N and {max_stiffness} N/m"),
        },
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
    let (openhaptics, dhd) = (examine(DeviceKind::OpenHaptics), examine(DeviceKind::Dhd));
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
        ("servo thread", priority.to_string()),
        ("timer", format!("wakes {median} µs late at the median and {tail} µs at p99{advice}")),
        ("note", "neither driver has ever run on a real device".into()),
    ];
    let (real_time_priority, priority) = (priority == Priority::RealTime, priority.to_string());
    style.report(
        &Report { openhaptics, dhd, real_time_priority, priority, lateness_ns: summary.lateness_ns },
        &lines,
    )
}
