//! `cover`: the few towers that watch a whole survey together.

mod pictures;
mod threads;
mod work;

use std::path::{Path, PathBuf};

use super::kind::{About, Fact, Kind, ground_facts, share_facts};
use super::seen::area_in_words;
use super::settings::{self, DEFAULT_CURVATURE, check_curvature, check_metres, check_range};
use super::summary::Summary;
use super::work::{Context, Work};
use crate::error::{Error, Result, require};
use crate::options::{Options, Setting};
use crate::report::{Column, Layout, Subject};
use crate::solve::Scenario;
use crate::solve::network::{Aim, DEFAULT_COVERAGE, MOST_EFFORT, MOST_REDUNDANCY};
use crate::survey::{Obstacles, Tally};

/// The options of `watchtower cover`. Start from `Cover::default()`, and set what is given:
///
/// | given | it finds |
/// | --- | --- |
/// | `max_height`, and `coverage` or not | the fewest towers |
/// | `max_height` and `towers` | the most ground |
/// | `towers` and `coverage`, and `max_height` or not | the shortest common height |
///
/// ```
/// use watchtower::{Cover, Input, Job, Task, Uncertainty};
///
/// let mut input = Input::new("sample_rasters/jacksboro_dem.tif");
/// (input.error, input.resolution) = (Some(Uncertainty::Metres(5.0)), Some(900.0));
/// let mut cover = Cover::default();
/// (cover.max_height, cover.coverage) = (Some(60.0), Some(80.0));
///
/// let folder = tempfile::tempdir()?;
/// let summary = Job::new(input, Task::Cover(cover), [folder.path().join("cover.gpkg")]).run(&())?;
/// let network = summary.network.unwrap();
/// assert!(network.nominal >= 80.0 && network.lower_bound <= Some(network.towers));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cover {
    /// Of every new tower, in metres.
    pub max_height: Option<f64>,
    /// The percentage of the ground to see. For the fewest towers, `None` is 95.
    pub coverage: Option<f64>,
    /// How many new towers there may be.
    pub towers: Option<usize>,
    /// The terrain on which the ground must be seen. It is nominal by default.
    pub scenario: Scenario,
    /// How many metres above the ground a tower has to see.
    pub target_height: f64,
    /// The farthest that a tower sees, in metres along the ground.
    pub range: Option<f64>,
    /// The coefficient of the Earth's curve; 0 for a flat earth.
    pub curvature: f64,
    /// Polygons, points or a raster that say where a new tower may stand.
    pub sites: Option<PathBuf>,
    /// Polygons, points or a raster that say which ground must be seen.
    pub area: Option<PathBuf>,
    /// Towers that stand already, each with a field `height_m`.
    pub existing: Option<PathBuf>,
    /// How many towers must see a cell for it to count.
    pub redundancy: usize,
    /// A multiple of the usual work. More may find a better network and a higher bound.
    pub effort: f64,
    /// The trees and buildings that hide.
    pub obstacles: Obstacles,
}

impl Default for Cover {
    fn default() -> Self {
        Self {
            max_height: None,
            coverage: None,
            towers: None,
            scenario: Scenario::Nominal,
            target_height: 0.0,
            range: None,
            curvature: DEFAULT_CURVATURE,
            sites: None,
            area: None,
            existing: None,
            redundancy: 1,
            effort: 1.0,
            obstacles: Obstacles::default(),
        }
    }
}

impl Cover {
    fn aim(&self) -> Aim {
        Aim { max_height: self.max_height, coverage: self.coverage, towers: self.towers }
    }
}

impl Options for Cover {
    #[deny(unused_variables)]
    fn table(&mut self) -> Vec<Setting<'_>> {
        let Self {
            max_height,
            coverage,
            towers,
            scenario,
            target_height,
            range,
            curvature,
            sites,
            area,
            existing,
            redundancy,
            effort,
            obstacles,
        } = self;
        let own = [
            Setting::new("max_height", "METRES", max_height, "The height of the new towers"),
            Setting::new(
                "coverage",
                "PERCENT",
                coverage,
                "The share of the ground to see [default: 95, without --towers]",
            ),
            Setting::new(
                "towers",
                "N",
                towers,
                "See the most with this many new towers; with --coverage, make them the shortest",
            ),
            Setting::new(
                "scenario",
                "SCENARIO",
                scenario,
                "Where ground must be seen: on some terrain, on the midpoints, or on every terrain",
            ),
            settings::target_height(target_height),
            settings::range(range),
            settings::curvature(curvature),
            Setting::new(
                "sites",
                "MASK",
                sites,
                "Where new towers may stand: polygons, points, or a raster that is non-zero there",
            ),
            Setting::new("area", "MASK", area, "The ground that must be seen, in the same forms [default: all of it]"),
            Setting::new("existing", "POINTS", existing, "Towers that stand already, each with a field height_m"),
            Setting::new("redundancy", "K", redundancy, "A cell counts when this many towers see it"),
            Setting::new(
                "effort",
                "FACTOR",
                effort,
                "Work this many times as long for a better network; 0 takes the first that is found",
            ),
        ];
        own.into_iter().chain(obstacles.table()).collect()
    }
}

impl Kind for Cover {
    fn about(&self) -> About {
        About {
            name: "cover",
            stem: Some("cover"),
            solver_version: 2,
            paints_a_raster: true,
            help: "The few towers that watch a whole survey, with a proof of how few",
            examples: &[
                "dem.tif --error 0.15 --max-height 15 --coverage 99 -o cover.gpkg -o cover.html",
                "dem.tif --error 0.15 --max-height 15 --towers 5 --sites land.gpkg -o five.html -o five.tif",
                "survey.laz --obstacles survey.laz --error 0.05 --max-height 30 --target-height 2 -o past_trees.html",
                "dem.tif --error std.tif --towers 8 --coverage 90 --scenario guaranteed --target-height 2 -o low.csv",
            ],
        }
    }

    fn validate(&self) -> Result<()> {
        require(
            self.max_height.is_some() || self.towers.is_some() && self.coverage.is_some(),
            "give --max-height for the towers' height, or --towers and --coverage to find the shortest",
        )?;
        check_metres("--max-height", self.max_height.unwrap_or(0.0))?;
        let coverage = self.coverage.unwrap_or(DEFAULT_COVERAGE);
        require(
            coverage > 0.0 && coverage <= 100.0,
            format!("--coverage must be a percentage above 0 and at most 100, not {coverage}"),
        )?;
        require(self.towers != Some(0), "--towers must be 1 or more; `viewshed` shows what existing towers see")?;
        require(
            (1..=MOST_REDUNDANCY).contains(&self.redundancy),
            format!("--redundancy must be between 1 and {MOST_REDUNDANCY}"),
        )?;
        require(
            self.existing.is_some() || self.towers.is_none_or(|towers| towers >= self.redundancy),
            "--towers must be at least --redundancy or no cell can count",
        )?;
        require((0.0..=MOST_EFFORT).contains(&self.effort), format!("--effort must be between 0 and {MOST_EFFORT}"))?;
        check_metres("--target-height", self.target_height)?;
        check_range(self.range)?;
        check_curvature(self.curvature)?;
        self.obstacles.validate()
    }

    fn obstacles(&self) -> Option<&Obstacles> {
        Some(&self.obstacles)
    }

    fn scenario(&self) -> Scenario {
        self.scenario
    }

    fn layout(&self) -> Layout {
        let tower = [
            Column::SURVEY,
            Column::integer("rank", |row| Some(row.record.role()?.rank as i64)),
            Column::flag("existing", |row| Some(row.record.role()?.is_existing)),
            Column::SCENARIO,
            Column::HEIGHT,
        ];
        let shares = [
            Column::real("seen_pct", |row| Some(row.record.role()?.alone)),
            Column::real("sole_pct", |row| Some(row.record.role()?.sole)),
            Column::real("cumulative_pct", |row| Some(row.record.role()?.cumulative)),
        ];
        let columns = [&tower[..], &Column::SITE, &shares, &[Column::BASE, Column::BARE_EARTH]].concat();
        Layout { subject: Subject::Network, noun: "tower", columns, layers: Vec::new() }
    }

    fn work<'a>(&'a self, context: Context<'a, '_>) -> Result<Box<dyn Work + 'a>> {
        Ok(Box::new(work::CoverWork::new(self, context)?))
    }

    fn facts(&self, summary: &Summary, seconds: f64) -> Vec<Fact> {
        let Some((network, seen)) = summary.network.zip(summary.seen) else { return Vec::new() };
        let by = if self.redundancy > 1 { format!(" by {} towers each", self.redundancy) } else { String::new() };
        let within = self.range.map_or(String::new(), |metres| format!(" within {metres} m"));
        let share = self.aim().percent().map_or("the most".into(), |percent| format!("{percent}%"));
        let outcome = if network.reached { "" } else { "; not reached" };
        let (ground, scenario, target) = (area_in_words(network.ground), self.scenario, self.target_height);
        let mut facts = vec![
            Fact {
                label: "Goal",
                text: format!("{share} of {ground}{by}{within}, {scenario}, with targets at {target} m{outcome}"),
            },
            Fact { label: "Network", text: network.in_words() },
        ];
        facts.extend(ground_facts(summary));
        facts.extend(share_facts(&seen));
        facts.push(Fact { label: "Time", text: format!("{seconds:.1} s at an effort of {}", self.effort) });
        facts
    }

    fn no_rows(&self, dem: &Path, tally: &Tally) -> Error {
        match &self.area {
            Some(area) => {
                Error::input(area, format!("it holds none of the ground of {}; check its CRS", dem.display()))
            }
            None => tally.no_ground(dem),
        }
    }

    fn may_miss_a_survey(&self) -> bool {
        true
    }
}
