//! The OpenHaptics HD driver.

mod api;
mod session;

use super::library::Vendor;
use crate::{Buttons, Device, DeviceError, Fault, Profile, Reading, Scheduler, Vector, os};
use api::INVALID_HANDLE;
use session::{Mailbox, Session};
use std::ffi::CString;
use std::path::Path;
use std::sync::atomic::Ordering::SeqCst;

static VENDOR: Vendor = Vendor {
    variable: "PALPA_HD_LIBRARY",
    names: os::HD_LIBRARIES,
    install: "OpenHaptics and its device driver",
};
const NO_DEVICE_REMEDY: &str =
    "check its cable, power and permissions, set it up in Touch_Setup, and close other programs that use it";
/// What the set-up tools call a device, for drivers on which the null name fails.
const USUAL_NAMES: [&std::ffi::CStr; 2] = [c"Default Device", c"Default PHANToM"];
const METRES_PER_MM: f64 = 1e-3;
/// The heat below which overheated motors may work again, and the least seconds of rest.
const COOL: f64 = 0.5;
const REST: f64 = 1.0;

/// A Phantom Omni, Touch or Touch X, through the vendor's HD library. The tick runs inside the
/// vendor's scheduler. **It has never run on a real device.**
pub struct OpenHaptics {
    session: &'static Session,
    mailbox: &'static Mailbox,
    name: Option<CString>,
    handle: Option<u32>,
    profile: Profile,
    calibration: Option<u32>,
    has_inkwell: bool,
    in_frame: bool,
    time: f64,
    overheated_at: Option<f64>,
}

impl OpenHaptics {
    /// Opens a device by its name in the vendor's set-up tool, or the default one. The library is the
    /// one in `PALPA_HD_LIBRARY`, or else has one of the usual names.
    pub fn open(name: Option<&str>) -> Result<Self, DeviceError> {
        Self::open_with(None, name)
    }

    /// As [`OpenHaptics::open`], from the library at a path.
    pub fn open_library(library: impl AsRef<Path>, name: Option<&str>) -> Result<Self, DeviceError> {
        Self::open_with(Some(library.as_ref()), name)
    }

    fn open_with(library: Option<&Path>, name: Option<&str>) -> Result<Self, DeviceError> {
        let session = Session::of(&VENDOR.load(library)?)?;
        let name =
            name.map(CString::new).transpose().map_err(|_| no_device("its name holds a zero byte".into()))?;
        let is_free = |mailbox: &&Mailbox| {
            mailbox.device.compare_exchange(INVALID_HANDLE, CLAIMED, SeqCst, SeqCst).is_ok()
        };
        let mailbox =
            session.mailboxes.iter().find(is_free).ok_or_else(|| no_device("too many are open".into()))?;
        let mut device = Self {
            session,
            mailbox,
            name,
            handle: None,
            profile: Profile::omni(),
            calibration: None,
            has_inkwell: false,
            in_frame: false,
            time: 0.0,
            overheated_at: None,
        };
        device.reconnect().map(|()| device)
    }

    /// The scheduler must be stopped.
    fn initialise(&mut self) -> Result<(), DeviceError> {
        let api = &self.session.api;
        let attempt = |name| {
            api.take_error();
            match (api.init_device(name), api.take_error()) {
                (INVALID_HANDLE, error) => Err(error.unwrap_or("hdInitDevice failed".into())),
                (handle, None) => Ok(handle),
                (_, Some(error)) => Err(error),
            }
        };
        let by_usual_name =
            |error| USUAL_NAMES.into_iter().find_map(|name| attempt(Some(name)).ok()).ok_or(error);
        let handle = match self.name.as_deref() {
            Some(name) => attempt(Some(name)).map_err(|error| format!("{name:?}: {error}")),
            None => attempt(None).or_else(by_usual_name),
        };
        let handle = *self.handle.insert(handle.map_err(no_device)?);
        self.mailbox.error.store(0, SeqCst);
        self.mailbox.device.store(handle, SeqCst);
        (api.make_current)(handle);
        self.profile = read_profile(api);
        let styles = api.integer(api::CALIBRATION_STYLE);
        self.calibration =
            [api::AUTO, api::INKWELL, api::ENCODER_RESET].into_iter().find(|style| styles & style != 0);
        self.has_inkwell = styles & api::INKWELL != 0;
        if self.calibration == Some(api::ENCODER_RESET) && (api.check_calibration)() != api::CALIBRATION_OK {
            (api.update_calibration)(api::ENCODER_RESET);
        }
        (api.enable)(api::MAX_FORCE_CLAMPING);
        // Not every model has every parameter; what it lacks keeps the profile's value.
        api.take_error();
        (api.enable)(api::FORCE_OUTPUT);
        api.take_error().map_or(Ok(()), |error| Err(no_device(error)))
    }

    /// The scheduler must be stopped.
    fn release(&mut self) {
        if let Some(handle) = self.handle.take() {
            let api = &self.session.api;
            (api.make_current)(handle);
            (api.disable)(api::FORCE_OUTPUT);
            (api.disable_device)(handle);
            api.take_error();
        }
    }

    /// Empties the shared error stack into the devices' mailboxes, and reads this one's.
    fn check_errors(&mut self) -> Result<(), Fault> {
        for error in self.session.api.errors() {
            let owns = |mailbox: &&Mailbox| {
                error.device != INVALID_HANDLE && mailbox.device.load(SeqCst) == error.device
            };
            let mailbox = self.session.mailboxes.iter().find(owns).unwrap_or(self.mailbox);
            if severity(error.code) > severity(mailbox.error.load(SeqCst)) {
                mailbox.error.store(error.code, SeqCst);
            }
        }
        let fault = fault_of(self.mailbox.error.swap(0, SeqCst));
        if fault == Some(Fault::Overheated) {
            self.overheated_at = Some(self.time);
        }
        fault.map_or(Ok(()), Err)
    }

    fn check_calibration(&self) -> Result<(), Fault> {
        let Some(style) = self.calibration else { return Ok(()) };
        match (self.session.api.check_calibration)() {
            api::NEEDS_UPDATE if style != api::ENCODER_RESET => {
                (self.session.api.update_calibration)(style);
                Err(Fault::Calibrating)
            }
            api::NEEDS_UPDATE | api::NEEDS_MANUAL_INPUT => Err(Fault::NeedsCalibration),
            _ => Ok(()),
        }
    }
}

/// Marks a mailbox that is taken, for a device that has no handle yet.
const CLAIMED: u32 = INVALID_HANDLE - 1;

fn no_device(cause: String) -> DeviceError {
    DeviceError::NoDevice { cause, remedy: NO_DEVICE_REMEDY.into() }
}

fn fault_of(code: u32) -> Option<Fault> {
    Some(match code {
        0 => return None,
        0x0200 => Fault::Overheated,
        0x0201..=0x0204 => Fault::CutOut,
        0x0104 | 0x0300 | 0x0302..=0x0304 | 0x0500 | 0x0501 => Fault::Lost,
        _ => Fault::Vendor(code),
    })
}

fn severity(code: u32) -> u8 {
    fault_of(code)
        .map_or(0, |fault| 1 + u8::from(fault == Fault::Overheated) + 2 * u8::from(fault == Fault::Lost))
}

/// The model's profile, with each limit that the device reports and that is believable.
fn read_profile(api: &api::Api) -> Profile {
    let model = api.string(api::MODEL_TYPE);
    let base = match model.to_lowercase() {
        model if model.contains("touch x") || model.contains("desktop") => "touch-x",
        model if model.contains("touch") => "touch",
        _ => "omni",
    };
    let mut profile = Profile::named(base).unwrap_or_default();
    let read = |parameter, scale: f64, believable: std::ops::RangeInclusive<f64>, limit: &mut f64| {
        *limit = Some(api.doubles(parameter)[0] * scale)
            .filter(|value| believable.contains(value))
            .unwrap_or(*limit);
    };
    read(api::MAX_FORCE, 1.0, 0.1..=50.0, &mut profile.peak_force);
    read(api::MAX_CONTINUOUS_FORCE, 1.0, 0.01..=50.0, &mut profile.continuous_force);
    read(api::MAX_STIFFNESS, 1.0 / METRES_PER_MM, 10.0..=10_000.0, &mut profile.max_stiffness);
    read(api::MAX_DAMPING, 1.0 / METRES_PER_MM, 0.1..=50.0, &mut profile.max_damping);
    profile.continuous_force = profile.continuous_force.min(profile.peak_force);
    let corners = api.doubles(api::USABLE_WORKSPACE);
    let sides = [0, 1, 2].map(|axis| (corners[axis + 3] - corners[axis]) * METRES_PER_MM);
    if sides.iter().all(|side| (0.01..=2.0).contains(side)) {
        profile.workspace = sides;
    }
    if !model.is_empty() {
        profile.name = model;
    }
    profile
}

impl Device for OpenHaptics {
    fn profile(&self) -> Profile {
        self.profile.clone()
    }

    fn read(&mut self, time: f64) -> Result<Reading, Fault> {
        let (api, handle) = (&self.session.api, self.handle.ok_or(Fault::Lost)?);
        (api.begin_frame)(handle);
        (self.in_frame, self.time) = (true, time);
        let (position, frame) = (api.doubles(api::POSITION), api.doubles(api::TRANSFORM));
        let column = |values: &[f64]| Vector::from_column_slice(&values[..3]);
        let reading = Reading {
            position: column(&position) * METRES_PER_MM,
            orientation: super::rotation_from(column(&frame), column(&frame[4..])),
            buttons: Buttons(api.integer(api::BUTTONS)),
            // Reported to read 0 when docked. As that is unconfirmed, no force depends on it.
            docked: self.has_inkwell && !api.boolean(api::INKWELL_SWITCH),
            lifted: false,
            heat: api.doubles(api::MOTOR_TEMPERATURE)[..6].iter().fold(0.0, |most, heat| heat.max(most)),
        };
        let calibration = self.check_calibration();
        self.check_errors().and(calibration)?;
        if reading.heat >= 1.0 {
            self.overheated_at = Some(time);
        }
        self.overheated_at = self.overheated_at.filter(|since| reading.heat >= COOL || time < since + REST);
        self.overheated_at.map_or(Ok(reading), |_| Err(Fault::Overheated))
    }

    fn write(&mut self, force: Vector) -> Result<(), Fault> {
        let (api, handle) = (&self.session.api, self.handle.ok_or(Fault::Lost)?);
        if std::mem::take(&mut self.in_frame) {
            api.set_force(force.into());
            (api.end_frame)(handle);
        }
        self.check_errors()
    }

    fn reconnect(&mut self) -> Result<(), DeviceError> {
        self.session.paused(|_| {
            self.release();
            self.initialise()
        })
    }

    fn scheduler(&self) -> Box<dyn Scheduler> {
        Box::new(self.session)
    }
}

impl Drop for OpenHaptics {
    fn drop(&mut self) {
        self.session.paused(|_| self.release());
        self.mailbox.device.store(INVALID_HANDLE, SeqCst);
    }
}
