//! From what is asked of a scene to a measured network.

use super::measure::{Draw, Measured, Measurer};
use super::scene::Scene;
use super::summary::Network;
use super::sweeper::Sweeper;
use crate::solve::Scenario;
use crate::solve::cover::{
    self, Cost, Demand, Demands, DenseSet, Instance, Prices, Question, Room, Shortfall, Site, Stopped, Weight, Weights,
};
use crate::solve::viewshed::Viewpoint;

pub(crate) const DEFAULT_COVERAGE: f64 = 95.0;
pub(crate) const MOST_REDUNDANCY: usize = 16;
pub(crate) const MOST_EFFORT: f64 = 1000.0;
/// In metres, where the shortest height is sought and no greatest is given.
const TALLEST: f64 = 1000.0;
/// The weight of the central cell, where cells differ in area.
const PARTS_OF_A_CELL: f64 = 1024.0;

/// Those that are given decide the question, as [`super::Options`] says.
#[derive(Clone, Copy)]
pub(crate) struct Aim {
    pub max_height: Option<f64>,
    pub coverage: Option<f64>,
    pub towers: Option<usize>,
}

impl Aim {
    /// The percentage to see, unless the question is how much can be.
    pub fn percent(self) -> Option<f64> {
        self.coverage.or(self.towers.is_none().then_some(DEFAULT_COVERAGE))
    }

    pub fn tallest(self) -> f64 {
        self.max_height.unwrap_or(TALLEST)
    }

    fn question(self, wanted: Weight) -> Question {
        let (height, budget) = (self.tallest(), self.towers.map(|towers| towers as Cost));
        // The slack keeps a share that is a whole number of cells from being rounded up.
        let spare =
            |percent: f64| wanted - ((percent / 100.0 * wanted as f64 - 1e-6).ceil() as Weight).clamp(1, wanted);
        match (self.percent().map(spare), budget) {
            (None, budget) => Question::MostSeen { height, budget: budget.unwrap_or_default() },
            (Some(spare), Some(budget)) => Question::Shortest { budget, spare, tallest: height },
            (Some(spare), None) => Question::Cheapest { height, spare },
        }
    }
}

pub(crate) struct Request<'a> {
    pub aim: Aim,
    pub scenario: Scenario,
    pub redundancy: usize,
    pub effort: f64,
    /// These are of the ground. Some of it is wanted, and none of that is covered.
    pub wanted: &'a DenseSet<Demand>,
    /// What would be wanted too, if it were not under obstacles.
    pub covered: &'a DenseSet<Demand>,
    pub sites: DenseSet<Site>,
    pub existing: &'a [Viewpoint],
}

pub(crate) struct Planned<Drawing> {
    pub network: Network,
    pub measured: Measured<Drawing>,
    pub shortfall: Option<Shortfall>,
    /// The square metres that a weight of 1 stands for.
    pub unit_area: f64,
}

impl Request<'_> {
    pub fn plan<Drawing: Send + Sync>(self, scene: &Scene, draw: Draw<Drawing>) -> Result<Planned<Drawing>, Stopped> {
        let Self { aim, scenario, redundancy, wanted, covered, existing, .. } = self;
        let unit_area = scene.areas.central / if scene.areas.are_equal() { 1.0 } else { PARTS_OF_A_CELL };
        let weights =
            Weights::new(wanted, |cell| (scene.areas.of(scene.cell(cell)) / unit_area).round().max(1.0) as u32);
        let all = weights.of_set(wanted);
        let (question, instance) = (aim.question(all), self.instance(scene, weights)?);
        let answer = cover::answer(&instance, question, &Sweeper { scene, instance: &instance, scenario })?;

        let new = answer.sites.iter().map(|&site| scene.viewpoint(site, answer.height));
        let towers = Vec::from_iter(existing.iter().copied().chain(new));
        let measurer = Measurer { scene, wanted, weights: &instance.demands.weights, scenario, redundancy };
        let measured = measurer.measure(&towers, existing.len(), draw)?;
        let [optimistic, nominal, guaranteed] = measured.seen.map(|seen| 100.0 * seen as f64 / all as f64);
        let area =
            |cells: &DenseSet<Demand>| cells.members().fold(0.0, |sum, cell| sum + scene.areas.of(scene.cell(cell)));
        let network = Network {
            towers: answer.sites.len(),
            existing: existing.len(),
            height: answer.height,
            reached: question.spare().is_none_or(|spare| all - measured.seen[scenario.position()] <= spare),
            ground: unit_area * all as f64,
            is_bare_earth: scene.field.obstacles.is_none(),
            covered: area(covered),
            without_obstacle_data: area(&scene.unsurveyed(wanted)),
            optimistic,
            nominal,
            guaranteed,
            lower_bound: answer.bound.map(|bound| bound.cost as usize),
            is_bound_over_all_sites: answer.bound.is_some_and(|bound| bound.is_over_all_sites),
        };
        Ok(Planned { network, measured, shortfall: answer.shortfall, unit_area })
    }

    /// What is left to see once the existing towers have looked. Every tower costs 1, so a cost is a count.
    fn instance(self, scene: &Scene, weights: Weights) -> Result<Instance, Stopped> {
        let Self { aim, scenario, wanted, sites, effort, .. } = self;
        let mut sites = sites.without(&scene.buried(&sites, aim.tallest(), scenario));
        let mut demands = Demands::new(wanted.clone(), self.redundancy, weights);
        for towers in self.existing.chunks(64) {
            let views = scene
                .sweep_each(towers, |tower, buffers| scene.seen_by(tower, scene.model, scenario, wanted, buffers))?;
            views.iter().for_each(|view| demands.lessen(view));
            towers.iter().for_each(|tower| sites.remove(scene.member(tower.cell)));
        }
        let (numbering, prices) = (scene.numbering, Prices::new(&sites, |_| 1));
        let [cols, rows] = scene.model.range.map_or([usize::MAX; 2], |metres| scene.metric.reach(metres));
        let reach = [cols.min(numbering.cols), rows.min(numbering.rows)];
        Ok(Instance { numbering, demands, sites, prices, reach, effort, room: Room::default() })
    }
}

impl<Drawing> Planned<Drawing> {
    /// Per scenario, in square metres.
    pub fn seen_areas(&self) -> [f64; 3] {
        self.measured.seen.map(|seen| self.unit_area * seen as f64)
    }
}
