//! The cells of one band of one file, read north-up and window by window, with voids as NaN.

use std::path::{Path, PathBuf};

use gdal::Dataset;
use gdal::raster::{ColorInterpretation, GdalDataType};

use crate::error::{Error, Result};
use crate::solve::cpu::{self, Vectors};
use crate::survey::gdal::open::{self, gdal_cause, strictly};
use crate::survey::gdal::readers::Readers;
use crate::terrain::{Grid, Orientation, Window};

/// Nothing measures this much: it is a float's extreme, standing for nodata whether tagged or not.
const EXTREME: f64 = 1e30;
/// GDAL decodes a stored block whole, however small the window.
const LARGEST_BLOCK_BYTES: usize = 512 << 20;

pub(crate) struct Stored {
    /// As the user gave it.
    path: PathBuf,
    /// As GDAL opens it.
    name: PathBuf,
    band: usize,
    pub grid: Grid,
    pub is_georeferenced: bool,
    pub orientation: Orientation,
    pub data_type: GdalDataType,
    /// The stored values that mark a void.
    pub nodata: Vec<f64>,
    pub scale: f64,
    pub offset: f64,
    pub mask: Option<VoidBand>,
    pub has_alpha: bool,
    pub readers: Readers,
}

/// A band that is zero in the voids.
#[derive(Clone, Copy)]
pub(crate) enum VoidBand {
    Gdal,
    /// An alpha band, which GDAL takes for a mask only in some data types.
    Alpha(usize),
}

impl Stored {
    pub fn new(path: &Path, name: PathBuf, dataset: Dataset, band: usize) -> Result<Self> {
        let damaged = |error| Error::input(path, gdal_cause(&error));
        let source = dataset.rasterband(band).map_err(damaged)?;
        let (block_cols, block_rows) = source.block_size();
        if block_cols.saturating_mul(block_rows).saturating_mul(source.band_type().bytes().into()) > LARGEST_BLOCK_BYTES
        {
            return Err(Error::input(
                path,
                format!(
                    "it is stored in blocks of {block_cols} x {block_rows} cells, over the limit of 512 MB a block; \
                 rewrite it with gdal_translate -co TILED=YES"
                ),
            ));
        }
        let cell_bytes = source.band_type().bytes();
        open::check_length(path, &dataset, cell_bytes.into())?;
        let transform = dataset.geo_transform().ok().filter(|t| *t != [0.0, 1.0, 0.0, 0.0, 0.0, 1.0]);
        let (cols, rows) = dataset.raster_size();
        let (grid, orientation) = Grid::north_up(transform.unwrap_or([0.0, 1.0, 0.0, 0.0, 0.0, -1.0]), rows, cols);
        if !grid.determinant().is_normal() || !grid.origin.iter().all(|v| v.is_finite()) {
            return Err(Error::input(path, "its geotransform gives cells no size or place; repair it with gdal_edit"));
        }
        let flags = source.mask_flags().map_err(damaged)?;
        let is_alpha = |other| {
            dataset.rasterband(other).is_ok_and(|own| own.color_interpretation() == ColorInterpretation::AlphaBand)
        };
        let alpha = (1..=dataset.raster_count()).find(|&other| other != band && is_alpha(other)).map(VoidBand::Alpha);
        let has_mask = !flags.is_all_valid() && !flags.is_nodata() || flags.is_per_dataset();
        let tag = source.no_data_value();
        let mut stored = Self {
            path: path.to_owned(),
            name,
            band,
            grid,
            is_georeferenced: transform.is_some(),
            orientation,
            data_type: source.band_type(),
            nodata: Vec::new(),
            scale: source.scale().unwrap_or(1.0),
            offset: source.offset().unwrap_or(0.0),
            mask: has_mask.then_some(VoidBand::Gdal).or(alpha),
            has_alpha: alpha.is_some(),
            readers: Readers::new(dataset),
        };
        tag.into_iter().for_each(|value| stored.add_nodata(value));
        Ok(stored)
    }

    pub fn add_nodata(&mut self, value: f64) {
        // A tag is decimal text, so it may miss the float32 that the cells hold.
        self.nodata.push(if self.data_type == GdalDataType::Float32 { f64::from(value as f32) } else { value });
    }

    /// Whether an `f32` holds each of its values exactly.
    pub fn is_narrow(&self) -> bool {
        (self.data_type == GdalDataType::Float32 || self.data_type.bytes() <= 2)
            && (self.scale.abs(), self.offset) == (1.0, 0.0)
    }

    /// Where a north-up window inside the raster is in the file.
    pub fn as_stored(&self, window: Window) -> Window {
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

    /// Strips that were read whole are not wanted again. Freeing them lets the next reuse their memory,
    /// which is faster than taking fresh pages.
    fn ends_a_run_of_strips(&self, window: Window, (block_cols, block_rows): (usize, usize)) -> bool {
        const RUN_ROWS: usize = 64;
        let is_strip = block_rows == 1 && block_cols == self.grid.cols && !self.orientation.transposed;
        is_strip && window.cols == block_cols && (window.row as usize + window.rows) % RUN_ROWS < window.rows
    }

    fn read_stored(&self, window: Window) -> Result<Vec<f64>> {
        let (corner, size) = ((window.col as isize, window.row as isize), (window.cols, window.rows));
        let mut values = vec![0.0f64; window.len()];
        let mut mask = vec![1.0f32; self.mask.map_or(0, |_| window.len())];
        let read = |dataset: &Dataset| {
            strictly(|| {
                let band = dataset.rasterband(self.band)?;
                if let Some(kind) = self.mask {
                    let marks = match kind {
                        VoidBand::Gdal => band.open_mask_band()?,
                        VoidBand::Alpha(alpha) => dataset.rasterband(alpha)?,
                    };
                    marks.read_into_slice(corner, size, size, &mut mask, None)?;
                }
                band.read_into_slice(corner, size, size, &mut values, None)?;
                if self.ends_a_run_of_strips(window, band.block_size()) {
                    // SAFETY: the band is live, and no block of it is in use.
                    unsafe { gdal_sys::GDALFlushRasterCache(band.c_rasterband()) };
                }
                Ok(())
            })
        };
        self.readers.with(|| open::reopen(&self.path, &self.name), read)?.map_err(|cause| {
            Error::input(&self.path, format!("cannot be read: {cause}; it may be truncated or damaged: copy it again"))
        })?;
        // One simple pass for each rule, so that each uses vector instructions.
        let void_where = |is_void: bool, value: &mut f64| *value = if is_void { f64::NAN } else { *value };
        let Self { scale, offset, .. } = *self;
        cpu::up_to(
            Vectors::Bits512,
            #[inline(always)]
            || {
                values.iter_mut().zip(mask).for_each(|(value, mask)| void_where(mask == 0.0, value));
                for &nodata in &self.nodata {
                    values.iter_mut().for_each(|value| void_where(*value == nodata, value));
                }
                for value in &mut values {
                    *value = if value.abs() < EXTREME { *value * scale + offset } else { f64::NAN };
                }
            },
        );
        Ok(values)
    }
}
