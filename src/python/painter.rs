//! A task's raster as one array over the whole survey.

use std::sync::{Mutex, PoisonError};

use serde_json::{Value, json};

use super::buffers::{Buffers, Contents};
use crate::content::{Canvas, PATCH, Painter, Storage, Values};
use crate::error::Result;
use crate::terrain::Grid;

pub(super) struct WholeRaster {
    canvas: Canvas,
    cols: usize,
    bytes: Mutex<Vec<u8>>,
}

impl WholeRaster {
    /// What no tower reaches stays unseen: 0, or for a least height NaN.
    pub fn new(canvas: Canvas, grid: &Grid) -> Self {
        let width = match Storage::of(canvas.values) {
            Storage::Byte => 1,
            Storage::Short => 2,
            Storage::Long | Storage::Float => 4,
        };
        let unseen = if canvas.values == Values::Metres { u8::MAX } else { 0 };
        Self { canvas, cols: grid.cols, bytes: Mutex::new(vec![unseen; grid.window().len() * width]) }
    }

    pub fn finish(self, buffers: &mut Buffers) -> Value {
        let dtype = match Storage::of(self.canvas.values) {
            Storage::Byte => "uint8",
            Storage::Short => "uint16",
            Storage::Long => "uint32",
            Storage::Float => "float32",
        };
        let bytes = self.bytes.into_inner().unwrap_or_else(PoisonError::into_inner);
        json!({"name": self.canvas.name, "values": buffers.add(Contents::Bytes(bytes), dtype)})
    }

    fn store<const WIDTH: usize>(&self, patch: [usize; 2], values: &[u32], narrow: impl Fn(u32) -> [u8; WIDTH]) {
        let (window, mut bytes) = (self.canvas.patch(patch), self.bytes.lock().unwrap_or_else(PoisonError::into_inner));
        let rows = bytes.as_chunks_mut().0.chunks_mut(self.cols).skip(window.row as usize).take(window.rows);
        for (row, values) in rows.zip(values.chunks(PATCH)) {
            row[window.col as usize..][..window.cols]
                .iter_mut()
                .zip(values)
                .for_each(|(cell, &value)| *cell = narrow(value));
        }
    }
}

impl Painter for WholeRaster {
    fn paint(&self, patch: [usize; 2], values: &[u32]) -> Result<()> {
        match Storage::of(self.canvas.values) {
            Storage::Byte => self.store(patch, values, |value| [value as u8]),
            Storage::Short => self.store(patch, values, |value| (value as u16).to_ne_bytes()),
            Storage::Long | Storage::Float => self.store(patch, values, u32::to_ne_bytes),
        }
        Ok(())
    }
}
