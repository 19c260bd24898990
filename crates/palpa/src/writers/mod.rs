//! What changes a mesh while it is touched, and the loops that run it.

mod course;
mod drilling;
mod hands;
mod morph;
mod pieces;
mod replay;
mod schedule;
mod sculpting;
mod soft_body;
mod task;
mod thread;

pub use morph::Morph;
pub use pieces::Piece;
pub use replay::Replay;
pub use sculpting::Sculpting;
pub use soft_body::SoftBody;
pub use task::WriterHandle;
pub use thread::WriterThread;

pub(crate) use course::Course;
pub(crate) use pieces::Splitter;
pub(crate) use schedule::Schedule;
pub(crate) use task::{Hands, MOST_ERRORS, Stepped};

use crate::{Error, Probe};

/// Owns a mesh and changes it in steps, in answer to a probe.
pub trait Writer: Send {
    /// Steps a second.
    fn rate_hz(&self) -> f64 {
        60.0
    }

    /// Takes one step. `time` is in seconds since the first.
    fn step(&mut self, time: f64, probe: &Probe) -> Result<(), Error>;

    /// Takes one step for all the hands of a [`Simulation`](crate::Simulation). By default it answers to the first.
    fn step_for_all(&mut self, time: f64, probes: &[Probe]) -> Result<(), Error> {
        probes.first().map_or(Ok(()), |probe| self.step(time, probe))
    }
}

impl<W: Writer + ?Sized> Writer for Box<W> {
    fn rate_hz(&self) -> f64 {
        W::rate_hz(self)
    }

    fn step(&mut self, time: f64, probe: &Probe) -> Result<(), Error> {
        W::step(self, time, probe)
    }

    fn step_for_all(&mut self, time: f64, probes: &[Probe]) -> Result<(), Error> {
        W::step_for_all(self, time, probes)
    }
}

fn period_of(writer: &(impl Writer + ?Sized)) -> Result<f64, Error> {
    let holds = (0.01..=10_000.0).contains(&writer.rate_hz());
    crate::error::require(holds, "a writer's rate", "from 0.01 to 10000 Hz").map(|()| 1.0 / writer.rate_hz())
}
