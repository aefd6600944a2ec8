//! The options of the tasks that can sample terrains, and how samples are shared among threads.

use std::ffi::OsStr;

use serde_json::Value;

use super::kind::Fact;
use super::summary::Summary;
use crate::error::{Error, Result, require};
use crate::options::{Form, Options, Setting, Type};
use crate::parallel;
use crate::solve::sampling::{self, Correlation, MOST_SAMPLES, Terrains, USUAL_SAMPLES};
use crate::survey::Survey;

const USUAL_ONES: &str = "learn it from a better survey with `watchtower calibrate`, or pass --correlation: ranges of 3, 9, 27 \
    and 81 cells are usual, such as 90:0.13,270:0.22,810:0.43,2430:0.19 for a DEM of 30 m from contours, or 3:0.25,9:0.25,27:0.25 \
    as a guess for LiDAR of 1 m; 0 is independent, which hides too much";
/// In all the terrains that are held at once.
const MOST_CELLS: usize = 1 << 28;

/// How probabilities are counted. With the default, terrains are sampled only if the survey records a correlation.
///
/// ```
/// use watchtower::{Input, Job, Task, Uncertainty, Viewshed, ViewshedMode};
///
/// let mut input = Input::new("sample_rasters/jacksboro_dem.tif");
/// input.error = Some(Uncertainty::Metres(5.0));
/// let mut viewshed = Viewshed::default();
/// (viewshed.at, viewshed.height, viewshed.range) = (vec![[-84.25, 36.6]], Some(30.0), Some(3000.0));
/// (viewshed.mode, viewshed.sampling.correlation) = (ViewshedMode::Probability, Some("800:0.9".parse()?));
///
/// let folder = tempfile::tempdir()?;
/// let seen = Job::new(input, Task::Viewshed(viewshed), [folder.path().join("chance.tif")]).run(&())?.seen.unwrap();
/// assert!(seen.expected.is_some_and(|area| 0.0 < area && area < seen.ground));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Sampling {
    /// Of the errors. `None` takes the one that `calibrate` recorded in the survey, if it did.
    pub correlation: Option<Correlation>,
    /// How many terrains are drawn. `None` is 200, and 0 draws none.
    pub samples: Option<usize>,
    /// `None` is 0.
    pub seed: Option<u64>,
}

impl Type for Correlation {
    fn form() -> Form {
        Form::Text
    }

    fn parse(text: &OsStr) -> Result<Self, String> {
        text.to_string_lossy().parse().map_err(|error: crate::solve::SolveError| error.to_string())
    }

    fn recorded(&self) -> Value {
        self.to_string().into()
    }
}

impl Options for Sampling {
    #[deny(unused_variables)]
    fn table(&mut self) -> Vec<Setting<'_>> {
        let Self { correlation, samples, seed } = self;
        let help = "How the errors move together, in metres; σ is --error before --error-scale [default: as `calibrate` recorded]";
        let table = [
            Setting::new("correlation", "RANGE:SHARE,...", correlation, help),
            Setting::new(
                "samples",
                "N",
                samples,
                "How many terrains a probability is counted on; 0 for none [default: 200]",
            ),
            Setting::new("seed", "N", seed, "Another number draws other terrains [default: 0]"),
        ];
        table.map(|setting| setting.under("Probabilities")).into()
    }
}

impl Sampling {
    pub(super) fn count(&self) -> usize {
        self.samples.unwrap_or(USUAL_SAMPLES)
    }

    /// `needed_by` is the option that cannot do without samples.
    pub(super) fn validate(&self, needed_by: Option<&str>) -> Result<()> {
        require(self.count() <= MOST_SAMPLES, format!("--samples must be at most {MOST_SAMPLES}"))?;
        require(
            self.count() > 0 || needed_by.is_none(),
            format!("{} needs --samples above 0", needed_by.unwrap_or_default()),
        )
    }

    /// `None` where none are asked for, and the survey does not offer any.
    pub(super) fn terrains(
        &self,
        survey: &Survey,
        needed_by: Option<&str>,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Terrains>> {
        let given = [
            (self.correlation.is_some(), "--correlation"),
            (self.samples.is_some(), "--samples"),
            (self.seed.is_some(), "--seed"),
        ];
        let asked_by = needed_by.or(given.into_iter().find_map(|(is_given, flag)| is_given.then_some(flag)));
        let (dem, recorded) = (survey.dem_path(), survey.description.correlation.as_deref());
        let damaged = |cause| {
            Error::input(dem, format!("the correlation that it records cannot be read: {cause}; pass --correlation"))
        };
        let correlation = match (self.correlation.clone(), recorded, asked_by) {
            _ if self.count() == 0 => return Ok(None),
            (Some(given), ..) => given,
            (None, Some(text), _) => text.parse().map_err(damaged)?,
            (None, None, None) => return Ok(None),
            (None, None, Some(flag)) => {
                return Err(Error::input(
                    dem,
                    format!("{flag} needs to know how its errors are correlated; {USUAL_ONES}"),
                ));
            }
        };
        let unfit = match survey.error_scale {
            _ if survey.is_coarsened() => Some(
                "--resolution joins cells into intervals that have no σ; resample the survey with gdalwarp, or with `calibrate --resolution`",
            ),
            0.0 => Some("--error-scale 0 leaves no error; drop it"),
            _ => None,
        };
        match unfit.map(|cause| format!("no terrains can be sampled, since {cause}")) {
            Some(cause) if asked_by.is_some() => return Err(Error::input(dem, cause)),
            Some(cause) => {
                warnings.push(cause);
                return Ok(None);
            }
            None => {}
        }
        let (corner, cell_size) = survey.lattice()?;
        let cell = cell_size[0].min(cell_size[1]);
        warnings.extend(correlation.parts.iter().all(|part| part.range < cell).then(|| {
            format!("with no --correlation over a cell of {cell:.1} m, the errors are independent; real ones seldom are, and these hide too much")
        }));
        let (samples, seed, error_scale) = (self.count(), self.seed.unwrap_or(0), survey.error_scale);
        let options = sampling::Options { correlation, samples, seed, error_scale, corner };
        Terrains::new(options, cell_size).map(Some).map_err(|cause| Error::Options(cause.to_string()))
    }

    /// For a task that did sample.
    pub(super) fn fact(&self, summary: &Summary) -> Fact {
        let correlation = self.correlation.as_ref().or(summary.correlation.as_ref()).cloned().unwrap_or_default();
        Fact { label: "Terrains", text: format!("{} with errors correlated as {correlation}", self.count()) }
    }
}

/// Points to probabilities where the percentages that are seen in the first and the last scenario settle little.
pub(super) fn wide_bracket([optimistic, guaranteed]: [f64; 2], remedy: &str) -> Option<Fact> {
    let gap = optimistic - guaranteed;
    (gap >= 20.0 || gap >= 5.0 && guaranteed < optimistic / 3.0).then(|| Fact {
        label: "Doubt",
        text: format!("the scenarios are {gap:.0} points apart; for a probability, {remedy} (docs/planning.md)"),
    })
}

/// Calls `add` once with each number below `count`, and with one of a few tallies, which it returns. They are no more than there
/// are threads, or than may each hold a terrain of so many `cells`.
pub(super) fn tally_samples<T: Send>(
    count: usize,
    cells: usize,
    start: impl Fn() -> T + Sync,
    add: impl Fn(&mut T, usize) -> Result<()> + Sync,
) -> Result<Vec<T>> {
    parallel::with_states(count, MOST_CELLS / cells.max(1), start, add)
}
