//! `transects`: one shortest tower per straight line.

mod work;

use std::path::{Path, PathBuf};

use super::kind::{About, Fact, Kind, shortest_tower_facts};
use super::settings::{self, DEFAULT_CURVATURE, check_curvature};
use super::summary::Summary;
use super::work::{Context, Work};
use crate::content::{Column, Layer, Layout, Place, Row, Shape, Subject};
use crate::error::{Error, Result, require};
use crate::named::named;
use crate::options::{Options, Setting};
use crate::solve::Scenario;
use crate::solve::profile::Base;
use crate::survey::Tally;

/// The options of `watchtower transects`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Transects {
    // Either the first two or the next two are set.
    along: Option<Along>,
    every: Option<usize>,
    lines: Option<PathBuf>,
    step: Option<f64>,
    /// Which height is minimised.
    pub scenario: Scenario,
    /// Where a tower may stand.
    pub base: Base,
    /// The coefficient of the Earth's curve; 0 for a flat earth.
    pub curvature: f64,
}

/// A direction of a raster's grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Along {
    /// West to east.
    Rows,
    /// North to south.
    Cols,
}
named!(Along { Rows = "rows", Cols = "cols" });

impl Transects {
    /// Rows or columns 0, `every`, 2 × `every` and so on.
    pub fn along(along: Along, every: usize) -> Self {
        Self { along: Some(along), every: Some(every), ..Self::unplaced() }
    }

    /// Each straight segment in a vector file, sampled at most `step` metres apart, or one cell.
    pub fn lines(path: impl Into<PathBuf>, step: Option<f64>) -> Self {
        Self { lines: Some(path.into()), step, ..Self::unplaced() }
    }

    /// The defaults, which do not yet say where the transects run.
    pub(super) fn unplaced() -> Self {
        let (scenario, base) = (Scenario::default(), Base::default());
        Self { along: None, every: None, lines: None, step: None, scenario, base, curvature: DEFAULT_CURVATURE }
    }
}

impl Options for Transects {
    #[deny(unused_variables)]
    fn table(&mut self) -> Vec<Setting<'_>> {
        let Self { along, every, lines, step, scenario, base, curvature } = self;
        // Its default applies, and is recorded, only with `along`.
        *every = every.or(along.map(|_| 1));
        vec![
            Setting::new("along", "ALONG", along, "Follow the raster's own rows or columns"),
            Setting::new("every", "N", every, "Take rows or columns 0, N, 2N and so on [default: 1]"),
            Setting::new("lines", "VECTOR", lines, "A vector file in any CRS; each straight segment is one transect"),
            Setting::new("step", "METRES", step, "The most between two samples of a line [default: one cell]"),
            settings::minimised_scenario(scenario),
            Setting::new("base", "BASE", base, "Where a tower may stand"),
            settings::curvature(curvature),
        ]
    }
}

impl Kind for Transects {
    fn about(&self) -> About {
        About {
            name: "transects",
            stem: Some("transects"),
            solver_version: 1,
            paints_a_raster: false,
            help: "The shortest tower of every row, column or line across a DEM",
            usual: &["lines", "along", "every", "scenario", "base"],
            examples: &[
                "dem.tif --error 0.15 --along rows --every 50 -o rows.csv",
                "dem.tif --error std.tif --lines roads.gpkg --base anywhere -o roads.gpkg",
            ],
        }
    }

    fn validate(&self) -> Result<()> {
        require(self.lines.is_some() != self.along.is_some(), "give either --lines or --along")?;
        require(self.step.is_none() || self.lines.is_some(), "--step goes with --lines")?;
        require(self.every.is_none() || self.along.is_some(), "--every goes with --along")?;
        require(self.every != Some(0), "--every must be 1 or more")?;
        require(self.step.is_none_or(|metres| metres > 0.0 && metres < 1e9), "--step must be above zero metres")?;
        check_curvature(self.curvature)
    }

    fn scenario(&self) -> Scenario {
        self.scenario
    }

    fn layout(&self) -> Layout {
        let transect = [
            Column::SURVEY,
            Column::integer("transect", number),
            Column::real("distance_m", |row| row.record.site?.distance),
        ];
        let columns = [&transect[..], &Column::of_shortest_tower()].concat();
        let layers = vec![Layer::served("transects", Shape::Line, columns.clone())];
        Layout { subject: Subject::ShortestTowers, noun: "transect", layers, columns, has_targets: false }
    }

    fn work<'a>(&'a self, context: Context<'a, '_>) -> Result<Box<dyn Work + 'a>> {
        Ok(Box::new(work::TransectWork::new(self, context)?))
    }

    fn facts(&self, summary: &Summary, seconds: f64) -> Vec<Fact> {
        shortest_tower_facts("transects", self.scenario, summary, seconds)
    }

    fn no_rows(&self, dem: &Path, tally: &Tally) -> Error {
        match &self.lines {
            Some(lines) if tally.cells == 0 => Error::input(lines, "no line crosses the DEM; check the lines' CRS"),
            _ => tally.no_ground(dem),
        }
    }

    /// Lines that a whole archive shares may well lie elsewhere.
    fn may_miss_a_survey(&self) -> bool {
        self.lines.is_some()
    }
}

fn number(row: Row) -> Option<i64> {
    if let Place::Transect { number, .. } = row.record.place { Some(number as i64) } else { None }
}
