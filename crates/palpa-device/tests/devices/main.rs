//! The safety stage, the simulator and the devices that need no hardware.

mod alignment;
mod inputs;
mod safety;
mod stability;
