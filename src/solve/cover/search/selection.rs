//! A choice among candidates, and what it leaves short.

use super::Terms;
use super::greedy::LazyGreedy;
use super::tally::{Change, Tally};
use crate::solve::cover::demands::{Demands, Weight};
use crate::solve::cover::instance::{Candidate, Columns, Cost, Site, Solution};
use crate::solve::cover::ratio::Ratio;
use crate::solve::cover::sets::{Member, Per};

pub(crate) struct Selection<'a> {
    pub columns: &'a Columns<'a>,
    pub demands: &'a Demands,
    pub tally: Tally,
    pub chosen: Vec<Candidate>,
    pub cost: Cost,
    /// In `chosen`.
    positions: Per<Candidate, Option<u32>>,
    /// Squares visited, which stand in for time so that no answer depends on the clock.
    pub work: u64,
}

/// What a tower's going would do.
#[derive(Clone, Copy)]
pub(super) struct Loss {
    pub newly_short: Weight,
    /// What is short already, and would need one more.
    pub shorter: Weight,
}

/// What a candidate's coming would do, to the short demands that it sees.
pub(super) struct Gain {
    pub completed: Weight,
    /// What would need still more.
    pub helped: Weight,
}

/// A visit to a square of the tally takes as long as so many to the incidence.
const TALLY_WORK: u64 = 4;

impl<'a> Selection<'a> {
    /// Starts with the candidates on `sites`.
    pub fn new(columns: &'a Columns<'a>, demands: &'a Demands, sites: &[Site]) -> Self {
        let (tally, positions) = (Tally::new(demands), Per::filled(columns.len(), None));
        let mut selection = Self { columns, demands, tally, chosen: Vec::new(), cost: 0, positions, work: 0 };
        let found =
            sites.iter().filter_map(|site| columns.values.binary_search_by_key(site, |column| column.site).ok());
        found.for_each(|number| selection.toggle(Candidate::numbered(number), drop));
        selection.work = 0;
        selection
    }

    pub fn is_chosen(&self, candidate: Candidate) -> bool {
        self.positions[candidate].is_some()
    }

    /// Whether it is free, and could join the chosen at a cost of at most `ceiling` if it had room.
    pub(super) fn can_afford(&self, candidate: Candidate, ceiling: Cost) -> bool {
        !self.is_chosen(candidate) && self.cost + Cost::from(self.columns[candidate].price) <= ceiling
    }

    pub(super) fn can_add(&self, candidate: Candidate, ceiling: Cost) -> bool {
        self.can_afford(candidate, ceiling) && self.in_the_way_of(candidate).next().is_none()
    }

    /// The towers that stand too near to it.
    pub(super) fn in_the_way_of(&self, candidate: Candidate) -> impl Iterator<Item = Candidate> {
        let column = &self.columns[candidate];
        let towers = if column.spacing > 0.0 { &self.chosen[..] } else { &[] };
        towers.iter().copied().filter(move |&tower| tower != candidate && column.is_too_near(&self.columns[tower]))
    }

    pub fn solution(&mut self) -> Solution {
        self.work += self.chosen.len() as u64 / 8;
        let sites = self.chosen.iter().map(|&tower| self.columns[tower].site).collect();
        Solution { sites, cost: self.cost, missing: self.tally.missing }
    }

    pub(super) fn is_over(&self, terms: Terms) -> bool {
        self.chosen.is_empty() || self.work >= terms.work || (terms.is_stopped)()
    }

    /// Chooses a candidate, or gives up one that is chosen.
    pub fn toggle(&mut self, candidate: Candidate, changed: impl FnMut(Change)) {
        self.toggle_untallied(candidate);
        self.catch_up(candidate, changed);
    }

    /// Tells the tally of a candidate that has been toggled without it.
    pub(super) fn catch_up(&mut self, candidate: Candidate, changed: impl FnMut(Change)) {
        let view = self.columns[candidate].view;
        self.work += TALLY_WORK * view.size() as u64;
        self.tally.shift(self.demands, view, self.is_chosen(candidate), changed);
    }

    pub(super) fn toggle_untallied(&mut self, candidate: Candidate) {
        let column = self.columns[candidate];
        match self.positions[candidate].take() {
            Some(position) => {
                self.chosen.swap_remove(position as usize);
                if let Some(&moved) = self.chosen.get(position as usize) {
                    self.positions[moved] = Some(position);
                }
                self.cost -= Cost::from(column.price);
            }
            None => {
                self.positions[candidate] = Some(self.chosen.len() as u32);
                self.chosen.push(candidate);
                self.cost += Cost::from(column.price);
            }
        }
    }

    pub(super) fn gain(&mut self, candidate: Candidate) -> Gain {
        let (view, weights) = (self.columns[candidate].view, &self.demands.weights);
        self.work += view.size() as u64;
        let short = weights.within(view, &self.tally.short);
        if self.demands.levels().len() == 1 {
            return Gain { completed: short, helped: 0 };
        }
        self.work += TALLY_WORK * view.size() as u64;
        let completed =
            view.squares().map(|(square, bits)| weights.of_square((square, bits & self.tally.one_short(square)))).sum();
        Gain { completed, helped: short - completed }
    }

    pub(super) fn loss(&mut self, tower: Candidate) -> Loss {
        let (view, weights) = (self.columns[tower].view, &self.demands.weights);
        self.work += view.size() as u64;
        let shorter = if self.demands.levels().len() > 1 { weights.within(view, &self.tally.short) } else { 0 };
        Loss { newly_short: weights.within(view, &self.tally.tight) - shorter, shorter }
    }

    /// Adds the candidate that sees the most short weight for its price, again and again, until at most `spare` is short
    /// or none that the `budget` allows helps.
    pub fn fill(&mut self, spare: Weight, budget: Cost) {
        let gain = |selection: &Self, candidate: Candidate| {
            let (column, weights) = (selection.columns[candidate], &selection.demands.weights);
            let value =
                selection.can_add(candidate, budget).then(|| weights.within(column.view, &selection.tally.short));
            Ratio { value: value.unwrap_or(0), per: column.price }
        };
        let mut greedy = LazyGreedy::new(self.columns.members(), |candidate| gain(self, candidate));
        while self.tally.missing > spare
            && let Some((Ratio { value: 1.., .. }, best)) = greedy.take_best(|candidate| gain(self, candidate))
        {
            self.toggle(best, drop);
        }
    }

    /// Gives up every tower that can go while at most `spare` is short, the least useful for its price first.
    pub fn prune(&mut self, spare: Weight) {
        let mut towers = Vec::from_iter(self.chosen.clone().into_iter().map(|tower| {
            let Loss { newly_short, shorter } = self.loss(tower);
            (Ratio { value: newly_short, per: self.columns[tower].price }, shorter, tower)
        }));
        towers.sort_unstable();
        for (.., tower) in towers {
            if self.tally.missing + self.loss(tower).newly_short <= spare {
                self.toggle(tower, drop);
            }
        }
    }
}
