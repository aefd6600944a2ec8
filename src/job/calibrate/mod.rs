//! Learns a DEM's errors from a better survey, and writes it again with them.

use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde_json::{Value, json};

use super::pool::with_pool;
use crate::cloud::{Gridding, Opened, StandIn};
use crate::error::{Error, Result, require, shown};
use crate::options::{self, Options, Setting};
use crate::report::{self, Format, GriddedFile, Inputs, PATCH, Staging};
use crate::solve::calibration::{Fit, LEAST_CELLS, Overlap, Unfit, slope};
use crate::solve::gridding::Cell;
use crate::solve::sampling::Correlation;
use crate::survey::{Input, Obstacles, Sources, Survey, Uncertainty, ZUnit, survey_name};
use crate::task::{Announcer, Observer, Progress};
use crate::terrain::Window;

/// A larger overlap is sampled, in squares of this side.
const MOST_CELLS: usize = 1 << 22;
const SQUARE: usize = 512;
/// With fewer, the overlap is hardly wider than the longest range.
const AMPLE_CELLS: usize = 160 * 160;

/// What `watchtower calibrate` does.
///
/// ```
/// use watchtower::{Calibrate, Input};
///
/// let (input, folder) = (Input::new("sample_rasters/jacksboro_old.tif"), tempfile::tempdir()?);
/// let learnt = Calibrate::new(input, "sample_rasters/jacksboro_dem.tif", [folder.path().join("survey.tif")]).run(&())?;
/// assert!(learnt.sigma[0] > 3.0 && learnt.correlation.at(100.0) > 0.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Calibrate {
    /// The DEM. Its errors are not read.
    pub input: Input,
    /// A better survey of some of its ground, on any grid: a raster, several, or a point cloud.
    pub reference: PathBuf,
    /// Overrides the reference's height unit.
    pub reference_unit: Option<ZUnit>,
    /// A `tif` for the DEM with its errors, an `html` for the page of the fit, or both.
    pub outputs: Vec<PathBuf>,
    /// Whether files that exist may be replaced.
    pub overwrite: bool,
    /// `None` takes every core.
    pub threads: Option<usize>,
}

/// What a [`Calibrate`] has learnt. Lengths are in metres.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Calibration {
    /// How many cells were compared.
    pub cells: usize,
    /// How many of those differ grossly, and are left out.
    pub outliers: usize,
    /// How much higher the DEM is than the reference.
    pub bias: f64,
    /// How far east and north of the reference it lies. `None` on ground too even to tell.
    pub shift: Option<[f64; 2]>,
    /// The least and the greatest σ among the classes of slope.
    pub sigma: [f64; 2],
    /// Of the errors.
    pub correlation: Correlation,
    /// All that the observer was warned of.
    pub warnings: Vec<String>,
}

/// The options of an [`Input`] but those of its errors.
#[derive(Clone)]
pub(crate) struct Uncalibrated(pub Input);

impl From<Input> for Uncalibrated {
    fn from(input: Input) -> Self {
        Self(input)
    }
}

impl Options for Uncalibrated {
    fn table(&mut self) -> Vec<Setting<'_>> {
        self.0.table().into_iter().filter(|setting| !setting.key.starts_with("error")).collect()
    }
}

impl Calibration {
    /// Labelled lines.
    pub(crate) fn facts(&self) -> Vec<(&'static str, String)> {
        let Self { cells, outliers, bias, shift, sigma: [least, most], .. } = *self;
        let way = |metres: f64, ways: [&str; 2]| format!("{:.2} m {}", metres.abs(), ways[usize::from(metres < 0.0)]);
        let shift = shift.map_or("the ground is too even to tell".into(), |[east, north]| {
            format!(
                "the DEM lies {} and {} of the reference",
                way(east, ["east", "west"]),
                way(north, ["north", "south"])
            )
        });
        vec![
            ("Compared", format!("{cells} cells")),
            (
                "Outliers",
                format!("{outliers} ({:.2}%) differ grossly, and are left out", 100.0 * outliers as f64 / cells as f64),
            ),
            ("Bias", format!("the DEM is {} than the reference", way(bias, ["higher", "lower"]))),
            ("Shift", shift),
            ("Sigma", format!("{least:.2} to {most:.2} m, by slope")),
            ("Correlation", self.correlation.to_string()),
        ]
    }
}

/// NaN in a void.
fn heights(survey: &Survey, window: Window) -> Result<(Vec<f64>, Vec<f64>)> {
    let (field, _) = survey.read_field(window, || Ok(()))?;
    Ok((0..field.len()).map(|cell| (field.middles.at(cell), field.obstacle(cell))).unzip())
}

fn squares(whole: Window, side: usize) -> Vec<Window> {
    let [across, down] = [whole.cols, whole.rows].map(|cells| cells.div_ceil(side));
    let square =
        |[col, row]: [i64; 2]| Window { col: col * side as i64, row: row * side as i64, cols: side, rows: side };
    Window::whole(down, across).cells().map(|at| square(at).counted_from(whole).meet(whole)).collect()
}

impl Calibrate {
    /// One that replaces nothing.
    pub fn new(
        input: Input,
        reference: impl Into<PathBuf>,
        outputs: impl IntoIterator<Item = impl Into<PathBuf>>,
    ) -> Self {
        let (reference, outputs) = (reference.into(), outputs.into_iter().map(Into::into).collect());
        Self { input, reference, reference_unit: None, outputs, overwrite: false, threads: None }
    }

    /// Learns and writes. The files appear whole at the end, and after an error not at all.
    pub fn run(&self, observer: &dyn Observer) -> Result<Calibration> {
        let announcer = Announcer::new(observer, String::new());
        with_pool(self.threads, |pool| pool.install(|| self.run_here(&announcer)))
    }

    fn run_here(&self, observer: &Announcer) -> Result<Calibration> {
        let (progress, [raster, page]) = (Progress(observer), self.targets()?);
        let grid = |cloud: &Gridding| StandIn::temporary(cloud, report::folder_of(&self.outputs[0]), progress);
        let open = |input: Input, obstacles: Obstacles| {
            let input = Input { error: Some(Uncertainty::Metres(0.0)), error_band: None, ..input };
            Opened::new(&input, survey_name(&input.dem), Some(&obstacles), grid)
        };
        let dem = open(self.input.clone(), Obstacles::default())?;
        let of_reference = Input { z_unit: self.reference_unit, ..Input::new(&self.reference) };
        let reference = open(of_reference, Obstacles { bare_earth: true, ..Obstacles::default() })?;
        let (survey, mut warnings) = (&dem.survey, dem.survey.description.warnings.clone());
        let about_it = |warning: &String| {
            format!("{}: {}", shown(&self.reference), warning.replace("--z-unit", "--reference-unit"))
        };
        warnings.extend(reference.survey.description.warnings.iter().map(about_it));
        let overlaps = self.overlaps(survey, &reference.survey, progress, &mut warnings)?;
        warnings.iter().for_each(|warning| observer.warning(warning));

        let metric = survey.metric(survey.grid().centre())?;
        let fit = Fit::new(&overlaps, &metric).map_err(|unfit| self.refusal(unfit, survey))?;
        doubts(&fit).iter().for_each(|doubt| observer.warning(doubt));
        let sigmas = || fit.classes.iter().map(|class| class.sigma_m);
        let learnt = Calibration {
            cells: fit.cells,
            outliers: fit.outliers,
            bias: fit.bias,
            shift: fit.shift.map(|cells| metric.flattened(cells)).map(|[east, south]| [east, -south]),
            sigma: [sigmas().fold(f64::INFINITY, f64::min), sigmas().fold(0.0, f64::max)],
            correlation: fit.correlation.clone(),
            warnings: observer.said(),
        };
        let raster = raster.map(|path| self.write_raster(path, survey, &fit, &learnt, progress)).transpose()?;
        let page = page.map(|path| self.write_page(path, survey, &fit, &learnt)).transpose()?;
        Staging::commit(raster.into_iter().chain(page))?;
        Ok(learnt)
    }

    /// The raster and the page, once it is clear that they may be written.
    fn targets(&self) -> Result<[Option<&Path>; 2]> {
        let is_page = |path: &Path| Format::of(path).is_ok_and(|format| format == Format::Html);
        let targets = [report::is_raster, is_page]
            .map(|is_one| self.outputs.iter().map(PathBuf::as_path).find(|path| is_one(path)));
        require(
            (1..=targets.iter().flatten().count()).contains(&self.outputs.len()),
            "-o: calibrate writes one .tif, one .html, or one of each",
        )?;
        let mut inputs = Inputs::default();
        inputs.extend([&self.input.dem, &self.reference].map(|name| Sources::of(name)));
        self.outputs.iter().try_for_each(|path| inputs.check_target(path, self.overwrite)).map(|()| targets)
    }

    fn overlaps(
        &self,
        survey: &Survey,
        better: &Survey,
        progress: Progress,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Overlap>> {
        let reference = survey.compared_with(better, warnings)?;
        let (reach, mut overlaps, mut cells) = (reference.reach()?, Vec::new(), 0);
        let mut parts =
            squares(reach, if reach.len() <= MOST_CELLS { reach.cols.max(reach.rows).max(1) } else { SQUARE });
        fastrand::Rng::with_seed(1).shuffle(&mut parts);
        for window in parts {
            progress.check()?;
            let reference = reference.read(window)?;
            let known = reference.iter().filter(|height| !height.is_nan()).count();
            if known > 0 {
                overlaps.push(Overlap { window, dem: heights(survey, window)?.0, reference });
            }
            cells += known;
            if cells >= MOST_CELLS || overlaps.len() * SQUARE * SQUARE >= 4 * MOST_CELLS {
                break;
            }
        }
        Ok(overlaps)
    }

    fn refusal(&self, unfit: Unfit, survey: &Survey) -> Error {
        let dem = shown(&self.input.dem);
        let cause = match unfit {
            Unfit::TooSmall(0) => format!("it does not overlap {dem}; check its CRS: {}", survey.span()),
            Unfit::TooSmall(cells) => {
                format!(
                    "its overlap with {dem} is too small: {cells} cells, where it takes {LEAST_CELLS}; give a larger reference"
                )
            }
            Unfit::Identical => {
                format!("its heights are those of {dem}, so they show no error; give an independent survey")
            }
            Unfit::Scaled(ratio) => {
                format!(
                    "its relief is {ratio:.2} times that of {dem}, so their units differ; pass --reference-unit or --z-unit"
                )
            }
        };
        Error::input(&self.reference, cause)
    }

    fn write_raster(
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
            let cells = some.par_iter().map(|window| progress.step(|| cells_of(window))).collect::<Result<Vec<_>>>()?;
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

    fn write_page(&self, path: &Path, survey: &Survey, fit: &Fit, learnt: &Calibration) -> Result<Staging> {
        const POINTS: i32 = 60;
        let distances = || fit.lags.iter().map(|lag| lag.distance_m);
        let (nearest, farthest) = (0.8 * distances().fold(1e9, f64::min), 1.25 * distances().fold(0.0, f64::max));
        let along = (0..=POINTS).map(|point| nearest * (farthest / nearest).powf(f64::from(point) / f64::from(POINTS)));
        let data: Value = json!({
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

fn doubts(fit: &Fit) -> Vec<String> {
    let Fit { cells, outliers, shift, .. } = *fit;
    let doubts = [
        (cells < AMPLE_CELLS).then(|| format!("an overlap of {cells} cells shows little of the longer ranges, so σ may be too low; give a larger reference if there is one")),
        (outliers > cells / 20).then(|| "over 5% of the cells differ grossly; if the DEM is at fault there, no probability will allow for such blunders".into()),
        shift.filter(|[cols, rows]| cols.hypot(*rows) > 0.5).map(|_| {
            "the surveys are over half a cell apart, which counts as error on slopes; if the DEM is the one that is misplaced, move it and calibrate again".into()
        }),
    ];
    doubts.into_iter().flatten().collect()
}
