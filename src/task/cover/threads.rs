//! The search's sweeps on all threads, and its progress.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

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
        // A thread keeps its buffers, and takes the next number as it comes free.
        let next = AtomicUsize::new(0);
        (0..count.min(rayon::current_num_threads())).into_par_iter().for_each(|_| {
            let (mut buffers, numbers) =
                (Buffers::default(), std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)));
            numbers.take_while(|&number| number < count).for_each(|number| job(&mut buffers, number));
        });
    }

    fn report(&self, done: f64) {
        let steps = ((done * self.steps as f64) as usize).min(self.steps);
        self.progress.advance(steps.saturating_sub(self.steps_taken.fetch_max(steps, Ordering::Relaxed)));
    }

    fn is_stopped(&self) -> bool {
        self.progress.check().is_err()
    }
}
