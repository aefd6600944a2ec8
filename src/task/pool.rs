//! A job's threads.

use std::thread::{Builder, JoinHandle};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result, require};

/// A waiting thread takes up other surveys on top of its own, which needs a deep stack.
const STACK_BYTES: usize = 64 << 20;

pub(crate) fn check_threads(threads: Option<usize>) -> Result<()> {
    require(threads.is_none_or(|count| (1..=4096).contains(&count)), "--threads must be between 1 and 4096")
}

/// Runs `work` with a pool of `threads`, or of one for each core, and waits for them to end: each
/// frees GDAL and PROJ state as it goes, which must not race with the end of the process.
pub(crate) fn with_pool<T>(threads: Option<usize>, work: impl FnOnce(&ThreadPool) -> Result<T>) -> Result<T> {
    check_threads(threads)?;
    let mut handles: Vec<JoinHandle<()>> = Vec::new();
    let builder = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).spawn_handler(|thread| {
        handles.push(Builder::new().stack_size(STACK_BYTES).spawn(|| thread.run())?);
        Ok(())
    });
    let pool =
        builder.build().map_err(|error| Error::Options(format!("cannot start threads: {error}; lower --threads")));
    let outcome = pool.and_then(|pool| work(&pool));
    handles.into_iter().for_each(|handle| drop(handle.join()));
    outcome
}
