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

mod backhaul;
mod binding;
mod confidence;
mod measure;
mod question;
mod radio;
pub(crate) mod regions;
mod request;
mod sampled;
mod scene;
mod search;
mod service;
mod stencil;
mod summary;
mod sweeper;
mod targets;
mod units;
mod workers;

pub(crate) use measure::{MeasuredTower, USEFUL_ANGLE};
pub use question::Mast;
pub(crate) use question::{Aim, Request, SiteRule};
pub(crate) use request::{Multiplier, Planned, Verdict};
pub(crate) use scene::{Buffers, Scene};
pub(crate) use summary::Role;
pub use summary::{Network, TargetView};
pub(crate) use targets::PlacedTarget;
pub(crate) use workers::Workers;

use super::cover::{Demand, Member, Proving};
use super::links::{Radio, USUAL_CLEARANCE};
use super::sampling::{self, Terrains};
use super::{SolveError, viewshed};
use crate::terrain::{Heightfield, Window};

/// What is asked. Start from `Options::default()`, and set what is given:
///
/// | given | it finds |
/// | --- | --- |
/// | `max_height`, and `coverage` or not | the fewest towers |
/// | `max_height` and `towers` | the most ground |
/// | `towers` and `coverage`, and `max_height` or not | the shortest common height |
/// | `masts`, and `coverage` or not | the cheapest plan |
/// | `masts` and `budget` | the most for the money |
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
    /// Heights with prices, in place of `max_height`.
    pub masts: Vec<Mast>,
    /// The most that the new towers may cost.
    pub budget: Option<f64>,
    /// Per cell, what it adds to the cost of a mast. NaN allows none there.
    pub site_costs: Option<Vec<f64>>,
    /// Per cell, what it is worth. `None` is the same for all.
    pub weights: Option<Vec<f64>>,
    /// Points to see in place of the ground.
    pub targets: Vec<Target>,
    /// No new tower is nearer than this to any other tower, in metres.
    pub spacing: Option<f64>,
    /// A demand counts when two towers' bearings cross there at this many degrees or more.
    pub min_angle: Option<f64>,
    /// Every new tower is joined to an existing one, or with none to the others, by clear links of at most this many metres.
    pub connect: Option<f64>,
    /// In gigahertz. Those links, and the hops to the targets, keep its Fresnel zone clear.
    pub frequency: Option<f64>,
    /// The share of that zone's radius. The default is 0.6.
    pub clearance: f64,
    /// The terrains that the network is judged on too.
    pub sampling: Option<sampling::Options>,
    /// The percentage of those on which `coverage` must be reached.
    pub confidence: Option<f64>,
}

/// A point that must be seen.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Target {
    /// Its cell, which is on the ground.
    pub cell: usize,
    /// What it is worth; 1 at first.
    pub weight: f64,
    /// In metres. `None` is the target height of the sight.
    pub height: Option<f64>,
}

impl Target {
    /// On this cell.
    pub fn new(cell: usize) -> Self {
        Self { cell, weight: 1.0, height: None }
    }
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
            masts: Vec::new(),
            budget: None,
            site_costs: None,
            weights: None,
            targets: Vec::new(),
            spacing: None,
            min_angle: None,
            connect: None,
            frequency: None,
            clearance: USUAL_CLEARANCE,
            sampling: None,
            confidence: None,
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
    /// One for each that was given.
    pub targets: Vec<TargetView>,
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
    /// With its site; 0 if it stands already.
    pub cost: f64,
    /// The position in the plan of the earlier tower that it is linked to.
    pub parent: Option<usize>,
}

impl Options {
    fn aim(&self) -> Aim<'_> {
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

    fn radio(&self) -> Radio {
        Radio { curvature: self.sight.curvature, frequency: self.frequency, clearance: self.clearance }
    }

    fn check(&self, field: &Heightfield) -> Result<(), SolveError> {
        let as_fields = |rule: String| rule.replace("--mast", "masts").replace("--", "").replace('-', "_");
        let checked = self.aim().check(!self.existing.is_empty()).and(self.radio().check());
        let samples = self.sampling.as_ref().map_or(0, |sampling| sampling.samples);
        let checked = checked.and_then(|()| self.aim().check_confidence(samples, self.sight.scenario));
        checked.map_err(|rule| SolveError::InvalidOption(as_fields(rule)))?;
        let masks = [&self.sites, &self.area].into_iter().flatten().map(Vec::len);
        let grids = [&self.site_costs, &self.weights].into_iter().flatten();
        let is_size = |value: f64| (0.0..1e15).contains(&value);
        let is_sound =
            |own: &Target| field.is_ground(own.cell) && is_size(own.weight) && own.height.is_none_or(is_size);
        let rules = [
            (
                masks.chain(grids.clone().map(Vec::len)).all(|cells| cells == field.len()),
                "sites, area, site_costs and weights must have one value for each cell",
            ),
            (
                grids.flatten().all(|&value| is_size(value) || value.is_nan()),
                "site_costs and weights must be zero or more",
            ),
            (self.site_costs.is_none() || !self.masts.is_empty(), "site_costs need masts"),
            (
                self.frequency.is_none() || self.connect.is_some() || !self.targets.is_empty(),
                "frequency applies to connect and to targets, and not to the ground",
            ),
            (self.sight.fov == 360.0, "new towers look all round, so sight.fov must be 360"),
            (
                self.targets.iter().all(is_sound),
                "targets must be on the ground, with weights and heights that are zero or more",
            ),
            (
                self.targets.is_empty() || self.weights.is_none() && self.area.is_none(),
                "targets cannot go with weights or area",
            ),
        ];
        rules
            .into_iter()
            .find(|(holds, _)| !holds)
            .map_or(Ok(()), |(_, rule)| Err(SolveError::InvalidOption(rule.into())))
    }
}

/// Plans a network. A share that cannot be reached is an answer, with `reached` false.
pub fn plan(field: &Heightfield, options: &Options) -> Result<Plan, SolveError> {
    let sight = &options.sight;
    options.check(field)?;
    let some_ground = (0..field.len()).find(|&cell| field.is_ground(cell)).unwrap_or_default();
    let metric = sight.viewpoint(field, some_ground, 0.0)?.metric;
    let existing = options.existing.iter().map(|&(site, height)| sight.viewpoint(field, site, height));
    let (existing, ruler) = (existing.collect::<Result<Vec<_>, _>>()?, |_| metric);
    let mut scene = Scene::new(field, Window::whole(field.rows, field.cols), sight.model(), &ruler, &workers::Serial);
    if !options.targets.is_empty() {
        let placed = |target: &Target| PlacedTarget {
            cell: [target.cell % field.cols, target.cell / field.cols].map(|at| at as i64),
            height: target.height.unwrap_or(sight.target_height),
        };
        scene.watch(&Vec::from_iter(options.targets.iter().map(placed)));
    }
    if options.connect.or(options.frequency).is_some() {
        scene.tune(options.radio());
    }
    let [sites, area] = [&options.sites, &options.area]
        .map(|mask| scene.ground_where(|cell| mask.as_ref().is_none_or(|mask| mask[scene.index(cell)])));
    let worth = |demand: Demand| match (scene.targets(), &options.weights) {
        (Some(targets), _) => options.targets[targets.listed[demand.number()]].weight,
        (None, weights) => weights.as_ref().map_or(1.0, |weights| weights[scene.index(scene.cell(demand))]),
    };
    let [wanted, covered] = scene.wanted_and_covered(&area, &worth);
    if wanted.count() == 0 {
        return Err(SolveError::InvalidOption(
            "area holds no ground, or none that has weight and is not covered".into(),
        ));
    }
    let site_cost =
        |cell, _| options.site_costs.as_ref().map(|costs| costs[scene.index(cell)]).filter(|cost| !cost.is_nan());
    let terrains = options.sampling.clone().map(|sampling| Terrains::new(sampling, sight.cell_size)).transpose()?;
    let request = Request {
        aim: options.aim(),
        scenario: sight.scenario,
        wanted: &wanted,
        covered: &covered,
        worth: (options.weights.is_some() || scene.targets().is_some()).then_some(&worth),
        rules: vec![SiteRule { flag: "sites", allowed: sites.cast() }],
        site_cost: options.site_costs.is_some().then_some(&site_cost),
        existing: &existing,
        proving: Proving::WhatIsAffordable,
        terrains: terrains.as_ref(),
    };
    let Planned { network, measured, .. } =
        request.plan(&scene, &|_, _, _| ()).expect("a serial search is never stopped");
    let tower = |MeasuredTower { viewpoint, role, .. }| {
        let (Role { is_existing, alone, sole, cumulative, .. }, cost) = (role, role.cost());
        Tower {
            site: scene.index(viewpoint.cell),
            height: viewpoint.height,
            is_existing,
            alone,
            sole,
            cumulative,
            cost,
            parent: role.parent.map(|rank| rank - 1),
        }
    };
    Ok(Plan {
        network,
        towers: measured.towers.into_iter().map(tower).collect(),
        classes: measured.classes,
        targets: measured.targets,
    })
}
