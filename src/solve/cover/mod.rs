//! Few towers that see most of a survey together, with a bound on how few could.
//!
//! This is set cover, which is NP-hard, so the search is a heuristic and only the bound is a proof.
//! Its work is counted and its chances are seeded, so the same question always gets the same answer.
//! [`crate::Cover`] asks it of a survey, and [`fewest_sets`] of any sets.

mod allowance;
mod bound;
mod columns;
mod height;
mod instance;
mod planner;
mod search;
mod sets;
#[cfg(test)]
mod tests;

pub(crate) use bound::prover::Bound;
use instance::Goal;
pub(crate) use instance::{Instance, Stopped, Visibility};
use planner::Planner;
use search::selection::{Incidence, Selection};
pub(crate) use search::tally::Demands;
pub(crate) use sets::{Cell, DenseSet, Numbering, SIDE, SparseSet, cells_of};

/// Heights are in metres, and `spare` is how many cells may stay short.
#[derive(Clone, Copy)]
pub(crate) enum Question {
    Fewest { height: f64, spare: usize },
    MostGround { height: f64, towers: usize },
    Shortest { towers: usize, spare: usize, tallest: f64 },
}

impl Question {
    pub fn spare(self) -> Option<usize> {
        match self {
            Self::Fewest { spare, .. } | Self::Shortest { spare, .. } => Some(spare),
            Self::MostGround { .. } => None,
        }
    }
}

pub(crate) struct Answer {
    pub sites: Vec<Cell>,
    pub height: f64,
    /// For the fewest towers.
    pub bound: Option<Bound>,
    /// Why too many cells stay short, if they do.
    pub shortfall: Option<Shortfall>,
}

#[derive(Clone, Copy)]
pub(crate) enum Shortfall {
    /// All the allowed sites together leave these short. Unless exact, that was tried on a sample of them.
    Uncoverable {
        cells: usize,
        is_exact: bool,
    },
    TooFewTowers,
    /// Their views would not fit in memory.
    TooManyTowers,
}

pub(crate) fn answer(instance: &Instance, question: Question, visibility: &dyn Visibility) -> Result<Answer, Stopped> {
    /// Of the progress, where a bound follows.
    const SEARCH_SHARE: f64 = 0.85;
    let mut answer = match question {
        Question::Fewest { height, spare } => {
            let mut planner =
                Planner::new(instance, visibility, height, Goal { spare, most_towers: usize::MAX }, instance.effort);
            planner.run(&[], &|done| visibility.report(SEARCH_SHARE * done))?;
            let bound = Some(bound::prover::prove(&mut planner, spare)?);
            let cells = planner.best.missing;
            let shortfall = match planner.is_out_of_room {
                true => Shortfall::TooManyTowers,
                false => Shortfall::Uncoverable { cells, is_exact: cells == planner.generator.uncoverable.count() },
            };
            Answer { sites: planner.best.sites, height, bound, shortfall: (cells > spare).then_some(shortfall) }
        }
        Question::MostGround { height, towers } => {
            let mut planner =
                Planner::new(instance, visibility, height, Goal { spare: 0, most_towers: towers }, instance.effort);
            planner.run(&[], &|done| visibility.report(done))?;
            Answer { sites: planner.best.sites, height, bound: None, shortfall: None }
        }
        Question::Shortest { towers, spare, tallest } => {
            let found = height::shortest(instance, visibility, Goal { spare, most_towers: towers }, tallest)?;
            let shortfall = (!found.is_enough).then_some(Shortfall::TooFewTowers);
            Answer { sites: found.sites, height: found.height, bound: None, shortfall }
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
    let as_cells = |set: &Vec<usize>| {
        let mut cells =
            Vec::from_iter(set.iter().map(|member| members.partition_point(|&other| other < member) as Cell));
        cells.sort_unstable();
        SparseSet::of(&cells)
    };
    let (views, squares) = (Vec::from_iter(sets.iter().map(as_cells)), members.len().div_ceil(64));
    let (views, needs) = (Vec::from_iter(&views), Demands::new(DenseSet::of(squares, 0..members.len() as Cell), 1));
    let (mut selection, index, mut weights) =
        (Selection::new(&views, &needs, &[]), Incidence::new(&views, squares), vec![0; 64 * squares]);
    selection.fill(|_| false);
    let limit = search::selection::Limit { work: (effort * WORK) as u64, is_stopped: &|| false };
    let found = search::weighting::Weighting::new(selection, &index, &mut weights).run(
        0,
        limit,
        &mut fastrand::Rng::with_seed(1),
    );
    let mut chosen = found.enough.map_or(Vec::new(), |choice| choice.towers);
    chosen.sort_unstable();
    chosen
}
