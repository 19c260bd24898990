//! The safety stage, the simulator and the devices that need no hardware.

mod inputs;
mod safety;
mod stability;
