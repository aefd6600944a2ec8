//! The search for cheaper towers that leave no demand short, or next to none.
//!
//! It is row weighting (Gao, Yao, Weise and Li, 2015). Spending less than its best cover does, it swaps
//! the tower that is least missed for the best one that sees some short demand. Every demand that stays short
//! gains a *penalty*, until the towers make room for it. A step costs about two views.

use std::cmp::Reverse;

use fastrand::Rng;

use super::incidence::Incidence;
use super::selection::Selection;
use super::tally::Change;
use super::{Found, Terms};
use crate::solve::cover::instance::{Candidate, Cost, Demand};
use crate::solve::cover::ratio::Ratio;
use crate::solve::cover::sets::{Per, members_of};

/// Of a large network, only so many towers are compared for removal.
const MOST_COMPARED: usize = 256;
/// For so many steps after a candidate has come or gone, it moves again only if no other can.
const TENURE: u64 = 3;

pub(crate) struct Weighting<'a, 'b> {
    selection: Selection<'b>,
    incidence: &'a Incidence,
    penalties: &'a mut Per<Demand, u32>,
    /// A demand's position in `coverers` once it has one, counting from 1.
    listed: Per<Demand, u32>,
    coverers: Vec<Box<[Candidate]>>,
    short: Vec<Demand>,
    /// Of a chosen one, the urgency of the tight demands that it sees.
    losses: Per<Candidate, u64>,
    /// Zeros, to add up gains in.
    gains: Per<Candidate, u64>,
    /// The step at which it last came or went.
    moved: Per<Candidate, u64>,
    step: u64,
}

impl<'a, 'b> Weighting<'a, 'b> {
    /// The candidates together must leave no demand short.
    pub fn new(selection: Selection<'b>, incidence: &'a Incidence, penalties: &'a mut Per<Demand, u32>) -> Self {
        let [losses, gains, moved] = [(); 3].map(|()| Per::filled(selection.columns.len(), 0));
        let (listed, short) = (Per::filled(penalties.len(), 0), selection.tally.short.members().collect());
        let mut search = Self {
            selection,
            incidence,
            penalties,
            listed,
            coverers: Vec::new(),
            short,
            losses,
            gains,
            moved,
            step: 0,
        };
        for position in 0..search.selection.chosen.len() {
            search.count_loss(search.selection.chosen[position]);
        }
        search
    }

    pub fn run(mut self, terms: Terms, random: &mut Rng) -> Found {
        let (mut enough, mut nearest, mut ceiling, mut newest) = (None, self.selection.solution(), terms.ceiling, None);
        loop {
            while self.selection.tally.missing <= terms.spare {
                enough = Some(self.selection.solution());
                let Some(less) = self.selection.cost.checked_sub(1) else { break };
                ceiling = less;
                self.spend(ceiling, None, random);
                nearest = self.selection.solution();
            }
            if self.selection.tally.missing <= nearest.missing {
                nearest = self.selection.solution();
            }
            if self.selection.is_over(terms) {
                return Found { enough, nearest, was_tried: self.moved.values.iter().map(|&step| step > 0).collect() };
            }
            self.step += 1;
            let removed = self.least_missed(newest, random);
            self.toggle(removed);
            let added = self.best_coverer(Some(removed), Cost::MAX, random).unwrap_or(removed);
            self.make_room_for(added);
            newest = Some(added);
            self.spend(ceiling, newest, random);
            for position in 0..self.short.len() {
                let (demand, weights) = (self.short[position], &self.selection.demands.weights);
                let weight = weights.of(demand);
                self.penalties[demand] += 1;
                self.change_losses(demand, |loss| loss + weight);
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
            && !self.short.is_empty()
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

    fn urgency(&self, demand: Demand) -> u64 {
        self.selection.demands.weights.of(demand) * (1 + u64::from(self.penalties[demand]))
    }

    /// The position in `coverers` of the candidates that see a demand.
    fn list(&mut self, demand: Demand) -> usize {
        if self.listed[demand] == 0 {
            self.coverers.push(self.incidence.coverers(demand).collect());
            self.listed[demand] = self.coverers.len() as u32;
        }
        let list = self.listed[demand] as usize - 1;
        self.selection.work += 20 + self.coverers[list].len() as u64;
        list
    }

    fn change_losses(&mut self, demand: Demand, change: impl Fn(u64) -> u64) {
        let list = self.list(demand);
        for &tower in self.coverers[list].iter().filter(|&&candidate| self.selection.is_chosen(candidate)) {
            self.losses[tower] = change(self.losses[tower]);
        }
    }

    fn count_loss(&mut self, tower: Candidate) {
        let tight = self.selection.columns[tower].view.members_within(&self.selection.tally.tight);
        self.losses[tower] = tight.map(|demand| self.urgency(demand)).sum();
    }

    fn toggle(&mut self, candidate: Candidate) {
        let (mut shortened, mut tightened) = (Vec::<Demand>::new(), Vec::<Demand>::new());
        self.selection.toggle(candidate, |Change { square, short, tight, .. }| {
            shortened.extend(members_of::<Demand>((square, short)));
            tightened.extend(members_of::<Demand>((square, tight)));
        });
        self.moved[candidate] = self.step;
        let is_added = self.selection.is_chosen(candidate);
        for demand in tightened {
            let urgency = self.urgency(demand);
            // The new tower's own loss is counted afresh below.
            self.change_losses(demand, |loss| if is_added { loss.saturating_sub(urgency) } else { loss + urgency });
        }
        if is_added {
            self.short.retain(|&demand| self.selection.tally.short.contains(demand));
            self.count_loss(candidate);
        } else {
            self.short.extend(shortened);
        }
    }

    fn has_just_moved(&self, candidate: Candidate) -> bool {
        self.moved[candidate] > 0 && self.moved[candidate] + TENURE > self.step
    }

    fn for_its_price(&self, values: &Per<Candidate, u64>, candidate: Candidate) -> Ratio {
        Ratio { value: values[candidate], per: self.selection.columns[candidate].price }
    }

    /// Some tower must be chosen. It is `spared` only if there is no other, and ties go to the one that has stood longest.
    fn least_missed(&mut self, spared: Option<Candidate>, random: &mut Rng) -> Candidate {
        self.selection.work += self.selection.chosen.len().min(MOST_COMPARED) as u64;
        let towers = &self.selection.chosen;
        let first = if towers.len() > MOST_COMPARED { random.usize(..towers.len()) } else { 0 };
        let compared = towers[first..].iter().chain(&towers[..first]).take(MOST_COMPARED).copied();
        let others = compared.filter(|&tower| Some(tower) != spared);
        let rank = |&tower: &Candidate| {
            (self.has_just_moved(tower), self.for_its_price(&self.losses, tower), self.moved[tower])
        };
        others.min_by_key(rank).unwrap_or(towers[0])
    }

    /// Of the candidates that see some short demand, the one that sees the most urgency for its price.
    fn best_coverer(&mut self, barred: Option<Candidate>, ceiling: Cost, random: &mut Rng) -> Option<Candidate> {
        let demand = self.short[random.usize(..self.short.len())];
        let lists = Vec::from_iter((0..self.short.len()).map(|position| self.list(self.short[position])));
        for (&list, &short) in lists.iter().zip(&self.short) {
            let urgency = self.urgency(short);
            self.coverers[list].iter().for_each(|&candidate| self.gains[candidate] += urgency);
        }
        let own = self.list(demand);
        let free = self.coverers[own].iter().copied();
        let free = free.filter(|&candidate| Some(candidate) != barred && self.selection.can_afford(candidate, ceiling));
        let best = free.max_by_key(|&own| {
            (!self.has_just_moved(own), self.for_its_price(&self.gains, own), Reverse(self.moved[own]))
        });
        lists.iter().flat_map(|&list| &self.coverers[list]).for_each(|&candidate| self.gains[candidate] = 0);
        best
    }
}
