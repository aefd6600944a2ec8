//! Finds a bound on the least cost, over all allowed sites wherever that is affordable.
//!
//! A [`Proof`] needs the load of every site. That takes a sweep from each site, or one from each demand that
//! has a multiplier. Where both are too many, the bound is over the pool's candidates only.

mod pricing;
mod proof;
mod relaxation;

use std::borrow::Cow;

pub(super) use proof::Proof;

use super::allowance::Allowance;
use super::columns::{Coverers, Pool};
use super::demands::{Demands, Weight};
use super::instance::{Cost, Demand, Instance, Solution, Stopped, Visibility};
use super::sets::DenseSet;
use pricing::{OverCandidates, OverCoverers, Pricing, Scale};
use proof::UNIT;
use relaxation::{Part, Relaxation};

/// How often sites come into play.
const ROUNDS: usize = 16;
/// How many candidates come into play at once, beside two for each tower.
const LEAST_INTAKE: usize = 30;
/// The share that each of the network's towers starts with.
const FIRST_SHARE: f32 = 0.8;
/// A site with no share and less than this load for its price leaves play.
const IDLE_LOAD: f32 = 0.6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bound {
    pub cost: Cost,
    /// If not, it holds only for the candidates that were tried.
    pub is_over_all_sites: bool,
}

/// What a search leaves for the bound to start from.
#[derive(Clone, Copy)]
pub(super) struct Searched<'a> {
    pub instance: &'a Instance,
    pub visibility: &'a dyn Visibility,
    pub height: f64,
    pub pool: &'a Pool,
    pub best: &'a Solution,
    pub allowance: Allowance,
}

/// The best proof of one relaxation.
struct Relaxed {
    cost: Cost,
    multipliers: Vec<(Demand, f32)>,
}

struct Prover<'a> {
    searched: Searched<'a>,
    demands: Demands,
    spare: Weight,
    scale: Scale<'a>,
}

/// For the goal of leaving at most `spare` short. If the best network leaves more, it is for serving the demands that it does.
pub(super) fn prove(searched: Searched, coverers: &mut Coverers, spare: Weight) -> Result<Bound, Stopped> {
    let Searched { instance, pool, best, allowance, .. } = searched;
    let over_all = |cost| Bound { cost, is_over_all_sites: true };
    if best.cost <= instance.prices.least.into() {
        return Ok(over_all(best.cost));
    }
    let (given_up, spare) = match best.missing > spare {
        true => (instance.demands.beyond(best.sites.iter().map(|&site| pool.view(site))), 0),
        false => (coverers.uncoverable.clone(), spare - instance.demands.weights.of_set(&coverers.uncoverable)),
    };
    let scale = Scale { prices: &instance.prices, usual: best.cost as f32 / best.sites.len() as f32 };
    let prover = Prover { searched, demands: instance.demands.without(&given_up), spare, scale };
    let has_all_sites = pool.len() == instance.sites.count();
    if spare == 0 && !has_all_sites {
        // The demands that column generation has drawn are the hard ones.
        return prover.over_coverers(coverers).map(over_all);
    }
    let Relaxed { cost, multipliers } = prover.over_candidates()?;
    let unswept = multipliers.iter().map(|&(demand, _)| demand).filter(|&demand| !coverers.known.contains(demand));
    let unswept = Vec::from_iter(unswept);
    if has_all_sites {
        Ok(over_all(cost))
    } else if unswept.len() <= allowance.sweeps && coverers.gather(&unswept)? {
        prover.over_coverers(coverers).map(over_all)
    } else if instance.sites.count() <= instance.room.sites.max(allowance.sweeps) {
        prover.by_sweeping_every_site(&multipliers).map(over_all)
    } else {
        Ok(Bound { cost, is_over_all_sites: false })
    }
}

impl Prover<'_> {
    /// Something is short with no new tower, so one is needed whatever the multipliers say.
    fn one_tower(&self) -> Cost {
        self.scale.prices.least.into()
    }

    fn relax<'a>(
        &self,
        demands: &'a Demands,
        start: Vec<Part<'a>>,
        sites: &dyn Pricing<'a>,
    ) -> Result<Relaxed, Stopped> {
        let (visibility, mut relaxation) = (self.searched.visibility, Relaxation::new(demands, self.spare, start));
        let mut best = Relaxed { cost: self.one_tower(), multipliers: Vec::new() };
        let (work, mut spent) = (self.searched.allowance.relaxation, 0.0);
        for _ in 0..ROUNDS {
            spent += relaxation.improve(work / ROUNDS as f64, || visibility.is_stopped());
            if visibility.is_stopped() {
                return Err(Stopped);
            }
            let proof = Proof::new(&relaxation.multipliers, demands, self.spare);
            relaxation
                .parts
                .retain(|part| part.share > 0.0 || proof.load(&part.view) as f32 > IDLE_LOAD * UNIT * part.price);
            let (cost, new) = sites.price(&proof, &relaxation.parts.iter().map(|part| part.site).collect());
            relaxation.parts.extend(new);
            if cost >= best.cost {
                best = Relaxed { cost, multipliers: relaxation.multipliers.clone() };
            }
            if cost >= self.searched.best.cost || spent > work {
                break;
            }
        }
        Ok(best)
    }

    fn over_candidates(&self) -> Result<Relaxed, Stopped> {
        let (pool, towers, scale) = (self.searched.pool, &self.searched.best.sites, self.scale);
        let start = towers.iter().map(|&site| scale.part(site, Cow::Borrowed(pool.view(site)), FIRST_SHARE)).collect();
        let candidates =
            OverCandidates { columns: pool.columns(scale.prices), scale, intake: LEAST_INTAKE + 2 * towers.len() };
        self.relax(&self.demands, start, &candidates)
    }

    /// Only the demands whose coverers are known get a multiplier.
    fn over_coverers(&self, coverers: &Coverers) -> Result<Cost, Stopped> {
        let site_squares = self.searched.instance.sites.squares.len();
        let sites = OverCoverers { coverers: &coverers.of, scale: self.scale, site_squares };
        let others: DenseSet<Demand> = self.demands.open().without(&coverers.known);
        let start = sites.parts(self.searched.best.sites.iter().copied(), FIRST_SHARE);
        Ok(self.relax(&self.demands.without(&others), start, &sites)?.cost)
    }

    /// For sites whose views do not all fit in memory.
    fn by_sweeping_every_site(&self, multipliers: &[(Demand, f32)]) -> Result<Cost, Stopped> {
        let Searched { instance, visibility, height, .. } = self.searched;
        let (proof, mut loads) = (Proof::new(multipliers, &self.demands, self.spare), Vec::new());
        for sites in Vec::from_iter(instance.sites.members()).chunks(instance.batch_size()) {
            let views = visibility.views(sites, height)?;
            loads.extend(views.iter().zip(sites).map(|(view, &site)| (proof.load(view), instance.prices.of(site))));
        }
        Ok(proof.least_cost(loads.into_iter()).max(self.one_tower()))
    }
}
