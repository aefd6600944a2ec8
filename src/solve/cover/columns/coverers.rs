//! Every site that sees each of some demands. Seeing is symmetric, so one sweep from a demand gives them all.

use std::collections::{BTreeMap, BTreeSet};

use crate::solve::cover::instance::{Demand, Instance, Site, Stopped, Visibility};
use crate::solve::cover::sets::{DenseSet, SparseSet};

pub(crate) struct Coverers<'a> {
    instance: &'a Instance,
    visibility: &'a dyn Visibility,
    height: f64,
    /// As far as there is room.
    pub of: BTreeMap<Demand, SparseSet<Site>>,
    /// Those whose coverers are kept for good.
    pub known: DenseSet<Demand>,
    /// In squares.
    room: usize,
    /// Those that are known to be left short by all the sites together.
    pub uncoverable: DenseSet<Demand>,
}

impl<'a> Coverers<'a> {
    pub fn new(instance: &'a Instance, visibility: &'a dyn Visibility, height: f64) -> Self {
        let [known, uncoverable] = [(); 2].map(|()| DenseSet::empty(instance.demands.squares()));
        Self { instance, visibility, height, of: BTreeMap::new(), known, room: instance.room.coverers, uncoverable }
    }

    /// Finds and keeps those of `demands`, and tells whether there was room for all.
    pub fn gather(&mut self, demands: &[Demand]) -> Result<bool, Stopped> {
        for some in demands.chunks(self.instance.batch_size()) {
            let new = self.fetch(some.iter().copied())?;
            if !self.keep(new) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Sweeps from those of `demands` that are new, and returns them.
    pub(super) fn fetch(&mut self, demands: impl Iterator<Item = Demand>) -> Result<Vec<Demand>, Stopped> {
        let new = Vec::from_iter(BTreeSet::from_iter(demands.filter(|demand| !self.of.contains_key(demand))));
        for (&demand, sites) in new.iter().zip(self.visibility.coverers(&new, self.height)?) {
            if sites.count() < self.instance.demands.need(demand) {
                self.uncoverable.insert(demand);
            }
            self.of.insert(demand, sites);
        }
        Ok(new)
    }

    /// Drops the `new` ones that there is no room for, and tells whether there were none.
    pub(super) fn keep(&mut self, new: Vec<Demand>) -> bool {
        let held = self.of.len();
        for demand in new {
            match self.room.checked_sub(self.of[&demand].size()) {
                Some(room) => {
                    self.room = room;
                    self.known.insert(demand);
                }
                None => drop(self.of.remove(&demand)),
            }
        }
        self.of.len() == held
    }
}
