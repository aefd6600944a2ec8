//! From a request to set cover's plain data, and from its answer to towers.

use super::question::{Mast, Request};
use super::radio::SiteLinks;
use super::scene::Scene;
use super::sweeper::Sweeper;
use super::units::{PriceUnit, Worth, in_units};
use crate::solve::cover::{
    self, Answer, Cost, Crossing, Crossings, Demand, Demands, DenseSet, Instance, Linker, Others, Prices, Proving,
    Question, Room, Scope, Shortfall, Site, SparseSet, Stopped, Weight,
};
use crate::solve::viewshed::Viewpoint;

/// Masts that are searched alone at one time. More would keep more threads busy, but each holds its own views.
const AT_ONCE: usize = 2;
/// Of the search among several masts on many sites, which starts from a good network.
const EFFORT_TO_MIX: f64 = 0.35;

/// A choice of new towers.
pub(super) struct Chosen {
    pub towers: Vec<Viewpoint>,
    pub answer: Answer,
    pub question: Question,
    pub prices: PriceUnit,
    /// Of any mast on an allowed site.
    pub cheapest: Option<f64>,
    pub others: Others<Viewpoint>,
}

pub(super) struct Search<'a> {
    pub request: &'a Request<'a>,
    pub scene: &'a Scene<'a>,
    pub worth: &'a Worth,
    /// What is left to see once the existing towers have looked.
    pub demands: Demands,
    pub weight_slack: Weight,
    /// The cells that all the rules allow.
    pub cells: DenseSet<Site>,
    existing: Vec<([usize; 2], SparseSet<Demand>)>,
    /// The part of all the progress that it is.
    pub stage: [f64; 2],
    pub scope: Scope,
    /// The towers that a region starts from.
    pub known: &'a [Viewpoint],
}

/// How one search goes.
#[derive(Clone, Copy)]
struct Try<'a> {
    masts: &'a [Mast],
    /// If so, the question is the most that the budget sees, even where a share is asked for.
    spends_budget: bool,
    effort: f64,
    known: &'a [Viewpoint],

    proving: Proving,
    stage: [f64; 2],
}

impl<'a> Search<'a> {
    pub fn new(
        request: &'a Request<'a>,
        scene: &'a Scene<'a>,
        worth: &'a Worth,
        stage: [f64; 2],
    ) -> Result<Self, Stopped> {
        let Request { aim, scenario, wanted, .. } = *request;
        let ((weights, weight_slack), mut existing) = (worth.weights(wanted), Vec::new());
        let mut demands = Demands::new(wanted.clone(), aim.need(), weights);
        for towers in request.existing.chunks(64) {
            let views =
                scene.sweep_each(towers, |tower, buffers| scene.demands_seen_by(tower, scenario, wanted, buffers))?;
            match aim.min_angle {
                Some(_) => existing.extend(towers.iter().map(|tower| tower.cell.map(|at| at as usize)).zip(views)),
                None => views.iter().for_each(|view| demands.lessen(view)),
            }
        }
        if let Some(degrees) = aim.min_angle {
            // However many towers see a demand, it needs one more until their bearings cross.
            let places = scene.places(1);
            let mut crossings = Crossings::new(&places, degrees);
            existing.iter().for_each(|(place, view)| drop(crossings.add(places.in_metres(*place), view)));
            demands.lessen(&SparseSet::new(crossings.seen.squares.iter().copied().enumerate()));
            demands = demands.without(&crossings.crossed);
        }
        let mut cells = request.sites(scene);
        request.existing.iter().for_each(|tower| cells.remove(scene.member(tower.cell)));
        Ok(Self {
            request,
            scene,
            worth,
            demands,
            weight_slack,
            cells,
            existing,
            stage,
            scope: Scope::Whole,
            known: &[],
        })
    }

    pub fn run(&self) -> Result<Chosen, Stopped> {
        let aim = self.request.aim;
        let mut chosen = self.among_all_masts(aim.percent().is_none())?;
        let limit = aim.budget.or(aim.towers.filter(|_| !aim.seeks_height()).map(|towers| towers as f64));
        // A share that costs too much gives way to the most that can be had.
        if let (Some(limit), Question::Cheapest { spare, .. }) = (limit, chosen.question)
            && chosen.answer.cost as f64 > limit / chosen.prices.unit + 1e-6
        {
            chosen = self.among_all_masts(true)?;
            chosen.answer.shortfall = (chosen.answer.missing > spare).then_some(Shortfall::TooFewTowers);
        }
        Ok(chosen)
    }

    /// It starts from the best network of any one mast, so that a choice of masts does no worse than that.
    fn among_all_masts(&self, spends_budget: bool) -> Result<Chosen, Stopped> {
        /// Of the progress.
        const ALONE: f64 = 0.8;
        let (aim, masts) = (self.request.aim, self.request.aim.choice());
        let proving = self.request.proving;
        let whole =
            Try { masts: &masts, spends_budget, effort: aim.effort, known: self.known, proving, stage: [0.0, 1.0] };
        if masts.len() == 1 || !self.known.is_empty() {
            return self.attempt(whole);
        }
        let mut singles = Vec::new();
        for some in masts.chunks(AT_ONCE) {
            let stage = [0, some.len()].map(|edge| ALONE * (singles.len() + edge) as f64 / masts.len() as f64);
            let alone = |mast: &Mast, _: &mut _| {
                self.attempt(Try { masts: &[*mast], proving: Proving::Nothing, stage, ..whole })
            };
            singles.extend(self.scene.sweep_each(some, alone)?);
        }
        let best = singles.into_iter().reduce(|best, own| if self.rank(&own) < self.rank(&best) { own } else { best });
        let has_many_sites = self.cells.count() > Room::default().sites;
        let effort = if has_many_sites { EFFORT_TO_MIX * aim.effort } else { aim.effort };
        self.attempt(Try {
            known: &best.map(|best| best.towers).unwrap_or_default(),
            effort,
            stage: [ALONE, 1.0],
            ..whole
        })
    }

    /// What it leaves short beyond what it may, and then its cost. Lower is better.
    fn rank(&self, Chosen { answer, question, prices, .. }: &Chosen) -> [f64; 2] {
        let spare = if let Question::Cheapest { spare, .. } = *question { spare } else { 0 };
        [answer.missing.saturating_sub(spare) as f64, answer.cost as f64 * prices.unit]
    }

    fn attempt(&self, Try { masts, spends_budget, effort, known, proving, stage }: Try) -> Result<Chosen, Stopped> {
        let (scene, &Request { aim, scenario, .. }) = (self.scene, self.request);
        let cells_of = |&mast: &Mast| {
            let mut cells = self.cells.without(&scene.buried(&self.cells, mast.height, scenario));
            let unpriced = self.cells.members().take_while(|_| self.request.site_cost.is_some());
            unpriced
                .filter(|&cell| self.request.cost(scene.cell(cell), mast).is_none())
                .for_each(|cell| cells.remove(cell));
            (mast.height, cells)
        };
        let (by_mast, places) = (Vec::from_iter(masts.iter().map(cells_of)), scene.places(masts.len()));
        let square = |square: usize| by_mast[square % masts.len()].1.squares[square / masts.len()];
        let sites = DenseSet::from_squares((0..places.site_squares()).map(square).collect());

        // Where towers are counted, each costs 1.
        let is_priced = aim.towers.is_none() && !aim.masts.is_empty();
        let cost = |site| match is_priced {
            true => self
                .request
                .cost(places.of_site(site).map(|at| at as i64), masts[places.mast(site)])
                .unwrap_or_default(),
            false => 1.0,
        };
        // Without prices, one site stands for all.
        let priced = if is_priced { &sites } else { &DenseSet::of(sites.squares.len(), sites.members().take(1)) };
        let (unit, cheapest) = (PriceUnit::of(priced.members().map(cost)), priced.members().map(cost).reduce(f64::min));
        let prices = Prices::new(priced, |site| in_units(cost(site), unit.unit));
        let budget =
            aim.towers.map(|towers| towers as Cost).or(aim.budget.map(|money| (money / unit.unit + 1e-6) as Cost));
        let height = masts.iter().map(|mast| mast.height).fold(0.0, f64::max);
        let question = match (aim.percent().map(|percent| self.worth.spare(percent)), budget.unwrap_or_default()) {
            (Some(spare), budget) if aim.seeks_height() => Question::Shortest { budget, spare, tallest: height },
            (Some(spare), _) if !spends_budget && aim.towers != Some(0) => Question::Cheapest { height, spare },
            (_, budget) => {
                let slack =
                    aim.budget.map_or(0, |money| ((money / unit.least_worth + 1e-6) as Cost).saturating_sub(budget));
                Question::MostSeen { height, budget, slack }
            }
        };

        let site_of = |tower: &Viewpoint| {
            Some(
                places
                    .site(tower.cell.map(|at| at as usize), masts.iter().position(|mast| mast.height == tower.height)?),
            )
        };
        let known = Vec::from_iter(known.iter().filter_map(site_of));
        let instance = Instance {
            reach: scene.reach(),
            demands: self.demands.clone(),
            sites: if aim.towers == Some(0) { DenseSet::empty(places.site_squares()) } else { sites },
            places,
            prices,
            spacing: aim.spacing.map_or(0.0, |metres| scene.surely_at_least(metres)),
            crossing: aim.min_angle.map(|least_angle| Crossing { least_angle, existing: self.existing.clone() }),
            weight_slack: self.weight_slack,
            effort,
            room: Room::default(),
            scope: self.scope,
        };
        let stage = stage.map(|done| self.stage[0] + done * (self.stage[1] - self.stage[0]));
        let sweeper = Sweeper { scene, instance: &instance, scenario, masts: &by_mast, stage };
        let mut links = aim.connect.map(|range| SiteLinks::new(&sweeper, range, self.request.existing));
        let linker = links.as_mut().map(|links| links as &mut dyn Linker);
        let answer = cover::answer(&instance, question, &known, proving, &sweeper, linker)?;
        let towers = answer.sites.iter().map(|&site| sweeper.tower(site, answer.height)).collect();
        let others = answer.others.map(|&site| sweeper.tower(site, answer.height));
        Ok(Chosen { towers, answer, question, prices: unit, cheapest, others })
    }
}

impl Scene<'_> {
    /// A length by the central metric that is at least `metres` anywhere, short of rounding.
    fn surely_at_least(&self, metres: f64) -> f64 {
        let [east, south] = [self.field.cols, self.field.rows].map(|count| count as i64 - 1);
        let corners =
            [[0, 0], [east, 0], [0, south], [east, south]].map(|cell| self.metric_at(cell).distortion(&self.metric));
        metres * (1.0 + corners.into_iter().fold(0.0, f64::max)).sqrt() * (1.0 - 1e-9)
    }

    /// The cells that are at least `metres` from each of some towers.
    pub(super) fn clear_of(&self, towers: &[Viewpoint], metres: f64) -> DenseSet<Site> {
        let mut cells = self.ground.clone().cast();
        for tower in towers {
            let distance =
                |cell: [i64; 2]| tower.metric.metres([0, 1].map(|axis| (cell[axis] - tower.cell[axis]) as f64));
            let near =
                tower.reach(self.window(), Some(metres)).cells().filter(|&cell| distance(cell) < metres * (1.0 - 1e-9));
            near.for_each(|cell| cells.remove(self.member::<Site>(cell)));
        }
        cells
    }
}
