//! Candidates with their views, and a choice among them.

use super::tally::{Change, Demands, Tally};
use crate::solve::cover::sets::{Cell, SparseSet, square_of};

/// A position in the list of views.
pub(crate) type Candidate = usize;

/// The views again, by square.
pub(crate) struct Incidence {
    starts: Vec<usize>,
    candidates: Vec<u32>,
    bits: Vec<u64>,
}

impl Incidence {
    pub fn new(views: &[&SparseSet], squares: usize) -> Self {
        let mut starts = vec![0; squares + 1];
        views.iter().flat_map(|view| view.squares()).for_each(|(square, _)| starts[square + 1] += 1);
        (0..squares).for_each(|square| starts[square + 1] += starts[square]);
        let (mut candidates, mut bits, mut next) = (vec![0; starts[squares]], vec![0; starts[squares]], starts.clone());
        for (candidate, view) in (0..).zip(views) {
            for (square, seen) in view.squares() {
                (candidates[next[square]], bits[next[square]]) = (candidate, seen);
                next[square] += 1;
            }
        }
        Self { starts, candidates, bits }
    }

    /// The candidates that see into a square, in rising order, and what each sees there.
    #[inline(always)]
    pub fn of(&self, square: usize) -> (&[u32], &[u64]) {
        let run = self.starts[square]..self.starts[square + 1];
        (&self.candidates[run.clone()], &self.bits[run])
    }

    pub fn coverers(&self, cell: Cell) -> impl Iterator<Item = Candidate> {
        let (square, bit) = square_of(cell);
        let (candidates, bits) = self.of(square);
        candidates.iter().zip(bits).filter(move |&(_, bits)| bits & bit != 0).map(|(&candidate, _)| candidate as usize)
    }
}

/// When a search ends.
#[derive(Clone, Copy)]
pub(crate) struct Limit<'a> {
    /// Of [`Selection::work`].
    pub work: u64,
    pub is_stopped: &'a dyn Fn() -> bool,
}

pub(crate) struct Choice {
    pub towers: Vec<Candidate>,
    /// How many cells it leaves short.
    pub missing: usize,
}

/// What a search has met.
pub(crate) struct Found {
    /// The fewest towers that leave few enough cells short.
    pub enough: Option<Choice>,
    /// The best with one tower fewer than that, or without that, with as many as at the start.
    pub nearest: Choice,
    /// Per candidate, whether the search ever took it up or put it down.
    pub was_tried: Vec<bool>,
}

pub(crate) struct Selection<'a> {
    pub views: &'a [&'a SparseSet],
    pub needs: &'a Demands,
    pub tally: Tally,
    pub chosen: Vec<Candidate>,
    /// Per candidate, its position in `chosen`.
    positions: Vec<Option<u32>>,
    /// Squares visited, which stand in for time so that no answer depends on the clock.
    pub work: u64,
}

/// A visit to a square of the tally takes as long as so many to the index.
const TALLY_WORK: u64 = 8;

impl<'a> Selection<'a> {
    pub fn new(views: &'a [&'a SparseSet], needs: &'a Demands, chosen: &[Candidate]) -> Self {
        let (tally, positions) = (Tally::new(needs, views.len()), vec![None; views.len()]);
        let mut selection = Self { views, needs, tally, chosen: Vec::new(), positions, work: 0 };
        chosen.iter().for_each(|&candidate| selection.toggle(candidate, drop));
        selection.work = 0;
        selection
    }

    pub fn is_chosen(&self, candidate: Candidate) -> bool {
        self.positions[candidate].is_some()
    }

    pub fn choice(&mut self) -> Choice {
        self.work += self.chosen.len() as u64 / 8;
        Choice { towers: self.chosen.clone(), missing: self.tally.missing }
    }

    pub fn is_over(&self, limit: Limit) -> bool {
        self.chosen.is_empty() || self.work >= limit.work || (limit.is_stopped)()
    }

    /// Chooses a candidate, or gives up one that is chosen.
    pub fn toggle(&mut self, candidate: Candidate, changed: impl FnMut(Change)) {
        match self.positions[candidate].take() {
            Some(position) => {
                self.chosen.swap_remove(position as usize);
                self.chosen
                    .get(position as usize)
                    .into_iter()
                    .for_each(|&moved| self.positions[moved] = Some(position));
            }
            None => {
                self.positions[candidate] = Some(self.chosen.len() as u32);
                self.chosen.push(candidate);
            }
        }
        self.work += TALLY_WORK * self.views[candidate].size() as u64;
        self.tally.shift(self.needs, self.views[candidate], self.is_chosen(candidate), changed);
    }

    /// How many cells would become short without this tower, and how many that are would need one more.
    pub fn loss(&mut self, tower: Candidate) -> [usize; 2] {
        let view = self.views[tower];
        self.work += view.size() as u64;
        let short = if self.needs.most() > 1 { view.count_within(&self.tally.short) } else { 0 };
        [view.count_within(&self.tally.tight) - short, short]
    }

    /// Adds the candidate that sees the most short cells, again and again, until `is_done` or none helps.
    pub fn fill(&mut self, is_done: impl Fn(&Self) -> bool) {
        use std::cmp::Reverse;
        let gain = |selection: &Self, candidate: Candidate| {
            (selection.views[candidate].count_within(&selection.tally.short), Reverse(candidate))
        };
        let others = (0..self.views.len()).filter(|&candidate| !self.is_chosen(candidate));
        let mut queue: std::collections::BinaryHeap<_> = others.map(|candidate| gain(self, candidate)).collect();
        // Gains only fall, so one that is still as it was counted is the greatest.
        while let Some(counted @ (1.., Reverse(candidate))) = queue.pop().filter(|_| !is_done(self)) {
            match gain(self, candidate) {
                now if now == counted => self.toggle(candidate, drop),
                now => queue.push(now),
            }
        }
    }

    /// Gives up every tower that can go while at most `spare` cells are short, the least useful first.
    pub fn prune(&mut self, spare: usize) {
        let mut towers = Vec::from_iter(self.chosen.clone().into_iter().map(|tower| (self.loss(tower), tower)));
        towers.sort_unstable();
        for (_, tower) in towers {
            let [newly_short, _] = self.loss(tower);
            if self.tally.missing + newly_short <= spare {
                self.toggle(tower, drop);
            }
        }
    }
}
