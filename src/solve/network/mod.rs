//! The few towers that watch a [`Heightfield`] together, as `watchtower cover` plans them, but from arrays and on one thread.
//!
//! ```
//! use watchtower::solve::network::{Options, plan};
//! use watchtower::terrain::Heightfield;
//!
//! // Three valleys between two walls. A low tower on each wall sees them all.
//! let z = [0.0, 0.0, 9.0, 0.0, 0.0, 0.0, 9.0, 0.0, 0.0].repeat(2);
//! let mut options = Options::default();
//! (options.max_height, options.coverage, options.effort) = (Some(1.0), Some(100.0), 0.1);
//! let found = plan(&Heightfield::new(2, 9, z.clone(), z)?, &options)?;
//! assert_eq!((found.network.towers, found.network.lower_bound), (2, Some(2)));
//! assert_eq!(found.towers[1].cumulative, 100.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod measure;
mod request;
mod scene;
mod summary;
mod sweeper;
mod workers;

pub(crate) use measure::MeasuredTower;
pub(crate) use request::{Aim, DEFAULT_COVERAGE, MOST_EFFORT, MOST_REDUNDANCY, Planned, Request};
pub(crate) use scene::{Buffers, Scene};
pub use summary::Network;
pub(crate) use summary::Role;
pub(crate) use workers::Workers;

use super::cover::{Demand, DenseSet};
use super::{SolveError, viewshed};
use crate::terrain::Heightfield;

/// What is asked. Start from `Options::default()`, and set what is given:
///
/// | given | it finds |
/// | --- | --- |
/// | `max_height`, and `coverage` or not | the fewest towers |
/// | `max_height` and `towers` | the most ground |
/// | `towers` and `coverage`, and `max_height` or not | the shortest common height |
///
/// Cells count in row-major order.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// How a tower sees, and in which scenario the ground must be seen.
    pub sight: viewshed::Options,
    /// Of every new tower, in metres.
    pub max_height: Option<f64>,
    /// The percentage of the ground to see. For the fewest towers, `None` is 95.
    pub coverage: Option<f64>,
    /// How many new towers there may be.
    pub towers: Option<usize>,
    /// Per cell, whether a new tower may stand there. `None` allows all the ground.
    pub sites: Option<Vec<bool>>,
    /// Per cell, whether it must be seen. `None` is all the ground. What lies under an obstacle is left out.
    pub area: Option<Vec<bool>>,
    /// The cell and the height of each tower that stands already.
    pub existing: Vec<(usize, f64)>,
    /// How many towers must see a cell for it to count. The default is 1.
    pub redundancy: usize,
    /// A multiple of the usual work. The default is 1.
    pub effort: f64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            sight: viewshed::Options::default(),
            max_height: None,
            coverage: None,
            towers: None,
            sites: None,
            area: None,
            existing: Vec::new(),
            redundancy: 1,
            effort: 1.0,
        }
    }
}

/// A network, and what it sees.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// The whole.
    pub network: Network,
    /// Those that stand already, and then the new in the order in which to build them.
    pub towers: Vec<Tower>,
    /// Per cell: 0 hidden or void, 1 seen on some terrain, 2 on the midpoints, 3 on every terrain.
    pub classes: Vec<u8>,
}

/// One of a [`Plan`]. Shares are percentages of the ground that must be seen.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tower {
    /// Its cell.
    pub site: usize,
    /// In metres.
    pub height: f64,
    /// Whether it stands already.
    pub is_existing: bool,
    /// What it sees alone.
    pub alone: f64,
    /// What the network would lose without it.
    pub sole: f64,
    /// What the network sees once it is built this far.
    pub cumulative: f64,
}

impl Options {
    fn check(&self, field: &Heightfield) -> Result<(), SolveError> {
        let fits = |mask: &Option<Vec<bool>>| mask.as_ref().is_none_or(|mask| mask.len() == field.len());
        let rules = [
            (
                self.max_height.is_some() || self.towers.is_some() && self.coverage.is_some(),
                "give max_height, or towers and coverage",
            ),
            (
                self.coverage.is_none_or(|percent| percent > 0.0 && percent <= 100.0),
                "coverage must be above 0 and at most 100",
            ),
            (self.towers != Some(0), "towers must be 1 or more"),
            (
                (1..=MOST_REDUNDANCY).contains(&self.redundancy),
                &format!("redundancy must be between 1 and {MOST_REDUNDANCY}"),
            ),
            ((0.0..=MOST_EFFORT).contains(&self.effort), &format!("effort must be between 0 and {MOST_EFFORT}")),
            (fits(&self.sites) && fits(&self.area), "sites and area must have one value for each cell"),
        ];
        rules
            .into_iter()
            .find(|(holds, _)| !holds)
            .map_or(Ok(()), |(_, rule)| Err(SolveError::InvalidOption(rule.into())))
    }
}

/// Plans a network. A share that cannot be reached is an answer, with `reached` false.
pub fn plan(field: &Heightfield, options: &Options) -> Result<Plan, SolveError> {
    let Options { ref sight, max_height, coverage, towers, redundancy, effort, .. } = *options;
    options.check(field)?;
    let some_ground = (0..field.len()).find(|&cell| field.is_ground(cell)).unwrap_or_default();
    let metric = sight.viewpoint(field, some_ground, max_height.unwrap_or(0.0))?.metric;
    let existing = options.existing.iter().map(|&(site, height)| sight.viewpoint(field, site, height));
    let (existing, ruler) = (existing.collect::<Result<Vec<_>, _>>()?, |_| metric);
    let scene = Scene::new(field, sight.model(), &ruler, &workers::Serial);

    let [sites, area] = [&options.sites, &options.area].map(|mask| {
        let is_in = |&cell: &Demand| mask.as_ref().is_none_or(|mask| mask[scene.index(scene.cell(cell))]);
        DenseSet::of(scene.numbering.squares(), scene.ground.members().filter(is_in))
    });
    let covered = scene.covered(&area);
    let wanted = area.without(&covered);
    if wanted.count() == 0 {
        return Err(SolveError::InvalidOption("area holds no ground, or none that obstacles leave open".into()));
    }
    let (aim, scenario) = (Aim { max_height, coverage, towers }, sight.scenario);
    let request = Request {
        aim,
        scenario,
        redundancy,
        effort,
        wanted: &wanted,
        covered: &covered,
        sites: sites.cast(),
        existing: &existing,
    };
    let Planned { network, measured, .. } =
        request.plan(&scene, &|_, _, _| ()).expect("a serial search is never stopped");
    let tower = |MeasuredTower { viewpoint, role, .. }| {
        let Role { is_existing, alone, sole, cumulative, .. } = role;
        Tower { site: scene.index(viewpoint.cell), height: viewpoint.height, is_existing, alone, sole, cumulative }
    };
    Ok(Plan { network, towers: measured.towers.into_iter().map(tower).collect(), classes: measured.classes })
}
