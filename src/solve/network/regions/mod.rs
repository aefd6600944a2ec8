//! One network for a survey that is too large to hold, a region at a time.
//!
//! A [`Draft`] is the whole network so far. In each pass every [`Region`] makes an [`Offer`] of a few networks for its interior, with
//! all other towers fixed, and the draft takes the offers that reach its one goal most cheaply. Then the regions fill in a [`Ledger`]
//! for the bound, and a [`Count`] of what is seen. Nothing here holds more of the survey than one region with its halo.

mod building;
mod choice;
mod count;
mod draft;
mod ledger;
mod offer;
mod outcome;
mod pricing;
mod tiling;

use serde::{Deserialize, Serialize};

pub(crate) use count::{Count, Ranked};
pub(crate) use draft::{Draft, Totals};
pub(crate) use ledger::Ledger;
pub(crate) use offer::{Offer, Pass};
pub(crate) use outcome::{Outcome, Setting};
pub(crate) use pricing::Priced;
pub(crate) use tiling::{LEAST_MARGINS, Tiling};

use super::question::{Mast, Request};
use super::scene::Scene;
use crate::solve::cover::{Demand, DenseSet, SparseSet, Stopped};
use crate::solve::viewshed::Viewpoint;
use crate::terrain::Window;

/// One that may be built, among the survey's cells.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct NewTower {
    pub cell: [i64; 2],
    pub height: f64,
    /// Its cost, or 1 where towers are counted.
    pub price: f64,
}

/// Some of a survey's cells, and what is held round them. Windows and towers are among the survey's cells.
pub(crate) struct Region<'a> {
    pub own: Window,
    /// The scene's cells.
    pub held: Window,
    pub scene: &'a Scene<'a>,
    /// Of all that is held, and of the existing towers there.
    pub request: Request<'a>,
}

impl Region<'_> {
    pub fn in_survey(&self, [col, row]: [i64; 2]) -> [i64; 2] {
        [col + self.held.col, row + self.held.row]
    }

    pub fn viewpoint(&self, tower: &NewTower) -> Viewpoint {
        self.scene.viewpoint(self.held.offset_of(tower.cell), tower.height)
    }

    /// `None` where it may not stand.
    fn new_tower(&self, cell: [i64; 2], mast: Mast) -> Option<NewTower> {
        let cost = self.request.cost(cell, mast)?;
        let price = if self.request.aim.towers.is_some() { 1.0 } else { cost };
        Some(NewTower { cell: self.in_survey(cell), height: mast.height, price })
    }

    fn views(&self, towers: &[Viewpoint], among: &DenseSet<Demand>) -> Result<Vec<SparseSet<Demand>>, Stopped> {
        let (scene, scenario) = (self.scene, self.request.scenario);
        scene.sweep_each(towers, |tower, buffers| scene.demands_seen_by(tower, scenario, among, buffers))
    }

    /// Those that lie on its own cells.
    pub fn own_among(&self, demands: &DenseSet<Demand>) -> DenseSet<Demand> {
        self.scene.demands_in(self.own.relative_to(self.held)).and(demands)
    }

    pub fn own_cells(&self, cells: &DenseSet<Demand>) -> DenseSet<Demand> {
        self.scene.numbering.inside(self.own.relative_to(self.held)).and(cells)
    }

    /// What [`Totals`] need of it.
    pub fn totals(&self) -> Totals {
        let (scene, request) = (self.scene, &self.request);
        let (wanted, covered) = (self.own_among(request.wanted), self.own_cells(request.covered));
        let (worth, is_of_ground) = (request.worth_of(scene, &wanted), scene.targets().is_none());
        let sites = request.sites(scene).and(&scene.numbering.inside(self.own.relative_to(self.held)));
        let mut totals = Totals {
            worth: worth.total,
            heaviest: wanted.members().map(|demand| worth.of(demand)).fold(0.0, f64::max),
            ground: if is_of_ground { scene.area(&wanted) } else { 0.0 },
            covered: scene.area(&covered),
            covered_weight: request.worth.map_or(0.0, |value| covered.members().map(value).sum()),
            without_obstacle_data: if is_of_ground { scene.area(&scene.unsurveyed(&wanted)) } else { 0.0 },
            ..Totals::default()
        };
        let most_listed = pricing::most_candidates(scene);
        for mast in request.aim.choice() {
            let open = sites.without(&scene.buried(&sites, mast.height, request.scenario));
            let towers = open.members().filter_map(|site| self.new_tower(scene.cell(site), mast));
            towers.for_each(|tower| totals.add_site(tower, most_listed));
        }
        totals
    }
}
