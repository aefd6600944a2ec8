//! The sites whose views are held.

use std::collections::BTreeMap;

use crate::solve::cover::instance::{Instance, Stopped, Visibility};
use crate::solve::cover::sets::{Cell, DenseSet, SparseSet};

/// Squares swept in one batch, at most, so that progress moves and memory is checked.
const BATCH_SQUARES: usize = 1 << 20;
/// What holding a view costs beside its squares, in squares.
const OVERHEAD: usize = 6;

struct Entry {
    view: SparseSet,
    /// The last round in which it was new or was tried.
    round: usize,
}

#[derive(Default)]
pub(crate) struct Pool {
    entries: BTreeMap<Cell, Entry>,
    /// Of all views, in squares.
    pub size: usize,
    pub round: usize,
}

pub(crate) fn batch_size(instance: &Instance) -> usize {
    (64 * BATCH_SQUARES / instance.cells_in_reach()).clamp(64, 4096)
}

impl Pool {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn holds(&self, site: Cell) -> bool {
        self.entries.contains_key(&site)
    }

    pub fn view(&self, site: Cell) -> &SparseSet {
        &self.entries[&site].view
    }

    /// In the order of the sites, so that neighbours are close in it.
    pub fn listed(&self) -> (Vec<Cell>, Vec<&SparseSet>) {
        self.entries.iter().map(|(&site, entry)| (site, &entry.view)).unzip()
    }

    /// Sweeps from those of `sites` that it lacks, and tells how many they were.
    pub fn add(&mut self, sites: &[Cell], height: f64, visibility: &dyn Visibility) -> Result<usize, Stopped> {
        let mut new = Vec::from_iter(sites.iter().copied().filter(|&site| !self.holds(site)));
        new.sort_unstable();
        new.dedup();
        for (&site, view) in new.iter().zip(visibility.views(&new, height)?) {
            self.size += OVERHEAD + view.size();
            self.entries.insert(site, Entry { view, round: self.round });
        }
        Ok(new.len())
    }

    pub fn touch(&mut self, site: Cell) {
        self.entries.entry(site).and_modify(|entry| entry.round = self.round);
    }

    /// Forgets the sites that have lain idle longest until it is within `room` squares, but none of `kept`.
    pub fn shrink(&mut self, room: usize, kept: &DenseSet) {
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

/// The highest allowed site of each patch of a numbering, which is spaced to give about `count` of them.
pub(crate) fn high_sites(instance: &Instance, count: usize, visibility: &dyn Visibility) -> Vec<Cell> {
    let Instance { numbering, sites, .. } = instance;
    let at_spacing = |spacing: usize| {
        let across = numbering.cols.div_ceil(spacing);
        let mut highest: Vec<Option<(f64, Cell)>> = vec![None; across * numbering.rows.div_ceil(spacing)];
        for site in sites.cells() {
            let ([col, row], elevation) = (numbering.place(site), visibility.elevation(site));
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
