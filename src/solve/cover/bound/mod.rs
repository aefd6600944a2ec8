//! Finds a bound on the least cost, or on the least that a budget leaves short, over all allowed sites wherever that is affordable.
//!
//! A [`Proof`] needs the load of every site. That takes a sweep from each site, or one from each demand that
//! has a multiplier. Where both are too many, the bound is over the pool's candidates only.

mod ascent;
mod grouping;
mod pieces;
mod pricing;
mod proof;
mod relaxation;
mod strip;

pub(crate) use pieces::{Piece, Valued, value};
pub(super) use proof::{Claim, Proof};

use super::allowance::Allowance;
use super::columns::{Coverers, Pool};
use super::demands::{Demands, Weight};
use super::instance::{Cost, Demand, Instance, Solution, Stopped, Visibility};
use super::sets::DenseSet;
use ascent::{Ascent, FIRST_SHARE, Relaxed};
use pricing::{OverCoverers, Scale};

/// How far to go for a bound.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Proving {
    Nothing,
    WhatIsAffordable,
    /// Over all sites whatever that takes, and by the multipliers alone, so that anyone can check it.
    ACertificate,
}

/// Of a cost, or of a weight that is left short.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Bound {
    pub least: u64,
    /// A higher one, where the candidates that were tried allow no less and the other sites could not be asked.
    pub among_candidates: Option<u64>,
    /// The multipliers that prove it, if a certificate was asked for.
    pub certificate: Vec<(Demand, u32)>,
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

struct Prover<'a> {
    searched: Searched<'a>,
    demands: Demands,
    claim: Claim,
    /// What the best network has of what is bounded.
    attained: u64,
    scale: Scale<'a>,
}

/// If the best network leaves more short than a claim of cost may, the bound is for serving the demands that it does.
pub(super) fn prove(
    searched: Searched,
    coverers: &mut Coverers,
    claim: Claim,
    proving: Proving,
) -> Result<Bound, Stopped> {
    let Searched { instance, pool, best, allowance, .. } = searched;
    let is_certified = proving == Proving::ACertificate;
    let uncoverable =
        if is_certified { DenseSet::empty(instance.demands.squares()) } else { coverers.uncoverable.clone() };
    let lost = instance.demands.weights.of_set(&uncoverable);
    let (given_up, claim, attained, known) = match claim {
        Claim::Cost { spare } if best.missing > spare => {
            let short = instance.demands.beyond(best.sites.iter().map(|&site| pool.view(site)));
            (short, Claim::Cost { spare: 0 }, best.cost, 0)
        }
        Claim::Cost { spare: 0 } => (uncoverable, claim, best.cost, 0),
        Claim::Cost { spare } => {
            (uncoverable, Claim::Cost { spare: spare - lost + instance.weight_slack }, best.cost, 0)
        }
        Claim::Missing { .. } => (uncoverable, claim, best.missing - lost, lost),
    };
    // Something is short with no new tower, so one is needed whatever the multipliers say.
    let floor = match claim {
        Claim::Cost { .. } if !is_certified => best.cost.min(instance.prices.least.into()),
        Claim::Cost { .. } | Claim::Missing { .. } => 0,
    };
    if attained <= floor || best.sites.is_empty() {
        return Ok(Bound { least: known + floor, among_candidates: None, certificate: Vec::new() });
    }
    let scale = Scale { prices: &instance.prices, usual: best.cost as f32 / best.sites.len() as f32 };
    let prover = Prover { searched, demands: instance.demands.without(&given_up), claim, attained, scale };
    let over_all = |Relaxed { least, multipliers }| {
        let certificate =
            is_certified.then(|| Proof::new(&multipliers, &prover.demands, claim, searched.visibility).certificate());
        Bound { least: known + least.max(floor), among_candidates: None, certificate: certificate.unwrap_or_default() }
    };
    let has_all_sites = pool.len() == instance.sites.count();
    if matches!(claim, Claim::Cost { spare: 0 }) && !has_all_sites {
        // The demands that column generation has drawn are the hard ones.
        return prover.over_coverers(coverers).map(over_all);
    }
    let relaxed = prover.over_candidates()?;
    let unswept =
        relaxed.multipliers.iter().map(|&(demand, _)| demand).filter(|&demand| !coverers.known.contains(demand));
    let unswept = Vec::from_iter(unswept);
    if has_all_sites {
        Ok(over_all(relaxed))
    } else if unswept.len() <= allowance.sweeps && coverers.gather(&unswept)? {
        prover.over_coverers(coverers).map(over_all)
    } else if is_certified || instance.sites.count() <= instance.room.sites.max(allowance.sweeps) {
        prover.by_sweeping_every_site(relaxed.multipliers).map(over_all)
    } else {
        let least = known + prover.by_reach().max(floor);
        Ok(Bound { least, among_candidates: Some(least.max(known + relaxed.least)), certificate: Vec::new() })
    }
}

impl Prover<'_> {
    /// What holds if nothing is hidden. It takes no sweep, and is weak.
    fn by_reach(&self) -> u64 {
        let (instance, open) = (self.searched.instance, self.demands.open_weight());
        let heaviest = self.demands.open().members().map(|demand| self.demands.weights.of(demand)).max().unwrap_or(1);
        let in_reach =
            if instance.places.targets.is_some() { open } else { heaviest * instance.cells_in_reach() as Weight };
        let price = Cost::from(instance.prices.least);
        match self.claim {
            Claim::Cost { spare } => price * open.saturating_sub(spare).div_ceil(in_reach.max(1)),
            Claim::Missing { budget } => open.saturating_sub(in_reach.saturating_mul(budget / price)),
        }
    }

    fn ascent(&self) -> Ascent<'_> {
        let Searched { visibility, allowance, .. } = self.searched;
        let Self { claim, attained, scale, .. } = *self;
        Ascent { claim, attained, work: allowance.relaxation, scale, crew: visibility }
    }

    fn over_candidates(&self) -> Result<Relaxed, Stopped> {
        let Searched { instance, pool, best, .. } = self.searched;
        self.ascent().over_columns(&self.demands, pool.columns(instance), &best.sites)
    }

    /// Only the demands whose coverers are known get a multiplier.
    fn over_coverers(&self, coverers: &Coverers) -> Result<Relaxed, Stopped> {
        let site_squares = self.searched.instance.sites.squares.len();
        let sites = OverCoverers { coverers: &coverers.of, scale: self.scale, site_squares };
        let others: DenseSet<Demand> = self.demands.open().without(&coverers.known);
        let start = sites.parts(self.searched.best.sites.iter().copied(), FIRST_SHARE);
        self.ascent().climb(&self.demands.without(&others), start, &sites)
    }

    /// For sites whose views do not all fit in memory.
    fn by_sweeping_every_site(&self, multipliers: Vec<(Demand, f32)>) -> Result<Relaxed, Stopped> {
        let Searched { instance, visibility, height, .. } = self.searched;
        let (proof, mut loads) = (Proof::new(&multipliers, &self.demands, self.claim, visibility), Vec::new());
        for sites in Vec::from_iter(instance.sites.members()).chunks(instance.batch_size()) {
            let views = visibility.views(sites, height)?;
            loads.extend(views.iter().zip(sites).map(|(view, &site)| (proof.load(view), instance.prices.of(site))));
        }
        Ok(Relaxed { least: proof.least(loads.into_iter()), multipliers })
    }
}
