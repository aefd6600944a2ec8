//! Solves on another thread, while the calling one lets go of the interpreter and watches for Ctrl-C.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::task::Observer;

const BETWEEN_CHECKS: Duration = Duration::from_millis(50);
/// Work that has not stopped by then, such as one hard tile, is left to end by itself.
const PATIENCE: Duration = Duration::from_secs(1);

#[derive(Default)]
pub(super) struct Stop(AtomicBool);

impl Observer for Stop {
    fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

pub(super) fn interruptibly<T: Send + 'static>(
    python: Python,
    work: impl FnOnce(&Stop) -> T + Send + 'static,
) -> PyResult<T> {
    let (stop, (sender, receiver)) = (Arc::new(Stop::default()), channel());
    let seen_by_worker = stop.clone();
    let worker = std::thread::Builder::new().spawn(move || drop(sender.send(work(&seen_by_worker))))?;
    python.detach(move || {
        loop {
            match receiver.recv_timeout(BETWEEN_CHECKS) {
                Ok(outcome) => return Ok(outcome),
                Err(RecvTimeoutError::Disconnected) => return Err(fault(worker.join().err())),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Err(raised) = Python::attach(|python| python.check_signals()) {
                stop.0.store(true, Ordering::Relaxed);
                drop(receiver.recv_timeout(PATIENCE));
                return Err(raised);
            }
        }
    })
}

pub(super) fn fault(panic: Option<Box<dyn std::any::Any + Send>>) -> PyErr {
    let message = panic.as_ref().and_then(|panic| {
        panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied())
    });
    PyRuntimeError::new_err(format!(
        "watchtower hit an internal fault: {}; please report it",
        message.unwrap_or("unknown")
    ))
}
