//! One raster band, and all that comes with it of what the numbers mean.

use std::path::PathBuf;

use super::stored::Stored;
use crate::error::Result;
use crate::survey::Crs;
use crate::survey::crs::units::Declared;
use crate::terrain::{Grid, Window};

pub(crate) struct Layer {
    /// As the user gave it.
    pub path: PathBuf,
    pub grid: Grid,
    pub crs: Option<Crs>,
    pub driver: String,
    pub unit: String,
    /// The description of each of the file's bands.
    pub band_names: Vec<String>,
    pub band: usize,
    pub guise: Option<Guise>,
    /// That of its errors, if `calibrate` made it.
    pub correlation: Option<String>,
    /// How much of its ground is under trees or buildings, if `grid` made it.
    pub canopy_percent: Option<f64>,
    pub warnings: Vec<String>,
    pub stored: Stored,
}

/// A sign that a band may not hold the heights that were surveyed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Guise {
    /// One colour of a picture.
    Colour,
    /// Bytes with no scale, as in a hillshade.
    Shade,
    /// The coarse overview of a variable-resolution BAG.
    Overview,
}

impl Layer {
    pub fn declared(&self) -> Declared<'_> {
        Declared { path: &self.path, unit: &self.unit, crs: self.crs.as_ref() }
    }

    /// The window's values in row-major order, scaled; NaN in voids and outside the raster.
    pub fn read(&self, window: Window) -> Result<Vec<f64>> {
        self.stored.read(window)
    }
}
