//! A job keeps the parts of a stage in memory, until it closes.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::stages::{Part, Shelf, regions_for_all_threads};
use crate::error::{Error, Result};

#[derive(Default)]
pub(crate) struct InMemory(Mutex<HashMap<[usize; 2], Part>>);

impl InMemory {
    fn parts(&self) -> MutexGuard<'_, HashMap<[usize; 2], Part>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Shelf for InMemory {
    fn holds(&self, place: [usize; 2]) -> bool {
        self.parts().contains_key(&place)
    }

    fn is_own(&self, _place: [usize; 2]) -> bool {
        true
    }

    fn parts_at_once(&self) -> usize {
        regions_for_all_threads()
    }

    fn put(&self, place: [usize; 2], solve: &dyn Fn() -> Result<Part>) -> Result<()> {
        solve().map(|part| drop(self.parts().insert(place, part)))
    }

    fn take(&self, place: [usize; 2]) -> Result<Part> {
        self.parts().remove(&place).ok_or(Error::Cancelled)
    }
}
