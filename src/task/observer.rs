//! How a running task tells its caller where it is, and learns that it should stop.

use crate::error::{Error, Result};

/// Follows a running job, from any of its threads. `()` is an observer that does nothing.
pub trait Observer: Sync {
    /// This many more units of work are known. A unit is a tile, a few transects, or one step of a longer task.
    fn planned(&self, _units: usize) {}

    /// This many more units are done.
    fn finished(&self, _units: usize) {}

    /// Something that the user should know.
    fn warning(&self, _message: &str) {}

    /// Asked between units. When true, the job ends with [`crate::Error::Cancelled`].
    fn is_cancelled(&self) -> bool {
        false
    }
}

impl Observer for () {}

/// A task's side of an [`Observer`]. A unit of work that takes long plans steps of its own.
#[derive(Clone, Copy)]
pub(crate) struct Progress<'a>(pub &'a dyn Observer);

impl Progress<'_> {
    pub fn plan(self, steps: usize) {
        self.0.planned(steps);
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

    pub fn check(self) -> Result<()> {
        if self.0.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}
