//! `viewshed`: what given towers surely, nominally and possibly see, as a raster.

mod answers;
mod grouping;
mod patch;
mod sampled;
mod sketch;
mod work;

use std::path::PathBuf;

#[cfg(feature = "python")]
pub(crate) use work::HAS_GAPS;

use super::kind::{About, Fact, Kind, ground_facts, share_facts};
use super::sampling::{Sampling, wide_bracket};
use super::seen::area_in_words;
use super::settings::{self, DEFAULT_CURVATURE, check_curvature, check_metres, check_range};
use super::summary::Summary;
use super::work::{Context, Work};
use crate::content::{Layout, Legend, SEEN_CLASSES, Step, Subject, Values};
use crate::error::{Result, require};
use crate::named::named;
use crate::options::{Options, Setting};
use crate::solve::Scenario;
use crate::solve::viewshed::SightModel;
use crate::survey::Obstacles;

/// The options of `watchtower viewshed`. Start from `Viewshed::default()`, and set `at` or `from`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Viewshed {
    /// Towers, in the DEM's CRS. Each stands on the cell that holds its point.
    pub at: Vec<[f64; 2]>,
    /// A file of towers: any vector file, a table, or a report.
    pub from: Option<PathBuf>,
    /// Of every tower, in metres. `None` takes each one's field `height_m`.
    pub height: Option<f64>,
    /// How many metres above the ground a tower has to see.
    pub target_height: f64,
    /// The farthest that a tower sees, in metres along the ground.
    pub range: Option<f64>,
    /// What the raster holds.
    pub mode: ViewshedMode,
    /// The terrain of the modes that sweep only one. It is nominal by default.
    pub scenario: Scenario,
    /// The coefficient of the Earth's curve; 0 for a flat earth.
    pub curvature: f64,
    /// The trees and buildings that hide.
    pub obstacles: Obstacles,
    /// The middle of the field of view of each tower that has no `azimuth_deg`, in degrees clockwise from true north.
    pub azimuth: Option<f64>,
    /// The field of view of each tower that has no `fov_deg`, in degrees. `None` is all round.
    pub fov: Option<f64>,
    /// The terrains of the mode probability.
    pub sampling: Sampling,
}

/// What a viewshed's raster holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ViewshedMode {
    /// 0 hidden or out of range, 1 optimistic only, 2 nominal, 3 guaranteed: the best over the towers.
    #[default]
    Class,
    /// How many towers see the cell.
    Count,
    /// The least target height that some tower sees, in metres.
    Height,
    /// The share of sampled terrains, from 0 to 1, on which some tower sees the cell.
    Probability,
}
named!(ViewshedMode { Class = "class", Count = "count", Height = "height", Probability = "probability" });

impl Default for Viewshed {
    fn default() -> Self {
        Self {
            at: Vec::new(),
            from: None,
            height: None,
            target_height: 0.0,
            range: None,
            mode: ViewshedMode::default(),
            scenario: Scenario::Nominal,
            curvature: DEFAULT_CURVATURE,
            obstacles: Obstacles::default(),
            azimuth: None,
            fov: None,
            sampling: Sampling::default(),
        }
    }
}

impl Options for Viewshed {
    #[deny(unused_variables)]
    fn table(&mut self) -> Vec<Setting<'_>> {
        let Self {
            at,
            from,
            height,
            target_height,
            range,
            mode,
            scenario,
            curvature,
            obstacles,
            azimuth,
            fov,
            sampling,
        } = self;
        let own = [
            Setting::new("at", "X,Y", at, "A tower, in the DEM's CRS; repeat for several"),
            Setting::new("from", "POINTS", from, "Towers from a vector file, a table or a report"),
            Setting::new("height", "METRES", height, "Every tower's height [default: the field height_m]"),
            settings::target_height(target_height),
            settings::range(range),
            Setting::new("azimuth", "DEGREES", azimuth, "Which way a tower with no azimuth_deg looks, from true north"),
            Setting::new("fov", "DEGREES", fov, "The field of view of a tower with no fov_deg [default: all round]"),
            Setting::new(
                "mode",
                "MODE",
                mode,
                "What a cell holds: how surely it is seen, by how many towers, from what target height, or how probably",
            ),
            Setting::new("scenario", "SCENARIO", scenario, "The terrain for the modes count and height"),
            settings::curvature(curvature),
        ];
        own.into_iter().chain(obstacles.table()).chain(sampling.table()).collect()
    }
}

impl Kind for Viewshed {
    fn about(&self) -> About {
        About {
            name: "viewshed",
            stem: None,
            solver_version: 1,
            paints_a_raster: true,
            help: "What given towers surely, nominally and possibly see",
            usual: &["at", "from", "height", "target_height", "range", "mode", "obstacles"],
            examples: &[
                "dem.tif --error 0.15 --at 500120,3999850 --height 15 --target-height 2 -o seen.tif -o seen.html",
                "dem.tif --error std.tif --from towers.gpkg --range 2000 --mode count -o count.tif",
                "calibrated.tif --from towers.gpkg --target-height 2 --mode probability -o chance.tif",
                "dem.tif --error 0.15 --surface dsm.tif --from aerials.csv --mast-on top -o seen.tif",
            ],
        }
    }

    fn validate(&self) -> Result<()> {
        require(self.at.is_empty() == self.from.is_some(), "give either --at or --from")?;
        require(self.at.is_empty() || self.height.is_some(), "--at needs --height, the tower's height in metres")?;
        check_metres("--height", self.height.unwrap_or(0.0))?;
        check_metres("--target-height", self.target_height)?;
        check_range(self.range)?;
        require(
            self.azimuth.is_none_or(|degrees| degrees.abs() <= 360.0),
            "--azimuth must be a bearing in degrees, such as 90 for east",
        )?;
        require(
            self.fov.is_none_or(|degrees| degrees > 0.0 && degrees <= 360.0),
            "--fov must be above 0 and at most 360 degrees",
        )?;
        require(
            self.at.is_empty() || self.azimuth.is_some() == self.fov.is_some() || self.fov == Some(360.0),
            "with --at, give --azimuth and --fov together",
        )?;
        check_curvature(self.curvature)?;
        self.sampling.validate(self.needs_samples())?;
        require(
            self.needs_samples().is_some() || self.sampling == Sampling::default(),
            "--correlation, --samples and --seed are for --mode probability; pass that",
        )?;
        self.obstacles.validate()
    }

    fn obstacles(&self) -> Option<&Obstacles> {
        Some(&self.obstacles)
    }

    fn scenario(&self) -> Scenario {
        self.scenario
    }

    fn layout(&self) -> Layout {
        Layout { subject: Subject::Viewshed, ..Layout::default() }
    }

    fn work<'a>(&'a self, context: Context<'a, '_>) -> Result<Box<dyn Work + 'a>> {
        Ok(Box::new(work::ViewshedWork::new(self, context)?))
    }

    fn facts(&self, summary: &Summary, seconds: f64) -> Vec<Fact> {
        let seen = summary.seen.unwrap_or_default();
        let towers = if seen.towers == 1 { "1 tower".into() } else { format!("{} towers", seen.towers) };
        let in_range = self.range.map_or(String::new(), |metres| format!(" within {metres} m"));
        let in_view = self.fov.map_or(String::new(), |degrees| format!(" in a field of view of {degrees}°"));
        let ground =
            format!("{}{in_range}{in_view}, with targets at {} m", area_in_words(seen.ground), self.target_height);
        let mut facts = vec![Fact { label: "Swept", text: format!("{towers} in {seconds:.1} s") }];
        facts.extend(ground_facts(summary));
        facts.push(Fact { label: "Ground", text: ground });
        facts.extend(share_facts(&seen));
        let percent = |area: f64| 100.0 * area / seen.ground;
        if let Some(area) = seen.expected.filter(|_| seen.ground > 0.0) {
            let text = format!("{:.2}% ({}) is seen on average", percent(area), area_in_words(area));
            facts.extend([self.sampling.fact(summary), Fact { label: "Expected", text }]);
        }
        let bracket = seen.optimistic.zip(seen.guaranteed).map(|ends| <[f64; 2]>::from(ends).map(percent));
        facts.extend(bracket.and_then(|bracket| wide_bracket(bracket, "pass --mode probability")));
        facts
    }
}

impl Viewshed {
    fn model(&self) -> SightModel {
        settings::sight_model(self.target_height, self.range, self.curvature, &self.obstacles)
    }

    fn needs_samples(&self) -> Option<&'static str> {
        (self.mode == ViewshedMode::Probability).then_some("--mode probability")
    }

    /// Those that the mode needs, each containing the next.
    fn scenarios(&self) -> &[Scenario] {
        match self.mode {
            ViewshedMode::Class => &Scenario::ALL,
            ViewshedMode::Count | ViewshedMode::Height => std::slice::from_ref(&self.scenario),
            ViewshedMode::Probability => &[],
        }
    }

    fn band(&self, towers: usize) -> (Values, Legend) {
        let unseen = SEEN_CLASSES[0].colour;
        let step = |(upper, label, colour): (f64, &str, [u8; 3])| Step { upper, label: label.into(), colour };
        match self.mode {
            ViewshedMode::Class => (Values::WholeUpTo(3), Legend::Classes(SEEN_CLASSES.into())),
            ViewshedMode::Count => {
                let steps = [
                    (0.0, "seen by no tower", unseen),
                    (1.0, "1 tower", [170, 220, 200]),
                    (2.0, "2 towers", [90, 180, 190]),
                    (5.0, "3 to 5 towers", [40, 130, 185]),
                    (20.0, "6 to 20 towers", [30, 80, 160]),
                    (f64::INFINITY, "over 20 towers", [20, 35, 100]),
                ];
                let needed = 1 + steps.iter().filter(|step| step.0 < towers as f64).count();
                (Values::WholeUpTo(towers), Legend::Steps(steps.into_iter().take(needed).map(step).collect()))
            }
            ViewshedMode::Probability => {
                let steps = [
                    (0.05, "seen on 5% of terrains or fewer", unseen),
                    (0.3, "5 to 30%", [240, 150, 70]),
                    (0.7, "30 to 70%", SEEN_CLASSES[1].colour),
                    (0.95, "70 to 95%", SEEN_CLASSES[2].colour),
                    (f64::INFINITY, "over 95%", SEEN_CLASSES[3].colour),
                ];
                (Values::Shares, Legend::Steps(steps.map(step).into()))
            }
            ViewshedMode::Height => {
                let steps = [
                    (0.0, "the ground is seen", SEEN_CLASSES[3].colour),
                    (0.5, "seen from 0.5 m up, or less", [110, 196, 190]),
                    (2.0, "0.5 to 2 m", [200, 228, 160]),
                    (10.0, "2 to 10 m", [250, 226, 110]),
                    (30.0, "10 to 30 m", [240, 150, 70]),
                    (f64::INFINITY, "over 30 m", unseen),
                ];
                (Values::Metres, Legend::Steps(steps.map(step).into()))
            }
        }
    }
}
