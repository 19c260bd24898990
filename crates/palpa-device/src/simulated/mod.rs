//! Devices that need no hardware.

mod hand;
mod player;
mod pointer;
mod simulator;

pub use hand::{Hand, StrokingHand};
pub use player::{OutOfOrder, Player, Playhead, Trajectory};
pub use pointer::{Pointer, PointerHandle};
pub use simulator::{Grip, SimulatedDevice, Simulator};
