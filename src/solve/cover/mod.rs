//! Few towers that see most of a survey together, with a bound on how few could.
//!
//! This is weighted partial set cover, which is NP-hard, so the search is a heuristic and only the bound is a proof.
//! Its work is counted and its chances are seeded, so the same question always gets the same answer.
//! [`super::network`] asks it of a grid of heights, and [`cheapest_sets`] of any sets.

mod allowance;
mod bound;
mod columns;
mod crew;
mod crossings;
mod demands;
mod height;
mod instance;
mod places;
mod planner;
mod ratio;
mod search;
mod sets;
#[cfg(test)]
mod tests;

pub(crate) use bound::{Bound, Piece, Proving, Valued, value};
pub(crate) use crew::Crew;
pub(crate) use crossings::Crossings;
pub(crate) use demands::{Demands, Weight, Weights};
pub(crate) use instance::{
    Cost, Crossing, Demand, Instance, Linked, Linker, Prices, Room, Scope, Site, Stopped, Visibility,
};
pub(crate) use places::Places;
pub(crate) use search::LazyGreedy;
pub(crate) use sets::{DenseSet, Member, Numbering, Per, SIDE, SparseSet};

use bound::Claim;
use instance::{Column, Columns, Goal, Solution};
use planner::Planner;
use search::{Incidence, Selection, Terms, Weighting};

/// Heights are in metres, and cut down any mast that is taller. `spare` is how much may stay short.
#[derive(Clone, Copy)]
pub(crate) enum Question {
    Cheapest {
        height: f64,
        spare: Weight,
    },
    /// A bound is for `budget` and `slack` together, since prices may have been rounded up.
    MostSeen {
        height: f64,
        budget: Cost,
        slack: Cost,
    },
    Shortest {
        budget: Cost,
        spare: Weight,
        tallest: f64,
    },
}

pub(crate) struct Answer {
    pub sites: Vec<Site>,
    pub height: f64,
    pub cost: Cost,
    pub missing: Weight,
    /// On the cost of the cheapest, or on what the most seen leaves short.
    pub bound: Option<Bound>,
    pub shortfall: Option<Shortfall>,
    pub others: Others<Site>,
}

/// What else a region's search has met.
pub(crate) struct Others<Tower> {
    /// What it would add next.
    pub further: Vec<Tower>,
    /// A network that nearly did for less.
    pub cheaper: Vec<Tower>,
    pub tried: Vec<Tower>,
}

impl<Tower> Others<Tower> {
    pub const NONE: Self = Self { further: Vec::new(), cheaper: Vec::new(), tried: Vec::new() };

    pub fn map<Other>(&self, convert: impl Fn(&Tower) -> Other) -> Others<Other> {
        let [further, cheaper, tried] =
            [&self.further, &self.cheaper, &self.tried].map(|towers| towers.iter().map(&convert).collect());
        Others { further, cheaper, tried }
    }
}

/// Why too much stays short.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Shortfall {
    /// All the allowed sites together leave this short. Unless exact, that was tried on a sample of it.
    Uncoverable {
        weight: Weight,
        is_exact: bool,
    },
    TooFewTowers,
    /// Enough towers could see enough, but none were found that keep the spacing and the angle.
    Rules,
    /// Enough towers could see enough, but not while all are linked.
    Links,
    /// Their views would not fit in memory.
    TooManyTowers,
}

/// The search starts from the network `known`, and gives none that is worse. With a `linker`, all its towers are linked, and
/// the bound is that of networks which need not be.
pub(crate) fn answer(
    instance: &Instance,
    question: Question,
    known: &[Site],
    proving: Proving,
    visibility: &dyn Visibility,
    linker: Option<&mut dyn Linker>,
) -> Result<Answer, Stopped> {
    /// Of the progress. A bound follows.
    const SEARCH_SHARE: f64 = 0.85;
    let (height, goal, claim) = match question {
        Question::Cheapest { height, spare } => (height, Goal { spare, budget: Cost::MAX }, Claim::Cost { spare }),
        Question::MostSeen { height, budget, slack } => {
            (height, Goal { spare: 0, budget }, Claim::Missing { budget: budget.saturating_add(slack) })
        }
        Question::Shortest { budget, spare, tallest } => {
            return height::shortest(instance, visibility, Goal { spare, budget }, tallest, proving);
        }
    };
    // Where bearings must cross or towers be linked, this search only prepares another, and gives the bound.
    let (effort, share) = match (&instance.crossing, &linker) {
        (Some(_), _) => (0.5 * instance.effort, 0.3),
        (None, Some(_)) => (0.75 * instance.effort, 0.55),
        (None, None) => (instance.effort, SEARCH_SHARE),
    };
    let mut planner = Planner::new(instance, visibility, height, goal, effort);
    planner.run(known, &|done| visibility.report(share * done))?;
    let mut bound = (proving != Proving::Nothing).then(|| planner.bound(claim, proving)).transpose()?;
    let (weight, uncoverable) = (planner.best.missing, instance.demands.weights.of_set(planner.uncoverable()));
    let is_cut_short = planner.is_cut_short();
    if let Some(crossing) = &instance.crossing {
        planner.cross_bearings(crossing, known)?;
    }
    let is_linked = linker.is_some();
    if let Some(linker) = linker.filter(|_| !planner.best.sites.is_empty()) {
        planner.connect(linker, known, &|done| visibility.report(0.65 + 0.35 * done))?;
    }
    let others = if instance.scope == Scope::Whole { Others::NONE } else { planner.others() };
    let Solution { sites, cost, missing } = planner.best;
    let do_links_bind = is_linked && missing > weight.max(goal.spare);
    let shortfall = match claim {
        _ if is_cut_short => Some(Shortfall::TooManyTowers),
        Claim::Missing { .. } if do_links_bind && sites.is_empty() => Some(Shortfall::Links),
        Claim::Cost { .. } if do_links_bind => Some(Shortfall::Links),
        Claim::Missing { .. } => None,
        Claim::Cost { spare } if missing <= spare => None,
        Claim::Cost { spare } if uncoverable <= spare && (instance.spacing > 0.0 || weight <= spare) => {
            Some(Shortfall::Rules)
        }
        Claim::Cost { .. } => Some(Shortfall::Uncoverable { weight, is_exact: weight == uncoverable }),
    };
    if let Some(bound) = bound.as_mut().filter(|_| is_linked || instance.crossing.is_some()) {
        match claim {
            // It was for the demands of another network.
            Claim::Cost { spare } if shortfall.is_some() || weight > spare => {
                let least = cost.min(instance.prices.least.into());
                *bound = Bound { least, among_candidates: None, certificate: Vec::new() };
            }
            // More candidates have been tried since.
            Claim::Cost { .. } => bound.among_candidates = bound.among_candidates.map(|least| least.min(cost)),
            Claim::Missing { .. } => {}
        }
    }
    let mut answer = Answer { sites, height, cost, missing, bound, shortfall, others };
    answer.sites.sort_unstable();
    visibility.report(1.0);
    Ok(answer)
}

/// The search alone: few of `sets` that together hold every number that any does, by position and in order.
/// The time goes by `effort`, and at 1 is about a second.
///
/// ```
/// // Greed would take the largest set first, and then need both others.
/// let sets = [vec![1, 2, 4, 5], vec![1, 2, 3], vec![4, 5, 6]];
/// assert_eq!(watchtower::solve::cover::fewest_sets(&sets, 0.01), [1, 2]);
/// ```
pub fn fewest_sets(sets: &[Vec<usize>], effort: f64) -> Vec<usize> {
    cheapest_sets(sets, &vec![1; sets.len()], effort)
}

/// The same where each set has a price. One that is 0 or missing counts as 1.
///
/// ```
/// let sets = [vec![1, 2, 3], vec![1, 2], vec![3]];
/// assert_eq!(watchtower::solve::cover::cheapest_sets(&sets, &[9, 4, 4], 0.01), [1, 2]);
/// ```
pub fn cheapest_sets(sets: &[Vec<usize>], prices: &[u32], effort: f64) -> Vec<usize> {
    const WORK: f64 = 5e8;
    let price = |set: usize| prices.get(set).map_or(1, |&price| price.max(1));
    let members = Vec::from_iter(std::collections::BTreeSet::from_iter(sets.iter().flatten()));
    let view = |set: &Vec<usize>| {
        let mut demands =
            Vec::from_iter(set.iter().map(|member| Demand::numbered(members.partition_point(|&other| other < member))));
        demands.sort_unstable();
        SparseSet::of(&demands)
    };
    let (views, squares) = (Vec::from_iter(sets.iter().map(view)), members.len().div_ceil(64));
    let columns: Columns =
        views.iter().zip(0..).map(|(view, set)| Column::of_set(Site::numbered(set), price(set), view)).collect();
    let demands = Demands::new(DenseSet::of(squares, (0..members.len()).map(Demand::numbered)), 1, Weights::default());
    let mut selection = Selection::new(&columns, &demands, &[]);
    selection.fill(0, Cost::MAX);
    let terms = Terms { spare: 0, ceiling: Cost::MAX, work: (effort * WORK) as u64, is_stopped: &|| false };
    let (incidence, mut penalties) = (Incidence::new(&columns, squares), Per::filled(64 * squares, 0));
    let found = Weighting::new(selection, &incidence, &mut penalties).run(terms, &mut fastrand::Rng::with_seed(1));
    let mut chosen = Vec::from_iter(found.enough.into_iter().flat_map(|solution| solution.sites).map(Site::number));
    chosen.sort_unstable();
    chosen
}
