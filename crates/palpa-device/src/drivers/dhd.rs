//! The Force Dimension DHD driver.

use super::library::{Library, Vendor, owned};
use crate::{Buttons, Device, DeviceError, Fault, Profile, Reading, Vector, os};
use std::ffi::{c_char, c_int};
use std::path::Path;

static VENDOR: Vendor =
    Vendor { variable: "PALPA_DHD_LIBRARY", names: os::DHD_LIBRARIES, install: "the Force Dimension SDK" };

// Places in the status array, which has 17; and causes of the force being off.
const STATUS_RESET: usize = 3;
const STATUS_FORCE: usize = 5;
const STATUS_FORCE_OFF_CAUSE: usize = 14;
const CAUSE_VELOCITY: c_int = 2;
const CAUSE_WATCHDOG: c_int = 3;
const CAUSE_USB_LOST: c_int = 5;
/// Seconds between status requests, each of which may cost a USB transfer.
const STATUS_PERIOD: f64 = 0.02;
/// Seconds to wait before switching the force back on after the device cut it.
const CUT_OUT_REST: f64 = 0.5;

struct Api {
    open: extern "system" fn() -> c_int,
    open_id: extern "system" fn(c_char) -> c_int,
    close: extern "system" fn(c_char) -> c_int,
    enable_force: extern "system" fn(u8, c_char) -> c_int,
    set_force: extern "system" fn(f64, f64, f64, c_char) -> c_int,
    max_force: extern "system" fn(c_char) -> f64,
    buttons: extern "system" fn(c_char) -> u32,
    system_name: extern "system" fn(c_char) -> *const c_char,
    last_error: extern "system" fn() -> *const c_char,
    position: extern "system" fn(&mut f64, &mut f64, &mut f64, c_char) -> c_int,
    orientation: extern "system" fn(&mut [[f64; 3]; 3], c_char) -> c_int,
    /// Longer than documented, in case a newer SDK has more entries.
    status: extern "system" fn(&mut [c_int; 64], c_char) -> c_int,
}

impl Api {
    fn new(library: &Library) -> Result<Self, DeviceError> {
        // SAFETY: each field's type is that function's declaration in the SDK's header, 3.17.
        unsafe {
            Ok(Self {
                open: library.function("dhdOpen")?,
                open_id: library.function("dhdOpenID")?,
                close: library.function("dhdClose")?,
                enable_force: library.function("dhdEnableForce")?,
                set_force: library.function("dhdSetForce")?,
                max_force: library.function("dhdGetMaxForce")?,
                buttons: library.function("dhdGetButtonMask")?,
                system_name: library.function("dhdGetSystemName")?,
                last_error: library.function("dhdErrorGetLastStr")?,
                position: library.function("dhdGetPosition")?,
                orientation: library.function("dhdGetOrientationFrame")?,
                status: library.function("dhdGetStatus")?,
            })
        }
    }
}

/// DHD's axes are +x toward the user, +y right and +z up.
fn from_dhd([x, y, z]: [f64; 3]) -> Vector {
    Vector::new(y, z, x)
}

/// An omega, sigma, delta or Falcon, through the vendor's DHD library, on Palpa's own timer.
/// **It has never run on a real device.**
pub struct ForceDimension {
    api: Api,
    index: Option<u8>,
    id: Option<c_char>,
    profile: Profile,
    /// The last status, and when it was asked for.
    status: (Result<(), Fault>, f64),
    cut_out_at: Option<f64>,
}

impl ForceDimension {
    /// Opens a device by its index, or the first free one. The library is the one in
    /// `PALPA_DHD_LIBRARY`, or else has one of the usual names.
    pub fn open(index: Option<u8>) -> Result<Self, DeviceError> {
        Self::open_with(None, index)
    }

    /// As [`ForceDimension::open`], from the library at a path.
    pub fn open_library(library: impl AsRef<Path>, index: Option<u8>) -> Result<Self, DeviceError> {
        Self::open_with(Some(library.as_ref()), index)
    }

    fn open_with(library: Option<&Path>, index: Option<u8>) -> Result<Self, DeviceError> {
        let (api, profile) = (Api::new(&VENDOR.load(library)?)?, Profile::omni());
        let mut device =
            Self { api, index, id: None, profile, status: (Ok(()), f64::NEG_INFINITY), cut_out_at: None };
        device.reconnect().map(|()| device)
    }

    fn release(&mut self) {
        if let Some(id) = self.id.take() {
            (self.api.set_force)(0.0, 0.0, 0.0, id);
            (self.api.enable_force)(0, id);
            (self.api.close)(id);
        }
    }

    fn failure(&self) -> DeviceError {
        // SAFETY: the library returns a C string of its own, or null.
        let cause = format!("DHD: {}", unsafe { owned((self.api.last_error)()) });
        let remedy = "check its cable and power, allow access to USB vendor 1451, and close other programs that use it";
        DeviceError::NoDevice { cause, remedy: remedy.into() }
    }

    fn poll_status(&mut self, id: c_char, time: f64) -> Result<(), Fault> {
        let mut status = [0; 64];
        succeeded((self.api.status)(&mut status, id))?;
        let cause = if status[STATUS_FORCE] == 0 { status[STATUS_FORCE_OFF_CAUSE] } else { 0 };
        self.cut_out_at = (cause != 0).then(|| self.cut_out_at.unwrap_or(time));
        // What a person switched off, by the button or the dead man's switch, stays off.
        if matches!(cause, CAUSE_VELOCITY | CAUSE_WATCHDOG)
            && self.cut_out_at.is_some_and(|at| time > at + CUT_OUT_REST)
        {
            self.cut_out_at = None;
            succeeded((self.api.enable_force)(1, id))?;
        }
        match cause {
            _ if status[STATUS_RESET] != 0 => Err(Fault::NeedsCalibration),
            0 => Ok(()),
            CAUSE_USB_LOST => Err(Fault::Lost),
            _ => Err(Fault::CutOut),
        }
    }
}

/// Positive codes, for no new transfer and for saturated motors, are successes.
fn succeeded(code: c_int) -> Result<(), Fault> {
    if code < 0 { Err(Fault::Lost) } else { Ok(()) }
}

impl Device for ForceDimension {
    fn profile(&self) -> Profile {
        self.profile.clone()
    }

    fn read(&mut self, time: f64) -> Result<Reading, Fault> {
        let id = self.id.ok_or(Fault::Lost)?;
        let ([mut x, mut y, mut z], mut frame) = ([0.0; 3], [[0.0; 3]; 3]);
        succeeded((self.api.position)(&mut x, &mut y, &mut z, id))?;
        // A device with no wrist may refuse, which leaves the identity.
        (self.api.orientation)(&mut frame, id);
        if time - self.status.1 >= STATUS_PERIOD {
            self.status = (self.poll_status(id, time), time);
        }
        self.status.0?;
        let column = |index: usize| from_dhd(frame.map(|row| row[index]));
        let (orientation, buttons) =
            (super::rotation_from(column(1), column(2)), Buttons((self.api.buttons)(id)));
        Ok(Reading { orientation, buttons, ..Reading::at(from_dhd([x, y, z])) })
    }

    fn write(&mut self, force: Vector) -> Result<(), Fault> {
        succeeded((self.api.set_force)(force.z, force.x, force.y, self.id.ok_or(Fault::Lost)?))
    }

    fn reconnect(&mut self) -> Result<(), DeviceError> {
        self.release();
        let id = self.index.map_or_else(|| (self.api.open)(), |index| (self.api.open_id)(index as c_char));
        succeeded(id).map_err(|_| self.failure())?;
        let id = *self.id.insert(id as c_char);
        // SAFETY: the library returns a C string of its own, or null.
        let name = unsafe { owned((self.api.system_name)(id)) };
        let base = Profile::named(if name.to_lowercase().contains("falcon") { "falcon" } else { "omega" });
        self.profile = base.unwrap_or_default();
        // A negative maximum means that there is none.
        let maximum =
            Some((self.api.max_force)(id)).filter(|maximum| *maximum > 0.0).unwrap_or(f64::INFINITY);
        self.profile.peak_force = self.profile.peak_force.min(maximum);
        self.profile.continuous_force = self.profile.continuous_force.min(maximum);
        if !name.is_empty() {
            self.profile.name = name;
        }
        (self.status, self.cut_out_at) = ((Ok(()), f64::NEG_INFINITY), None);
        (self.api.set_force)(0.0, 0.0, 0.0, id);
        succeeded((self.api.enable_force)(1, id)).map_err(|_| self.failure())
    }
}

impl Drop for ForceDimension {
    fn drop(&mut self) {
        self.release();
    }
}
