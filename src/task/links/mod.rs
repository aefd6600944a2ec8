//! `links`: the clearance of the radio link between each pair of towers.

mod counts;
mod pairs;
mod pieces;
mod sampled;
mod work;

use std::path::{Path, PathBuf};

pub use counts::LinkCounts;

use super::kind::{About, Fact, Kind, ground_facts};
use super::sampling::{Sampling, wide_bracket};
use super::settings::{self, check_metres, check_range};
use super::summary::Summary;
use super::work::{Context, Work};
use crate::content::{Column, Layout, Subject};
use crate::error::{Error, Result, require};
use crate::options::{Options, Setting};
use crate::solve::Scenario;
use crate::solve::links::Radio;
use crate::survey::{Obstacles, Tally};

/// The options of `watchtower links`. Start from `Links::default()`, and set `from`.
///
/// ```
/// use watchtower::{Input, Job, Links, Task, Uncertainty};
///
/// let mut input = Input::new("sample_rasters/jacksboro_dem.tif");
/// input.error = Some(Uncertainty::Metres(5.0));
/// let mut links = Links::default();
/// (links.from, links.height) = (Some("sample_rasters/sites.csv".into()), Some(30.0));
/// (links.frequency, links.range) = (Some(5.8), Some(8000.0));
///
/// let folder = tempfile::tempdir()?;
/// let summary = Job::new(input, Task::Links(links), [folder.path().join("links.gpkg")]).run(&())?;
/// let counts = summary.links.unwrap();
/// assert!(counts.guaranteed > 0 && counts.blocked > 0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Links {
    /// A file of towers: any vector file, a table, or a report.
    pub from: Option<PathBuf>,
    /// Points to link each tower to. `None` links the towers to each other.
    pub to: Option<PathBuf>,
    /// Of every tower, in metres. `None` takes each one's field `height_m`.
    pub height: Option<f64>,
    /// Of each point of `to` that has no field `height_m`, in metres. `None` is 0.
    pub target_height: Option<f64>,
    /// The longest link to judge, in metres along the ground.
    pub range: Option<f64>,
    /// In gigahertz. `None` judges a plain line of sight.
    pub frequency: Option<f64>,
    /// The share of the first Fresnel zone's radius to keep clear. `None` is 0.6.
    pub clearance: Option<f64>,
    /// The coefficient of the Earth's curve. `None` is 0.75 with a frequency, and otherwise that of light.
    pub curvature: Option<f64>,
    /// The terrain of the tightest point, the rises and the profile. It is nominal by default.
    pub scenario: Scenario,
    /// The trees and buildings that block.
    pub obstacles: Obstacles,
    /// The terrains that each link's probability is counted on.
    pub sampling: Sampling,
}

impl Default for Links {
    fn default() -> Self {
        Self {
            from: None,
            to: None,
            height: None,
            target_height: None,
            range: None,
            frequency: None,
            clearance: None,
            curvature: None,
            scenario: Scenario::Nominal,
            obstacles: Obstacles::default(),
            sampling: Sampling::default(),
        }
    }
}

impl Links {
    fn radio(&self) -> Radio {
        settings::radio(self.frequency, self.clearance, self.curvature)
    }
}

impl Options for Links {
    #[deny(unused_variables)]
    fn table(&mut self) -> Vec<Setting<'_>> {
        let Self {
            from,
            to,
            height,
            target_height,
            range,
            frequency,
            clearance,
            curvature,
            scenario,
            obstacles,
            sampling,
        } = self;
        let own = [
            Setting::new("from", "TOWERS", from, "Towers from a vector file, a table or a report").holding("towers"),
            Setting::new("to", "POINTS", to, "Link each tower to each of these [default: to each other]")
                .holding("points"),
            Setting::new("height", "METRES", height, "Every tower's height [default: the field height_m]"),
            Setting::new(
                "target_height",
                "METRES",
                target_height,
                "The height of a point of --to that has no height_m [default: 0]",
            ),
            Setting::new("range", "METRES", range, "The longest link to judge [default: no limit]"),
            settings::frequency(frequency),
            settings::clearance(clearance),
            Setting::new(
                "curvature",
                "K",
                curvature,
                "The coefficient of the Earth's curve; 0 for a flat earth [default: 0.75 with --frequency, else 0.85714]",
            ),
            Setting::new(
                "scenario",
                "SCENARIO",
                scenario,
                "The terrain of the tightest point, the rises and the profile",
            ),
        ];
        own.into_iter().chain(obstacles.table()).chain(sampling.table()).collect()
    }
}

impl Kind for Links {
    fn about(&self) -> About {
        About {
            name: "links",
            stem: Some("links"),
            solver_version: 1,
            paints_a_raster: false,
            help: "Whether radio links between towers clear the ground, with the Fresnel zone",
            usual: &["from", "to", "height", "frequency", "range", "obstacles"],
            examples: &[
                "dem.tif --error 0.15 --from towers.gpkg --frequency 5.8 --range 20000 -o links.gpkg -o links.html",
                "dem.tif --error 1 --surface dsm.tif --from masts.csv --to homes.csv --target-on top --frequency 0.9 -o homes.gpkg",
            ],
        }
    }

    fn validate(&self) -> Result<()> {
        require(self.from.is_some(), "give --from, a file of the towers to link")?;
        require(
            self.to.is_some() || self.target_height.is_none(),
            "--target-height is for the points of --to; for the towers, give --height",
        )?;
        require(
            self.to.is_some()
                || self.obstacles.target_on.is_none_or(|own| own == self.obstacles.mast_on.unwrap_or_default()),
            "--target-on is for the points of --to; for the towers, give --mast-on",
        )?;
        check_metres("--height", self.height.unwrap_or(0.0))?;
        check_metres("--target-height", self.target_height.unwrap_or(0.0))?;
        check_range(self.range)?;
        settings::check_radio(self.radio(), self.clearance)?;
        self.sampling.validate(None)?;
        self.obstacles.validate()
    }

    fn obstacles(&self) -> Option<&Obstacles> {
        Some(&self.obstacles)
    }

    fn scenario(&self) -> Scenario {
        self.scenario
    }

    fn layout(&self) -> Layout {
        Layout { subject: Subject::Links, noun: "link", columns: Column::of_link(), ..Layout::default() }
    }

    fn work<'a>(&'a self, context: Context<'a, '_>) -> Result<Box<dyn Work + 'a>> {
        Ok(Box::new(work::LinksWork::new(self, context)?))
    }

    fn facts(&self, summary: &Summary, seconds: f64) -> Vec<Fact> {
        let (links, within) = (summary.counts.rows(), self.range.map(|metres| format!(" of up to {metres} m")));
        let judged = format!(
            "{links} link{}{} in {seconds:.1} s",
            if links == 1 { "" } else { "s" },
            within.unwrap_or_default()
        );
        let radio = Fact { label: "Radio", text: settings::radio_in_words(self.radio()) };
        let first = [Fact { label: "Judged", text: judged }, radio];
        let counts = summary.links.unwrap_or_default();
        let bracket = [counts.optimistic + counts.nominal + counts.guaranteed, counts.guaranteed];
        let doubt = wide_bracket(bracket.map(|count| 100.0 * count as f64 / links as f64), "pass --correlation");
        let (terrains, doubt) =
            if counts.probable.is_some() { (Some(self.sampling.fact(summary)), None) } else { (None, doubt) };
        first.into_iter().chain(ground_facts(summary)).chain(terrains).chain(counts.facts()).chain(doubt).collect()
    }

    fn no_rows(&self, dem: &Path, _tally: &Tally) -> Error {
        let pair = if self.to.is_some() { "none of its towers and the points of --to" } else { "no two of its towers" };
        let (within, remedy) = match self.range {
            Some(metres) => (format!(" within {metres} m of each other"), "raise --range, which is in metres"),
            None => (String::new(), "give a point for each end"),
        };
        let cause = format!("{pair} stand on the ground of {}{within}; {remedy}, or check the CRS", dem.display());
        Error::input(self.from.as_deref().unwrap_or(dem), cause)
    }

    fn may_miss_a_survey(&self) -> bool {
        true
    }
}
