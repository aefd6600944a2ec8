//! One survey in, one report out, on all cores.

mod pool;
mod summary;
mod task;
mod tiles;
mod transects;
mod work;

use std::path::{Path, PathBuf};

pub(crate) use pool::with_pool;
pub use summary::{Counts, Observer, Summary};
pub(crate) use task::DEFAULT_CURVATURE;
pub use task::{Along, Task, Tiles, Transects};
pub(crate) use tiles::Tiling;
pub(crate) use work::{Batch, Work};

use crate::error::{Error, Result, require};
use crate::report::{self, Format, Header, Report, SurveyNote, witness};
use crate::survey::{Crs, Description, Input, Survey, Tally};
use crate::terrain::GridMeshes;

/// A survey, what to solve on it, and where the report goes.
///
/// ```
/// use watchtower::{Input, Job, Task, Tiles, Uncertainty};
///
/// let mut input = Input::new("sample_rasters/jacksboro_dem.tif");
/// input.error = Some(Uncertainty::Metres(5.0));
/// let mut tiles = Tiles::default();
/// tiles.tile_size = 128;
///
/// let folder = tempfile::tempdir()?;
/// let job = Job::new(input, Task::Tiles(tiles), [folder.path().join("towers.parquet")]);
/// assert_eq!(job.run(&())?.counts.ok, 12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Job {
    /// The survey.
    pub input: Input,
    /// Tiles or transects.
    pub task: Task,
    /// The report files. The extension picks the format: `parquet`, `geojson`, `gpkg`, `csv` or `html`.
    pub outputs: Vec<PathBuf>,
    /// The CRS of the report's geometry; `None` keeps the DEM's.
    pub crs: Option<String>,
    /// Whether files that exist may be replaced.
    pub overwrite: bool,
    /// `None` takes every core. It never changes a row.
    pub threads: Option<usize>,
}

impl Job {
    /// A job that replaces nothing and keeps the DEM's CRS.
    pub fn new(input: Input, task: Task, outputs: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        let outputs = outputs.into_iter().map(Into::into).collect();
        Self { input, task, outputs, crs: None, overwrite: false, threads: None }
    }

    /// Solves and writes. The files appear whole at the end, and after an error not at all.
    pub fn run(&self, observer: &dyn Observer) -> Result<Summary> {
        with_pool(self.threads, |pool| self.run_on(pool, observer))
    }

    fn run_on(&self, pool: &rayon::ThreadPool, observer: &dyn Observer) -> Result<Summary> {
        self.task.validate()?;
        let formats = self.formats()?;
        let crs = self.crs.as_deref().map(|text| Crs::parse(text, "--crs")).transpose()?;
        let survey = Survey::open(&self.input, survey_name(&self.input.dem))?;
        let description = &survey.description;
        check_crs(description, &self.input.dem, &formats, crs.as_ref())?;
        self.refuse_to_clobber()?;
        let witnesses =
            self.task.witness().map(|folder| witness::stage(folder, description, self.overwrite)).transpose()?;
        let (meshes, mut warnings) = (GridMeshes::default(), description.warnings.clone());
        let work =
            Work::new(&survey, &self.task, &meshes, witnesses.as_ref().map(|staging| staging.folder()), &mut warnings)?;
        let header = header(&self.input, &self.task, crs.or(description.crs.clone()));
        let mut report = Report::create(&self.outputs, &header)?;
        warnings.iter().for_each(|warning| observer.warning(warning));

        let relief = formats.contains(&Format::Html).then(|| survey.relief(report::relief_side(1))).transpose()?;
        report.begin_survey(description, relief.as_ref())?;
        let interval_rule = description.interval_rule.clone();
        let mut summary = Summary { counts: Counts::default(), interval_rule, height_ranges: None, warnings };
        let mut tally = Tally::default();
        observer.planned(work.units);
        stream(&work, pool, observer, |batch| {
            summary.add(&batch);
            tally.add(&batch.tally);
            report.write(description, &batch.records)
        })?;
        if summary.counts.rows() == 0 {
            return Err(match self.task.file().filter(|_| matches!(self.task, Task::Transects(_))) {
                Some(lines) if tally.cells == 0 => Error::input(lines, "no line crosses the DEM; check the lines' CRS"),
                _ => no_ground(&self.input.dem, &tally),
            });
        }
        for warning in tally.warnings() {
            observer.warning(&warning);
            summary.warnings.push(warning);
        }
        let note = SurveyNote {
            name: &description.name,
            failure: None,
            counts: summary.counts.to_string(),
            warnings: &summary.warnings,
        };
        let mut finished = report.finish(&[note])?;
        finished.extend(witnesses);
        finished.into_iter().try_for_each(|staging| staging.commit())?;
        Ok(summary)
    }

    fn formats(&self) -> Result<Vec<Format>> {
        require(!self.outputs.is_empty(), "name a report file with -o")?;
        for (index, path) in self.outputs.iter().enumerate() {
            require(!self.outputs[..index].contains(path), format!("-o {} is given twice", path.display()))?;
        }
        self.outputs.iter().map(|path| Format::of(path)).collect()
    }

    fn refuse_to_clobber(&self) -> Result<()> {
        let inputs: Vec<&Path> = [Some(self.input.dem.as_path()), self.input.error_raster(), self.task.file()]
            .into_iter()
            .flatten()
            .collect();
        self.outputs.iter().try_for_each(|path| report::check_target(path, &inputs, self.overwrite))
    }
}

/// Hands over the outcome in order, a chunk at a time, while the pool solves the next.
fn stream(
    work: &Work,
    pool: &rayon::ThreadPool,
    observer: &dyn Observer,
    mut take: impl FnMut(Batch) -> Result<()>,
) -> Result<()> {
    let chunk = 16 * work.block_size * pool.current_num_threads();
    let mut solved = None;
    for first in (0..work.units).step_by(chunk) {
        let previous = solved.take().transpose()?;
        pool.in_place_scope(|scope| {
            scope.spawn(|_| solved = Some(work.solve(first..work.units.min(first + chunk), observer)));
            previous.map_or(Ok(()), &mut take)
        })?;
    }
    solved.map_or(Ok(()), |batch| take(batch?))
}

pub(crate) fn header(input: &Input, task: &Task, crs: Option<Crs>) -> Header {
    Header::new(task.name(), task.scenario(), crs, [input.parameters(), task.parameters()])
}

pub(crate) fn survey_name(dem: &Path) -> String {
    dem.file_stem().unwrap_or(dem.as_os_str()).to_string_lossy().into_owned()
}

/// Refuses, before any work, a survey whose sites cannot be given in the CRS that is asked for.
pub(crate) fn check_crs(survey: &Description, dem: &Path, formats: &[Format], crs: Option<&Crs>) -> Result<()> {
    let wgs84 = formats.contains(&Format::GeoJson).then(Crs::wgs84).transpose()?;
    for (target, purpose) in [(wgs84.as_ref(), "GeoJSON"), (crs, "--crs")] {
        let Some(target) = target else { continue };
        let own = survey.crs_for(dem, purpose)?;
        if own.converter(target)?(survey.grid.position(survey.grid.centre()))[0].is_nan() {
            let cause =
                format!("its coordinates in {} have no place in {}; check --src-crs and --crs", own.name, target.name);
            return Err(Error::input(dem, cause));
        }
    }
    Ok(())
}

pub(crate) fn no_ground(dem: &Path, tally: &Tally) -> Error {
    let (heights, errors) = (tally.percent(tally.without_height), tally.percent(tally.without_error));
    Error::input(
        dem,
        format!(
            "it has no ground: {heights:.0}% of the cells read are void (nodata), {errors:.0}% have no error, and no \
         neighbours are left to join; check --nodata and --error"
        ),
    )
}
