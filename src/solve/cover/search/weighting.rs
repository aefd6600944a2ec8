//! The search for fewer towers that leave no cell short, or next to none.
//!
//! It is row weighting (Gao, Yao, Weise and Li, 2015). With one tower fewer than its best cover, it swaps
//! the tower that is least missed for the best one that sees some short cell. Every cell that stays short
//! grows heavier, until the towers make room for it. A step costs about two views.

use std::cmp::Reverse;

use fastrand::Rng;

use super::selection::{Candidate, Found, Incidence, Limit, Selection};
use super::tally::Change;
use crate::solve::cover::sets::{Cell, cells_of};

/// Of a large network, only so many towers are compared for removal.
const MOST_COMPARED: usize = 256;

pub(crate) struct Weighting<'a, 'b> {
    selection: Selection<'b>,
    index: &'a Incidence,
    /// Per cell, its weight less one.
    weights: &'a mut [u32],
    /// Per cell, its position in `coverers` once it has one, counting from 1.
    listed: Vec<u32>,
    coverers: Vec<Box<[u32]>>,
    short: Vec<Cell>,
    /// Per chosen candidate, the weight of the tight cells that it sees.
    losses: Vec<u64>,
    /// Zeros, to add up gains in.
    gains: Vec<u64>,
    /// Per candidate, the step at which it last came or went.
    moved: Vec<u64>,
    step: u64,
}

impl<'a, 'b> Weighting<'a, 'b> {
    /// The candidates together must leave no cell short.
    pub fn new(selection: Selection<'b>, index: &'a Incidence, weights: &'a mut [u32]) -> Self {
        let [losses, gains, moved] = [(); 3].map(|()| vec![0; selection.views.len()]);
        let (listed, short) = (vec![0; weights.len()], selection.tally.short.cells().collect());
        let mut search =
            Self { selection, index, weights, listed, coverers: Vec::new(), short, losses, gains, moved, step: 0 };
        for position in 0..search.selection.chosen.len() {
            search.count_loss(search.selection.chosen[position]);
        }
        search
    }

    /// `spare` cells may stay short.
    pub fn run(mut self, spare: usize, limit: Limit, random: &mut Rng) -> Found {
        let (mut enough, mut nearest, mut newest) = (None, self.selection.choice(), None);
        loop {
            while self.short.len() <= spare {
                enough = Some(self.selection.choice());
                let Some(tower) = self.least_missed(None, random) else { break };
                self.toggle(tower);
                nearest = self.selection.choice();
            }
            if self.short.len() <= nearest.missing {
                nearest = self.selection.choice();
            }
            if self.selection.is_over(limit) {
                return Found { enough, nearest, was_tried: self.moved.iter().map(|&step| step > 0).collect() };
            }
            self.step += 1;
            let removed = self.least_missed(newest, random).unwrap_or(self.selection.chosen[0]);
            self.toggle(removed);
            let added = self.best_watcher(self.short[random.usize(..self.short.len())], removed);
            self.toggle(added);
            newest = Some(added);
            for position in 0..self.short.len() {
                self.weights[self.short[position] as usize] += 1;
                self.change_losses(self.short[position], |loss| loss + 1);
            }
        }
    }

    fn weight(&self, cell: Cell) -> u64 {
        1 + u64::from(self.weights[cell as usize])
    }

    /// The position in `coverers` of the candidates that see a cell.
    fn list(&mut self, cell: Cell) -> usize {
        if self.listed[cell as usize] == 0 {
            self.coverers.push(self.index.coverers(cell).map(|candidate| candidate as u32).collect());
            self.listed[cell as usize] = self.coverers.len() as u32;
        }
        let list = self.listed[cell as usize] as usize - 1;
        self.selection.work += 20 + self.coverers[list].len() as u64;
        list
    }

    fn change_losses(&mut self, cell: Cell, change: impl Fn(u64) -> u64) {
        let list = self.list(cell);
        for &tower in self.coverers[list].iter().filter(|&&candidate| self.selection.is_chosen(candidate as usize)) {
            self.losses[tower as usize] = change(self.losses[tower as usize]);
        }
    }

    fn count_loss(&mut self, tower: Candidate) {
        let tight = self.selection.views[tower].within(&self.selection.tally.tight).flat_map(cells_of);
        self.losses[tower] = tight.map(|cell| self.weight(cell)).sum();
    }

    fn toggle(&mut self, candidate: Candidate) {
        let (mut shortened, mut tightened) = (Vec::new(), Vec::new());
        self.selection.toggle(candidate, |Change { square, short, tight }| {
            shortened.extend(cells_of((square, short)));
            tightened.extend(cells_of((square, tight)));
        });
        self.moved[candidate] = self.step;
        let is_added = self.selection.is_chosen(candidate);
        for cell in tightened {
            let weight = self.weight(cell);
            // The new tower's own loss is counted afresh below.
            self.change_losses(cell, |loss| if is_added { loss.saturating_sub(weight) } else { loss + weight });
        }
        if is_added {
            self.short.retain(|&cell| self.selection.tally.short.contains(cell));
            self.count_loss(candidate);
        } else {
            self.short.extend(shortened);
        }
    }

    /// Ties go to the tower that has stood longest.
    fn least_missed(&mut self, spared: Option<Candidate>, random: &mut Rng) -> Option<Candidate> {
        let towers = &self.selection.chosen;
        let first = if towers.len() > MOST_COMPARED { random.usize(..towers.len()) } else { 0 };
        let compared = towers[first..].iter().chain(&towers[..first]).take(MOST_COMPARED).copied();
        self.selection.work += towers.len().min(MOST_COMPARED) as u64;
        compared.filter(|&tower| Some(tower) != spared).min_by_key(|&tower| (self.losses[tower], self.moved[tower]))
    }

    /// Of the free candidates that see `cell`, the one that sees the greatest weight of short cells.
    /// It is `removed` only if there is no other.
    fn best_watcher(&mut self, cell: Cell, removed: Candidate) -> Candidate {
        let lists = Vec::from_iter((0..self.short.len()).map(|position| self.list(self.short[position])));
        for (&list, &short) in lists.iter().zip(&self.short) {
            let weight = self.weight(short);
            self.coverers[list].iter().for_each(|&candidate| self.gains[candidate as usize] += weight);
        }
        let own = self.list(cell);
        let free = self.coverers[own].iter().map(|&candidate| candidate as usize);
        let free = free.filter(|&candidate| candidate != removed && !self.selection.is_chosen(candidate));
        let best = free.max_by_key(|&candidate| (self.gains[candidate], Reverse(self.moved[candidate])));
        lists.iter().flat_map(|&list| &self.coverers[list]).for_each(|&candidate| self.gains[candidate as usize] = 0);
        best.unwrap_or(removed)
    }
}
