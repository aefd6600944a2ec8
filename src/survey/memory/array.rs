//! A raster whose bands are borrowed arrays.

use std::path::Path;
use std::sync::Arc;

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::survey::Crs;
use crate::survey::raster::layer::Layer;
use crate::survey::raster::stored::{Cells, Precision, Stored};
use crate::terrain::Window;

/// The cells of one band, in row-major order.
pub(crate) trait Numbers: Send + Sync {
    /// Its rows and columns.
    fn shape(&self) -> [usize; 2];

    fn is_single(&self) -> bool;

    /// Adds `count` of them to `values`, from the one at `first`.
    fn append(&self, first: usize, count: usize, values: &mut Vec<f64>);
}

#[derive(Deserialize)]
pub(super) struct Array {
    bands: Vec<Band>,
    /// In GDAL's order.
    transform: [f64; 6],
    crs: Option<Crs>,
    correlation: Option<String>,
    canopy_percent: Option<f64>,
}

#[derive(Deserialize)]
struct Band {
    numbers: usize,
    name: String,
    unit: String,
    nodata: Option<f64>,
    scale: f64,
    offset: f64,
}

struct Borrowed(Arc<dyn Numbers>);

impl Cells for Borrowed {
    fn read(&self, window: Window) -> Result<Vec<f64>> {
        let ([_, cols], mut values) = (self.0.shape(), Vec::with_capacity(window.len()));
        for row in (window.row as usize..).take(window.rows) {
            self.0.append(row * cols + window.col as usize, window.cols, &mut values);
        }
        Ok(values)
    }
}

impl Array {
    /// `band` counts from 1.
    pub fn layer(&self, name: &Path, band: usize, numbers: &[Arc<dyn Numbers>]) -> Result<Layer> {
        let own = self.bands.get(band - 1).ok_or_else(|| {
            let count = self.bands.len();
            Error::input(name, format!("there is no band {band}: it has {count}; check --band and --error-band"))
        })?;
        let numbers = &numbers[own.numbers];
        let precision = if numbers.is_single() { Precision::Single } else { Precision::Double };
        let mut stored =
            Stored::new(Arc::new(Borrowed(numbers.clone())), precision, numbers.shape(), Some(self.transform))
                .ok_or_else(|| Error::input(name, "its transform gives cells no size or place; correct it"))?;
        (stored.scale, stored.offset) = (own.scale, own.offset);
        own.nodata.into_iter().for_each(|value| stored.add_nodata(value));
        Ok(Layer {
            path: name.to_owned(),
            grid: stored.grid,
            crs: self.crs.clone(),
            driver: "array".into(),
            unit: own.unit.clone(),
            band_names: self.bands.iter().map(|band| band.name.clone()).collect(),
            band,
            guise: None,
            correlation: self.correlation.clone(),
            canopy_percent: self.canopy_percent,
            warnings: Vec::new(),
            stored,
        })
    }
}
