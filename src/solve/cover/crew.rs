//! How a search shares out its own work, without knowing of threads.

use std::sync::{Mutex, PoisonError};

pub(crate) trait Crew: Sync {
    /// Calls `job` once with each number below `count`, on any threads. It may ask for sweeps.
    fn each(&self, count: usize, job: &(dyn Fn(usize) + Sync));

    fn is_stopped(&self) -> bool;
}

impl dyn Crew + '_ {
    /// What `job` makes of each item, on any threads.
    pub fn map<T: Send, U: Send>(&self, items: &mut [T], job: impl Fn(&mut T) -> U + Sync) -> Vec<U> {
        let slots = Vec::from_iter(items.iter_mut().map(|item| Mutex::new((item, None))));
        self.each(slots.len(), &|number| {
            let (item, outcome) = &mut *slots[number].lock().unwrap_or_else(PoisonError::into_inner);
            *outcome = Some(job(item));
        });
        slots.into_iter().filter_map(|slot| slot.into_inner().ok()?.1).collect()
    }

    /// Does two things, side by side if there are threads for both.
    pub fn join<T: Send, U: Send>(&self, one: impl FnOnce() -> T + Send, other: impl FnOnce() -> U + Send) -> (T, U) {
        let (mut one, mut other, mut outcomes) = (Some(one), Some(other), (None, None));
        let mut jobs: [&mut (dyn FnMut() + Send); 2] =
            [&mut || outcomes.0 = one.take().map(|job| job()), &mut || outcomes.1 = other.take().map(|job| job())];
        self.map(&mut jobs, |job| job());
        outcomes.0.zip(outcomes.1).expect("each job is called")
    }
}

/// One thread that takes the jobs from the last to the first.
#[cfg(test)]
pub(super) struct Backwards;

#[cfg(test)]
impl Crew for Backwards {
    fn each(&self, count: usize, job: &(dyn Fn(usize) + Sync)) {
        (0..count).rev().for_each(job);
    }

    fn is_stopped(&self) -> bool {
        false
    }
}
