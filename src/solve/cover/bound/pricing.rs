//! The sites that a bound is over, and the load of each under some weights.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use super::proof::{Proof, UNIT};
use super::relaxation::Part;
use crate::solve::cover::sets::{Cell, DenseSet, SparseSet, cells_of};

pub(crate) trait Sites<'a> {
    /// What the weights prove, and sites that would lower that and are not yet `in_play`.
    fn price(&self, proof: &Proof, in_play: &BTreeSet<Cell>) -> (usize, Vec<Part<'a>>);
}

fn is_overloaded(load: u64) -> bool {
    load as f32 > UNIT
}

/// The sites whose views are held.
pub(crate) struct Candidates<'a> {
    pub sites: Vec<Cell>,
    pub views: Vec<&'a SparseSet>,
    /// How many may come into play at once.
    pub intake: usize,
}

impl<'a> Sites<'a> for Candidates<'a> {
    fn price(&self, proof: &Proof, in_play: &BTreeSet<Cell>) -> (usize, Vec<Part<'a>>) {
        let mut loads = Vec::from_iter(self.views.iter().map(|view| proof.load(view)).zip(0..));
        loads.sort_unstable();
        let new = loads
            .iter()
            .rev()
            .filter(|&&(load, at): &&(u64, usize)| is_overloaded(load) && !in_play.contains(&self.sites[at]));
        let part =
            |&(_, at): &(u64, usize)| Part { site: self.sites[at], view: Cow::Borrowed(self.views[at]), share: 0.0 };
        // The heaviest stand side by side, so every few are taken from the heavier half.
        let stride = (new.clone().count() / (2 * self.intake)).max(1);
        (proof.towers(loads.iter().map(|&(load, _)| load)), new.step_by(stride).take(self.intake).map(part).collect())
    }
}

/// All allowed sites, as far as they see some cells.
pub(crate) struct Coverers<'a>(pub &'a BTreeMap<Cell, SparseSet>);

impl Coverers<'_> {
    pub fn parts<'a>(&self, sites: &DenseSet, share: f32) -> Vec<Part<'a>> {
        let mut seen: BTreeMap<Cell, Vec<Cell>> = BTreeMap::new();
        for (&cell, coverers) in self.0 {
            coverers.within(sites).flat_map(cells_of).for_each(|site| seen.entry(site).or_default().push(cell));
        }
        seen.into_iter().map(|(site, cells)| Part { site, view: Cow::Owned(SparseSet::of(&cells)), share }).collect()
    }
}

impl<'a> Sites<'a> for Coverers<'_> {
    fn price(&self, proof: &Proof, in_play: &BTreeSet<Cell>) -> (usize, Vec<Part<'a>>) {
        let mut loads = vec![0; proof.weights.len()];
        for cell in proof.weighted.cells() {
            self.0[&cell].cells().for_each(|site| loads[site as usize] += u64::from(proof.weights[cell as usize]));
        }
        // The heaviest sites of all stand side by side, so each cell names its own.
        let heaviest = |cell| self.0[&cell].cells().max_by_key(|&site| loads[site as usize]);
        let new = proof.weighted.cells().filter_map(heaviest);
        let new = new.filter(|site| is_overloaded(loads[*site as usize]) && !in_play.contains(site));
        let parts = self.parts(&DenseSet::of(proof.weighted.0.len(), new), 0.0);
        (proof.towers(loads.into_iter()), parts)
    }
}
