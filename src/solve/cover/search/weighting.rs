//! The search for cheaper towers that leave no demand short, or next to none.
//!
//! It is row weighting (Gao, Yao, Weise and Li, 2015). Spending less than its best cover does, it swaps
//! the tower that is least missed for the best one that sees some short demand. Every demand that stays short
//! gains a *penalty*, until the towers make room for it.
//!
//! Few demands ever decide anything, so the steps follow only those that have been found short: the [`Rows`]. All the others are
//! tallied when the rows promise a better network, and some that it leaves short become rows too.

use std::cmp::Reverse;

use fastrand::Rng;

use super::incidence::Incidence;
use super::rows::{ENTRY_WORK, Rows};
use super::selection::Selection;
use super::{Found, Terms};
use crate::solve::cover::instance::{Candidate, Cost, Demand};
use crate::solve::cover::ratio::Ratio;
use crate::solve::cover::sets::Per;

/// Of a large network, only so many towers are compared for removal.
const MOST_COMPARED: usize = 256;
/// For so many steps after a candidate has come or gone, it moves again only if no other can.
const TENURE: u64 = 3;
/// The most demands that one tally adds to the rows.
const NEW_ROWS: usize = 16;
/// A network that only equals the nearest is tallied after so many times the work of the last tally.
const PATIENCE: u64 = 16;

pub(crate) struct Weighting<'a> {
    selection: Selection<'a>,
    incidence: &'a Incidence,
    /// Any demand that has one is a row.
    penalties: &'a mut Per<Demand, u32>,
    rows: Rows,
    /// The candidates that have come or gone since the last tally, each with whether it was chosen then.
    untallied: Vec<(Candidate, bool)>,
    is_untallied: Per<Candidate, bool>,
    /// The step at which it last came or went.
    moved: Per<Candidate, u64>,
    step: u64,
}

impl<'a> Weighting<'a> {
    /// The candidates together must leave no demand short.
    pub fn new(mut selection: Selection<'a>, incidence: &'a Incidence, penalties: &'a mut Per<Demand, u32>) -> Self {
        let (mut rows, candidates) = (Rows::new(&selection), selection.columns.len());
        for demand in penalties.such_that(|penalty| penalty > 0).and(selection.demands.open()).members() {
            rows.follow(demand, penalties[demand], &mut selection, incidence);
        }
        selection.work = 0;
        let (is_untallied, moved) = (Per::filled(candidates, false), Per::filled(candidates, 0));
        Self { selection, incidence, penalties, rows, untallied: Vec::new(), is_untallied, moved, step: 0 }
    }

    pub fn run(mut self, terms: Terms, random: &mut Rng) -> Found {
        let (mut enough, mut nearest, mut ceiling, mut newest) = (None, self.selection.solution(), terms.ceiling, None);
        let mut next_tally = 0;
        loop {
            let (missing, work) = (self.rows.missing, self.selection.work);
            if missing <= terms.spare || missing < nearest.missing || missing == nearest.missing && work >= next_tally {
                self.tally(random);
                while self.selection.tally.missing <= terms.spare {
                    enough = Some(self.selection.solution());
                    let Some(less) = self.selection.cost.checked_sub(1) else { break };
                    ceiling = less;
                    self.spend(ceiling, None, random);
                    self.tally(random);
                    nearest = self.selection.solution();
                }
                if self.selection.tally.missing <= nearest.missing {
                    nearest = self.selection.solution();
                }
                next_tally = self.selection.work + PATIENCE * (self.selection.work - work);
            }
            if self.selection.is_over(terms) {
                for (demand, penalties) in self.rows.penalties() {
                    self.penalties[demand] = penalties.try_into().unwrap_or(u32::MAX);
                }
                return Found { enough, nearest, was_tried: self.moved.values.iter().map(|&step| step > 0).collect() };
            }
            self.step += 1;
            let removed = self.least_missed(newest, random);
            self.toggle(removed);
            let added = self.best_coverer(Some(removed), Cost::MAX, random).unwrap_or(removed);
            self.make_room_for(added);
            newest = Some(added);
            self.spend(ceiling, newest, random);
            self.rows.tick();
        }
    }

    /// Brings the tally up to date. If any demand is short, so is some row.
    fn tally(&mut self, random: &mut Rng) {
        for (candidate, was_chosen) in self.untallied.drain(..) {
            self.is_untallied[candidate] = false;
            if self.selection.is_chosen(candidate) != was_chosen {
                self.selection.catch_up(candidate, drop);
            }
        }
        if self.selection.tally.missing > self.rows.missing {
            let mut overlooked = Vec::from_iter(self.selection.tally.short.without(&self.rows.demands).members());
            self.selection.work += (overlooked.len() + self.rows.demands.squares.len()) as u64;
            for _ in 0..NEW_ROWS.min(overlooked.len()) {
                let demand = overlooked.swap_remove(random.usize(..overlooked.len()));
                self.rows.follow(demand, 0, &mut self.selection, self.incidence);
            }
        }
    }

    /// Brings the cost to `ceiling`, or as near below it as helps.
    fn spend(&mut self, ceiling: Cost, spared: Option<Candidate>, random: &mut Rng) {
        while self.selection.cost > ceiling {
            let tower = self.least_missed(spared, random);
            self.toggle(tower);
        }
        while self.selection.cost < ceiling
            && self.rows.short_count() > 0
            && let Some(best) = self.best_coverer(None, ceiling, random)
            && self.selection.can_add(best, ceiling)
        {
            self.toggle(best);
        }
    }

    /// Adds it, in place of any towers that stand too near.
    fn make_room_for(&mut self, candidate: Candidate) {
        Vec::from_iter(self.selection.in_the_way_of(candidate)).into_iter().for_each(|tower| self.toggle(tower));
        self.toggle(candidate);
    }

    fn toggle(&mut self, candidate: Candidate) {
        let was_chosen = self.selection.is_chosen(candidate);
        self.rows.toggle(candidate, &mut self.selection);
        if !std::mem::replace(&mut self.is_untallied[candidate], true) {
            self.untallied.push((candidate, was_chosen));
        }
        self.moved[candidate] = self.step;
    }

    fn has_just_moved(&self, candidate: Candidate) -> bool {
        self.moved[candidate] > 0 && self.moved[candidate] + TENURE > self.step
    }

    fn for_its_price(&self, value: u64, candidate: Candidate) -> Ratio {
        Ratio { value, per: self.selection.columns[candidate].price }
    }

    /// Some tower must be chosen. It is `spared` only if there is no other.
    fn least_missed(&mut self, spared: Option<Candidate>, random: &mut Rng) -> Candidate {
        self.selection.work += ENTRY_WORK * self.selection.chosen.len().min(MOST_COMPARED) as u64;
        let towers = &self.selection.chosen;
        let first = if towers.len() > MOST_COMPARED { random.usize(..towers.len()) } else { 0 };
        let [before, after] = [&towers[..first], &towers[first..]];
        let after = &after[..after.len().min(MOST_COMPARED)];
        let compared = [after, &before[..before.len().min(MOST_COMPARED - after.len())]];
        let least = |tower| Reverse(self.for_its_price(self.rows.loss(tower), tower));
        self.best_by(&compared, least, |tower| Some(tower) != spared).unwrap_or(towers[0])
    }

    /// Of the candidates that see some short demand, the one that sees the most urgency for its price.
    fn best_coverer(&mut self, barred: Option<Candidate>, ceiling: Cost, random: &mut Rng) -> Option<Candidate> {
        let coverers = self.rows.coverers(random.usize(..self.rows.short_count()));
        self.selection.work += ENTRY_WORK * coverers.len() as u64;
        let most = |candidate| self.for_its_price(self.rows.gain(candidate), candidate);
        self.best_by(&[coverers], most, |own| Some(own) != barred && self.selection.can_afford(own, ceiling))
    }

    /// Of those that `may_move`. Any that has just moved comes last, and ties go to the one that has rested longest.
    #[inline(always)]
    fn best_by<Merit: Ord + Copy>(
        &self,
        lists: &[&[Candidate]],
        merit: impl Fn(Candidate) -> Merit,
        may_move: impl Fn(Candidate) -> bool,
    ) -> Option<Candidate> {
        let mut best = None;
        for &list in lists {
            for &candidate in list {
                let merit = merit(candidate);
                // Nearly all end here, at one comparison.
                if matches!(best, Some(((true, most, _), _)) if merit < most) || !may_move(candidate) {
                    continue;
                }
                let rank = (!self.has_just_moved(candidate), merit, Reverse(self.moved[candidate]));
                best = best.max(Some((rank, candidate)));
            }
        }
        best.map(|(_, candidate)| candidate)
    }
}
