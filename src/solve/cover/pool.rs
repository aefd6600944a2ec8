//! The sites whose views are held.

use std::collections::BTreeMap;

use super::cells::{Cell, CellSet, Mask};
use super::problem::{Eyes, Problem, Stopped};

/// Squares swept in one batch, at most, so that progress moves and memory is checked.
const BATCH_SQUARES: usize = 1 << 20;
/// What holding a view costs beside its squares, in squares.
const OVERHEAD: usize = 6;

struct Entry {
    view: CellSet,
    /// The last round in which it was new or was tried.
    round: usize,
}

#[derive(Default)]
pub(super) struct Pool {
    entries: BTreeMap<Cell, Entry>,
    /// Of all views, in squares.
    pub size: usize,
    pub round: usize,
}

pub(super) fn batch_size(problem: &Problem) -> usize {
    (64 * BATCH_SQUARES / problem.cells_in_reach()).clamp(64, 4096)
}

impl Pool {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn holds(&self, site: Cell) -> bool {
        self.entries.contains_key(&site)
    }

    pub fn view(&self, site: Cell) -> &CellSet {
        &self.entries[&site].view
    }

    /// In the order of the sites, so that neighbours are close in it.
    pub fn listed(&self) -> (Vec<Cell>, Vec<&CellSet>) {
        self.entries.iter().map(|(&site, entry)| (site, &entry.view)).unzip()
    }

    /// Sweeps from those of `sites` that it lacks, and tells how many they were.
    pub fn add(&mut self, sites: &[Cell], height: f64, eyes: &dyn Eyes) -> Result<usize, Stopped> {
        let mut new = Vec::from_iter(sites.iter().copied().filter(|&site| !self.holds(site)));
        new.sort_unstable();
        new.dedup();
        for (&site, view) in new.iter().zip(eyes.views(&new, height)?) {
            self.size += OVERHEAD + view.size();
            self.entries.insert(site, Entry { view, round: self.round });
        }
        Ok(new.len())
    }

    pub fn touch(&mut self, site: Cell) {
        self.entries.entry(site).and_modify(|entry| entry.round = self.round);
    }

    /// Forgets the sites that have lain idle longest until it is within `room` squares, but none of `kept`.
    pub fn shrink(&mut self, room: usize, kept: &Mask) {
        let idle = self.entries.iter().filter(|&(&site, _)| !kept.contains(site));
        // Scrambled, or a tie would empty the north first.
        let mut idle = Vec::from_iter(idle.map(|(&site, entry)| (entry.round, site.wrapping_mul(0x9e37_79b9), site)));
        idle.sort_unstable();
        for (.., site) in idle {
            if self.size <= room {
                break;
            }
            self.size -= self.entries.remove(&site).map_or(0, |entry| OVERHEAD + entry.view.size());
        }
    }
}

/// The highest allowed site of each patch of a lattice, which is spaced to give about `count` of them.
pub(super) fn high_sites(problem: &Problem, count: usize, eyes: &dyn Eyes) -> Vec<Cell> {
    let Problem { lattice, sites, .. } = problem;
    let at_spacing = |spacing: usize| {
        let across = lattice.cols.div_ceil(spacing);
        let mut highest: Vec<Option<(f64, Cell)>> = vec![None; across * lattice.rows.div_ceil(spacing)];
        for site in sites.cells() {
            let ([col, row], elevation) = (lattice.place(site), eyes.elevation(site));
            let best = &mut highest[row / spacing * across + col / spacing];
            *best = best.filter(|&(other, _)| other >= elevation).or(Some((elevation, site)));
        }
        Vec::from_iter(highest.into_iter().flatten().map(|(_, site)| site))
    };
    // Sites along roads or at scattered points fill more patches than their number suggests.
    let mut spacing = (sites.count() / count.max(1)).isqrt().max(1);
    loop {
        match at_spacing(spacing) {
            found if found.len() <= 4 + count + count / 2 => return found,
            _ => spacing += spacing.div_ceil(4),
        }
    }
}
