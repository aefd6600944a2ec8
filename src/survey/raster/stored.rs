//! The cells of one band, read north-up and window by window, with voids as NaN.

use std::sync::Arc;

use crate::error::Result;
use crate::solve::cpu::{self, Vectors};
use crate::terrain::{Grid, Orientation, Window};

/// Nothing measures this much: it is a float's extreme, standing for nodata whether tagged or not.
const EXTREME: f64 = 1e30;

/// Where a band's numbers are kept. Windows are in the stored order, and inside the raster.
pub(crate) trait Cells: Send + Sync {
    /// Row-major and unscaled, with NaN where a mask marks a void.
    fn read(&self, window: Window) -> Result<Vec<f64>>;

    /// False only where it is sure that the window is void.
    fn meets(&self, _window: Window) -> bool {
        true
    }

    /// Closes any file that is not being read.
    fn close_idle(&self) {}
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Precision {
    /// Whole numbers of up to 16 bits.
    Short,
    Single,
    Double,
}

pub(crate) struct Stored {
    pub grid: Grid,
    pub is_georeferenced: bool,
    pub orientation: Orientation,
    precision: Precision,
    /// The stored values that mark a void.
    pub nodata: Vec<f64>,
    pub scale: f64,
    pub offset: f64,
    pub has_mask: bool,
    pub has_alpha: bool,
    pub cells: Arc<dyn Cells>,
}

impl Stored {
    /// Of so many stored rows and columns. `None` if GDAL's geotransform gives them no size or place.
    pub fn new(
        cells: Arc<dyn Cells>,
        precision: Precision,
        [rows, cols]: [usize; 2],
        transform: Option<[f64; 6]>,
    ) -> Option<Self> {
        let (grid, orientation) = Grid::north_up(transform.unwrap_or([0.0, 1.0, 0.0, 0.0, 0.0, -1.0]), rows, cols);
        (grid.determinant().is_normal() && grid.origin.iter().all(|v| v.is_finite())).then_some(Self {
            grid,
            is_georeferenced: transform.is_some(),
            orientation,
            precision,
            nodata: Vec::new(),
            scale: 1.0,
            offset: 0.0,
            has_mask: false,
            has_alpha: false,
            cells,
        })
    }

    pub fn add_nodata(&mut self, value: f64) {
        // A tag is decimal text, so it may miss the float32 that the cells hold.
        self.nodata.push(if self.precision == Precision::Single { f64::from(value as f32) } else { value });
    }

    /// Whether an `f32` holds each of its values exactly.
    pub fn is_narrow(&self) -> bool {
        self.precision != Precision::Double && (self.scale.abs(), self.offset) == (1.0, 0.0)
    }

    /// Where a north-up window inside the raster is in the file.
    fn as_stored(&self, window: Window) -> Window {
        let Window { mut row, mut col, rows, cols } = window;
        if self.orientation.flip_rows {
            row = self.grid.rows as i64 - rows as i64 - row;
        }
        if self.orientation.flip_cols {
            col = self.grid.cols as i64 - cols as i64 - col;
        }
        if self.orientation.transposed {
            Window { row: col, col: row, rows: cols, cols: rows }
        } else {
            Window { row, col, rows, cols }
        }
    }

    /// False only where it is sure that a window is void.
    pub fn meets(&self, window: Window) -> bool {
        self.cells.meets(self.as_stored(window.meet(self.grid.window())))
    }

    /// The window's values in row-major order, scaled; NaN in voids and outside the raster.
    pub fn read(&self, window: Window) -> Result<Vec<f64>> {
        let inside = window.clipped(self.grid.rows, self.grid.cols);
        if inside.len() == 0 {
            return Ok(vec![f64::NAN; window.len()]);
        }
        let (Orientation { transposed, flip_rows, flip_cols }, stored) = (self.orientation, self.as_stored(inside));
        let values = self.read_stored(stored)?;
        if inside == window && self.orientation == Orientation::default() {
            return Ok(values);
        }
        let value = |[col, row]: [i64; 2]| {
            let col = if flip_cols { self.grid.cols as i64 - 1 - col } else { col };
            let row = if flip_rows { self.grid.rows as i64 - 1 - row } else { row };
            stored.index(if transposed { [row, col] } else { [col, row] }).map_or(f64::NAN, |index| values[index])
        };
        Ok(window.cells().map(value).collect())
    }

    fn read_stored(&self, window: Window) -> Result<Vec<f64>> {
        let mut values = self.cells.read(window)?;
        // One simple pass for each rule, so that each uses vector instructions.
        cpu::up_to(
            Vectors::Bits512,
            #[inline(always)]
            || {
                for &nodata in &self.nodata {
                    values.iter_mut().for_each(|value| *value = if *value == nodata { f64::NAN } else { *value });
                }
                // Copied in here, or each would be fetched again for every cell, by a slow gather.
                let Self { scale, offset, .. } = *self;
                for value in &mut values {
                    *value = if value.abs() < EXTREME { *value * scale + offset } else { f64::NAN };
                }
            },
        );
        Ok(values)
    }
}
