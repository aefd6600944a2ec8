//! `watchtower_gis._core`, the native half of the Python module. It is private to the half in `python/`.
//!
//! Each call takes and gives one text of JSON, with a list of buffers that the text names by position.

mod buffers;
mod layers;
mod painter;
mod profile;
mod run;
mod waiting;

use pyo3::prelude::*;

#[pymodule]
mod _core {
    use pyo3::exceptions::PyValueError;
    use pyo3::prelude::*;

    use super::buffers::{self, Buffer};
    use super::{run, waiting};
    use crate::task::Task;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn options() -> String {
        serde_json::Value::from(Task::described()).to_string()
    }

    #[pyfunction]
    fn solve(python: Python, request: &str, bands: Vec<Bound<PyAny>>) -> PyResult<(String, Vec<Buffer>)> {
        let (request, numbers) = (request.to_owned(), bands.iter().map(buffers::band).collect::<PyResult<_>>()?);
        waiting::interruptibly(python, move |stop| {
            let mut request: run::Request = serde_json::from_str(&request).map_err(|error| error.to_string())?;
            request.memory.numbers = numbers;
            request.run(stop).map_err(|error| error.to_string())
        })?
        .map_err(PyValueError::new_err)
    }

    /// It takes linear time, so it runs on the calling thread, where memory that was freed is at hand.
    #[pyfunction]
    fn profile(python: Python, given: super::profile::Given) -> PyResult<(String, Vec<Buffer>)> {
        let solve = given.solver(python)?;
        python
            .detach(|| std::panic::catch_unwind(solve))
            .map_err(|panic| waiting::fault(Some(panic)))?
            .map_err(PyValueError::new_err)
    }
}
