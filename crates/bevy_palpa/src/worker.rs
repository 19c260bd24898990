//! A writer that runs on its own thread whenever there is a probe for it to answer.

use crate::Stylus;
use bevy::prelude::*;
use palpa::{Error, Probe, Writer, WriterThread};
use parking_lot::Mutex;

type Job<W> = Box<dyn FnOnce(&mut W) + Send>;

enum State<W> {
    /// Not made yet; these jobs wait for it.
    Absent(Vec<Job<W>>),
    Idle(W),
    Running(WriterThread<W>, Probe),
}

pub(crate) struct Worker<W>(Mutex<State<W>>);

impl<W> Default for Worker<W> {
    fn default() -> Self {
        Self(Mutex::new(State::Absent(Vec::new())))
    }
}

impl<W: Writer + 'static> Worker<W> {
    pub fn supply(&mut self, mut writer: W) {
        if let State::Absent(jobs) = self.0.get_mut() {
            jobs.drain(..).for_each(|job| job(&mut writer));
        }
        *self.0.get_mut() = State::Idle(writer);
    }

    pub fn edit(&self, job: impl FnOnce(&mut W) + Send + 'static) {
        match &mut *self.0.lock() {
            State::Absent(jobs) => jobs.push(Box::new(job)),
            State::Idle(writer) => job(writer),
            State::Running(thread, _) => thread.edit(job),
        }
    }

    /// Runs it for `stylus`, or else for the first one that is running. Returns an error of its steps.
    pub fn run(&mut self, stylus: Option<Entity>, styluses: &Query<(Entity, &Stylus)>) -> Result<(), Error> {
        let chosen = styluses.iter().filter(|(entity, _)| stylus.is_none_or(|stylus| stylus == *entity));
        let probe = chosen.filter_map(|(_, stylus)| stylus.probe()).next();
        let state = self.0.get_mut();
        *state = match (std::mem::replace(state, State::Absent(Vec::new())), probe) {
            (State::Running(thread, bound), _) if probe != Some(&bound) => State::Idle(thread.stop()?),
            (State::Idle(writer), Some(probe)) => {
                State::Running(WriterThread::spawn(writer, probe)?, probe.clone())
            }
            (unchanged, _) => unchanged,
        };
        match state {
            State::Running(thread, _) => thread.errors().last().map_or(Ok(()), Err),
            _ => Ok(()),
        }
    }
}
