//! How much work a search gets. It is counted, never timed, and grows no faster than the survey.

use super::demands::Demands;
use super::instance::Instance;

/// Cells that the sweeps pass whatever the network's size, but see [`BASE_SWEEPS`].
const BASE_CELLS: f64 = 1.2e8;
const BASE_SWEEPS: [f64; 2] = [240.0, 1200.0];
const SWEEPS_PER_TOWER: f64 = 50.0;
/// Each tower beyond so many counts a third.
const MANY_TOWERS: f64 = 150.0;
/// Many short rounds find more than a few long ones, since each starts from what the last has learnt.
const ROUNDS: f64 = 20.0;
/// Per cell swept. They give the search and the bound about a fifth of the time each.
const SEARCH_PER_CELL: f64 = 0.55;
const RELAXATION_PER_CELL: f64 = 0.9;
/// Small problems get at least this much of each kind of work, which is under a second.
const LEAST_WORK: f64 = 1e8;

#[derive(Clone, Copy)]
pub(super) struct Allowance {
    /// Of new candidates and sampled demands together.
    pub sweeps: usize,
    pub rounds: usize,
    /// In squares visited, over all rounds.
    pub search: f64,
    /// In steps of one group of demands.
    pub relaxation: f64,
}

impl Allowance {
    pub fn new(instance: &Instance, effort: f64, towers: usize) -> Self {
        Self::of(instance.cells_in_reach(), &instance.demands, effort, towers)
    }

    pub fn of(cells_in_reach: usize, demands: &Demands, effort: f64, towers: usize) -> Self {
        let (per_sweep, towers) = (cells_in_reach as f64, towers as f64);
        let counted = towers.min(MANY_TOWERS + (towers - MANY_TOWERS) / 3.0);
        let sweeps = (BASE_CELLS / per_sweep).clamp(BASE_SWEEPS[0], BASE_SWEEPS[1]) + SWEEPS_PER_TOWER * counted;
        let cells = sweeps * per_sweep;
        // First candidates and a bound are owed at any effort.
        let at_least_some = effort.max(0.2);
        Self {
            sweeps: (at_least_some * sweeps) as usize,
            rounds: (ROUNDS * effort.sqrt()).ceil() as usize,
            search: effort * (SEARCH_PER_CELL * cells / demands.weights.slowness()).max(LEAST_WORK),
            relaxation: at_least_some * (RELAXATION_PER_CELL * cells).max(LEAST_WORK),
        }
    }
}
