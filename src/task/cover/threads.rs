//! The search's sweeps on all threads, and its progress.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::solve::network::{Buffers, Workers};
use crate::task::observer::Progress;

/// Of progress, in one search.
pub(super) const STEPS: usize = 200;

pub(super) struct Threads<'a> {
    pub progress: Progress<'a>,
    pub steps_taken: AtomicUsize,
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
        let steps = ((done * STEPS as f64) as usize).min(STEPS);
        self.progress.advance(steps.saturating_sub(self.steps_taken.fetch_max(steps, Ordering::Relaxed)));
    }

    fn is_stopped(&self) -> bool {
        self.progress.check().is_err()
    }
}
