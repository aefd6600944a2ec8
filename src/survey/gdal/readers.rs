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

pub(crate) struct Readers {
    most: usize,
    state: Mutex<State>,
    returned: Condvar,
}

struct State {
    idle: Vec<Dataset>,
    /// Idle or in use. All but the first are spares.
    copies: usize,
}

impl Readers {
    pub fn new(first: Dataset) -> Self {
        let most = if first.driver().short_name() == "VRT" { MOST_OF_A_MOSAIC } else { usize::MAX };
        Self { most, state: Mutex::new(State { idle: vec![first], copies: 1 }), returned: Condvar::new() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Lends `read` a copy, which `reopen` makes if all are in use and another is allowed.
    pub fn with<T>(&self, reopen: impl FnOnce() -> Result<Dataset>, read: impl FnOnce(&Dataset) -> T) -> Result<T> {
        let dataset = self.take().map_or_else(reopen, Ok).inspect_err(|_| self.forget(&mut self.state(), 1))?;
        let outcome = read(&dataset);
        self.state().idle.push(dataset);
        self.returned.notify_one();
        Ok(outcome)
    }

    /// Frees their files. The next read opens one again.
    pub fn close_idle(&self) {
        let mut state = self.state();
        let closed = std::mem::take(&mut state.idle).len();
        self.forget(&mut state, closed);
    }

    fn forget(&self, state: &mut State, copies: usize) {
        let spares = state.copies.saturating_sub(1);
        state.copies -= copies;
        SPARES.fetch_sub(spares - state.copies.saturating_sub(1), Ordering::Relaxed);
        self.returned.notify_all();
    }

    /// `None` allows a new copy.
    fn take(&self) -> Option<Dataset> {
        let one_more = |count| (count < MOST_SPARES).then_some(count + 1);
        let mut state = self.state();
        while state.idle.is_empty() {
            let may_spare = || SPARES.fetch_update(Ordering::Relaxed, Ordering::Relaxed, one_more).is_ok();
            if state.copies == 0 || state.copies < self.most && may_spare() {
                state.copies += 1;
                return None;
            }
            state = self.returned.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
        state.idle.pop()
    }
}

impl Drop for Readers {
    fn drop(&mut self) {
        self.close_idle();
    }
}
