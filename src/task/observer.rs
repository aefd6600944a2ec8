//! How a running task tells its caller where it is, and learns that it should stop.

use std::sync::{Mutex, PoisonError};

use crate::error::{Error, Result};

/// Follows a running job, from any of its threads. `()` is an observer that does nothing.
pub trait Observer: Sync {
    /// This many more units of work are known. A unit is a tile, a few transects, or one step of a longer task.
    fn planned(&self, _units: usize) {}

    /// This many more units are done.
    fn finished(&self, _units: usize) {}

    /// A stage of a long job begins, such as "2 of 7, drafting a network".
    fn stage(&self, _name: &str) {}

    /// Something that the user should know.
    fn warning(&self, _message: &str) {}

    /// Asked between units. When true, the job ends with [`crate::Error::Cancelled`].
    fn is_cancelled(&self) -> bool {
        false
    }
}

impl Observer for () {}

/// Passes each warning on once, so that one can be given as soon as it is known, and again with the work that keeps it.
pub(crate) struct Announcer<'a> {
    observer: &'a dyn Observer,
    /// What goes before each.
    prefix: String,
    said: Mutex<Vec<String>>,
}

impl<'a> Announcer<'a> {
    pub fn new(observer: &'a dyn Observer, prefix: String) -> Self {
        Self { observer, prefix, said: Mutex::default() }
    }

    pub fn said(&self) -> Vec<String> {
        self.said.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

impl Observer for Announcer<'_> {
    fn planned(&self, units: usize) {
        self.observer.planned(units);
    }

    fn finished(&self, units: usize) {
        self.observer.finished(units);
    }

    fn stage(&self, name: &str) {
        self.observer.stage(&format!("{}{name}", self.prefix));
    }

    fn warning(&self, message: &str) {
        let mut said = self.said.lock().unwrap_or_else(PoisonError::into_inner);
        if !said.iter().any(|earlier| earlier == message) {
            said.push(message.into());
            self.observer.warning(&format!("{}{message}", self.prefix));
        }
    }

    fn is_cancelled(&self) -> bool {
        self.observer.is_cancelled()
    }
}

/// A task's side of an [`Observer`]. A unit of work that takes long plans steps of its own.
#[derive(Clone, Copy)]
pub(crate) struct Progress<'a>(pub &'a dyn Observer);

impl Progress<'_> {
    pub fn plan(self, steps: usize) {
        self.0.planned(steps);
    }

    pub fn begin(self, stage: &str) {
        self.0.stage(stage);
    }

    /// Takes one planned step, unless the observer has asked to stop.
    pub fn step<T>(self, take: impl FnOnce() -> Result<T>) -> Result<T> {
        self.check()?;
        let outcome = take();
        self.0.finished(1);
        outcome
    }

    /// For work that can only estimate how many of its planned steps it has taken.
    pub fn advance(self, steps: usize) {
        self.0.finished(steps);
    }

    /// Says now what the work's outcome will say too. The observer must be an [`Announcer`].
    pub fn warn(self, message: &str) {
        self.0.warning(message);
    }

    pub fn check(self) -> Result<()> {
        if self.0.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}
