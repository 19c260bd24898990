//! Gives a stage the writers that it needs, and steps all writers: between the ticks, or on threads.

use super::Clock;
use crate::error::refused;
use crate::stage::{Claim, Need, Origins, SharedBrush, Stage};
use crate::writers::{Hands, Schedule, Stepped};
use crate::{Error, Writer, WriterHandle};
use crossbeam::channel::{RecvTimeoutError, Sender, bounded};
use parking_lot::Mutex;
use std::sync::{Arc, Weak};
use std::thread::JoinHandle;
use std::time::Duration;

/// In real time, how soon a new object gets its writer.
const ROUND: Duration = Duration::from_millis(20);

pub(super) struct Scheduler {
    stage: Arc<Stage>,
    clock: Clock,
    pub hands: Hands,
    pub brush: SharedBrush,
    errors: Sender<Error>,
    /// The stage's writers, in the order in which they step.
    own: Vec<(Need, WriterHandle<Claim>)>,
    /// The program's, which step after those.
    added: Vec<Weak<dyn Stepped>>,
    /// The stage's revision, and whether there was a brush, when `own` last had all that it needs.
    served: Option<(u64, bool)>,
    /// On a simulated clock: the soonest that a writer may be due.
    due: f64,
    pub origins: Option<Origins>,
}

impl Scheduler {
    pub fn new(stage: Arc<Stage>, clock: Clock, errors: Sender<Error>) -> Self {
        Self {
            brush: Arc::new(Mutex::new(stage.brush())),
            stage,
            clock,
            hands: Hands::default(),
            errors,
            own: Vec::new(),
            added: Vec::new(),
            served: None,
            due: 0.0,
            origins: None,
        }
    }

    fn begin<W: Writer + 'static>(&mut self, writer: W) -> Result<WriterHandle<W>, Error> {
        self.look_again();
        let handle = WriterHandle::new(writer, &self.stage.scene, &self.hands, Some(self.errors.clone()))?;
        if self.clock == Clock::Real { handle.start() } else { Ok(handle) }
    }

    pub fn add<W: Writer + 'static>(&mut self, writer: W) -> Result<WriterHandle<W>, Error> {
        let handle = self.begin(writer)?;
        self.added.retain(|task| task.strong_count() > 0);
        self.added.push(handle.for_clock());
        Ok(handle)
    }

    /// A writer may be due sooner than it said, as when a hand has come.
    pub fn look_again(&mut self) {
        self.due = 0.0;
    }

    /// Gives each of the stage's needs a writer, and ends the others. In real time, an object that another run is
    /// stepping is left to that one for as long as it lasts.
    pub fn update_writers(&mut self) -> Result<(), Error> {
        let has_brush = self.brush.lock().is_some();
        let revision = (self.stage.revision(), has_brush);
        if self.served == Some(revision) {
            return Ok(());
        }
        if let Some(origins) = &mut self.origins {
            origins.follow(&self.stage);
        }
        let needs = self.stage.needs(has_brush);
        self.dismiss_all_but(&needs);
        self.start_missing(&needs)?;
        let has_all = self.own.len() == needs.len();
        self.served = has_all.then_some(revision);
        if has_all || self.clock == Clock::Real {
            return Ok(());
        }
        Err(refused("a mesh that would change is in use, by another run or another object"))
    }

    fn start_missing(&mut self, needs: &[Need]) -> Result<(), Error> {
        for need in needs {
            if self.own.iter().any(|(known, _)| known == need) {
                continue;
            }
            if let Some(claim) = self.stage.claim(need, &self.brush) {
                let handle = self.begin(claim)?;
                self.own.push((need.clone(), handle));
            }
        }
        self.own.sort_by_key(|(need, _)| needs.iter().position(|other| other == need));
        Ok(())
    }

    /// Waits for the other writers of the stage to end. A panic has been reported already.
    pub fn dismiss_all_but(&mut self, needs: &[Need]) {
        self.served = None;
        self.own.extract_if(.., |(need, _)| !needs.contains(need)).for_each(|(_, handle)| _ = handle.stop());
    }

    /// On a simulated clock: takes every step that is due.
    pub fn step_until(&mut self, now: f64) {
        if !Schedule::is_due(self.due, now) {
            return;
        }
        self.due = f64::INFINITY;
        let own = self.own.iter().map(|(_, handle)| handle.for_clock());
        for task in own.chain(self.added.iter().cloned()).filter_map(|task| task.upgrade()) {
            let mut due = task.step_if_due(now);
            while Schedule::is_due(due, now) {
                due = task.step_if_due(now);
            }
            self.due = self.due.min(due);
        }
        // A step may have drilled a piece free, which needs writers of its own.
        if let Err(error) = self.update_writers() {
            let _ = self.errors.try_send(error);
        }
    }
}

/// The thread that updates the writers in real time, since any thread may change the stage. Dropping it ends it.
pub(super) struct Supervisor(Option<(Sender<()>, JoinHandle<()>)>);

impl Supervisor {
    pub fn start(scheduler: Arc<Mutex<Scheduler>>) -> Result<Self, Error> {
        let (stop, stopped) = bounded(0);
        let keep = move || {
            while stopped.recv_timeout(ROUND) == Err(RecvTimeoutError::Timeout) {
                let mut scheduler = scheduler.lock();
                if let Err(error) = scheduler.update_writers() {
                    let _ = scheduler.errors.try_send(error);
                }
            }
        };
        let thread = std::thread::Builder::new().name("palpa-supervisor".into()).spawn(keep);
        Ok(Self(Some((stop, thread.map_err(|error| Error::Thread(error.to_string()))?))))
    }
}

impl Drop for Supervisor {
    fn drop(&mut self) {
        let Some((stop, thread)) = self.0.take() else { return };
        drop(stop);
        let _ = thread.join();
    }
}
