//! The devices that it can stand in for.

use palpa_stand_in_rig::{Stylus, Vector, model};
use std::ffi::CStr;

pub struct Model {
    pub name: &'static CStr,
    pub calibration_style: u32,
    pub peak_force: f64,
    /// mm: the middle of its reach, where the hand works.
    pub center: Vector,
    /// Whether the arm is in its reset position.
    pub is_posed: bool,
}

impl Model {
    pub fn chosen() -> Self {
        let omni = Self {
            name: c"PHANTOM Omni",
            calibration_style: 4,
            peak_force: Stylus::PEAK_FORCE,
            center: Vector::zeros(),
            is_posed: false,
        };
        match model() {
            "touch-x" => {
                Self { name: c"Touch X", calibration_style: 2, center: Vector::new(0.0, 65.0, -20.0), ..omni }
            }
            "premium" | "premium-posed" => Self {
                name: c"PHANTOM Premium 1.5 HF",
                calibration_style: 1,
                peak_force: 37.5,
                is_posed: model() == "premium-posed",
                ..omni
            },
            _ => omni,
        }
    }
}
