//! What the second release adds. The rest of the program also compiles against the first.

use super::*;

mod bevy_plugin;
mod deform;
mod device;
mod io;
mod mesh;
mod runtime;
mod setup;
