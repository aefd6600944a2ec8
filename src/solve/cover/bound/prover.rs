//! Finds a bound on the fewest towers, over all allowed sites wherever that is affordable.
//!
//! A [`Proof`] needs the load of every site. That takes a sweep from each site, or one from each cell that
//! has a weight. Where both are too many, the bound is over the pool's candidates only.

use std::borrow::Cow;

use super::pricing::{Candidates, Coverers, Sites};
use super::proof::{Proof, UNIT};
use super::relaxation::{Part, Relaxation};
use crate::solve::cover::columns::pool::batch_size;
use crate::solve::cover::instance::Stopped;
use crate::solve::cover::planner::{FEW_SITES, Planner};
use crate::solve::cover::search::tally::Demands;
use crate::solve::cover::sets::{Cell, DenseSet};

/// How often sites come into play.
const ROUNDS: usize = 16;
/// How many candidates come into play at once, beside two for each tower.
const LEAST_INTAKE: usize = 30;
/// The share that each of the network's towers starts with.
const FIRST_SHARE: f32 = 0.8;
/// A site with no share and less than this load leaves play.
const IDLE_LOAD: f32 = 0.6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bound {
    pub towers: usize,
    /// If not, it holds only for the candidates that were tried.
    pub is_over_all_sites: bool,
}

/// The best proof of one relaxation.
#[derive(Default)]
struct Relaxed {
    towers: usize,
    weights: Vec<(Cell, f32)>,
}

struct Prover<'a, 'b> {
    planner: &'a mut Planner<'b>,
    needs: Demands,
    spare: usize,
}

/// For the goal of leaving at most `spare` cells short. If the planner's network leaves more, it is
/// for serving the cells that this network does.
pub(crate) fn prove(planner: &mut Planner, spare: usize) -> Result<Bound, Stopped> {
    let (instance, towers) = (planner.instance, planner.best.sites.len());
    let over_all = |towers| Bound { towers, is_over_all_sites: true };
    if towers <= 1 {
        return Ok(over_all(towers));
    }
    let (given_up, spare) = match planner.best.missing > spare {
        true => (instance.needs.beyond(planner.best.sites.iter().map(|&site| planner.pool.view(site))), 0),
        false => (planner.generator.uncoverable.clone(), spare - planner.generator.uncoverable.count()),
    };
    let prover = Prover { planner, needs: instance.needs.without(&given_up), spare };
    if spare == 0 && !prover.planner.has_all_sites {
        // The cells that have voted are the hard ones.
        return Ok(over_all(prover.over_ballots()?.towers));
    }
    let Relaxed { towers, weights } = prover.over_candidates()?;
    let generator = &prover.planner.generator;
    let unswept =
        Vec::from_iter(weights.iter().map(|&(cell, _)| cell).filter(|cell| !generator.coverers.contains_key(cell)));
    if prover.planner.has_all_sites {
        Ok(over_all(towers))
    } else if unswept.len() <= prover.planner.allowance().sweeps && prover.planner.generator.gather(&unswept)? {
        Ok(over_all(prover.over_ballots()?.towers))
    } else if instance.sites.count() <= FEW_SITES.max(prover.planner.allowance().sweeps) {
        prover.by_sweeping_every_site(&weights).map(over_all)
    } else {
        Ok(Bound { towers, is_over_all_sites: false })
    }
}

impl Prover<'_, '_> {
    fn relax<'a>(&self, needs: &'a Demands, start: Vec<Part<'a>>, sites: &dyn Sites<'a>) -> Result<Relaxed, Stopped> {
        let (visibility, mut relaxation) = (self.planner.visibility, Relaxation::new(needs, self.spare, start));
        // Some cell is short with no new tower, so one is needed whatever the weights say.
        let mut best = Relaxed { towers: 1, ..Relaxed::default() };
        let (work, mut spent) = (self.planner.allowance().relaxation, 0.0);
        for _ in 0..ROUNDS {
            spent += relaxation.improve(work / ROUNDS as f64, || visibility.is_stopped());
            if visibility.is_stopped() {
                return Err(Stopped);
            }
            let proof = Proof::new(&relaxation.weights, needs, self.spare);
            relaxation.parts.retain(|part| part.share > 0.0 || proof.load(&part.view) as f32 > IDLE_LOAD * UNIT);
            let (towers, new) = sites.price(&proof, &relaxation.parts.iter().map(|part| part.site).collect());
            relaxation.parts.extend(new);
            if towers >= best.towers {
                (best.towers, best.weights) = (towers, relaxation.weights.clone());
            }
            if towers >= self.planner.best.sites.len() || spent > work {
                break;
            }
        }
        Ok(best)
    }

    fn over_candidates(&self) -> Result<Relaxed, Stopped> {
        let (pool, towers) = (&self.planner.pool, &self.planner.best.sites);
        let part = |&site: &Cell| Part { site, view: Cow::Borrowed(pool.view(site)), share: FIRST_SHARE };
        let (sites, views) = pool.listed();
        self.relax(
            &self.needs,
            towers.iter().map(part).collect(),
            &Candidates { sites, views, intake: LEAST_INTAKE + 2 * towers.len() },
        )
    }

    /// Only the cells that have a ballot get a weight.
    fn over_ballots(&self) -> Result<Relaxed, Stopped> {
        let (coverers, squares) =
            (Coverers(&self.planner.generator.coverers), self.planner.instance.numbering.squares());
        let others = self.needs.cells().without(&DenseSet::of(squares, coverers.0.keys().copied()));
        let start = coverers.parts(&DenseSet::of(squares, self.planner.best.sites.iter().copied()), FIRST_SHARE);
        self.relax(&self.needs.without(&others), start, &coverers)
    }

    /// For sites whose views do not all fit in memory.
    fn by_sweeping_every_site(&self, weights: &[(Cell, f32)]) -> Result<usize, Stopped> {
        let Planner { instance, visibility, height, .. } = *self.planner;
        let (proof, mut loads) = (Proof::new(weights, &self.needs, self.spare), Vec::new());
        for sites in Vec::from_iter(instance.sites.cells()).chunks(batch_size(instance)) {
            loads.extend(visibility.views(sites, height)?.iter().map(|view| proof.load(view)));
        }
        Ok(proof.towers(loads.into_iter()).max(1))
    }
}
