//! How the caller shares sweeps out, and follows them.

use super::scene::Buffers;

pub(crate) trait Workers: Sync {
    /// Calls `job` once with each number below `count`, in any order and on any threads.
    fn each(&self, count: usize, job: &(dyn Fn(&mut Buffers, usize) + Sync));

    /// About this share of the search is done. It may be said again, or fall.
    fn report(&self, done: f64);

    fn is_stopped(&self) -> bool;
}

/// Does all on the calling thread, to the end.
pub(super) struct Serial;

impl Workers for Serial {
    fn each(&self, count: usize, job: &(dyn Fn(&mut Buffers, usize) + Sync)) {
        let mut buffers = Buffers::default();
        (0..count).for_each(|number| job(&mut buffers, number));
    }

    fn report(&self, _done: f64) {}

    fn is_stopped(&self) -> bool {
        false
    }
}
