//! Few towers that see most of a survey together, with a bound on how few could.
//!
//! This is set cover, which is NP-hard, so the search is a heuristic and only the bound is a proof.
//! Its work is counted and its chances are seeded, so the same question always gets the same answer.
//! [`crate::Cover`] asks it of a survey, and [`fewest_sets`] of any sets.

mod board;
mod bound;
mod budget;
mod cells;
mod gains;
mod height;
mod planner;
mod pool;
mod pricing;
mod problem;
mod proof;
mod relaxation;
mod swaps;
mod tally;
#[cfg(test)]
mod tests;
mod votes;
mod weighting;

use board::{Board, Index};
pub(crate) use bound::Bound;
pub(crate) use cells::{Cell, CellSet, Lattice, Mask, SIDE, cells_of};
use planner::Planner;
use problem::Goal;
pub(crate) use problem::{Eyes, Problem, Stopped};
pub(crate) use tally::Needs;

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
    pub obstacle: Option<Obstacle>,
}

#[derive(Clone, Copy)]
pub(crate) enum Obstacle {
    /// All the allowed sites together leave these short. Unless exact, that was tried on a sample of them.
    Unseeable {
        cells: usize,
        is_exact: bool,
    },
    TooFewTowers,
    /// Their views would not fit in memory.
    TooManyTowers,
}

pub(crate) fn answer(problem: &Problem, question: Question, eyes: &dyn Eyes) -> Result<Answer, Stopped> {
    /// Of the progress, where a bound follows.
    const SEARCH_SHARE: f64 = 0.85;
    let mut answer = match question {
        Question::Fewest { height, spare } => {
            let mut planner =
                Planner::new(problem, eyes, height, Goal { spare, most_towers: usize::MAX }, problem.effort);
            planner.run(&[], &|done| eyes.report(SEARCH_SHARE * done))?;
            let bound = Some(bound::prove(&mut planner, spare)?);
            let cells = planner.best.missing;
            let obstacle = match planner.is_out_of_room {
                true => Obstacle::TooManyTowers,
                false => Obstacle::Unseeable { cells, is_exact: cells == planner.votes.hopeless.count() },
            };
            Answer { sites: planner.best.sites, height, bound, obstacle: (cells > spare).then_some(obstacle) }
        }
        Question::MostGround { height, towers } => {
            let mut planner =
                Planner::new(problem, eyes, height, Goal { spare: 0, most_towers: towers }, problem.effort);
            planner.run(&[], &|done| eyes.report(done))?;
            Answer { sites: planner.best.sites, height, bound: None, obstacle: None }
        }
        Question::Shortest { towers, spare, tallest } => {
            let found = height::shortest(problem, eyes, Goal { spare, most_towers: towers }, tallest)?;
            let obstacle = (!found.is_enough).then_some(Obstacle::TooFewTowers);
            Answer { sites: found.sites, height: found.height, bound: None, obstacle }
        }
    };
    answer.sites.sort_unstable();
    eyes.report(1.0);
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
        CellSet::of(&cells)
    };
    let (views, squares) = (Vec::from_iter(sets.iter().map(as_cells)), members.len().div_ceil(64));
    let (views, needs) = (Vec::from_iter(&views), Needs::new(Mask::of(squares, 0..members.len() as Cell), 1));
    let (mut board, index, mut weights) =
        (Board::new(&views, &needs, &[]), Index::new(&views, squares), vec![0; 64 * squares]);
    board.fill(|_| false);
    let limit = board::Limit { work: (effort * WORK) as u64, is_stopped: &|| false };
    let found = weighting::Weighting::new(board, &index, &mut weights).run(0, limit, &mut fastrand::Rng::with_seed(1));
    let mut chosen = found.enough.map_or(Vec::new(), |choice| choice.towers);
    chosen.sort_unstable();
    chosen
}
