//! Numbers that cross to and from NumPy with no copy.

use std::ffi::c_int;
use std::sync::Arc;

use pyo3::buffer::{Element, PyBuffer};
use pyo3::exceptions::PyValueError;
use pyo3::ffi;
use pyo3::prelude::*;
use serde_json::{Value, json};

use crate::survey::memory::Numbers;

/// Of two dimensions, in C's order.
struct Band<T>(PyBuffer<T>);

impl<T: Element + Into<f64> + Send + Sync> Numbers for Band<T> {
    fn shape(&self) -> [usize; 2] {
        [0, 1].map(|axis| self.0.shape()[axis])
    }

    fn is_single(&self) -> bool {
        size_of::<T>() == size_of::<f32>()
    }

    fn append(&self, first: usize, count: usize, values: &mut Vec<f64>) {
        // SAFETY: the buffer is contiguous and aligned, and its owner cannot free or resize it while it is held.
        let all = unsafe { std::slice::from_raw_parts(self.0.buf_ptr().cast::<T>(), self.0.item_count()) };
        values.extend(all[first..][..count].iter().map(|&value| value.into()));
    }
}

pub(super) fn band(array: &Bound<PyAny>) -> PyResult<Arc<dyn Numbers>> {
    fn checked<T: Element + Into<f64> + Send + Sync + 'static>(buffer: PyBuffer<T>) -> PyResult<Arc<dyn Numbers>> {
        match buffer.dimensions() == 2 && buffer.is_c_contiguous() && buffer.item_count() > 0 {
            true => Ok(Arc::new(Band(buffer))),
            false => Err(PyValueError::new_err("a band must have rows and columns, in C's order")),
        }
    }
    PyBuffer::<f32>::get(array).map_or_else(|_| checked(PyBuffer::<f64>::get(array)?), checked)
}

/// Numbers that Python takes over.
#[pyclass]
pub(super) struct Buffer(Contents);

pub(super) enum Contents {
    Bytes(Vec<u8>),
    Reals(Vec<f64>),
}

#[pymethods]
impl Buffer {
    unsafe fn __getbuffer__(mut own: PyRefMut<Self>, view: *mut ffi::Py_buffer, flags: c_int) -> PyResult<()> {
        let (start, length) = match &mut own.0 {
            Contents::Bytes(bytes) => (bytes.as_mut_ptr().cast(), bytes.len()),
            Contents::Reals(reals) => (reals.as_mut_ptr().cast(), size_of_val(&reals[..])),
        };
        // SAFETY: the view keeps this object alive, and no Rust code touches its numbers again.
        match unsafe { ffi::PyBuffer_FillInfo(view, own.as_ptr(), start, length as isize, 0, flags) } {
            0 => Ok(()),
            _ => Err(PyErr::fetch(own.py())),
        }
    }
}

/// Those of one reply.
#[derive(Default)]
pub(super) struct Buffers(pub Vec<Buffer>);

impl Buffers {
    /// Returns what stands for them in the reply's text. `dtype` is NumPy's name for their type.
    pub fn add(&mut self, contents: Contents, dtype: &str) -> Value {
        self.0.push(Buffer(contents));
        json!({"buffer": self.0.len() - 1, "dtype": dtype})
    }

    pub fn add_reals(&mut self, values: impl IntoIterator<Item = f64>) -> Value {
        self.add(Contents::Reals(values.into_iter().collect()), "float64")
    }

    /// With a null among them they are reals, since only those have NaN.
    pub fn add_integers(&mut self, values: impl Iterator<Item = Option<i64>> + Clone) -> Value {
        match values.clone().all(|value| value.is_some()) {
            true => self.add(Contents::Bytes(values.flatten().flat_map(i64::to_ne_bytes).collect()), "int64"),
            false => self.add_reals(values.map(|value| value.map_or(f64::NAN, |value| value as f64))),
        }
    }
}
