//! The sites whose views are held.

use std::collections::BTreeMap;

use crate::solve::cover::demands::Demands;
use crate::solve::cover::instance::{Columns, Demand, Instance, Site, Stopped, Visibility};
use crate::solve::cover::sets::{DenseSet, Member, SparseSet};

/// What holding a view costs beside its squares, in squares.
const OVERHEAD: usize = 6;

struct Entry {
    view: SparseSet<Demand>,
    /// The last round in which it was new or was tried.
    round: usize,
    /// Whether a search has ever taken it up.
    was_tried: bool,
}

#[derive(Default)]
pub(crate) struct Pool {
    entries: BTreeMap<Site, Entry>,
    /// Of all views, in squares.
    pub size: usize,
    pub round: usize,
    /// What all the views leave of the demands, from when that is asked until a view is evicted.
    unserved: Option<Demands>,
}

impl Pool {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn holds(&self, site: Site) -> bool {
        self.entries.contains_key(&site)
    }

    pub fn view(&self, site: Site) -> &SparseSet<Demand> {
        &self.entries[&site].view
    }

    /// Those that were new or tried the latest come first.
    pub fn by_recency(&self) -> impl DoubleEndedIterator<Item = Site> + use<> {
        // Scrambled, or a tie would favour the south.
        let scrambled = |site: Site| (site.number() as u32).wrapping_mul(0x9e37_79b9);
        let mut sites = Vec::from_iter(self.entries.iter().map(|(&site, entry)| (entry.round, scrambled(site), site)));
        sites.sort_unstable();
        sites.into_iter().rev().map(|(.., site)| site)
    }

    /// The `demands` that all its views together leave short. They must be the same at each call.
    pub fn beyond(&mut self, demands: &Demands) -> DenseSet<Demand> {
        let views = self.entries.values().map(|entry| &entry.view);
        self.unserved.get_or_insert_with(|| demands.left_by(views)).open().clone()
    }

    pub fn columns(&self, instance: &Instance) -> Columns<'_> {
        self.entries.iter().map(|(&site, entry)| instance.column(site, &entry.view)).collect()
    }

    /// Those of `sites` that it does not hold, in order and once each.
    pub fn lacking(&self, sites: &[Site]) -> Vec<Site> {
        let mut new = Vec::from_iter(sites.iter().copied().filter(|&site| !self.holds(site)));
        new.sort_unstable();
        new.dedup();
        new
    }

    /// Takes the `views` of sites that it lacks.
    pub fn insert(&mut self, new: &[Site], views: Vec<SparseSet<Demand>>) {
        for (&site, view) in new.iter().zip(views) {
            self.size += OVERHEAD + view.size();
            self.unserved.iter_mut().for_each(|unserved| unserved.lessen(&view));
            self.entries.insert(site, Entry { view, round: self.round, was_tried: false });
        }
    }

    /// Sweeps from those of `sites` that it lacks.
    pub fn add(&mut self, sites: &[Site], height: f64, visibility: &dyn Visibility) -> Result<(), Stopped> {
        let new = self.lacking(sites);
        self.insert(&new, visibility.views(&new, height)?);
        Ok(())
    }

    pub fn touch(&mut self, site: Site) {
        self.entries.entry(site).and_modify(|entry| (entry.round, entry.was_tried) = (self.round, true));
    }

    /// Those that a search has taken up, and if they are fewer than `least`, the latest of the others.
    pub fn tried(&self, least: usize) -> Vec<Site> {
        let (mut tried, others): (Vec<_>, Vec<_>) = self.by_recency().partition(|site| self.entries[site].was_tried);
        tried.extend(others.into_iter().take(least.saturating_sub(tried.len())));
        tried
    }

    /// Evicts the sites that have lain idle longest until it is within `room` squares, but none of `kept`.
    pub fn shrink(&mut self, room: usize, kept: &DenseSet<Site>) {
        for site in self.by_recency().rev().filter(|&site| !kept.contains(site)) {
            if self.size <= room {
                break;
            }
            self.unserved = None;
            self.size -= self.entries.remove(&site).map_or(0, |entry| OVERHEAD + entry.view.size());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::cover::demands::Weights;

    #[test]
    fn it_knows_what_its_views_leave_short_as_they_come_and_go() {
        let mut random = fastrand::Rng::with_seed(1);
        let all = Vec::from_iter((0..128).map(Demand::numbered));
        let (demands, mut pool) = (Demands::new(DenseSet::of(2, all.clone()), 2, Weights::default()), Pool::default());
        for site in (0..60).map(Site::numbered) {
            let seen = Vec::from_iter(all.iter().copied().filter(|_| random.bool()));
            pool.insert(&[site], vec![SparseSet::of(&seen)]);
            if random.usize(..4) == 0 {
                pool.shrink(pool.size / 2, &DenseSet::empty(1));
            }
            let seers =
                |demand| pool.entries.values().filter(move |entry| entry.view.members().any(|own| own == demand));
            let short = Vec::from_iter(all.iter().copied().filter(|&demand| seers(demand).count() < 2));
            assert!(pool.beyond(&demands).members().eq(short));
        }
    }
}
