//! Finds a bound on the fewest towers, over all allowed sites wherever that is affordable.
//!
//! A [`Proof`] needs the load of every site. That takes a sweep from each site, or one from each cell that
//! has a weight. Where both are too many, the bound is over the pool's candidates only.

use std::borrow::Cow;

use super::cells::{Cell, Mask};
use super::planner::{FEW_SITES, Planner};
use super::pool::batch_size;
use super::pricing::{Ballots, Candidates, Sites};
use super::problem::Stopped;
use super::proof::{Proof, UNIT};
use super::relaxation::{Part, Relaxation};
use super::tally::Needs;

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
    needs: Needs,
    spare: usize,
}

/// For the goal of leaving at most `spare` cells short. If the planner's network leaves more, it is
/// for serving the cells that this network does.
pub(super) fn prove(planner: &mut Planner, spare: usize) -> Result<Bound, Stopped> {
    let (problem, towers) = (planner.problem, planner.best.sites.len());
    let over_all = |towers| Bound { towers, is_over_all_sites: true };
    if towers <= 1 {
        return Ok(over_all(towers));
    }
    let (given_up, spare) = match planner.best.missing > spare {
        true => (problem.needs.beyond(planner.best.sites.iter().map(|&site| planner.pool.view(site))), 0),
        false => (planner.votes.hopeless.clone(), spare - planner.votes.hopeless.count()),
    };
    let prover = Prover { planner, needs: problem.needs.without(&given_up), spare };
    if spare == 0 && !prover.planner.has_all_sites {
        // The cells that have voted are the hard ones.
        return Ok(over_all(prover.over_ballots()?.towers));
    }
    let Relaxed { towers, weights } = prover.over_candidates()?;
    let votes = &prover.planner.votes;
    let unswept =
        Vec::from_iter(weights.iter().map(|&(cell, _)| cell).filter(|cell| !votes.ballots.contains_key(cell)));
    if prover.planner.has_all_sites {
        Ok(over_all(towers))
    } else if unswept.len() <= prover.planner.budget().sweeps && prover.planner.votes.gather(&unswept)? {
        Ok(over_all(prover.over_ballots()?.towers))
    } else if problem.sites.count() <= FEW_SITES.max(prover.planner.budget().sweeps) {
        prover.by_sweeping_every_site(&weights).map(over_all)
    } else {
        Ok(Bound { towers, is_over_all_sites: false })
    }
}

impl Prover<'_, '_> {
    fn relax<'a>(&self, needs: &'a Needs, start: Vec<Part<'a>>, sites: &dyn Sites<'a>) -> Result<Relaxed, Stopped> {
        let (eyes, mut relaxation) = (self.planner.eyes, Relaxation::new(needs, self.spare, start));
        // Some cell is short with no new tower, so one is needed whatever the weights say.
        let mut best = Relaxed { towers: 1, ..Relaxed::default() };
        let (work, mut spent) = (self.planner.budget().relaxation, 0.0);
        for _ in 0..ROUNDS {
            spent += relaxation.improve(work / ROUNDS as f64, || eyes.is_stopped());
            if eyes.is_stopped() {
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
        let (ballots, squares) = (Ballots(&self.planner.votes.ballots), self.planner.problem.lattice.squares());
        let others = self.needs.cells().without(&Mask::of(squares, ballots.0.keys().copied()));
        let start = ballots.parts(&Mask::of(squares, self.planner.best.sites.iter().copied()), FIRST_SHARE);
        self.relax(&self.needs.without(&others), start, &ballots)
    }

    /// For sites whose views do not all fit in memory.
    fn by_sweeping_every_site(&self, weights: &[(Cell, f32)]) -> Result<usize, Stopped> {
        let Planner { problem, eyes, height, .. } = *self.planner;
        let (proof, mut loads) = (Proof::new(weights, &self.needs, self.spare), Vec::new());
        for sites in Vec::from_iter(problem.sites.cells()).chunks(batch_size(problem)) {
            loads.extend(eyes.views(sites, height)?.iter().map(|view| proof.load(view)));
        }
        Ok(proof.towers(loads.into_iter()).max(1))
    }
}
