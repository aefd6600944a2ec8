//! The open copies of one raster. A GDAL dataset serves one thread at a time, but each holds files
//! open, so threads take turns once there are enough.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use gdal::Dataset;

use crate::error::Result;

/// All copies of all mosaics share GDAL's pool of 100 open sources. Many more of them would drive a
/// nested mosaic out of that pool, to be parsed again at every read.
const MOST_OF_A_MOSAIC: usize = 4;
/// Copies beyond each raster's first, in the whole process. It keeps well under the usual 1,024 open files.
const MOST_SPARES: usize = 128;
static SPARES: AtomicUsize = AtomicUsize::new(0);

pub(super) struct Readers {
    most: usize,
    state: Mutex<State>,
    returned: Condvar,
}

struct State {
    idle: Vec<Dataset>,
    spares: usize,
}

impl Readers {
    pub fn new(first: Dataset) -> Self {
        let most = if first.driver().short_name() == "VRT" { MOST_OF_A_MOSAIC } else { usize::MAX };
        Self { most, state: Mutex::new(State { idle: vec![first], spares: 0 }), returned: Condvar::new() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Lends `read` a copy, which `reopen` makes if all are in use and another is allowed.
    pub fn with<T>(&self, reopen: impl FnOnce() -> Result<Dataset>, read: impl FnOnce(&Dataset) -> T) -> Result<T> {
        let dataset = self.take().map_or_else(reopen, Ok)?;
        let outcome = read(&dataset);
        self.state().idle.push(dataset);
        self.returned.notify_one();
        Ok(outcome)
    }

    /// `None` allows a new copy.
    fn take(&self) -> Option<Dataset> {
        let one_more = |count| (count < MOST_SPARES).then_some(count + 1);
        let mut state = self.state();
        while state.idle.is_empty() {
            if state.spares + 1 < self.most
                && SPARES.fetch_update(Ordering::Relaxed, Ordering::Relaxed, one_more).is_ok()
            {
                state.spares += 1;
                return None;
            }
            state = self.returned.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
        state.idle.pop()
    }
}

impl Drop for Readers {
    fn drop(&mut self) {
        SPARES.fetch_sub(self.state().spares, Ordering::Relaxed);
    }
}
