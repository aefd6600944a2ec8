//! The cells of one band of a file.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use gdal::Dataset;
use gdal::errors::GdalError;
use gdal::raster::{ColorInterpretation, GdalDataType, GdalType, RasterBand};

use super::open::{self, gdal_cause, strictly};
use super::readers::Readers;
use crate::error::{Error, Result};
use crate::solve::cpu;
use crate::survey::raster::stored::{Cells, Precision, Stored};
use crate::terrain::Window;

/// GDAL decodes a stored block whole, however small the window.
const LARGEST_BLOCK_BYTES: usize = 512 << 20;

struct Band {
    /// As the user gave it.
    path: PathBuf,
    /// As GDAL opens it.
    name: PathBuf,
    number: usize,
    mask: Option<VoidBand>,
    /// GDAL widens these one by one, so it is left to us. Other drivers may compute in the type that they are asked for.
    is_float32_tiff: bool,
    readers: Readers,
}

/// A band that is zero in the voids.
#[derive(Clone, Copy)]
enum VoidBand {
    Gdal,
    /// An alpha band, which GDAL takes for a mask only in some data types.
    Alpha(usize),
}

/// `path` is as the user gave it, and `name` as GDAL opens it.
pub(super) fn stored(path: &Path, name: PathBuf, dataset: Dataset, band: usize) -> Result<Stored> {
    let damaged = |error| Error::input(path, gdal_cause(&error));
    let source = dataset.rasterband(band).map_err(damaged)?;
    let ((block_cols, block_rows), cell_bytes) = (source.block_size(), source.band_type().bytes());
    if block_cols.saturating_mul(block_rows).saturating_mul(cell_bytes.into()) > LARGEST_BLOCK_BYTES {
        return Err(Error::input(
            path,
            format!(
                "it is stored in blocks of {block_cols} x {block_rows} cells, over the limit of 512 MB a block; \
                 rewrite it with gdal_translate -co TILED=YES"
            ),
        ));
    }
    open::check_length(path, &dataset, cell_bytes.into())?;
    let transform = dataset.geo_transform().ok().filter(|t| *t != [0.0, 1.0, 0.0, 0.0, 0.0, 1.0]);
    let (cols, rows) = dataset.raster_size();
    let flags = source.mask_flags().map_err(damaged)?;
    let is_alpha =
        |other| dataset.rasterband(other).is_ok_and(|own| own.color_interpretation() == ColorInterpretation::AlphaBand);
    let alpha = (1..=dataset.raster_count()).find(|&other| other != band && is_alpha(other)).map(VoidBand::Alpha);
    let has_mask = !flags.is_all_valid() && !flags.is_nodata() || flags.is_per_dataset();
    let mask = has_mask.then_some(VoidBand::Gdal).or(alpha);
    let precision = match source.band_type() {
        GdalDataType::Float32 => Precision::Single,
        _ if cell_bytes <= 2 => Precision::Short,
        _ => Precision::Double,
    };
    let (tag, scale, offset) = (source.no_data_value(), source.scale(), source.offset());
    let is_float32_tiff = precision == Precision::Single && dataset.driver().short_name() == "GTiff";
    let cells =
        Band { path: path.to_owned(), name, number: band, mask, is_float32_tiff, readers: Readers::new(dataset) };
    let mut stored = Stored::new(Arc::new(cells), precision, [rows, cols], transform)
        .ok_or_else(|| Error::input(path, "its geotransform gives cells no size or place; repair it with gdal_edit"))?;
    (stored.scale, stored.offset) = (scale.unwrap_or(1.0), offset.unwrap_or(0.0));
    (stored.has_mask, stored.has_alpha) = (mask.is_some(), alpha.is_some());
    tag.into_iter().for_each(|value| stored.add_nodata(value));
    Ok(stored)
}

/// Strips that were read whole are not wanted again. Freeing them lets the next reuse their memory,
/// which is faster than taking fresh pages.
fn ends_a_run_of_strips(window: Window, block: (usize, usize), cols: usize) -> bool {
    const RUN_ROWS: usize = 64;
    block == (cols, 1) && window.cols == cols && (window.row as usize + window.rows) % RUN_ROWS < window.rows
}

fn read_as<T: Copy + GdalType>(band: &RasterBand, window: Window) -> Result<Vec<T>, GdalError> {
    let size = (window.cols, window.rows);
    Ok(band.read_as((window.col as isize, window.row as isize), size, size, None)?.into_shape_and_vec().1)
}

impl Cells for Band {
    fn read(&self, window: Window) -> Result<Vec<f64>> {
        let mut mask: Vec<f32> = Vec::new();
        let read = |dataset: &Dataset| {
            strictly(|| {
                let band = dataset.rasterband(self.number)?;
                if let Some(kind) = self.mask {
                    let marks = match kind {
                        VoidBand::Gdal => band.open_mask_band()?,
                        VoidBand::Alpha(alpha) => dataset.rasterband(alpha)?,
                    };
                    mask = read_as(&marks, window)?;
                }
                let values = match self.is_float32_tiff {
                    true => cpu::converted(&read_as::<f32>(&band, window)?, f64::from),
                    false => read_as(&band, window)?,
                };
                if ends_a_run_of_strips(window, band.block_size(), band.x_size()) {
                    // SAFETY: the band is live, and no block of it is in use.
                    unsafe { gdal_sys::GDALFlushRasterCache(band.c_rasterband()) };
                }
                Ok(values)
            })
        };
        let mut values = self.readers.with(|| open::reopen(&self.path, &self.name), read)?.map_err(|cause| {
            Error::input(&self.path, format!("cannot be read: {cause}; it may be truncated or damaged: copy it again"))
        })?;
        values.iter_mut().zip(mask).for_each(|(value, mask)| *value = if mask == 0.0 { f64::NAN } else { *value });
        Ok(values)
    }

    fn close_idle(&self) {
        self.readers.close_idle();
    }
}
