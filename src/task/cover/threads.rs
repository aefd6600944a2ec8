//! The search's sweeps on all threads, and its progress.

use std::convert::Infallible;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::parallel;
use crate::solve::network::{Buffers, Workers};
use crate::task::observer::Progress;

pub(super) struct Threads<'a> {
    pub progress: Progress<'a>,
    /// Of the progress, in all that they do.
    steps: usize,
    steps_taken: AtomicUsize,
}

impl<'a> Threads<'a> {
    pub fn new(progress: Progress<'a>, steps: usize) -> Self {
        Self { progress, steps, steps_taken: 0.into() }
    }
}

impl Workers for Threads<'_> {
    fn each(&self, count: usize, job: &(dyn Fn(&mut Buffers, usize) + Sync)) {
        let with_buffers = |buffers: &mut Buffers, number| {
            job(buffers, number);
            Ok::<(), Infallible>(())
        };
        let Ok(_) = parallel::with_states(count, usize::MAX, Buffers::default, with_buffers);
    }

    fn report(&self, done: f64) {
        let steps = ((done * self.steps as f64) as usize).min(self.steps);
        self.progress.advance(steps.saturating_sub(self.steps_taken.fetch_max(steps, Ordering::Relaxed)));
    }

    fn is_stopped(&self) -> bool {
        self.progress.check().is_err()
    }
}
