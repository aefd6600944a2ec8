//! Which files make a survey, and the overrides for reading them.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::{Crs, ZUnit};
use crate::error::{Result, require};

/// Where each cell's error comes from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Uncertainty {
    /// One figure for every cell.
    Metres(f64),
    /// A raster, in the DEM's height unit unless it declares its own.
    Raster(PathBuf),
}

impl Uncertainty {
    /// Text that reads as a number, with a decimal point or comma, is one. Anything else is a path.
    pub(crate) fn parse(text: PathBuf) -> Self {
        let number = text.to_str().and_then(|text| text.trim().replacen(',', ".", 1).parse().ok());
        number.map_or(Self::Raster(text), Self::Metres)
    }
}

/// A survey to read. The fields are the command line's options of the same names.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Input {
    /// Any raster that GDAL reads.
    pub dem: PathBuf,
    /// `None` takes the DEM's own uncertainty band.
    pub error: Option<Uncertainty>,
    /// The band that holds the error, from 1.
    pub error_band: Option<usize>,
    /// Each interval is `z ± error_scale × error`.
    pub error_scale: f64,
    /// Overrides the DEM's height unit.
    pub z_unit: Option<ZUnit>,
    /// Overrides the stored value that marks a void in the DEM.
    pub nodata: Option<f64>,
    /// Overrides the DEM's CRS, in any form that GDAL reads, such as `EPSG:32611`.
    pub src_crs: Option<String>,
    /// Reads only `[x_min, y_min, x_max, y_max]`, in the DEM's CRS.
    pub bbox: Option<[f64; 4]>,
    /// Coarsens the survey by whole blocks to cells of about this many metres.
    pub resolution: Option<f64>,
    /// A larger area is refused.
    pub max_cells: u64,
}

impl Input {
    pub(crate) const DEFAULT_MAX_CELLS: u64 = 4_000_000_000;

    /// Reads `dem` as it declares itself.
    pub fn new(dem: impl Into<PathBuf>) -> Self {
        Self {
            dem: dem.into(),
            error: None,
            error_band: None,
            error_scale: 1.0,
            z_unit: None,
            nodata: None,
            src_crs: None,
            bbox: None,
            resolution: None,
            max_cells: Self::DEFAULT_MAX_CELLS,
        }
    }

    pub(crate) fn error_raster(&self) -> Option<&Path> {
        if let Some(Uncertainty::Raster(path)) = &self.error { Some(path) } else { None }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let is_size = |value: f64| (0.0..1e9).contains(&value);
        if let Some(Uncertainty::Metres(metres)) = self.error {
            require(is_size(metres), format!("--error must be a raster or zero or more metres, not {metres}"))?;
            require(self.error_band.is_none(), "--error-band needs an error raster, but --error is a number")?;
        }
        require(self.error_band != Some(0), "--error-band counts from 1")?;
        require(is_size(self.error_scale), format!("--error-scale must be zero or more, not {}", self.error_scale))?;
        require(self.resolution.is_none_or(|m| is_size(m) && m > 0.0), "--resolution must be above zero metres")?;
        let is_box = |b: [f64; 4]| b.iter().all(|v| v.is_finite()) && b[0] < b[2] && b[1] < b[3];
        require(
            self.bbox.is_none_or(is_box),
            "--bbox must be X_MIN,Y_MIN,X_MAX,Y_MAX, each minimum below its maximum",
        )?;
        self.src_crs.as_deref().map_or(Ok(()), |text| Crs::parse(text, "--src-crs").map(drop))
    }

    /// As recorded in reports.
    pub(crate) fn parameters(&self) -> Value {
        let error = self.error.as_ref().map(|error| match error {
            Uncertainty::Metres(metres) => json!(metres),
            Uncertainty::Raster(path) => json!(path.to_string_lossy()),
        });
        let nodata = self.nodata.map(|value| if value.is_finite() { json!(value) } else { json!(value.to_string()) });
        json!({
            "dem": self.dem.to_string_lossy(),
            "error": error,
            "error_band": self.error_band,
            "error_scale": self.error_scale,
            "z_unit": self.z_unit.map(|unit| unit.to_string()),
            "nodata": nodata,
            "src_crs": self.src_crs,
            "bbox": self.bbox,
            "resolution": self.resolution,
            "max_cells": self.max_cells,
        })
    }
}
