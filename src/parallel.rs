//! Work on the current pool's threads, with an outcome that is the same on any number of them.
//!
//! All of it goes through one function that is not generic. Rayon's iterators, compiled afresh for each closure, were a seventh of
//! the crate's code.

use std::convert::Infallible;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

/// Calls `job` once with each number below `count`.
pub(crate) fn each(count: usize, job: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().with_max_len(1).for_each(job);
}

/// In order. The error is that of the first item that fails, and the items after one that has failed are not begun.
pub(crate) fn try_map<T: Send, R: Send, E: Send>(
    items: impl IntoIterator<Item = T>,
    job: impl Fn(T) -> Result<R, E> + Sync,
) -> Result<Vec<R>, E> {
    let (slots, first_failure) =
        (Vec::from_iter(items.into_iter().map(|item| Mutex::new((Some(item), None)))), AtomicUsize::new(usize::MAX));
    each(slots.len(), &|index| {
        let (item, outcome) = &mut *slots[index].lock().unwrap_or_else(PoisonError::into_inner);
        *outcome = item.take().filter(|_| index < first_failure.load(Relaxed)).map(&job);
        if matches!(outcome, Some(Err(_))) {
            first_failure.fetch_min(index, Relaxed);
        }
    });
    slots.into_iter().filter_map(|slot| slot.into_inner().unwrap_or_else(PoisonError::into_inner).1).collect()
}

pub(crate) fn map<T: Send, R: Send>(items: impl IntoIterator<Item = T>, job: impl Fn(T) -> R + Sync) -> Vec<R> {
    let Ok(all) = try_map(items, |item| Ok::<R, Infallible>(job(item)));
    all
}

/// Calls `job` once with each number below `count`, and with one of a few states, which it returns. They are no more than there are
/// threads, or than `most`. Which numbers a state meets is left to chance.
pub(crate) fn with_states<S: Send, E: Send>(
    count: usize,
    most: usize,
    start: impl Fn() -> S + Sync,
    job: impl Fn(&mut S, usize) -> Result<(), E> + Sync,
) -> Result<Vec<S>, E> {
    let next = AtomicUsize::new(0);
    try_map(0..most.min(count).clamp(1, rayon::current_num_threads()), |_| {
        let (mut state, numbers) = (start(), std::iter::repeat_with(|| next.fetch_add(1, Relaxed)));
        numbers.take_while(|&number| number < count).try_for_each(|number| job(&mut state, number)).map(|()| state)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_and_the_first_error_keep_their_order_on_any_threads() {
        for threads in [1, 2, 7] {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                assert_eq!(map(0..500, |number| 2 * number), Vec::from_iter((0..1000).step_by(2)));
                assert_eq!(try_map(0..500, |number| if number % 100 == 99 { Err(number) } else { Ok(()) }), Err(99));
                let add = |sum: &mut usize, number| {
                    *sum += number;
                    Ok::<(), ()>(())
                };
                let sums = with_states(101, 3, || 0, add).unwrap();
                assert_eq!((sums.len(), sums.iter().sum()), (threads.min(3), 5050));
            });
        }
    }
}
