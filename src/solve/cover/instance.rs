//! What is asked, and how the search gets to see.

use super::search::tally::Demands;
use super::sets::{Cell, DenseSet, Numbering, SparseSet};

pub(crate) struct Instance {
    pub numbering: Numbering,
    pub needs: Demands,
    /// Where a new tower may stand.
    pub sites: DenseSet,
    /// The most columns and rows between a tower and a cell that it sees.
    pub reach: [usize; 2],
    /// A multiple of the usual work.
    pub effort: f64,
}

/// Come as near to `spare` as `most_towers` allow, and then use the fewest.
#[derive(Clone, Copy)]
pub(crate) struct Goal {
    /// How many cells may stay short.
    pub spare: usize,
    pub most_towers: usize,
}

#[derive(Clone)]
pub(crate) struct Network {
    pub sites: Vec<Cell>,
    /// How many cells stay short.
    pub missing: usize,
}

impl Goal {
    /// Lower is better.
    pub(super) fn rank(self, network: &Network) -> [usize; 3] {
        [network.missing.max(self.spare), network.sites.len(), network.missing]
    }
}

/// The caller has asked to stop.
#[derive(Debug)]
pub(crate) struct Stopped;

/// Sweeps for the search, which hands them over in batches so that the caller can share them out.
pub(crate) trait Visibility {
    /// For each site, the cells in need that a tower of `height` sees from there.
    fn views(&self, sites: &[Cell], height: f64) -> Result<Vec<SparseSet>, Stopped>;

    /// For each cell, every allowed site from which a tower of `height` sees it, and perhaps a few more.
    fn coverers(&self, cells: &[Cell], height: f64) -> Result<Vec<SparseSet>, Stopped>;

    /// The middle of a cell's interval.
    fn elevation(&self, cell: Cell) -> f64;

    /// About this share of the work is done. It may be said again, or fall.
    fn report(&self, done: f64);

    fn is_stopped(&self) -> bool;
}

impl Instance {
    /// How many cells one sweep passes, at most.
    pub fn cells_in_reach(&self) -> usize {
        (2 * self.reach[0] + 1).min(self.numbering.cols) * (2 * self.reach[1] + 1).min(self.numbering.rows)
    }
}
