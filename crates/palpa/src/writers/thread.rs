use super::{Writer, period_of};
use crate::{Error, Probe};
use crossbeam::channel::{Receiver, RecvTimeoutError, Sender, unbounded};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

type Job<W> = Box<dyn FnOnce(&mut W) + Send>;

/// Runs a [`Writer`] in real time on a thread of its own. If it falls behind, it drops steps.
#[derive(Debug)]
pub struct WriterThread<W> {
    jobs: Sender<Job<W>>,
    errors: Receiver<Error>,
    thread: JoinHandle<W>,
}

impl<W: Writer + 'static> WriterThread<W> {
    /// Starts stepping. Dropping the handle ends the thread too.
    pub fn spawn(mut writer: W, probe: &Probe) -> Result<Self, Error> {
        let (period, probe) = (Duration::from_secs_f64(period_of(&writer)?), probe.clone());
        let ((jobs, inbox), (report, errors)) = (unbounded::<Job<W>>(), crossbeam::channel::bounded(16));
        let run = move || {
            let (start, mut due) = (Instant::now(), Instant::now());
            loop {
                match inbox.recv_deadline(due) {
                    Ok(job) => job(&mut writer),
                    Err(RecvTimeoutError::Disconnected) => return writer,
                    Err(RecvTimeoutError::Timeout) => {
                        if let Err(error) = writer.step(start.elapsed().as_secs_f64(), &probe) {
                            let _ = report.try_send(error);
                        }
                        due = (due + period).max(Instant::now());
                    }
                }
            }
        };
        let thread = std::thread::Builder::new().name("palpa-writer".into()).spawn(run);
        Ok(Self { jobs, errors, thread: thread.map_err(|error| Error::Thread(error.to_string()))? })
    }

    /// Runs a job on the writer between two steps: to undo, say, or to change a brush.
    pub fn edit(&self, job: impl FnOnce(&mut W) + Send + 'static) {
        let _ = self.jobs.send(Box::new(job));
    }

    /// Takes the errors of steps that failed. The writer goes on after one.
    pub fn errors(&self) -> impl Iterator<Item = Error> + '_ {
        self.errors.try_iter()
    }

    /// Runs the jobs that are waiting, and gives the writer back.
    pub fn stop(self) -> Result<W, Error> {
        drop(self.jobs);
        self.thread.join().map_err(|_| Error::Thread("a writer panicked".into()))
    }
}
