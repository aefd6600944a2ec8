//! How much work a search gets. It is counted, never timed, and grows no faster than the survey.

use super::instance::Instance;

/// Cells that the sweeps pass whatever the network's size, but see [`BASE_SWEEPS`].
const BASE_CELLS: f64 = 2e8;
const BASE_SWEEPS: [f64; 2] = [400.0, 2000.0];
const SWEEPS_PER_TOWER: f64 = 50.0;
/// Each tower beyond so many counts a fifth.
const MANY_TOWERS: f64 = 150.0;
const ROUNDS: f64 = 12.0;
/// Per cell swept. It gives the search about a fifth of the time, and the bound a tenth.
const WORK_PER_CELL: f64 = 1.5;
/// Small problems get at least this much of each kind of work, which is under a second.
const LEAST_WORK: f64 = 1.5e8;

#[derive(Clone, Copy)]
pub(super) struct Allowance {
    /// Of new candidates and sampled demands together.
    pub sweeps: usize,
    pub rounds: usize,
    /// In squares visited, over all rounds.
    pub search: f64,
    /// In groups of cells visited.
    pub relaxation: f64,
}

impl Allowance {
    pub fn new(instance: &Instance, effort: f64, towers: usize) -> Self {
        let (per_sweep, towers) = (instance.cells_in_reach() as f64, towers as f64);
        let counted = towers.min(MANY_TOWERS + 0.2 * (towers - MANY_TOWERS));
        let sweeps = (BASE_CELLS / per_sweep).clamp(BASE_SWEEPS[0], BASE_SWEEPS[1]) + SWEEPS_PER_TOWER * counted;
        let work = (WORK_PER_CELL * sweeps * per_sweep).max(LEAST_WORK);
        // First candidates and a bound are owed at any effort.
        let at_least_some = effort.max(0.2);
        Self {
            sweeps: (at_least_some * sweeps) as usize,
            rounds: (ROUNDS * effort.sqrt()).ceil() as usize,
            search: effort * (work / instance.demands.weights.slowness()).max(LEAST_WORK),
            relaxation: at_least_some * work,
        }
    }
}
