//! Finds promising sites among all that are allowed, without sweeping from each.
//!
//! Seeing is symmetric, so one sweep from a cell gives every site that sees it. The cells that matter
//! are those that the present towers leave short, and those that would be without one of them. A sample
//! of both generator for the sites that see them.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::pool::{Pool, batch_size};
use crate::solve::cover::instance::{Instance, Stopped, Visibility};
use crate::solve::cover::search::selection::Selection;
use crate::solve::cover::sets::{Cell, DenseSet, SparseSet, cells_of};

/// The side of the regions that vote apart, in reaches. It bounds what is held at once.
const REGION: usize = 6;
/// In one tower's vote, the cells of the other towers count for at most this much.
const MOST_SAY: f32 = 0.3;

#[derive(Clone, Copy)]
struct Voter {
    cell: Cell,
    /// Its own, and its share of those that were not drawn.
    weight: f32,
}

#[derive(Default)]
struct Region {
    short: Vec<Voter>,
    /// Per tower, cells that depend on it.
    dependants: Vec<Vec<Voter>>,
}

/// How many sweeps a vote may lead to.
pub(crate) struct Quota {
    pub short_voters: usize,
    pub voters_per_tower: usize,
    pub sites_per_tower: usize,
}

pub(crate) struct ColumnGenerator<'a> {
    instance: &'a Instance,
    visibility: &'a dyn Visibility,
    height: f64,
    /// Per cell that has voted, the sites that see it, as far as there is room.
    pub coverers: BTreeMap<Cell, SparseSet>,
    has_ballot: DenseSet,
    /// In squares.
    room: usize,
    /// Cells that all the allowed sites together leave short.
    pub uncoverable: DenseSet,
    /// Per site. Zeros between regions.
    totals: Vec<f32>,
}

impl<'a> ColumnGenerator<'a> {
    pub fn new(instance: &'a Instance, visibility: &'a dyn Visibility, height: f64, room: usize) -> Self {
        let squares = instance.numbering.squares();
        let [has_ballot, uncoverable] = [(); 2].map(|()| DenseSet::empty(squares));
        Self {
            instance,
            visibility,
            height,
            coverers: BTreeMap::new(),
            has_ballot,
            room,
            uncoverable,
            totals: vec![0.0; 64 * squares],
        }
    }

    /// Sites that the pool lacks. `sites` are those of the selection's candidates, and `weights` the cells' less one.
    pub fn propose(
        &mut self,
        (selection, sites): (&Selection, &[Cell]),
        short: &DenseSet,
        weights: &[u32],
        pool: &Pool,
        quota: Quota,
        random: &mut Rng,
    ) -> Result<Vec<Cell>, Stopped> {
        let Instance { numbering, reach, .. } = *self.instance;
        let sides = reach.map(|cells| REGION * cells.max(8));
        let is_whole = numbering.cols <= sides[0] && numbering.rows <= sides[1];
        let offsets = sides.map(|side| if is_whole { 0 } else { random.usize(..side) });
        let region_of = |cell| [1, 0].map(|axis| (numbering.place(cell)[axis] + offsets[axis]) / sides[axis]);
        let mut regions: BTreeMap<_, Region> = BTreeMap::new();
        for voter in self.draw(short.without(&self.uncoverable).cells(), weights, quota.short_voters, random) {
            regions.entry(region_of(voter.cell)).or_default().short.push(voter);
        }
        let just_enough = selection.tally.tight.without(&selection.tally.short);
        for &tower in selection.chosen.iter().filter(|_| quota.sites_per_tower > 0) {
            let cells = Vec::from_iter(selection.views[tower].within(&just_enough).flat_map(cells_of));
            let voters = self.draw(cells.into_iter(), weights, quota.voters_per_tower, random);
            regions.entry(region_of(sites[tower])).or_default().dependants.push(voters);
        }
        let mut proposed = BTreeSet::new();
        for region in regions.values() {
            let voters = region.short.iter().chain(region.dependants.iter().flatten());
            let new = self.fetch(voters.map(|voter| voter.cell))?;
            let mut count = Count { coverers: &self.coverers, totals: &mut self.totals, pool, proposed: &mut proposed };
            count.region(region, quota.sites_per_tower, random);
            self.keep(new);
        }
        Ok(proposed.into_iter().collect())
    }

    /// All of `cells` that have a ballot, which cost nothing, and up to `count` more, the heavier the likelier.
    fn draw(
        &self,
        cells: impl Iterator<Item = Cell> + Clone,
        weights: &[u32],
        count: usize,
        random: &mut Rng,
    ) -> Vec<Voter> {
        let weight = |cell: Cell| 1.0 + f64::from(weights[cell as usize]);
        let total: f64 = cells.clone().map(weight).sum();
        let (known, others) = (cells.clone().filter(|&cell| self.has_ballot.contains(cell)), cells);
        let mut others = Vec::from_iter(others.filter(|&cell| !self.has_ballot.contains(cell)).filter_map(|cell| {
            let key = random.f64() / weight(cell);
            // Of millions, nearly all are dropped here and not sorted.
            (total < 1e5 || key * total < 4.0 * count as f64).then_some((key, cell))
        }));
        others.sort_by(|a, b| a.0.total_cmp(&b.0));
        let drawn = Vec::from_iter(known.chain(others.into_iter().take(count).map(|(_, cell)| cell)));
        let rest = (total - drawn.iter().map(|&cell| weight(cell)).sum::<f64>()) / drawn.len() as f64;
        drawn.into_iter().map(|cell| Voter { cell, weight: (weight(cell) + rest) as f32 }).collect()
    }

    /// Gives `cells` coverers, and tells whether there was room for all.
    pub fn gather(&mut self, cells: &[Cell]) -> Result<bool, Stopped> {
        for some in cells.chunks(batch_size(self.instance)) {
            let new = self.fetch(some.iter().copied())?;
            if !self.keep(new) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Sweeps from those of `cells` that have no ballot, and returns them.
    fn fetch(&mut self, cells: impl Iterator<Item = Cell>) -> Result<Vec<Cell>, Stopped> {
        let new = Vec::from_iter(BTreeSet::from_iter(cells.filter(|cell| !self.coverers.contains_key(cell))));
        for (&cell, coverers) in new.iter().zip(self.visibility.coverers(&new, self.height)?) {
            if coverers.count() < self.instance.needs.of(cell) {
                self.uncoverable.insert(cell);
            }
            self.coverers.insert(cell, coverers);
        }
        Ok(new)
    }

    /// Drops the `new` coverers that there is no room for, and tells whether there were none.
    fn keep(&mut self, new: Vec<Cell>) -> bool {
        let held = self.coverers.len();
        for cell in new {
            match self.room.checked_sub(self.coverers[&cell].size()) {
                Some(room) => {
                    self.room = room;
                    self.has_ballot.insert(cell);
                }
                None => drop(self.coverers.remove(&cell)),
            }
        }
        self.coverers.len() == held
    }
}

/// The count of one region's generator.
struct Count<'a> {
    coverers: &'a BTreeMap<Cell, SparseSet>,
    totals: &'a mut [f32],
    pool: &'a Pool,
    proposed: &'a mut BTreeSet<Cell>,
}

impl Count<'_> {
    fn region(&mut self, Region { short, dependants }: &Region, sites_per_tower: usize, random: &mut Rng) {
        // A little say for the other towers' cells finds the sites that would let those towers move.
        let say = MOST_SAY * random.f32();
        self.cast(short, 1.0);
        dependants.iter().for_each(|voters| self.cast(voters, say));
        for voters in dependants.iter().filter(|voters| !voters.is_empty()) {
            self.cast(voters, 1.0 - say);
            for turn in 0..sites_per_tower {
                let among = if turn % 2 == 1 && !short.is_empty() { short } else { voters };
                self.elect(among[random.usize(..among.len())]);
            }
            self.cast(voters, say - 1.0);
        }
        // Then a greedy cover of the short cells alone.
        let mut waiting = short.clone();
        let most = if dependants.is_empty() { usize::MAX } else { dependants.len() };
        random.shuffle(&mut waiting);
        for _ in 0..most {
            let Some(voter) = waiting.pop() else { break };
            let Some(site) = self.elect(voter) else { continue };
            let served = Vec::from_iter(waiting.extract_if(.., |other| self.coverers[&other.cell].contains(site)));
            self.cast(&served, -1.0);
            self.cast(&[voter], -1.0);
        }
        for voter in short.iter().chain(dependants.iter().flatten()) {
            self.coverers[&voter.cell].squares().for_each(|(square, _)| self.totals[64 * square..][..64].fill(0.0));
        }
    }

    fn cast(&mut self, voters: &[Voter], factor: f32) {
        for voter in voters {
            self.coverers[&voter.cell].cells().for_each(|site| self.totals[site as usize] += factor * voter.weight);
        }
    }

    /// Proposes the new site with the most generator of those that see this voter.
    fn elect(&mut self, voter: Voter) -> Option<Cell> {
        let mut best = (f32::NEG_INFINITY, None);
        self.coverers[&voter.cell].cells().for_each(|site| {
            if self.totals[site as usize] > best.0 && !self.pool.holds(site) && !self.proposed.contains(&site) {
                best = (self.totals[site as usize], Some(site));
            }
        });
        self.proposed.extend(best.1);
        best.1
    }
}
