use super::*;
use palpa::{Profile, Reading, Rotation, Vector, Workspace};
use palpa_device::{
    Aligned, Alignment, AlignmentError, Calibration, Controller, ControllerHandle, DeviceError, Haply,
    StrokingHand, Trajectory, Wrist,
};

fn aligned() {
    field!(Aligned, workspace: Workspace);
    field!(Aligned, tip: Vector);
    field!(Aligned, error: f64);
    implements!(Aligned: Clone + Copy + Debug + PartialEq + Send + Sync);
}

fn alignment<'a>() {
    let _: fn(Vector) -> Alignment = Alignment::new;
    let _: fn(&'a mut Alignment, Vector, Vector, Rotation) = Alignment::add;
    let _: fn(&'a Alignment) -> Result<Aligned, AlignmentError> = Alignment::solve;
    implements!(Alignment: Clone + Debug + Send + Sync);
}

fn alignment_error() {
    let _ = |missing: usize| AlignmentError::TooFew { missing };
    let _: AlignmentError = AlignmentError::InLine;
    let _ = |error: f64| AlignmentError::Disagreeing { error };
    let _: AlignmentError = AlignmentError::NotFinite;
    implements!(AlignmentError: Clone + Copy + Debug + Display + Error + PartialEq + Send + Sync);
}

fn calibration() {
    field!(Calibration, advice: &'static str);
    field!(Calibration, awaits_consent: bool);
    let _: fn(&'static str) -> Calibration = Calibration::new;
    implements!(Calibration: Clone + Copy + Debug + Eq + PartialEq + Send + Sync);
}

fn haply<'a>() {
    let _: fn(Option<&'a str>) -> Result<Haply, DeviceError> = Haply::open;
    implements!(Haply: Send + Sync);
}

fn controller() {
    let _: fn(Profile) -> (Controller, ControllerHandle) = Controller::new;
    implements!(Controller: Send + Sync);
}

fn controller_handle<'a>() {
    let _: fn(&'a ControllerHandle, Option<Reading>) = ControllerHandle::set;
    let _: fn(&'a ControllerHandle) -> f32 = ControllerHandle::take_vibration;
    implements!(ControllerHandle: Clone + Send + Sync);
}

fn stroking_hand() {
    let _: fn(StrokingHand) -> StrokingHand = StrokingHand::upright;
}

fn trajectory<'a>() {
    let _: fn(&'a Trajectory) -> _ = Trajectory::samples;
}

fn wrist() {
    field!(Wrist, peak_torque: f64);
    field!(Wrist, continuous_torque: f64);
    field!(Wrist, max_angular_stiffness: f64);
    field!(Wrist, max_angular_damping: f64);
    field!(Wrist, angular_resolution: f64);
    field!(Wrist, inertia: f64);
    let _: fn(f64) -> Wrist = Wrist::new;
    implements!(Wrist: Clone + Copy + Debug + PartialEq + Send + Sync);
}
