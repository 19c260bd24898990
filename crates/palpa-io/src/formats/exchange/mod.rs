//! The formats of modelling programs. Each is read in its own units and axes, with every instance in its place.

mod collada;
mod fbx;
mod three_ds;
mod three_mf;

use super::parts::Part;
use super::reading::Reading;
use super::sniff::Exchange;
use crate::error::Fault;

pub(super) fn read(bytes: &[u8], format: Exchange, reading: &mut Reading) -> Result<Part, Fault> {
    match format {
        Exchange::ThreeDs => three_ds::read(bytes, reading),
        Exchange::ThreeMf => three_mf::read(bytes, reading),
        Exchange::Fbx => fbx::read(bytes, reading),
        Exchange::Collada => collada::read(&crate::read::decode(bytes), reading),
    }
}
