//! One raster band, and all that its file says of what the numbers mean.

use std::path::{Path, PathBuf};

use gdal::raster::{ColorInterpretation, GdalDataType};
use gdal::{Dataset, Metadata};

use super::open;
use super::prj::Prj;
use super::stored::Stored;
use super::tidy::{self, Text, Tidied};
use super::units::Declared;
use super::{Crs, Grid, Window};
use crate::error::{Error, Result};

pub(super) struct Layer {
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
    pub warnings: Vec<String>,
    stored: Stored,
    /// The copy that is read in the file's place, if it needs one.
    tidied: Option<Tidied>,
}

/// A sign that a band may not hold the heights that were surveyed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Guise {
    /// One colour of a picture.
    Colour,
    /// Bytes with no unit and no scale, as in a hillshade.
    Shade,
    /// The coarse overview of a variable-resolution BAG.
    Overview,
}

fn guise_of(dataset: &Dataset, band: usize) -> Option<Guise> {
    use ColorInterpretation::{BlueBand, GreenBand, RedBand};
    let band = dataset.rasterband(band).ok()?;
    let is_bare_bytes = band.band_type() == GdalDataType::UInt8
        && band.unit().is_empty()
        && band.scale().is_none_or(|scale| scale == 1.0);
    if band.band_type() == GdalDataType::UInt8 && [RedBand, GreenBand, BlueBand].contains(&band.color_interpretation())
    {
        Some(Guise::Colour)
    } else if dataset.driver().short_name() == "BAG" && dataset.metadata_item("HAS_SUPERGRIDS", "").is_some() {
        Some(Guise::Overview)
    } else {
        is_bare_bytes.then_some(Guise::Shade)
    }
}

impl Layer {
    pub fn open(path: &Path, band: usize) -> Result<Self> {
        let (opened, mut warnings) = (open::raster(path), Vec::new());
        let (own_name, own_driver) = match &opened {
            Ok((name, dataset)) => (name.clone(), Some(dataset.driver().short_name())),
            Err(_) => (open::gdal_name(path)?, None),
        };
        let tidied = Text { path, name: &own_name }.tidied(own_driver.as_deref(), &mut warnings)?;
        let (name, dataset) = match &tidied {
            Some(tidied) => (tidied.file.clone(), open::reopen(path, &tidied.file)?),
            None => opened?,
        };
        let count = dataset.raster_count();
        if band > count {
            return Err(Error::input(
                path,
                format!("there is no band {band}: it has {count}; check --band and --error-band"),
            ));
        }
        let described = |band| dataset.rasterband(band).and_then(|band| band.description()).unwrap_or_default();
        let (band_names, guise, driver) =
            ((1..=count).map(described).collect(), guise_of(&dataset, band), dataset.driver().short_name());
        let unit = dataset.rasterband(band).map(|band| band.unit()).ok().filter(|unit| !unit.is_empty());
        let (mut crs, prj) = (dataset.spatial_ref().ok().as_ref().and_then(Crs::new), Prj::beside(&own_name));
        let mut stored = Stored::new(path, name, dataset, band)?;
        stored.nodata.extend(tidied.as_ref().map(|_| tidy::VOID));
        if let Some(prj) = prj.as_ref().filter(|_| crs.is_none() && stored.is_georeferenced) {
            crs = prj.crs().inspect_err(|error| warnings.push(error.to_string())).ok();
        }
        Ok(Self {
            path: path.to_owned(),
            grid: stored.grid,
            crs: crs.filter(|_| stored.is_georeferenced),
            driver: if tidied.is_some() { "text".into() } else { driver },
            unit: unit.or_else(|| prj?.z_unit()).unwrap_or_default(),
            band_names,
            band,
            guise,
            warnings,
            stored,
            tidied,
        })
    }

    pub fn declared(&self) -> Declared<'_> {
        Declared { path: &self.path, unit: &self.unit, crs: self.crs.as_ref() }
    }

    pub fn stored(&self) -> &Stored {
        &self.stored
    }

    /// Changes how its cells are read.
    pub fn adjust(&mut self, change: &mut dyn FnMut(&mut Stored)) {
        change(&mut self.stored);
    }

    pub fn negate(&mut self) {
        self.adjust(&mut |stored| (stored.scale, stored.offset) = (-stored.scale, 0.0 - stored.offset));
    }

    /// Whether an `f32` holds each of its values exactly.
    pub fn is_narrow(&self) -> bool {
        self.stored.is_narrow()
    }

    /// The window's values in row-major order, scaled; NaN in voids and outside the raster.
    pub fn read(&self, window: Window) -> Result<Vec<f64>> {
        self.stored.read(window)
    }
}
