//! Learns a DEM's errors from a better survey, and writes it again with them.

mod learnt;
mod writing;

use std::path::{Path, PathBuf};

pub use learnt::Calibration;

use crate::cloud::{Gridding, Opened, StandIn};
use crate::error::{Error, Result, require, shown};
use crate::options::{Options, Setting};
use crate::report::{self, Format, Inputs, Staging};
use crate::solve::calibration::{Fit, LEAST_CELLS, Overlap, Unfit};
use crate::survey::{Input, Obstacles, Sources, Survey, Uncertainty, ZUnit, survey_name};
use crate::task::{Announcer, Observer, Progress, with_pool};
use crate::terrain::Window;

/// A larger overlap is sampled, in squares of this side.
const MOST_CELLS: usize = 1 << 22;
const SQUARE: usize = 512;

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

/// Of the ground, which are NaN in a void, and of the obstacles.
fn heights(survey: &Survey, window: Window) -> Result<(Vec<f64>, Vec<f64>)> {
    let (field, _) = survey.read_field(window, &|| Ok(()))?;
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
        learnt::doubts(&fit).iter().for_each(|doubt| observer.warning(doubt));
        let learnt = Calibration::of(&fit, &metric, observer.said());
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
        let check =
            |path: &PathBuf| inputs.check_target(path, self.overwrite).and_then(|()| report::check_not_edited(path));
        self.outputs.iter().try_for_each(check).map(|()| targets)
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
}
