//! `cover`: the few towers that watch a whole survey together.

mod brief;
mod census;
mod certificate;
mod demands;
mod division;
mod facts;
mod land;
mod masks;
mod options;
mod pictures;
mod regions;
mod rows;
mod shortfall;
mod targets;
mod threads;
mod tower_limit;
mod uplinks;
mod whole;

use std::path::Path;

pub use options::Cover;

use super::kind::{About, Fact, Kind};
use super::summary::Summary;
use super::work::{Context, Work};
use crate::content::{Column, Layer, Layout, Subject};
use crate::error::{Error, Result};
use crate::solve::Scenario;
use crate::survey::{Obstacles, Tally};

impl Kind for Cover {
    fn about(&self) -> About {
        About {
            name: "cover",
            stem: Some("cover"),
            solver_version: 7,
            paints_a_raster: true,
            help: "Plan the few towers that watch a whole survey, with a proof of how few",
            usual: &["max_height", "coverage", "towers", "target_height", "range", "scenario", "sites", "obstacles"],
            examples: &[
                "dem.tif --error 0.15 --max-height 15 --coverage 99 -o cover.gpkg -o cover.html",
                "dem.tif --error 0.15 --max-height 15 --towers 5 --sites land.gpkg -o five.html -o five.tif",
                "dem.tif --error 1 --targets homes.csv --mast 12:4000 --mast 30:15000 --near roads.gpkg --within 200 -o plan.gpkg",
                "dem.tif --error 1 --targets homes.csv --max-height 30 --existing fibre.csv --connect 8000 --frequency 5.8 -o radio.gpkg",
                "survey.laz --obstacles survey.laz --error 0.05 --max-height 30 --target-height 2 -o past_trees.html",
                "dem.tif --error std.tif --towers 8 --coverage 90 --scenario guaranteed --target-height 2 -o low.csv",
            ],
        }
    }

    fn validate(&self) -> Result<()> {
        self.check()
    }

    fn certificate(&self) -> Option<&Path> {
        self.certificate.as_deref()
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
        let rest = [
            Column::BASE,
            Column::BARE_EARTH,
            Column::real("cost", |row| Some(row.record.role()?.cost())),
            Column::text("name", |row| row.record.name.as_deref()),
            Column::integer("parent", |row| Some(row.record.role()?.parent? as i64)),
        ];
        let columns = [&tower[..], &Column::SITE, &shares, &rest].concat();
        Layout {
            subject: Subject::Network,
            noun: "tower",
            columns,
            layers: self.connect.iter().map(|_| Layer::links()).collect(),
            has_targets: self.targets.is_some(),
        }
    }

    fn work<'a>(&'a self, Context { survey, warnings, .. }: Context<'a, '_>) -> Result<Box<dyn Work + 'a>> {
        division::check_reach(self, survey)?;
        let brief = brief::Brief::open(self, survey, warnings)?;
        Ok(match division::Division::of(self, survey, &brief.existing)? {
            Some(division) => {
                tower_limit::check_on_a_sample(&brief, &division, division.most_towers())?;
                Box::new(regions::Regions::new(brief, division))
            }
            None => Box::new(whole::Whole(brief)),
        })
    }

    fn most_stages(&self, cells: Option<usize>) -> usize {
        if self.may_take_regions(cells) { regions::PHASES.len() } else { 0 }
    }

    fn facts(&self, summary: &Summary, seconds: f64) -> Vec<Fact> {
        facts::of(self, summary, seconds)
    }

    fn no_rows(&self, dem: &Path, tally: &Tally) -> Error {
        let shown = dem.display();
        match (&self.targets, &self.weights, &self.area) {
            (Some(targets), ..) => Error::input(
                targets,
                format!(
                    "none of its points is on the ground of {shown} with a weight above 0; check its CRS and its weights"
                ),
            ),
            (_, Some(weights), area) => {
                let part = if area.is_some() { " that is in --area" } else { "" };
                Error::input(
                    weights,
                    format!("it gives no weight to any ground of {shown}{part}; check its CRS and its values"),
                )
            }
            (.., Some(area)) => Error::input(area, format!("it holds none of the ground of {shown}; check its CRS")),
            (None, None, None) => tally.no_ground(dem),
        }
    }

    fn may_miss_a_survey(&self) -> bool {
        true
    }
}
