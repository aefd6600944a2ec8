//! Few towers that see most of a survey together, with a bound on how few could.
//!
//! This is weighted partial set cover, which is NP-hard, so the search is a heuristic and only the bound is a proof.
//! Its work is counted and its chances are seeded, so the same question always gets the same answer.
//! [`super::network`] asks it of a grid of heights, and [`fewest_sets`] of any sets.

mod allowance;
mod bound;
mod columns;
mod demands;
mod height;
mod instance;
mod planner;
mod ratio;
mod search;
mod sets;
#[cfg(test)]
mod tests;

pub(crate) use bound::Bound;
pub(crate) use demands::{Demands, Weight, Weights};
pub(crate) use instance::{Cost, Demand, Instance, Prices, Room, Site, Stopped, Visibility};
pub(crate) use search::LazyGreedy;
pub(crate) use sets::{DenseSet, Member, Numbering, Per, SIDE, SparseSet};

use instance::{Column, Columns, Goal};
use planner::Planner;
use search::{Incidence, Selection, Terms, Weighting};

/// Heights are in metres, and `spare` is how much may stay short.
#[derive(Clone, Copy)]
pub(crate) enum Question {
    Cheapest { height: f64, spare: Weight },
    MostSeen { height: f64, budget: Cost },
    Shortest { budget: Cost, spare: Weight, tallest: f64 },
}

impl Question {
    pub fn spare(self) -> Option<Weight> {
        match self {
            Self::Cheapest { spare, .. } | Self::Shortest { spare, .. } => Some(spare),
            Self::MostSeen { .. } => None,
        }
    }
}

pub(crate) struct Answer {
    pub sites: Vec<Site>,
    pub height: f64,
    /// For the cheapest.
    pub bound: Option<Bound>,
    pub shortfall: Option<Shortfall>,
}

/// Why too much stays short.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shortfall {
    /// All the allowed sites together leave this short. Unless exact, that was tried on a sample of it.
    Uncoverable {
        weight: Weight,
        is_exact: bool,
    },
    TooFewTowers,
    /// Their views would not fit in memory.
    TooManyTowers,
}

pub(crate) fn answer(instance: &Instance, question: Question, visibility: &dyn Visibility) -> Result<Answer, Stopped> {
    /// Of the progress, where a bound follows.
    const SEARCH_SHARE: f64 = 0.85;
    let planner = |height, goal| Planner::new(instance, visibility, height, goal, instance.effort);
    let mut answer = match question {
        Question::Cheapest { height, spare } => {
            let mut planner = planner(height, Goal { spare, budget: Cost::MAX });
            planner.run(&[], &|done| visibility.report(SEARCH_SHARE * done))?;
            let (bound, weight) = (Some(planner.bound()?), planner.best.missing);
            let shortfall = match planner.is_cut_short() {
                true => Shortfall::TooManyTowers,
                false => Shortfall::Uncoverable {
                    weight,
                    is_exact: weight == instance.demands.weights.of_set(planner.uncoverable()),
                },
            };
            Answer { sites: planner.best.sites, height, bound, shortfall: (weight > spare).then_some(shortfall) }
        }
        Question::MostSeen { height, budget } => {
            let mut planner = planner(height, Goal { spare: 0, budget });
            planner.run(&[], &|done| visibility.report(done))?;
            let shortfall = planner.is_cut_short().then_some(Shortfall::TooManyTowers);
            Answer { sites: planner.best.sites, height, bound: None, shortfall }
        }
        Question::Shortest { budget, spare, tallest } => {
            height::shortest(instance, visibility, Goal { spare, budget }, tallest)?
        }
    };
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
    const WORK: f64 = 5e8;
    let members = Vec::from_iter(std::collections::BTreeSet::from_iter(sets.iter().flatten()));
    let view = |set: &Vec<usize>| {
        let mut demands =
            Vec::from_iter(set.iter().map(|member| Demand::numbered(members.partition_point(|&other| other < member))));
        demands.sort_unstable();
        SparseSet::of(&demands)
    };
    let (views, squares) = (Vec::from_iter(sets.iter().map(view)), members.len().div_ceil(64));
    let columns: Columns =
        views.iter().zip(0..).map(|(view, set)| Column { site: Site::numbered(set), price: 1, view }).collect();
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
