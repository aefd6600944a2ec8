//! A calibration's files: the DEM with its errors, and the page of the fit.

use std::path::Path;

use serde_json::json;

use super::{Calibrate, Calibration, Uncalibrated, heights, squares};
use crate::content::PATCH;
use crate::error::{Error, Result};
use crate::options;
use crate::parallel;
use crate::report::{self, GriddedFile, Staging};
use crate::solve::calibration::{Fit, slope};
use crate::solve::gridding::Cell;
use crate::survey::{Survey, survey_name};
use crate::task::Progress;
use crate::terrain::Window;

impl Calibrate {
    pub(super) fn write_raster(
        &self,
        path: &Path,
        survey: &Survey,
        fit: &Fit,
        learnt: &Calibration,
        progress: Progress,
    ) -> Result<Staging> {
        let (grid, crs) = (survey.grid(), survey.description.crs.as_ref());
        let mut file =
            GriddedFile::create(path, grid, grid.geo_transform(), crs, survey.description.obstacle_rule.is_some())?;
        let cells_of = |&window: &Window| {
            let around = window.grown([2, 2]).meet(grid.window());
            let centre = [window.col as f64 + 0.5 * window.cols as f64, window.row as f64 + 0.5 * window.rows as f64];
            let ((ground, obstacles), metric) = (heights(survey, around)?, survey.metric(centre)?);
            let cell = |place| {
                let index = around.index(place).unwrap_or_default();
                let sigma =
                    if ground[index].is_nan() { f64::NAN } else { fit.sigma(slope(&ground, around, place, &metric)) };
                Cell { height: ground[index] as f32, sigma: sigma as f32, obstacle: obstacles[index] as f32 }
            };
            Ok(Vec::from_iter(window.cells().map(cell)))
        };
        let patches = squares(grid.window(), PATCH);
        progress.plan(patches.len());
        for some in patches.chunks(4 * rayon::current_num_threads()) {
            let cells = parallel::try_map(some, |window| progress.step(|| cells_of(window)))?;
            some.iter().zip(cells).try_for_each(|(&window, cells)| file.write(window, &cells))?;
        }
        let own = json!({"reference": self.reference.to_string_lossy(), "reference_unit": self.reference_unit.map(|unit| unit.to_string())});
        let mut provenance =
            report::provenance("calibrate", crs, [options::parameters(&Uncalibrated(self.input.clone())), own]);
        provenance["result"] = json!({
            "correlation": learnt.correlation.to_string(),
            "cells": learnt.cells,
            "outliers": learnt.outliers,
            "bias_m": learnt.bias,
            "shift_m": learnt.shift,
            "classes": fit.classes,
        });
        file.finish(&provenance)
    }

    pub(super) fn write_page(&self, path: &Path, survey: &Survey, fit: &Fit, learnt: &Calibration) -> Result<Staging> {
        const POINTS: i32 = 60;
        let distances = || fit.lags.iter().map(|lag| lag.distance_m);
        let (nearest, farthest) = (0.8 * distances().fold(1e9, f64::min), 1.25 * distances().fold(0.0, f64::max));
        let along = (0..=POINTS).map(|point| nearest * (farthest / nearest).powf(f64::from(point) / f64::from(POINTS)));
        let data = json!({
            "survey": survey.description.name,
            "reference": survey_name(&self.reference),
            "facts": learnt.facts(),
            "warnings": learnt.warnings,
            "classes": fit.classes,
            "lags": fit.lags,
            "model": Vec::from_iter(along.map(|metres| [metres, 1.0 - fit.correlation.at(metres)])),
        });
        let (staging, staged) = Staging::for_file(path)?;
        std::fs::write(staged, report::fit_page(&data)).map_err(|error| Error::output(path, error)).map(|()| staging)
    }
}
