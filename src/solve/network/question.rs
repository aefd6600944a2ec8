//! What is asked of a network, and on what terms.

use crate::solve::Scenario;
use crate::solve::cover::{Demand, DenseSet, Proving, Site};
use crate::solve::sampling::Terrains;
use crate::solve::viewshed::Viewpoint;

const DEFAULT_COVERAGE: f64 = 95.0;
const MOST_REDUNDANCY: usize = 16;
const MOST_MASTS: usize = 8;
const MOST_EFFORT: f64 = 1000.0;
/// In metres, where the shortest height is sought and no greatest is given.
const TALLEST: f64 = 1000.0;

/// A tower that can be bought.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mast {
    /// In metres.
    pub height: f64,
    /// In any currency, and before that of its site.
    pub cost: f64,
}

impl Mast {
    /// So many metres, at this cost.
    pub fn new(height: f64, cost: f64) -> Self {
        Self { height, cost }
    }
}

/// The numbers of a question. Those that are given decide which it is, as [`super::Options`] says.
#[derive(Clone, Copy)]
pub(crate) struct Aim<'a> {
    pub max_height: Option<f64>,
    pub masts: &'a [Mast],
    pub coverage: Option<f64>,
    pub towers: Option<usize>,
    pub budget: Option<f64>,
    pub redundancy: usize,
    pub spacing: Option<f64>,
    pub min_angle: Option<f64>,
    /// The longest link, where all must be linked.
    pub connect: Option<f64>,
    /// The percentage of terrains on which the share must be reached.
    pub confidence: Option<f64>,
    pub effort: f64,
}

impl Aim<'_> {
    /// The percentage to see, unless the question is how much can be.
    pub fn percent(self) -> Option<f64> {
        self.coverage.or((self.towers.is_none() && self.budget.is_none()).then_some(DEFAULT_COVERAGE))
    }

    /// From the shortest. With none given, there is one that costs 1.
    pub fn choice(self) -> Vec<Mast> {
        let mut masts = self.masts.to_vec();
        masts.extend(masts.is_empty().then(|| Mast::new(self.max_height.unwrap_or(TALLEST), 1.0)));
        masts.sort_by(|one, other| one.height.total_cmp(&other.height));
        masts
    }

    /// What a new tower of this height is bought as.
    pub fn mast_for(self, height: f64) -> Mast {
        self.choice().into_iter().find(|mast| mast.height >= height).unwrap_or(Mast::new(height, 1.0))
    }

    pub fn tallest(self) -> f64 {
        self.choice().iter().map(|mast| mast.height).fold(0.0, f64::max)
    }

    pub fn seeks_height(self) -> bool {
        self.masts.is_empty() && self.coverage.is_some() && self.towers.is_some_and(|towers| towers > 0)
    }

    /// How many towers a demand needs.
    pub fn need(self) -> usize {
        if self.min_angle.is_some() { 2 } else { self.redundancy }
    }

    /// Why its confidence cannot be judged on so many terrains, or in a scenario.
    pub fn check_confidence(self, samples: usize, scenario: Scenario) -> Result<(), String> {
        let Some(percent) = self.confidence else { return Ok(()) };
        match (100.0 / (100.0 - percent) - 1e-6).ceil() as usize {
            _ if scenario != Scenario::Nominal => Err("give either --confidence or --scenario".into()),
            least if samples < least => Err(format!("--confidence {percent} needs at least {least} --samples")),
            _ => Ok(()),
        }
    }

    /// Why it cannot be asked, in the names of the flags.
    pub fn check(self, has_existing: bool) -> Result<(), String> {
        let Self {
            max_height,
            masts,
            coverage,
            towers,
            budget,
            redundancy,
            spacing,
            min_angle,
            connect,
            confidence,
            effort,
        } = self;
        let (is_size, is_priced) = (|value: f64| (0.0..1e9).contains(&value), !masts.is_empty());
        let is_money = |value: f64| (0.0..1e15).contains(&value);
        let cheapest = masts.iter().map(|mast| mast.cost).fold(f64::INFINITY, f64::min);
        let is_repeated =
            |(index, mast): (usize, &Mast)| masts[..index].iter().any(|other| other.height == mast.height);
        let (percent, metres) = (coverage.unwrap_or(DEFAULT_COVERAGE), max_height.unwrap_or(0.0));
        let rules: [(bool, &str); _] = [
            (
                max_height.is_some() || is_priced || towers == Some(0) || self.seeks_height(),
                "give --max-height for the towers' height, or --mast for heights with prices, or --towers and --coverage to \
                 find the shortest",
            ),
            (max_height.is_none() || !is_priced, "give either --max-height or --mast"),
            (is_size(metres), &format!("--max-height must be zero or more metres, not {metres}")),
            (
                masts.iter().all(|mast| is_size(mast.height) && is_money(mast.cost)),
                "--mast needs a height and a cost that are zero or more",
            ),
            (!masts.iter().enumerate().any(is_repeated), "--mast gives one height twice; keep the cheaper"),
            (masts.len() <= MOST_MASTS, &format!("--mast may be given at most {MOST_MASTS} times")),
            (
                percent > 0.0 && percent <= 100.0,
                &format!("--coverage must be a percentage above 0 and at most 100, not {percent}"),
            ),
            (towers != Some(0) || has_existing, "--towers must be 1 or more, unless --existing gives towers to judge"),
            (
                budget.is_none() || is_priced,
                "--budget needs --mast for the prices; for a number of towers, give --towers",
            ),
            (budget.is_none_or(is_money), "--budget must be zero or more"),
            (
                budget.is_none_or(|money| money >= cheapest),
                &format!(
                    "--budget {} buys no mast, since the cheapest costs {cheapest}; raise it",
                    budget.unwrap_or(0.0)
                ),
            ),
            (budget.is_none() || towers.is_none(), "give either --budget or --towers"),
            (
                masts.len() <= 1 || towers.is_none_or(|towers| towers == 0),
                "--towers cannot choose among several --mast; give --budget",
            ),
            (
                (1..=MOST_REDUNDANCY).contains(&redundancy),
                &format!("--redundancy must be between 1 and {MOST_REDUNDANCY}"),
            ),
            (
                has_existing || towers.is_none_or(|towers| towers >= self.need()),
                "--towers must be at least --redundancy, and 2 with --min-angle, or no cell can count",
            ),
            (spacing.is_none_or(is_size), "--spacing must be zero or more metres"),
            (
                min_angle.is_none_or(|degrees| degrees > 0.0 && degrees < 90.0),
                "--min-angle must be above 0 and below 90 degrees",
            ),
            (
                min_angle.is_none() || redundancy <= 2,
                "--min-angle is about two towers, and cannot go with a --redundancy above 2",
            ),
            (
                min_angle.is_none() || !self.seeks_height(),
                "--min-angle cannot go with the search for the shortest height; drop --coverage or --towers",
            ),
            (
                connect.is_none_or(|metres| is_size(metres) && metres > 0.0),
                "--connect is the longest link, and must be above zero metres",
            ),
            (
                connect.is_none() || min_angle.is_none(),
                "--connect cannot go with --min-angle; to keep towers apart, give --redundancy 2 and --spacing",
            ),
            (
                connect.is_none() || !self.seeks_height(),
                "--connect cannot go with the search for the shortest height; drop --coverage or --towers",
            ),
            (
                confidence.is_none_or(|percent| (50.0..100.0).contains(&percent)),
                "--confidence is a percentage, at least 50 and below 100; for nine terrains in ten, write 90",
            ),
            (
                confidence.is_none() || towers.is_none_or(|towers| towers == 0) && budget.is_none(),
                "--confidence finds the cheapest plan for a share, and cannot go with --towers or --budget",
            ),
            ((0.0..=MOST_EFFORT).contains(&effort), &format!("--effort must be between 0 and {MOST_EFFORT}")),
        ];
        rules.into_iter().find(|(holds, _)| !holds).map_or(Ok(()), |(_, rule)| Err(rule.into()))
    }
}

/// One of the rules that narrow the sites.
#[derive(Clone)]
pub(crate) struct SiteRule {
    pub flag: &'static str,
    /// Cells of the ground.
    pub allowed: DenseSet<Site>,
}

/// What a cell adds to the cost of a mast of this height; `None` where that may not stand.
pub(crate) type SiteCost<'a> = &'a (dyn Fn([i64; 2], f64) -> Option<f64> + Sync);

#[derive(Clone)]
pub(crate) struct Request<'a> {
    pub aim: Aim<'a>,
    pub scenario: Scenario,
    /// Some of the scene's demands. None is a cell that is covered.
    pub wanted: &'a DenseSet<Demand>,
    /// The cells that would be wanted too, if they were not under obstacles.
    pub covered: &'a DenseSet<Demand>,
    /// Above zero for each of both. `None` is a cell's area.
    pub worth: Option<&'a (dyn Fn(Demand) -> f64 + Sync)>,
    pub rules: Vec<SiteRule>,
    pub site_cost: Option<SiteCost<'a>>,
    pub existing: &'a [Viewpoint],
    pub proving: Proving,
    /// If the network is to be judged on sampled ones too.
    pub terrains: Option<&'a Terrains>,
}
