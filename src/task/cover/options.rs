//! The options of `cover`, and which of them go together.

use std::ffi::OsStr;
use std::path::PathBuf;

use serde_json::Value;

use crate::error::{Error, Result, require};
use crate::options::{Form, Options, Setting, Type};
use crate::solve::Scenario;
use crate::solve::links::Radio;
use crate::solve::network::{Aim, Mast};
use crate::survey::Obstacles;
use crate::task::sampling::Sampling;
use crate::task::settings::{self, DEFAULT_CURVATURE, check_curvature, check_metres, check_range};

/// The options of `watchtower cover`. Start from `Cover::default()`, and set what is given:
///
/// | given | it finds |
/// | --- | --- |
/// | `max_height`, and `coverage` or not | the fewest towers |
/// | `max_height` and `towers` | the most ground |
/// | `towers` and `coverage`, and `max_height` or not | the shortest common height |
/// | `masts`, and `coverage` or not | the cheapest plan |
/// | `masts` and `budget` | the most for the money |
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
    /// Heights with prices, in place of `max_height`.
    pub masts: Vec<Mast>,
    /// The most that the new towers may cost.
    pub budget: Option<f64>,
    /// A raster, or polygons with a field `cost`, that is added to a mast's cost.
    pub site_cost: Option<PathBuf>,
    /// A raster, or polygons with a field `weight`, that says what each cell is worth.
    pub weights: Option<PathBuf>,
    /// Points to see in place of the ground. Each may have a `name`, a `weight` and a `height_m`.
    pub targets: Option<PathBuf>,
    /// No new tower is nearer than this to any other tower, in metres.
    pub spacing: Option<f64>,
    /// A cell or a target counts when two towers' bearings cross there at this many degrees or more.
    pub min_angle: Option<f64>,
    /// Polygons, points or a raster that say where no new tower may stand.
    pub exclude: Option<PathBuf>,
    /// Roads or other shapes, `within` which a new tower must stand.
    pub near: Option<PathBuf>,
    /// In metres.
    pub within: Option<f64>,
    /// Of the steepest ground that a new tower may stand on, in degrees.
    pub max_slope: Option<f64>,
    /// A CSV file to write, of the multipliers that prove the bound.
    pub certificate: Option<PathBuf>,
    /// Every new tower is joined to an existing one, or with none to the others, by clear links of at most this many metres.
    pub connect: Option<f64>,
    /// In gigahertz. Those links, and the hops to the targets, keep its Fresnel zone clear. While `curvature` is its default,
    /// theirs is then 0.75.
    pub frequency: Option<f64>,
    /// The share of that zone's radius. `None` is 0.6.
    pub clearance: Option<f64>,
    /// The terrains that the network is judged on too.
    pub sampling: Sampling,
    /// The percentage of those on which `coverage` must be reached.
    pub confidence: Option<f64>,
    /// The side of the regions that the survey is planned in, in cells. `None` plans up to 25 million cells whole, and more in
    /// regions of about ten ranges.
    pub region_size: Option<usize>,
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
            masts: Vec::new(),
            budget: None,
            site_cost: None,
            weights: None,
            targets: None,
            spacing: None,
            min_angle: None,
            exclude: None,
            near: None,
            within: None,
            max_slope: None,
            certificate: None,
            connect: None,
            frequency: None,
            clearance: None,
            sampling: Sampling::default(),
            confidence: None,
            region_size: None,
        }
    }
}

impl Type for Mast {
    fn form() -> Form {
        Form::Text
    }

    fn parse(text: &OsStr) -> Result<Self, String> {
        let text = text.to_string_lossy();
        let number = |part: &str| part.trim().parse().ok();
        let mast = text.split_once(':').and_then(|(height, cost)| Some(Self::new(number(height)?, number(cost)?)));
        mast.ok_or(
            "expected HEIGHT:COST in plain numbers, such as 30:12000 for a mast of 30 m; give each mast apart".into(),
        )
    }

    fn recorded(&self) -> Value {
        format!("{}:{}", self.height, self.cost).into()
    }
}

impl Cover {
    pub(super) fn aim(&self) -> Aim<'_> {
        let Self {
            max_height,
            ref masts,
            coverage,
            towers,
            budget,
            redundancy,
            spacing,
            min_angle,
            connect,
            confidence,
            effort,
            ..
        } = *self;
        Aim { max_height, masts, coverage, towers, budget, redundancy, spacing, min_angle, connect, confidence, effort }
    }

    pub(super) fn needs_samples(&self) -> Option<&'static str> {
        self.confidence.map(|_| "--confidence")
    }

    pub(super) fn radio(&self) -> Radio {
        settings::radio(self.frequency, self.clearance, Some(self.curvature).filter(|&own| own != DEFAULT_CURVATURE))
    }

    /// The flag that a taller tower is asked for with.
    pub(super) fn height_flag(&self) -> &'static str {
        if self.masts.is_empty() { "--max-height" } else { "--mast" }
    }

    pub(super) fn check(&self) -> Result<()> {
        self.aim().check(self.existing.is_some()).map_err(Error::Options)?;
        require(
            self.site_cost.is_none() || !self.masts.is_empty(),
            "--site-cost needs --mast for the masts' own prices",
        )?;
        require(
            self.targets.is_none() || self.weights.is_none(),
            "--targets cannot go with --weights; give the targets a field weight",
        )?;
        require(self.targets.is_none() || self.area.is_none(), "give either --targets or --area")?;
        require(self.near.is_some() || self.within.is_none(), "--within needs --near for the roads")?;
        require(self.within.is_some() || self.near.is_none(), "--near needs --within for the distance in metres")?;
        check_metres("--within", self.within.unwrap_or(0.0))?;
        require(
            self.max_slope.is_none_or(|degrees| (0.0..=90.0).contains(&degrees)),
            "--max-slope must be between 0 and 90 degrees",
        )?;
        settings::check_radio(self.radio(), self.clearance)?;
        require(
            self.frequency.is_none() || self.connect.is_some() || self.targets.is_some(),
            "--frequency applies to the links of --connect and to --targets, and not to the ground; give one of those",
        )?;
        self.sampling.validate(self.needs_samples())?;
        self.aim().check_confidence(self.sampling.count(), self.scenario).map_err(Error::Options)?;
        require(
            self.certificate.is_none() || self.confidence.is_none(),
            "--certificate cannot go with --confidence, whose plan has no bound",
        )?;
        let is_csv = |path: &PathBuf| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv"));
        require(self.certificate.as_ref().is_none_or(is_csv), "--certificate is a table; end its name in .csv")?;
        require(
            self.certificate.is_none() || self.towers != Some(0),
            "--certificate has nothing to prove with --towers 0",
        )?;
        if let Some(what) = self.needs_the_whole().filter(|_| self.region_size.is_some()) {
            return Err(Error::Options(format!(
                "--region-size cannot go with {what}, which takes the whole survey at once"
            )));
        }
        check_metres("--target-height", self.target_height)?;
        check_range(self.range)?;
        check_curvature(self.curvature)?;
        self.obstacles.validate()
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
            masts,
            budget,
            site_cost,
            weights,
            targets,
            spacing,
            min_angle,
            exclude,
            near,
            within,
            max_slope,
            certificate,
            connect,
            frequency,
            clearance,
            sampling,
            confidence,
            region_size,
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
                "See the most with this many new towers; with --coverage, make them the shortest; 0 judges --existing",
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
            Setting::new(
                "region_size",
                "CELLS",
                region_size,
                "Plan in regions of this side, to save memory [default: ten ranges, above 25 million cells]",
            ),
        ];
        let prices = [
            Setting::new(
                "mast",
                "HEIGHT:COST",
                masts,
                "A mast that can be bought, in place of --max-height; repeat for a choice",
            ),
            Setting::new("budget", "COST", budget, "See the most for this cost"),
            Setting::new("site_cost", "RASTER", site_cost, "What each cell adds to a mast's cost")
                .holding("site costs"),
            Setting::new(
                "weights",
                "FILE",
                weights,
                "What each cell is worth: a raster, or polygons with a field weight",
            ),
            Setting::new(
                "targets",
                "POINTS",
                targets,
                "See these in place of the ground; each may have name, weight and height_m",
            ),
            Setting::new("certificate", "FILE", certificate, "Write the proof of the bound to this .csv").written(),
        ];
        let rules = [
            Setting::new("spacing", "METRES", spacing, "No new tower is nearer than this to any other tower"),
            Setting::new(
                "min_angle",
                "DEGREES",
                min_angle,
                "A cell counts when two towers' bearings cross there at this angle or more",
            ),
            Setting::new("exclude", "MASK", exclude, "Where no new tower may stand, in the forms of --sites")
                .holding("excluded land"),
            Setting::new("near", "FILE", near, "Roads or other shapes that a new tower must be near").holding("roads"),
            Setting::new("within", "METRES", within, "How near to them"),
            Setting::new("max_slope", "DEGREES", max_slope, "The steepest ground that a new tower may stand on"),
        ];
        let radio = [
            Setting::new(
                "connect",
                "METRES",
                connect,
                "Join every new tower to an existing one, or else to the others, by clear links of up to this length",
            ),
            settings::frequency(frequency),
            settings::clearance(clearance),
        ];
        let radio = radio.map(|setting| setting.under("Radio links"));
        let prices = prices.map(|setting| setting.under("Prices and priorities"));
        let rules = rules.map(|setting| setting.under("Rules for the towers"));
        let help = "Reach --coverage on this percentage of the terrains";
        let confidence = Setting::new("confidence", "PERCENT", confidence, help).under("Probabilities");
        let shared = obstacles.table().into_iter().chain(sampling.table());
        own.into_iter().chain(prices).chain(rules).chain(radio).chain(shared).chain([confidence]).collect()
    }
}
