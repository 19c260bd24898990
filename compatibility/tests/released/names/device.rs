use super::*;
use palpa_device::{
    Buttons, DeviceError, Fault, ForceDimension, Grip, OpenHaptics, OutOfOrder, Player, Pointer,
    PointerHandle, Priority, Profile, Reading, Rotation, SimulatedDevice, Simulator, StrokingHand, Timer,
    Trajectory, Workspace,
};
use palpa_mesh::io::FileError;
use palpa_walk::Vector;

fn paths() {
    {
        use palpa_device::{
            Buttons, Device, DeviceError, Fault, ForceDimension, Grip, Hand, OpenHaptics, OutOfOrder, Player,
            Pointer, PointerHandle, Priority, Profile, Reading, Rotation, Scheduler, SimulatedDevice,
            Simulator, StrokingHand, Timer, Trajectory, Vector, Workspace,
        };
    }
}

fn buttons() {
    field!(Buttons, 0: u32);
    let _: fn(Buttons, u32) -> bool = Buttons::is_down;
    implements!(Buttons: Clone + Copy + Debug + Default + Eq + Hash + PartialEq + Send + Sync);
}

fn device_error() {
    let _ = |it: DeviceError| {
        matches!(
            it,
            DeviceError::LibraryMissing { library: _, remedy: _ }
                | DeviceError::DependencyMissing { library: _, dependency: _, remedy: _ }
                | DeviceError::LibraryUnusable { library: _, cause: _, remedy: _ }
                | DeviceError::NoDevice { cause: _, remedy: _ }
                | DeviceError::Rate { rate_hz: _, remedy: _ }
                | DeviceError::Other(_)
        )
    };
    implements!(DeviceError: Clone + Debug + Display + Error + PartialEq + Send + Sync);
}

fn fault() {
    let _ = |it: Fault| {
        matches!(
            it,
            Fault::Lost
                | Fault::Calibrating
                | Fault::NeedsCalibration
                | Fault::Overheated
                | Fault::CutOut
                | Fault::Vendor(_)
                | Fault::NotFinite
                | Fault::Panicked
                | Fault::Stalled
                | Fault::Interrupted
        )
    };
    implements!(Fault: Clone + Copy + Debug + Display + Eq + Error + Hash + PartialEq + Send + Sync);
}

fn reading() {
    field!(Reading, position: Vector);
    field!(Reading, orientation: Rotation);
    field!(Reading, buttons: Buttons);
    field!(Reading, docked: bool);
    field!(Reading, lifted: bool);
    field!(Reading, heat: f64);
    let _: fn(Vector) -> Reading = Reading::at;
    implements!(Reading: Clone + Copy + Debug + Default + PartialEq + Send + Sync);
}

fn force_dimension() {
    let _: fn(Option<u8>) -> Result<ForceDimension, DeviceError> = ForceDimension::open;
    let _: fn(PathBuf, Option<u8>) -> Result<ForceDimension, DeviceError> = ForceDimension::open_library;
    implements!(ForceDimension: Send + Sync);
}

fn open_haptics<'a>() {
    let _: fn(Option<&'a str>) -> Result<OpenHaptics, DeviceError> = OpenHaptics::open;
    let _: fn(PathBuf, Option<&'a str>) -> Result<OpenHaptics, DeviceError> = OpenHaptics::open_library;
    implements!(OpenHaptics: Send + Sync);
}

fn profile<'a>() {
    field!(Profile, name: String);
    field!(Profile, peak_force: f64);
    field!(Profile, continuous_force: f64);
    field!(Profile, thermal_time: f64);
    field!(Profile, max_slew: f64);
    field!(Profile, max_stiffness: f64);
    field!(Profile, max_damping: f64);
    field!(Profile, workspace: [f64; 3]);
    field!(Profile, resolution: f64);
    field!(Profile, mass: f64);
    field!(Profile, viscous_friction: f64);
    field!(Profile, coulomb_friction: f64);
    field!(Profile, delay: f64);
    let _: &'a [&'a str] = Profile::NAMES;
    let _: fn() -> Profile = Profile::omni;
    let _: fn(&'a str) -> Option<Profile> = Profile::named;
    let _: fn(PathBuf) -> Result<Profile, FileError> = Profile::load;
    let _: fn(Profile, &'a Profile) -> Profile = Profile::within;
    implements!(Profile: Clone + Debug + Default + PartialEq + Send + Sync);
}

fn grip() {
    field!(Grip, mass: f64);
    field!(Grip, damping: f64);
    field!(Grip, stiffness: f64);
    let _: Grip = Grip::LIGHT;
    let _: Grip = Grip::NORMAL;
    let _: Grip = Grip::FIRM;
    implements!(Grip: Clone + Copy + Debug + PartialEq + Send + Sync);
}

fn out_of_order() {
    field!(OutOfOrder, time: f64);
    implements!(OutOfOrder: Clone + Copy + Debug + Display + Error + PartialEq + Send + Sync);
}

fn player() {
    let _: fn(Trajectory, Profile) -> Player = Player::new;
    implements!(Player: Clone + Debug + Send + Sync);
}

fn pointer() {
    let _: fn(Profile) -> (Pointer, PointerHandle) = Pointer::new;
    implements!(Pointer: Send + Sync);
}

fn pointer_handle<'a>() {
    let _: fn(&'a PointerHandle, Reading) = PointerHandle::set;
    implements!(PointerHandle: Clone + Send + Sync);
}

fn simulated_device<'a>() {
    let _: fn(&'a SimulatedDevice) -> &'a Simulator = SimulatedDevice::simulator;
    implements!(SimulatedDevice: Send);
}

fn simulator<'a>() {
    let _: fn(Profile, Grip, Vector) -> Simulator = Simulator::new;
    let _: fn(&'a mut Simulator, Vector) = Simulator::command;
    let _: fn(&'a mut Simulator, f64, Vector) = Simulator::advance;
    let _: fn(&'a Simulator) -> Vector = Simulator::position;
    let _: fn(&'a Simulator) -> Vector = Simulator::measured_position;
    let _: fn(&'a Simulator) -> Vector = Simulator::applied_force;
    implements!(Simulator: Clone + Debug + Send + Sync);
}

fn stroking_hand() {
    let _: fn(Vector, f64) -> StrokingHand = StrokingHand::new;
    let _: fn(StrokingHand, Buttons) -> StrokingHand = StrokingHand::holding;
    implements!(StrokingHand: Clone + Debug + Send + Sync);
}

fn trajectory<'a>() {
    let _: fn(PathBuf) -> Result<Trajectory, FileError> = Trajectory::load;
    let _: fn(&'a mut Trajectory, f64, Reading) -> Result<(), OutOfOrder> = Trajectory::push;
    let _: fn(Trajectory, f64) -> Trajectory = Trajectory::scaled;
    let _: fn(&'a Trajectory) -> std::ops::RangeInclusive<f64> = Trajectory::span;
    let _: fn(&'a Trajectory, f64) -> Reading = Trajectory::at;
    implements!(Trajectory: Clone + Debug + Default + PartialEq + Send + Sync);
}

fn priority() {
    let _ = |it: Priority| matches!(it, Priority::RealTime | Priority::Normal | Priority::Vendor);
    implements!(Priority: Clone + Copy + Debug + Display + Eq + PartialEq + Send + Sync);
}

fn timer() {
    implements!(Timer: Clone + Copy + Debug + Default + Send + Sync);
}

fn workspace<'a>() {
    field!(Workspace, translation: Vector);
    field!(Workspace, rotation: Rotation);
    field!(Workspace, scale: f64);
    field!(Workspace, clutched: bool);
    field!(Workspace, clutch_button: Option<u32>);
    let _: fn(Vector) -> Workspace = Workspace::at;
    let _: fn(&'a Workspace, Vector) -> Vector = Workspace::to_scene;
    let _: fn(&'a Workspace, Vector) -> Vector = Workspace::to_device;
    implements!(Workspace: Clone + Copy + Debug + Default + PartialEq + Send + Sync);
}
