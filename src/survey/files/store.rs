//! The store whose names are paths, or anything else that GDAL opens.

use std::path::Path;
use std::sync::Arc;

use super::delivery::{Delivery, is_cloud};
use super::joining;
use crate::error::Result;
use crate::survey::crs::ruler::Ruler;
use crate::survey::gdal::layer::open_layer;
use crate::survey::gdal::open;
use crate::survey::raster::mosaic::Mosaic;
use crate::survey::shapes::layers::has_shapes;
use crate::survey::shapes::shape::{Polygons, Reading, Shape};
use crate::survey::store::Store;
use crate::survey::towers::formats::{is_table, read_sheets};
use crate::survey::towers::sheet::Sheet;
use crate::survey::{Cloud, Crs, Input, Name, Survey};
use crate::terrain::Window;

struct Files;

impl Survey {
    pub fn open(input: &Input, name: String) -> Result<Self> {
        let survey = Self::inspect(input, name)?;
        survey.require_errors().map(|()| survey)
    }

    /// Like [`Self::open`], but a missing error is taken as zero.
    pub fn inspect(input: &Input, name: String) -> Result<Self> {
        Self::of(Arc::new(Files), input, name)
    }
}

impl Store for Files {
    fn raster(&self, path: &Path, band: usize, given: Option<&Crs>) -> Result<Mosaic> {
        let delivery = Delivery::of(path)?;
        let (mut files, mut warnings) = (Vec::new(), delivery.warnings());
        for name in &delivery.files {
            let mut file = open_layer(name, band).map_err(|error| delivery.explained(error))?;
            warnings.append(&mut file.warnings);
            file.crs = given.map(|crs| crs.overriding(file.crs.as_ref())).or(file.crs);
            if delivery.files.len() > 1 {
                file.stored.cells.close_idle();
            }
            files.push(file);
        }
        let windows = joining::places(&mut files, &mut warnings)?;
        Ok(Mosaic::new(path, files, windows, warnings))
    }

    fn ruler(&self, crs: Option<&Crs>) -> Ruler {
        Ruler::new(crs)
    }

    fn holds_shapes(&self, path: &Path, warnings: &mut Vec<String>) -> bool {
        // As GPKG:FILE:NAME may also be a raster's name.
        let names_a_raster = Name::of(path).layer().is_some() && open::raster(path).is_ok();
        if !has_shapes(path) || names_a_raster {
            return is_table(path) && !is_grid(path) || open::is_only_vector(path) && open::raster(path).is_err();
        }
        if open::raster(path).is_ok() {
            let path = path.display();
            warnings.push(format!(
                "{path} has a raster too, but its shapes are taken; for the raster, write GPKG:{path}:NAME"
            ));
        }
        true
    }

    fn shapes(&self, survey: &Survey, path: &Path, reading: Reading, warnings: &mut Vec<String>) -> Result<Vec<Shape>> {
        // A table has only points, so it has no outlines.
        match reading.polygons == Polygons::Outlines || has_shapes(path) {
            true => survey.read_layers(path, reading, warnings),
            false => survey.read_listed_shapes(path, warnings),
        }
    }

    fn sheets(&self, survey: &Survey, path: &Path, warnings: &mut Vec<String>) -> Result<Vec<Sheet>> {
        read_sheets(survey, path, warnings)
    }

    fn is_cloud(&self, path: &Path) -> bool {
        is_cloud(path)
    }
}

/// Whether a text file is a raster. A table of points may pass for one in XYZ form, but forbids no cells.
fn is_grid(path: &Path) -> bool {
    let forbids_cells = |grid: Mosaic| {
        let whole = grid.grid.window();
        // One zero may be the first of the points' numbers.
        grid.read(whole).is_ok_and(|values| values.iter().filter(|&&value| value == 0.0).count() > 1)
    };
    open::raster(path).is_ok_and(|(_, file)| {
        file.driver().short_name() != "XYZ" || Files.raster(path, 1, None).is_ok_and(forbids_cells)
    })
}

/// What a survey's files say their CRS is, without reading a cell or a point.
pub(crate) fn crs_of(name: &Path) -> Result<Option<Crs>> {
    match is_cloud(name) {
        true => Ok(Cloud::open(&Input::new(name), &mut Vec::new())?.frame.crs),
        false => Ok(Files.raster(name, 1, None)?.crs.clone()),
    }
}

/// Whether two gridded clouds have the very same heights and errors.
pub(crate) fn have_same_cells(one: &Path, other: &Path) -> bool {
    const ROWS_AT_ONCE: usize = 256;
    let is_same_band = |band: usize| -> Result<bool> {
        let (one, other) = (Files.raster(one, band, None)?, Files.raster(other, band, None)?);
        for row in (0..one.grid.rows).step_by(ROWS_AT_ONCE) {
            let strip = Window { row: row as i64, rows: ROWS_AT_ONCE.min(one.grid.rows - row), ..one.grid.window() };
            let is_same = |(own, others): (f64, f64)| own == others || own.is_nan() && others.is_nan();
            if one.grid != other.grid || !one.read(strip)?.into_iter().zip(other.read(strip)?).all(is_same) {
                return Ok(false);
            }
        }
        Ok(true)
    };
    [1, 2].into_iter().all(|band| is_same_band(band).unwrap_or(false))
}
