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

    /// The `columns` are x, low and high.
    #[pyfunction]
    fn profile(
        python: Python,
        columns: [Bound<PyAny>; 3],
        scenario: String,
        base: String,
    ) -> PyResult<(String, Vec<Buffer>)> {
        let [x, low, high] = columns.each_ref().map(buffers::column);
        let columns = [x?, low?, high?];
        waiting::interruptibly(python, move |_| super::profile::solve(columns, &scenario, &base))?
            .map_err(PyValueError::new_err)
    }
}
