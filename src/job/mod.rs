//! One survey in, one report out, on all cores.

mod calibrate;

use std::path::{Path, PathBuf};

pub(crate) use calibrate::Uncalibrated;
pub use calibrate::{Calibrate, Calibration};

use crate::cloud::{Gridding, Opened, StandIn};
use crate::error::{Error, Result, require};
use crate::options;
use crate::report::{self, Format, GeoTiffs, Header, Inputs, NewFolders, Report, Staging, SurveyNote, witness};
use crate::survey::{Crs, Description, Input, Sources, Tally, survey_name};
use crate::task::{
    About, Announcer, Batch, Context, InMemory, Observer, Outlets, Progress, Summary, Task, Work, run_stages, with_pool,
};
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
    /// What to solve.
    pub task: Task,
    /// The report files. The extension picks the format: `parquet`, `geojson`, `gpkg` or `csv` for rows, `html`, `kml` or `kmz`
    /// for a map, and `tif` for the raster of a task that has one.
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
        with_pool(self.threads, |pool| self.run_on(pool, &Announcer::new(observer, String::new())))
    }

    fn run_on(&self, pool: &rayon::ThreadPool, observer: &Announcer) -> Result<Summary> {
        let task = self.task.kind();
        task.validate()?;
        let (rasters, reports): (Vec<_>, Vec<_>) =
            self.outputs.iter().cloned().partition(|path| report::is_raster(path));
        let formats = self.formats(&rasters, &reports)?;
        let crs = self.crs.as_deref().map(|text| Crs::parse(text, "--crs")).transpose()?;
        let name = survey_name(&self.input.dem);
        let opened =
            Opened::new(&self.input, name.clone(), task.obstacles(), |cloud| self.grid(cloud, &name, pool, observer))?;
        let (survey, description) = (&opened.survey, &opened.survey.description);
        survey.require_errors()?;
        check_crs(description, &self.input.dem, &formats, crs.as_ref())?;
        self.refuse_to_clobber(&description.name)?;
        let (meshes, mut warnings) = (GridMeshes::default(), description.warnings.clone());
        warnings.extend(datum_warnings(description, &formats, crs.as_ref()));
        let mut work = task.work(Context { survey, meshes: &meshes, warnings: &mut warnings })?;
        let folders = NewFolders::make(task.witnesses())?;
        task.witnesses().inspect(|folder| report::remove_abandoned(folder, report::Unclaimed::Keep));
        let witnesses = task.witnesses().map(Staging::for_folder).transpose()?;
        let certificate = task.certificate().map(Staging::for_file).transpose()?;
        let header_in = |crs| header(&self.input, &self.task, crs).of_survey(description);
        let header = header_in(crs.or(description.crs.clone()));
        // On trial only, so that an output that cannot be written is refused before any work.
        Report::create(&reports, &header)?;
        let mapped = work.canvas().map_or(survey.grid().window(), |canvas| canvas.window);
        let canvas = work.canvas().filter(|_| !rasters.is_empty());
        let painter = canvas.map(|canvas| GeoTiffs::create(&rasters, canvas, description)).transpose()?;
        warnings.iter().for_each(|warning| observer.warning(warning));

        let relief =
            formats.contains(&Format::Html).then(|| survey.relief(mapped, report::relief_side(1))).transpose()?;
        let outlets = Outlets {
            progress: Progress(observer),
            witnesses: witnesses.as_ref().map(|staging| staging as _),
            certificate: certificate.as_ref().map(|(_, staged)| staged.as_path()),
            painter: painter.as_ref().map(|files| files as _),
            has_map: formats.iter().any(|format| format.is_a_map()),
            has_profiles: formats.contains(&Format::Html),
            has_polygons: formats.contains(&Format::GeoPackage),
        };
        outlets.progress.plan(work.units());
        pool.install(|| {
            work.stages().map(|stages| run_stages(stages, &InMemory::default(), outlets.progress)).transpose()
        })?;
        // A network's rows are its first unit, and its result goes in the report's header.
        let first =
            pool.install(|| work.solve(0..work.units().min(work.units_at_once(pool.current_num_threads())), outlets))?;
        let network = first.network.as_ref().map(|(network, _)| *network);
        let header = header.with_result(network);
        let mut report = Report::create(&reports, &header)?;
        report.begin_survey(description, relief.as_ref())?;
        let mut summary = Summary::new(description);
        let (mut tally, mut late_warnings) = (Tally::default(), Vec::new());
        stream(&*work, first, pool, outlets, |batch| {
            summary.add(&batch);
            tally.add(&batch.tally);
            late_warnings.extend(batch.warnings);
            report.write(description, &batch.records)?;
            report.write_pieces(description, &batch.pieces)?;
            batch.viewshed.map_or(Ok(()), |shown| report.write_viewshed(description, &shown))?;
            batch.network.map_or(Ok(()), |(network, sights)| report.write_network(description, &network, &sights))
        })?;
        if summary.counts.rows() == 0 && summary.seen.is_none() {
            return Err(task.no_rows(&self.input.dem, &tally));
        }
        tally.warnings().iter().chain(&late_warnings).for_each(|warning| observer.warning(warning));
        summary.warnings = observer.said();
        let note = SurveyNote {
            name: &description.name,
            failure: None,
            counts: summary.counts.to_string(),
            warnings: &summary.warnings,
        };
        let of_raster = header_in(description.crs.clone()).with_result(network);
        let painted = painter.map(|painter| painter.finish(&of_raster.provenance)).transpose()?.unwrap_or_default();
        let proofs = witnesses.into_iter().chain(certificate.map(|(staging, _)| staging));
        Staging::commit(report.finish(&[note])?.into_iter().chain(painted).chain(proofs))?;
        folders.keep();
        Ok(summary)
    }

    /// Beside the report, since the system's temporary folder may be small, or in memory.
    fn grid(
        &self,
        cloud: &Gridding,
        survey: &str,
        pool: &rayon::ThreadPool,
        observer: &dyn Observer,
    ) -> Result<StandIn> {
        // Gridding takes long, so this refusal comes first.
        self.input.validate().and_then(|()| self.refuse_to_clobber(survey))?;
        pool.install(|| StandIn::temporary(cloud, report::folder_of(&self.outputs[0]), Progress(observer)))
    }

    /// Those of the rows, once it is clear that the task can write every output.
    fn formats(&self, rasters: &[PathBuf], reports: &[PathBuf]) -> Result<Vec<Format>> {
        require(!self.outputs.is_empty(), "name a report file with -o")?;
        // Two spellings of a folder are one place, though neither file is there yet.
        let place =
            |path: &PathBuf| (report::folder_of(path).canonicalize().ok(), path.file_name().map(ToOwned::to_owned));
        let files = self.files();
        for (index, path) in files.iter().enumerate() {
            let is_twin = |other: &PathBuf| other == path || place(other).0.is_some() && place(other) == place(path);
            let flag = if index < self.outputs.len() { "-o" } else { "--certificate" };
            require(!files[..index].iter().any(is_twin), format!("{flag} {} is given twice", path.display()))?;
        }
        let About { name, stem, paints_a_raster, .. } = self.task.kind().about();
        if let Some(path) = reports.iter().find(|path| stem.is_none() && !Format::of(path).is_ok_and(Format::is_a_map))
        {
            return Err(Error::Options(format!(
                "-o {}: {name} writes a GeoTIFF or a map; end its name in .tif, .html, .kml or .kmz",
                path.display()
            )));
        }
        require(
            self.crs.is_none() || stem.is_some() && !reports.is_empty(),
            "--crs moves only rows; a raster stays on the survey's grid",
        )?;
        reports.iter().chain(rasters.iter().filter(|_| !paints_a_raster)).map(|path| Format::of(path)).collect()
    }

    /// All that it writes, but for witnesses.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        self.outputs.iter().cloned().chain(self.task.kind().certificate().map(Path::to_owned)).collect()
    }

    fn refuse_to_clobber(&self, survey: &str) -> Result<()> {
        self.files().iter().try_for_each(|path| report::check_not_edited(path))?;
        let witnesses =
            self.task.kind().witnesses().into_iter().flat_map(|folder| witness::earlier(folder, |name| name == survey));
        let existing: Vec<PathBuf> = self.files().into_iter().filter(|path| path.exists()).chain(witnesses).collect();
        if existing.is_empty() {
            return Ok(());
        }
        let named = [options::files(&self.input), options::files(&self.task)].concat();
        let mut inputs = Inputs::default();
        inputs.extend(named.iter().map(|input| Sources::of(input)));
        existing.iter().try_for_each(|path| inputs.check_target(path, self.overwrite))
    }
}

/// Hands over the outcome in order, from the `first` chunk on, while the pool solves the next.
fn stream(
    work: &dyn Work,
    first: Batch,
    pool: &rayon::ThreadPool,
    outlets: Outlets,
    mut take: impl FnMut(Batch) -> Result<()>,
) -> Result<()> {
    let (chunk, mut solved) = (work.units_at_once(pool.current_num_threads()), Ok(first));
    for start in (chunk..work.units()).step_by(chunk) {
        let previous = std::mem::replace(&mut solved, Ok(Batch::default()))?;
        pool.in_place_scope(|scope| {
            scope.spawn(|_| solved = work.solve(start..work.units().min(start + chunk), outlets));
            take(previous)
        })?;
    }
    take(solved?)
}

/// It is of bare earth until it is told otherwise.
pub(crate) fn header(input: &Input, task: &Task, crs: Option<Crs>) -> Header {
    let provenance =
        report::provenance(task.name(), crs.as_ref(), [options::parameters(input), options::parameters(task)]);
    Header { layout: task.kind().layout(), scenario: task.kind().scenario(), crs, provenance }.of_bare_earth(true)
}

/// For the CRSs that a survey's sites are reported in.
pub(crate) fn datum_warnings(survey: &Description, formats: &[Format], crs: Option<&Crs>) -> Vec<String> {
    let format = Format::first_in_wgs84(formats);
    let wgs84 = format.and_then(|_| Crs::wgs84().ok());
    let targets = [(wgs84.as_ref(), format.unwrap_or_default()), (crs, "the report")];
    targets.into_iter().filter_map(|(target, what)| survey.datum_warning(target?, what)).collect()
}

/// Refuses, before any work, a survey whose sites cannot be given in the CRS that is asked for.
pub(crate) fn check_crs(survey: &Description, dem: &Path, formats: &[Format], crs: Option<&Crs>) -> Result<()> {
    let format = Format::first_in_wgs84(formats);
    let wgs84 = format.map(|_| Crs::wgs84()).transpose()?;
    for (target, purpose) in [(wgs84.as_ref(), format.unwrap_or_default()), (crs, "--crs")] {
        let Some(target) = target else { continue };
        let own = survey.crs_for(dem, purpose)?;
        own.check_download(target, &survey.grid)?;
        if own.converter(target)?(survey.grid.position(survey.grid.centre()))[0].is_nan() {
            let cause =
                format!("its coordinates in {} have no place in {}; check --src-crs and --crs", own.name, target.name);
            return Err(Error::input(dem, cause));
        }
    }
    Ok(())
}
