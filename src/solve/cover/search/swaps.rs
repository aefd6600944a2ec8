//! The search for towers that leave fewer cells short, when some may be.
//!
//! A move takes out a few neighbouring towers and puts the best candidates back, or forces in one that
//! sees a short cell and takes out the tower that is then least missed. A move that loses a little is
//! kept too, and less so as the work runs out. Whenever few enough cells are short, a tower goes.

use std::ops::Range;

use fastrand::Rng;

use super::gains::Gains;
use super::selection::{Candidate, Found, Incidence, Limit, Selection};
use crate::solve::cover::sets::{DenseSet, cells_of};

/// The most towers that one move takes out.
const MOST_REPLACED: usize = 3;
/// Of the moves, those that force a candidate in.
const FORCED_SHARE: f64 = 0.3;
/// What a move may lose at first, as a share of the short cells per tower.
const TOLERANCE: f64 = 0.05;
/// A forced candidate may oust one of so many random towers, or one that sees into so many of its squares.
const RANDOM_RIVALS: usize = 8;
const RIVALS_SQUARES: usize = 4;
/// What any move costs, in squares visited.
const MOVE_WORK: u64 = 500;

pub(crate) struct Swaps<'a, 'b> {
    selection: Selection<'b>,
    index: &'a Incidence,
    /// Of the short cells. Gains are brought up to date only when they are read, so that undoing a
    /// move costs little.
    gains: Gains,
    /// Of the cells that are one tower short, where any cell needs several.
    completions: Option<Gains>,
    /// For the present move, what a tower is worth to a cell that is short even with it, from 0 to 1.
    patience: f32,
    /// Squares in which the gains may be out of date.
    stale: Vec<usize>,
    /// What the present move has toggled.
    trail: Vec<Candidate>,
    was_tried: Vec<bool>,
}

impl<'a, 'b> Swaps<'a, 'b> {
    pub fn new(selection: Selection<'b>, index: &'a Incidence) -> Self {
        let one_short =
            || DenseSet((0..selection.tally.short.0.len()).map(|square| selection.tally.one_short(square)).collect());
        Self {
            gains: Gains::new(&selection, selection.tally.short.clone()),
            completions: (selection.needs.most() > 1).then(|| Gains::new(&selection, one_short())),
            was_tried: vec![false; selection.views.len()],
            selection,
            index,
            patience: 0.0,
            stale: Vec::new(),
            trail: Vec::new(),
        }
    }

    /// `spare` cells may stay short.
    pub fn run(mut self, spare: usize, limit: Limit, random: &mut Rng) -> Found {
        let (mut enough, mut nearest) = (None, self.selection.choice());
        loop {
            while self.selection.tally.missing <= spare && !self.selection.chosen.is_empty() {
                enough = Some(self.selection.choice());
                let towers = self.selection.chosen.clone();
                self.remove_least_missed(&towers);
                nearest = self.selection.choice();
            }
            if self.selection.is_over(limit) {
                return Found { enough, nearest, was_tried: self.was_tried };
            }
            let before = self.selection.tally.missing;
            let left = 1.0 - self.selection.work as f64 / limit.work as f64;
            let tolerance = TOLERANCE * left * random.f64() * before as f64 / self.selection.chosen.len() as f64;
            self.trail.clear();
            self.patience = random.f32() * random.f32();
            self.selection.work += MOVE_WORK;
            if random.f64() < FORCED_SHARE {
                self.force_in(random)
            } else {
                self.replace(random.usize(1..=MOST_REPLACED), random)
            }
            if self.selection.tally.missing > before + tolerance.round() as usize {
                std::mem::take(&mut self.trail).into_iter().rev().for_each(|candidate| self.toggle(candidate));
            } else if self.selection.tally.missing < nearest.missing {
                nearest = self.selection.choice();
            }
        }
    }

    fn toggle(&mut self, candidate: Candidate) {
        self.selection.toggle(candidate, |change| self.stale.extend((change.short != 0).then_some(change.square)));
        if self.completions.is_some() {
            self.stale.extend(self.selection.views[candidate].squares().map(|(square, _)| square));
        }
        self.trail.push(candidate);
        self.was_tried[candidate] = true;
    }

    /// Brings the gains up to date, and tells which candidates lie near the change.
    fn recount(&mut self) -> Range<Candidate> {
        let (mut start, mut end) = (self.selection.views.len(), 0);
        for square in self.stale.drain(..) {
            let (candidates, _) = self.index.of(square);
            if let (Some(&first), Some(&last)) = (candidates.first(), candidates.last()) {
                (start, end) = (start.min(first as usize), end.max(last as usize + 1));
            }
            self.selection.work += self.gains.recount(self.index, square, self.selection.tally.short.0[square]);
            if let Some(completions) = &mut self.completions {
                self.selection.work += completions.recount(self.index, square, self.selection.tally.one_short(square));
            }
        }
        start..end
    }

    fn worth(&self, completed: usize, helped: usize) -> f32 {
        completed as f32 + self.patience * helped as f32
    }

    fn best_of(&mut self, candidates: impl Iterator<Item = Candidate>, barred: Option<Candidate>) -> Option<Candidate> {
        let mut best = (0.0, None);
        for candidate in candidates {
            self.selection.work += 1;
            let completed = self.completions.as_ref().unwrap_or(&self.gains).counts[candidate] as usize;
            let worth = self.worth(completed, self.gains.counts[candidate] as usize - completed);
            if worth > best.0 && Some(candidate) != barred && !self.selection.is_chosen(candidate) {
                best = (worth, Some(candidate));
            }
        }
        best.1
    }

    fn remove_least_missed(&mut self, towers: &[Candidate]) {
        let losses = towers.iter().map(|&tower| {
            let [completed, helped] = self.selection.loss(tower);
            (self.worth(completed, helped), tower)
        });
        if let Some((_, tower)) = losses.min_by(|a, b| a.0.total_cmp(&b.0)) {
            self.toggle(tower);
        }
    }

    /// Another tower that sees some of what a candidate does. The more they share, the likelier it is.
    fn neighbour(&mut self, candidate: Candidate, random: &mut Rng) -> Option<Candidate> {
        let view = self.selection.views[candidate];
        let tight = Vec::from_iter(view.within(&self.selection.tally.tight).filter(|&(_, bits)| bits != 0));
        let (candidates, _) = self.index.of(random.choice(tight)?.0);
        self.selection.work += (view.size() + candidates.len()) as u64;
        let others = candidates.iter().map(|&other| other as usize);
        random.choice(Vec::from_iter(others.filter(|&other| other != candidate && self.selection.is_chosen(other))))
    }

    fn replace(&mut self, count: usize, random: &mut Rng) {
        let first = self.selection.chosen[random.usize(..self.selection.chosen.len())];
        self.toggle(first);
        let mut removed = vec![first];
        for _ in 1..count {
            let Some(tower) = self.neighbour(first, random) else { break };
            self.toggle(tower);
            removed.push(tower);
        }
        let near = self.recount();
        for tower in removed {
            self.recount();
            match self.best_of(near.clone(), Some(first)) {
                Some(best) => self.toggle(best),
                None if !self.selection.is_chosen(tower) => self.toggle(tower),
                None => {}
            }
        }
    }

    fn force_in(&mut self, random: &mut Rng) {
        let short = &self.selection.tally.short.0;
        let start = random.usize(..short.len());
        let Some(square) = (start..short.len()).chain(0..start).find(|&square| short[square] != 0) else { return };
        let Some(cell) = random.choice(Vec::from_iter(cells_of((square, short[square])))) else { return };
        self.recount();
        let index = self.index;
        let Some(forced) = self.best_of(index.coverers(cell), None) else { return };
        let mut rivals = Vec::from_iter(
            (0..RANDOM_RIVALS).map(|_| self.selection.chosen[random.usize(..self.selection.chosen.len())]),
        );
        let view = self.selection.views[forced];
        for _ in 0..RIVALS_SQUARES {
            let (candidates, _) = index.of(view.square(random.usize(..view.size())));
            self.selection.work += candidates.len() as u64;
            rivals.extend(
                candidates.iter().map(|&other| other as usize).filter(|&other| self.selection.is_chosen(other)),
            );
        }
        rivals.sort_unstable();
        rivals.dedup();
        self.toggle(forced);
        self.remove_least_missed(&rivals);
        for _ in 0..MOST_REPLACED - 1 {
            let Some(tower) = self.neighbour(forced, random) else { break };
            self.toggle(tower);
            let near = self.recount();
            let best = self.best_of(near, None).unwrap_or(tower);
            self.toggle(best);
        }
    }
}
