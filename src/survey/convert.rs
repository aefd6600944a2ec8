//! Conversions between CRSs, through PROJ.
//!
//! Dropping a `Proj` calls `proj_cleanup`, which frees state that GDAL and other threads are still
//! using. So none is ever dropped: idle ones wait in a pool, which also spares the milliseconds
//! that it takes to find a conversion.

use std::collections::BTreeMap;
use std::mem::ManuallyDrop;
use std::sync::{Mutex, MutexGuard, PoisonError};

use proj::{Proj, ProjCreateError};

use crate::terrain::Point;

struct Kept(ManuallyDrop<Proj>);

// SAFETY: each `Proj` has a PROJ context of its own, which any one thread at a time may use.
unsafe impl Send for Kept {}

/// By the WKT of the source and of the target. `None` is the identity.
type Pool = BTreeMap<[String; 2], Vec<Option<Kept>>>;

fn idle() -> MutexGuard<'static, Pool> {
    static IDLE: Mutex<Pool> = Mutex::new(BTreeMap::new());
    IDLE.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) struct Converter {
    key: [String; 2],
    proj: Option<Kept>,
}

impl Converter {
    pub fn new(from: &str, to: &str, are_same: impl FnOnce() -> bool) -> Result<Self, ProjCreateError> {
        let key = [from, to].map(str::to_owned);
        let found = idle().get_mut(&key).and_then(Vec::pop);
        let proj = match found {
            Some(proj) => proj,
            None if are_same() => None,
            None => Some(Kept(ManuallyDrop::new(Proj::new_known_crs(from, to, None)?))),
        };
        Ok(Self { key, proj })
    }

    pub fn convert(&self, [x, y]: Point) -> Point {
        match self.proj.as_ref().map(|kept| kept.0.convert((x, y))) {
            None => [x, y],
            Some(Ok((x, y))) if x.is_finite() && y.is_finite() => [x, y],
            Some(_) => [f64::NAN; 2],
        }
    }
}

impl Drop for Converter {
    fn drop(&mut self) {
        idle().entry(std::mem::take(&mut self.key)).or_default().push(self.proj.take());
    }
}
