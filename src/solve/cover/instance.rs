//! A set-cover problem as plain data, and how the search gets to see.

use super::crew::Crew;
use super::demands::{Demands, Weight};
use super::places::Places;
use super::sets::{DenseSet, Per, SparseSet, member};
use crate::terrain::Point;

member! {
    /// A place where a new tower may stand, and its mast.
    Site
}
member! {
    /// A thing that must be seen.
    Demand
}
member! {
    /// A position among the [`Columns`] that one search chooses from.
    Candidate
}

/// In whole units, and at least 1.
pub(crate) type Price = u32;
/// A sum of prices.
pub(crate) type Cost = u64;

/// A tower that may be bought.
#[derive(Clone, Copy)]
pub(super) struct Column<'a> {
    pub site: Site,
    pub price: Price,
    pub view: &'a SparseSet<Demand>,
    /// Both in metres: where it stands, and how far from there any other tower must.
    pub position: Point,
    pub spacing: f64,
}

impl<'a> Column<'a> {
    /// One that stands nowhere, and so beside any other.
    pub fn of_set(site: Site, price: Price, view: &'a SparseSet<Demand>) -> Self {
        Self { site, price, view, position: [0.0; 2], spacing: 0.0 }
    }

    pub fn distance(&self, other: &Self) -> f64 {
        ((self.position[0] - other.position[0]).powi(2) + (self.position[1] - other.position[1]).powi(2)).sqrt()
    }

    pub fn is_too_near(&self, other: &Self) -> bool {
        self.distance(other) < self.spacing
    }
}

/// In the order of their sites, so that neighbours are close in it.
pub(super) type Columns<'a> = Per<Candidate, Column<'a>>;

pub(crate) struct Instance {
    pub places: Places,
    pub demands: Demands,
    pub sites: DenseSet<Site>,
    pub prices: Prices,
    /// In metres. No two new towers may be nearer.
    pub spacing: f64,
    /// Where a demand needs two towers whose bearings cross. The needs of `demands` are then only a relaxation.
    pub crossing: Option<Crossing>,
    /// By how much the weights were rounded up, in all. A bound allows for that.
    pub weight_slack: Weight,
    /// The most columns and rows between a tower and a demand that it sees.
    pub reach: [usize; 2],
    /// A multiple of the usual work.
    pub effort: f64,
    pub room: Room,
    pub scope: Scope,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scope {
    Whole,
    /// Part of a larger network. Any known towers are mended, and the answer comes with [`super::Others`].
    Region {
        /// How many cells are open to its towers, before any rule.
        interior: usize,
    },
}

pub(crate) struct Crossing {
    /// In degrees.
    pub least_angle: f64,
    /// The column and row of each tower that stands already, and its view.
    pub existing: Vec<([usize; 2], SparseSet<Demand>)>,
}

/// Of a tower on each site.
pub(crate) struct Prices {
    pub least: Price,
    /// `None` if all are the least.
    by_site: Option<Per<Site, Price>>,
}

impl Prices {
    pub fn new(sites: &DenseSet<Site>, price: impl Fn(Site) -> Price) -> Self {
        let least = sites.members().map(&price).min().unwrap_or(1);
        let by_site = sites.members().any(|site| price(site) > least).then(|| {
            let mut prices = Per::filled(64 * sites.squares.len(), least);
            sites.members().for_each(|site| prices[site] = price(site));
            prices
        });
        Self { least, by_site }
    }

    pub fn differ(&self) -> bool {
        self.by_site.is_some()
    }

    #[inline(always)]
    pub fn of(&self, site: Site) -> Price {
        self.by_site.as_ref().map_or(self.least, |prices| prices[site])
    }
}

/// How much a search may hold at once.
#[derive(Clone, Copy)]
pub(crate) struct Room {
    /// With no more sites than this, all are candidates if their views fit.
    pub sites: usize,
    /// The squares of the pool's views, at 24 bytes each with their incidence.
    pub views: usize,
    /// The squares of the demands' coverers, at 12 bytes each.
    pub coverers: usize,
}

impl Default for Room {
    fn default() -> Self {
        Self { sites: 12_000, views: 36_000_000, coverers: 16_000_000 }
    }
}

/// Come as near to `spare` as the `budget` allows, and then spend the least.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    /// How much may stay short.
    pub spare: Weight,
    pub budget: Cost,
}

#[derive(Clone)]
pub(super) struct Solution {
    pub sites: Vec<Site>,
    pub cost: Cost,
    /// What stays short.
    pub missing: Weight,
}

impl Goal {
    /// Lower is better.
    pub fn rank(self, solution: &Solution) -> [u64; 3] {
        [solution.missing.max(self.spare), solution.cost, solution.missing]
    }
}

/// The caller has asked to stop.
#[derive(Debug)]
pub(crate) struct Stopped;

/// Sweeps for the search, which asks in batches so that the caller can share them out.
pub(crate) trait Visibility: Crew {
    /// For each site, the demands that a tower of `height` sees from there.
    fn views(&self, sites: &[Site], height: f64) -> Result<Vec<SparseSet<Demand>>, Stopped>;

    /// For each demand, every site from which a tower of `height` sees it, and perhaps a few more.
    fn coverers(&self, demands: &[Demand], height: f64) -> Result<Vec<SparseSet<Site>>, Stopped>;

    /// High sites are tried first.
    fn elevation(&self, site: Site) -> f64;

    /// About this share of the work is done. It may be said again, or fall.
    fn report(&self, done: f64);
}

/// Where every new tower must be linked: which sites can be.
pub(crate) trait Linker {
    /// The longest link, in metres.
    fn range(&self) -> f64;

    /// Whether any tower stands already. If none does, the new ones need only reach each other.
    fn has_roots(&self) -> bool;

    /// Judges the links from each of `sites` to every one that came before it, in this call or an earlier.
    fn add(&mut self, sites: &[Site]) -> Result<Vec<Linked>, Stopped>;
}

/// What one site links with.
pub(crate) struct Linked {
    /// Among the sites that were added, from 0.
    pub earlier: Vec<u32>,
    /// Whether with a tower that stands already.
    pub is_rooted: bool,
}

impl Instance {
    /// How many cells one sweep passes, at most.
    pub(super) fn cells_in_reach(&self) -> usize {
        (2 * self.reach[0] + 1).min(self.places.grid.cols) * (2 * self.reach[1] + 1).min(self.places.grid.rows)
    }

    /// How many cells its towers are spread over.
    pub(super) fn building_cells(&self) -> usize {
        match self.scope {
            Scope::Whole => self.places.grid.cols * self.places.grid.rows,
            Scope::Region { interior } => interior,
        }
    }

    pub(super) fn column<'a>(&self, site: Site, view: &'a SparseSet<Demand>) -> Column<'a> {
        // Whatever the spacing, a cell carries one mast.
        let spacing = if self.places.masts > 1 { self.spacing.max(f64::MIN_POSITIVE) } else { self.spacing };
        let position = self.places.in_metres(self.places.of_site(site));
        Column { site, price: self.prices.of(site), view, position, spacing }
    }

    pub(super) fn cost(&self, sites: &[Site]) -> Cost {
        sites.iter().map(|&site| Cost::from(self.prices.of(site))).sum()
    }

    /// How many sweeps are asked for at once: few enough that progress moves and memory is checked.
    pub(super) fn batch_size(&self) -> usize {
        const BATCH_SQUARES: usize = 1 << 20;
        (64 * BATCH_SQUARES / self.cells_in_reach()).clamp(64, 4096)
    }
}
