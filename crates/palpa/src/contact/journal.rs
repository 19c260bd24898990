//! Lets a job that asks several long questions pause, and keeps it as plain data.
//!
//! Such a job changes nothing until it has all its answers. In the next tick it runs again from its start, and
//! gets the answers that it already had from the journal, at no cost.

use super::Surroundings;
use super::nearest::Seeking;
use super::rays::Crossings;
use super::sweep::Sweeping;
use crate::budget::{Paused, reserved};

/// More than any job has at once: a lift's 96 tries, and the rays of a jump before them.
const MOST_ANSWERS: usize = 192;

#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "a tick cannot box it")]
pub(super) enum Answer {
    Fact(bool),
    Sweep(Sweeping),
    Nearest(Seeking),
    Crossings(Crossings),
}

/// An answer, whole or in part.
pub(super) trait Noted: Clone {
    fn into_answer(self) -> Answer;
    fn from_answer(answer: &Answer) -> Option<&Self>;
}

macro_rules! noted {
    ($($variant:ident($type:ty)),*) => {$(
        impl Noted for $type {
            fn into_answer(self) -> Answer {
                Answer::$variant(self)
            }

            fn from_answer(answer: &Answer) -> Option<&Self> {
                if let Answer::$variant(value) = answer { Some(value) } else { None }
            }
        }
    )*};
}
noted!(Fact(bool), Sweep(Sweeping), Nearest(Seeking), Crossings(Crossings));

pub(super) struct Journal {
    /// In the order of the questions, each with whether it is whole.
    answers: Vec<(Answer, bool)>,
    /// How many questions the job has asked in this run.
    asked: usize,
}

impl Default for Journal {
    fn default() -> Self {
        Self { answers: reserved(MOST_ANSWERS), asked: 0 }
    }
}

impl Surroundings {
    /// Runs a job from its start.
    pub(super) fn run_job<T>(
        &mut self,
        job: impl FnOnce(&mut Self) -> Result<T, Paused>,
    ) -> Result<T, Paused> {
        self.journal.asked = 0;
        let result = job(self)?;
        self.journal.answers.clear();
        Ok(result)
    }

    /// Asks a job's next question. `work` goes on from the answer so far, which is `fresh` at first. The answers
    /// to questions that it asks itself are forgotten once its own is whole.
    pub(super) fn ask<T: Noted>(
        &mut self,
        fresh: T,
        work: impl FnOnce(&mut Self, &mut T) -> Result<(), Paused>,
    ) -> Result<T, Paused> {
        let place = self.journal.asked;
        self.journal.asked += 1;
        if place == self.journal.answers.len() {
            debug_assert!(place < MOST_ANSWERS, "a tick must not allocate");
            self.journal.answers.push((fresh.clone().into_answer(), false));
        }
        let (known, is_whole) = &self.journal.answers[place];
        debug_assert!(T::from_answer(known).is_some(), "a job must ask the same questions in each run");
        let mut answer = T::from_answer(known).cloned().unwrap_or(fresh);
        if *is_whole {
            return Ok(answer);
        }
        let outcome = work(self, &mut answer);
        self.journal.answers[place] = (answer.clone().into_answer(), outcome.is_ok());
        outcome?;
        self.journal.answers.truncate(place + 1);
        self.journal.asked = place + 1;
        Ok(answer)
    }

    /// The same for a question of yes or no.
    pub(super) fn ask_whether(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<bool, Paused>,
    ) -> Result<bool, Paused> {
        self.ask(false, |around, answer| work(around).map(|found| *answer = found))
    }
}
