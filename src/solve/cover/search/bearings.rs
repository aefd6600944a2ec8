//! The search for towers whose bearings cross. What a tower adds then depends on where the others stand, so it is counted afresh.
//!
//! A move takes out a few neighbouring towers, perhaps forces in another, and greedily spends what is left. Whenever little enough is short, it spends less.

use fastrand::Rng;

use super::Terms;
use crate::solve::cover::crossings::Crossings;
use crate::solve::cover::demands::Weight;
use crate::solve::cover::instance::{Candidate, Columns, Cost, Crossing, Demand, Goal, Instance, Site, Solution};
use crate::solve::cover::sets::SparseSet;

/// What a move may lose at first, as a share of the short weight per tower.
const TOLERANCE: f64 = 0.05;
/// Counting a square's crossings takes as long as so many plain visits.
const CROSSING_WORK: u64 = 12;
/// What any move costs, in squares visited.
const MOVE_WORK: u64 = 20_000;
/// A tower is replaced from among those within so many reaches.
const NEAR: f64 = 1.5;
/// Among no more candidates than this, every other move forces one in by chance. Among more, that seldom pays.
const FEW: usize = 100;

pub(crate) struct Bearings<'a> {
    instance: &'a Instance,
    columns: &'a Columns<'a>,
    crossings: Crossings<'a>,
    chosen: Vec<Candidate>,
    cost: Cost,
    missing: Weight,
    work: u64,
    /// What the present move has toggled.
    trail: Vec<Candidate>,
}

/// How one move judges a candidate.
#[derive(Clone, Copy)]
struct Taste {
    /// What a demand's first bearing is worth, where its second is worth 1.
    patience: f64,
    /// What is added to every price.
    surcharge: f64,
}

impl<'a> Bearings<'a> {
    /// Starts with the candidates on `sites`.
    pub fn new(instance: &'a Instance, crossing: &Crossing, columns: &'a Columns<'a>, sites: &[Site]) -> Self {
        let mut crossings = Crossings::new(&instance.places, crossing.least_angle);
        for (place, view) in &crossing.existing {
            crossings.add(instance.places.in_metres(*place), &SparseSet::new(view.within(instance.demands.open())));
        }
        let missing = instance.demands.open_weight();
        let mut search =
            Self { instance, columns, crossings, chosen: Vec::new(), cost: 0, missing, work: 0, trail: Vec::new() };
        columns.members().filter(|&own| sites.contains(&columns[own].site)).for_each(|own| search.toggle(own));
        search
    }

    /// `terms.ceiling` is the budget. Returns the best that it met.
    pub fn run(mut self, terms: Terms, random: &mut Rng) -> Solution {
        let goal = Goal { spare: terms.spare, budget: terms.ceiling };
        let all = Vec::from_iter(self.columns.members());
        let mut best = self.solution();
        if self.chosen.is_empty() {
            self.fill(&all, terms, goal.budget, Taste { patience: 0.3, surcharge: 0.0 });
        }
        let (mut ceiling, first_work, mut idle_moves) = (goal.budget, self.work, 0);
        loop {
            best =
                [best, self.solution()].into_iter().min_by_key(|own| goal.rank(own)).unwrap_or_else(|| self.solution());
            if self.missing <= goal.spare && self.cost > 0 {
                ceiling = self.cost - 1;
                self.remove_least_missed();
                continue;
            }
            let left = 1.0 - (self.work - first_work) as f64 / terms.work as f64;
            if left.is_nan() || left <= 0.0 || self.chosen.is_empty() || (terms.is_stopped)() {
                return self.without_idle_towers(best);
            }
            let (before, towers) = (self.missing, self.chosen.len());
            let surcharge = 2.0 * random.f64().powi(3) * self.cost as f64 / towers as f64;
            self.trail.clear();
            self.work += MOVE_WORK;
            let near = self.ruin(random);
            if random.usize(..2 * near.len().max(FEW)) < FEW {
                random.choice(&near).filter(|&&own| self.may_add(own, ceiling)).inspect(|&&own| self.toggle(own));
            }
            self.fill(
                if random.u8(..8) == 0 { &all } else { &near },
                terms,
                ceiling,
                Taste { patience: 0.5 * random.f64().powi(2), surcharge },
            );
            idle_moves = if self.missing < before { 0 } else { idle_moves + 1 };
            let tolerance = (TOLERANCE * left * random.f64() * before as f64 / towers as f64).round() as Weight;
            // Once about every candidate has been tried in vain, a move is kept whatever it loses.
            if self.missing > before + tolerance {
                match idle_moves > all.len() && !self.chosen.is_empty() {
                    true => idle_moves = 0,
                    false => std::mem::take(&mut self.trail).into_iter().rev().for_each(|own| self.toggle(own)),
                }
            }
        }
    }

    fn solution(&self) -> Solution {
        Solution {
            sites: self.chosen.iter().map(|&tower| self.columns[tower].site).collect(),
            cost: self.cost,
            missing: self.missing,
        }
    }

    /// A tower that gives only first bearings was bought in vain.
    fn without_idle_towers(mut self, best: Solution) -> Solution {
        let columns = self.columns;
        self.chosen.clone().into_iter().for_each(|tower| self.toggle(tower));
        columns.members().filter(|&own| best.sites.contains(&columns[own].site)).for_each(|own| self.toggle(own));
        for tower in self.chosen.clone() {
            if self.loss(tower) == 0 {
                self.toggle(tower);
            }
        }
        self.solution()
    }

    fn weigh(&self, squares: impl Iterator<Item = (usize, u64)>) -> Weight {
        squares.map(|square| self.instance.demands.weights.of_square(square)).sum()
    }

    fn toggle(&mut self, candidate: Candidate) {
        let column = &self.columns[candidate];
        if let Some(position) = self.chosen.iter().position(|&tower| tower == candidate) {
            self.chosen.swap_remove(position);
            let lost = self.crossings.remove(column.position, column.view);
            (self.cost, self.missing) =
                (self.cost - Cost::from(column.price), self.missing + self.weigh(lost.squares()));
        } else {
            self.chosen.push(candidate);
            let gained = self.crossings.add(column.position, column.view);
            (self.cost, self.missing) =
                (self.cost + Cost::from(column.price), self.missing - self.weigh(gained.squares()));
        }
        self.work += CROSSING_WORK * column.view.size() as u64;
        self.trail.push(candidate);
    }

    fn loss(&mut self, tower: Candidate) -> Weight {
        let before = self.missing;
        self.toggle(tower);
        let loss = self.missing - before;
        self.toggle(tower);
        loss
    }

    fn remove_least_missed(&mut self) {
        let losses = self
            .chosen
            .clone()
            .into_iter()
            .map(|tower| (self.loss(tower) as f64 / f64::from(self.columns[tower].price), tower));
        if let Some((_, tower)) = losses.min_by(|a, b| a.0.total_cmp(&b.0)) {
            self.toggle(tower);
        }
    }

    /// Takes out a few towers, and returns the candidates that may take their places.
    fn ruin(&mut self, random: &mut Rng) -> Vec<Candidate> {
        let (columns, places) = (self.columns, &self.instance.places);
        let (first, [across, down]) =
            (self.chosen[random.usize(..self.chosen.len())], places.in_metres(self.instance.reach));
        let is_near = |&other: &Candidate| columns[first].distance(&columns[other]) <= NEAR * across.max(down);
        self.toggle(first);
        for _ in 0..[0, 0, 1, 2][random.usize(..4)] {
            random
                .choice(Vec::from_iter(self.chosen.iter().copied().filter(is_near)))
                .inspect(|&tower| self.toggle(tower));
        }
        let is_barred = random.bool();
        columns.members().filter(is_near).filter(|&other| other != first || !is_barred).collect()
    }

    fn fill(&mut self, candidates: &[Candidate], terms: Terms, ceiling: Cost, taste: Taste) {
        while self.missing > terms.spare
            && !(terms.is_stopped)()
            && let Some(best) = self.best_of(candidates, ceiling, taste)
        {
            self.toggle(best);
        }
    }

    fn may_add(&self, candidate: Candidate, ceiling: Cost) -> bool {
        let column = &self.columns[candidate];
        let is_clear = |&tower: &Candidate| tower != candidate && !column.is_too_near(&self.columns[tower]);
        self.cost + Cost::from(column.price) <= ceiling && self.chosen.iter().all(is_clear)
    }

    /// A candidate crosses at most what another sees already, so most are never counted.
    fn best_of(&mut self, candidates: &[Candidate], ceiling: Cost, taste: Taste) -> Option<Candidate> {
        let (columns, Crossings { seen, crossed, .. }) = (self.columns, &self.crossings);
        let (weights, open) = (&self.instance.demands.weights, self.instance.demands.open());
        let (unseen, uncrossed) = (open.without(seen), seen.without(crossed));
        // The last tower that can be bought gets no partner.
        let room = ceiling.saturating_sub(self.cost);
        let patience =
            |price: Cost| if room - price < self.instance.prices.least.into() { 0.0 } else { taste.patience };
        let mut hopes = Vec::from_iter(candidates.iter().filter(|&&own| self.may_add(own, ceiling)).map(|&own| {
            let (view, price): (&SparseSet<Demand>, _) =
                (columns[own].view, f64::from(columns[own].price) + taste.surcharge);
            let of_firsts = patience(columns[own].price.into()) * weights.within(view, &unseen) as f64;
            ((of_firsts + weights.within(view, &uncrossed) as f64) / price, of_firsts, price, own)
        }));
        hopes.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.3.cmp(&b.3)));
        let (mut best, mut work) = ((0.0, None), open.squares.len() as u64);
        for (hope, of_firsts, price, own) in hopes {
            let (column, size) = (&columns[own], columns[own].view.size() as u64);
            work += 2 * size;
            if hope > best.0 {
                let worth = (of_firsts + self.weigh(self.crossings.gain(column.position, column.view)) as f64) / price;
                (best, work) = (if worth > best.0 { (worth, Some(own)) } else { best }, work + CROSSING_WORK * size);
            }
        }
        self.work += work;
        best.1
    }
}
