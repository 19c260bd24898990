//! Devices that need no hardware.

mod controller;
mod hand;
pub(crate) mod path_file;
mod player;
mod pointer;
mod simulator;
mod wrist;

pub use controller::{Controller, ControllerHandle};
pub use hand::{Hand, StrokingHand};
pub use player::{OutOfOrder, Player, Playhead, Trajectory};
pub use pointer::{Pointer, PointerHandle};
pub use simulator::{Grip, SimulatedDevice, Simulator};

use crate::Rotation;

/// A share of the way from one orientation to another, by the shorter way.
fn turned_toward(from: &Rotation, to: &Rotation, share: f64) -> Rotation {
    if from == to || share >= 1.0 {
        return *to;
    }
    Rotation::new((to * from.inverse()).scaled_axis() * share) * from
}
