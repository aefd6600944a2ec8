//! Finds a network of towers: a first one greedily, then better ones in rounds. A round
//! recruits new candidates, and searches among those of the pool.

mod connecting;
mod recruiting;

use fastrand::Rng;

use crate::solve::cover::Others;
use crate::solve::cover::allowance::Allowance;
use crate::solve::cover::bound::{self, Bound, Claim, Proving, Searched};
use crate::solve::cover::columns::{Coverers, Generator, Pool, Quota};
use crate::solve::cover::crew::Crew;
use crate::solve::cover::demands::Weight;
use crate::solve::cover::instance::{
    Cost, Crossing, Demand, Goal, Instance, Scope, Site, Solution, Stopped, Visibility,
};
use crate::solve::cover::search::{Bearings, Found, Incidence, Selection, Swaps, Terms, Thinning, Weighting};
use crate::solve::cover::sets::{DenseSet, Per};

/// After the last round there are up to this share more, for as long as a cheaper network lacks less than this share of what
/// each tower may leave short.
const OVERTIME: f64 = 0.5;
/// A sample of the demands holds at least so many of those in question for each tower.
const LEAST_SAMPLE: u64 = 50;

pub(super) struct Planner<'a> {
    instance: &'a Instance,
    visibility: &'a dyn Visibility,
    height: f64,
    goal: Goal,
    effort: f64,
    pub pool: Pool,
    has_all_sites: bool,
    /// Whether it stopped adding towers because their views filled the pool.
    is_out_of_room: bool,
    generator: Generator<'a>,
    /// How hard the search has found each demand, from 0.
    penalties: Per<Demand, u32>,
    /// Of the last search, for the next.
    incidence: Option<Incidence>,
    pub best: Solution,
    /// Where the search stands: usually just cheaper than the best.
    present: Vec<Site>,
    /// Where it stood after its rounds.
    cheaper: Vec<Site>,
    random: Rng,
}

impl<'a> Planner<'a> {
    pub fn new(instance: &'a Instance, visibility: &'a dyn Visibility, height: f64, goal: Goal, effort: f64) -> Self {
        Self {
            instance,
            visibility,
            height,
            goal,
            effort,
            pool: Pool::default(),
            has_all_sites: false,
            is_out_of_room: false,
            generator: Generator::new(instance, Coverers::new(instance, visibility, height)),
            penalties: Per::filled(64 * instance.demands.squares(), 0),
            incidence: None,
            best: Solution { sites: Vec::new(), cost: 0, missing: instance.demands.open_weight() },
            present: Vec::new(),
            cheaper: Vec::new(),
            random: Rng::with_seed(1),
        }
    }

    /// `known` is a network that did well at another height. `report` is told the share that is done.
    pub fn run(&mut self, known: &[Site], report: &dyn Fn(f64)) -> Result<(), Stopped> {
        let Instance { demands, prices, places, .. } = self.instance;
        if self.best.missing <= self.goal.spare {
            return Ok(());
        }
        self.present = known.to_vec();
        self.seed(&|done| report(0.2 * done))?;
        let missing = demands.missed_by(known.iter().map(|&site| self.pool.view(site)));
        let is_good = !known.is_empty() && (missing <= self.goal.spare || self.goal.budget < Cost::MAX);
        let as_known = Solution { sites: known.to_vec(), cost: self.instance.cost(known), missing };
        if self.instance.scope != Scope::Whole {
            // Rounding may have made them dearer than their budget.
            self.goal.budget = self.goal.budget.max(as_known.cost);
            self.offer(as_known.clone());
        }
        // Among several masts, a first network takes many sweeps and seldom beats the best of one.
        if !is_good || places.masts == 1 || self.has_all_sites {
            self.grow(&|done| report(0.2 + 0.1 * done))?;
        }
        self.offer(as_known);
        self.present.clone_from(&self.best.sites);
        let rounds = self.allowance().rounds;
        for round in 0..rounds + (OVERTIME * rounds as f64) as usize {
            if self.best.missing <= self.goal.spare && self.best.cost <= prices.least.into() {
                break;
            }
            self.pool.round += 1;
            let missing = self.search_with_recruits(rounds, round == 0)?;
            report((0.3 + 0.7 * (round + 1) as f64 / rounds as f64).min(1.0));
            let slack = OVERTIME * self.goal.spare as f64 / self.best.sites.len().max(1) as f64;
            if round + 1 >= rounds && (missing <= self.goal.spare || (missing - self.goal.spare) as f64 > slack) {
                break;
            }
        }
        self.cheaper.clone_from(&self.present);
        // The best network was kept as soon as it saw enough, and the same cost can often see more.
        if rounds > 0 && (1..=self.goal.spare).contains(&self.best.missing) {
            self.present.clone_from(&self.best.sites);
            self.search(Goal { spare: 0, budget: self.best.cost }, rounds, &[])?;
        }
        self.incidence = None;
        Ok(())
    }

    pub fn others(&self) -> Others<Site> {
        /// Beside a quarter more than it has.
        const FURTHER_TOWERS: Cost = 4;
        /// Per tower. A bound among little more than the towers themselves would say nothing.
        const LEAST_TRIED: usize = 16;
        let columns = self.pool.columns(self.instance);
        let dearest = columns.values.iter().map(|column| Cost::from(column.price)).max().unwrap_or(0);
        let mut selection = Selection::new(&columns, &self.instance.demands, &self.best.sites);
        selection.fill(0, self.best.cost + self.best.cost / 4 + FURTHER_TOWERS * dearest);
        let further = selection.solution().sites.split_off(self.best.sites.len());
        Others { further, cheaper: self.cheaper.clone(), tried: self.pool.tried(LEAST_TRIED * self.best.sites.len()) }
    }

    /// Whether it would have bought more towers, had their views fitted.
    pub fn is_cut_short(&self) -> bool {
        let is_affordable = self.goal.budget.saturating_sub(self.best.cost) >= self.instance.prices.least.into();
        self.is_out_of_room && is_affordable && self.best.missing > self.goal.spare
    }

    /// What is known to be left short by all the sites together.
    pub fn uncoverable(&self) -> &DenseSet<Demand> {
        &self.generator.coverers.uncoverable
    }

    pub fn bound(&mut self, claim: Claim, proving: Proving) -> Result<Bound, Stopped> {
        if !self.has_all_sites && matches!(claim, Claim::Cost { spare: 0 }) {
            // Those that the search has found hard are the ones that a proof needs.
            self.generator.coverers.gather(&Vec::from_iter(self.penalties.such_that(|own| own > 0).members()))?;
        }
        let Self { instance, visibility, height, ref pool, ref best, .. } = *self;
        let searched = Searched { instance, visibility, height, pool, best, allowance: self.allowance() };
        bound::prove(searched, &mut self.generator.coverers, claim, proving)
    }

    /// Puts in the place of the best network one whose towers' bearings cross, sought from `known` on among the same candidates.
    pub fn cross_bearings(&mut self, crossing: &Crossing, known: &[Site]) -> Result<(), Stopped> {
        const ROUNDS: usize = 4;
        /// As a multiple of a plain search's, since a square costs many times as much here.
        const WORK: f64 = 8.0;
        let allowance = Allowance::new(self.instance, self.instance.effort, self.best.sites.len());
        self.pool.add(known, self.height, self.visibility)?;
        (self.best.sites, self.present) = (known.to_vec(), known.to_vec());
        let mut best: Option<Solution> = None;
        for _ in 0..ROUNDS {
            let beside = self.beside_the_present(allowance.sweeps / (2 * ROUNDS), 0..5);
            self.admit(&beside, &[])?;
            let (columns, visibility) = (self.pool.columns(self.instance), self.visibility);
            let (work, is_stopped) = ((WORK * allowance.search / ROUNDS as f64) as u64, || visibility.is_stopped());
            let terms = Terms { spare: self.goal.spare, ceiling: self.goal.budget, work, is_stopped: &is_stopped };
            let found = Bearings::new(self.instance, crossing, &columns, &self.present).run(terms, &mut self.random);
            best = best.into_iter().chain([found]).min_by_key(|solution| self.goal.rank(solution));
            self.best = best.clone().unwrap_or_else(|| self.best.clone());
            self.present.clone_from(&self.best.sites);
        }
        if self.visibility.is_stopped() { Err(Stopped) } else { Ok(()) }
    }

    fn allowance(&self) -> Allowance {
        Allowance::new(self.instance, self.effort, self.best.sites.len())
    }

    fn offer(&mut self, solution: Solution) {
        if self.goal.rank(&solution) < self.goal.rank(&self.best) {
            self.best = solution;
        }
    }

    /// Adds towers greedily, with new columns each time that the short weight has fallen to a third.
    fn grow(&mut self, report: &dyn Fn(f64)) -> Result<(), Stopped> {
        let (Goal { spare, budget }, Instance { demands, prices, room, .. }) = (self.goal, self.instance);
        let (mut grown, mut idle_turns) = (self.best.clone(), 0);
        loop {
            let columns = self.pool.columns(self.instance);
            let mut selection = Selection::new(&columns, demands, &grown.sites);
            selection.fill(if self.has_all_sites { spare } else { spare.max(grown.missing / 3) }, budget);
            idle_turns = if selection.cost == grown.cost { idle_turns + 1 } else { 0 };
            grown = selection.solution();
            report(1.0 - (grown.missing.saturating_sub(spare) as f64 / self.best.missing as f64).powf(0.25));
            let open = selection.tally.short.without(self.uncoverable()).count();
            // A sample that finds nothing is followed by a larger one. Where the demands that are left can all
            // be drawn, they are, so that it is certain what cannot be seen.
            let short_samples = (3 * grown.sites.len()).max(100) << idle_turns.min(4);
            let is_futile = open == 0 || idle_turns > if open <= room.sites { 20 } else { 2 };
            self.is_out_of_room =
                grown.sites.iter().map(|&site| self.pool.view(site).size()).sum::<usize>() > room.views / 4 * 3;
            let is_full = budget - grown.cost < prices.least.into() || self.is_out_of_room;
            if grown.missing <= spare || is_full || is_futile || self.has_all_sites {
                selection.prune(spare.max(grown.missing));
                self.best = selection.solution();
                return Ok(());
            }
            let quota = Quota { short_samples, dependent_samples: 0, replacements: 0, most_of_others: 0.0 };
            let new = self.generator.generate(&selection, &self.penalties, &self.pool, quota, &mut self.random)?;
            drop(selection);
            self.pool.round += 1;
            self.admit(&new, &grown.sites)?;
        }
    }

    /// The weight that may stay short, or does, beside some that is `lost`.
    fn in_question(&self, spare: Weight, lost: Weight) -> Weight {
        spare.max(self.best.missing).saturating_sub(lost)
    }

    /// The smallest sample that holds enough of the weight that is in question.
    fn thinning(&self, in_question: Weight, random: &mut Rng) -> Thinning {
        let Instance { demands, places, .. } = self.instance;
        let per_tower = in_question / demands.weights.typical() / self.best.sites.len().max(1) as u64;
        let side = [8, 4, 2].into_iter().find(|side| per_tower >= LEAST_SAMPLE * side * side).unwrap_or(1);
        Thinning::new(
            demands.squares(),
            places.targets.is_none().then(|| places.grid.squares_across()),
            side as usize,
            random,
        )
    }

    /// Spends one round's work of so many, and tells what the present towers then leave short. The `recruits` are swept
    /// meanwhile, and join the pool.
    fn search(&mut self, goal: Goal, rounds: usize, recruits: &[Site]) -> Result<Weight, Stopped> {
        let (Instance { demands, prices, .. }, visibility) = (self.instance, self.visibility);
        // Demands that the pool cannot serve are short whatever is chosen.
        let (beyond, columns) = (self.pool.beyond(demands), self.pool.columns(self.instance));
        let (coverable, lost) = (demands.without(&beyond), demands.weights.of_set(&beyond));
        let spare = goal.spare.saturating_sub(lost);
        let mut selection = Selection::new(&columns, &coverable, &self.present);
        let ceiling = if self.best.missing <= lost + spare {
            self.best.cost.saturating_sub(1).max(selection.cost)
        } else if self.is_out_of_room {
            selection.cost
        } else {
            selection.fill(spare, goal.budget);
            goal.budget
        };
        let work = (self.allowance().search / rounds as f64) as u64;
        let terms = Terms { spare, ceiling, work, is_stopped: &|| visibility.is_stopped() };
        // Penalties on single demands pay when only a few are in question.
        let in_question = self.in_question(goal.spare, lost);
        let are_few = in_question / demands.mean_weight() <= self.best.sites.len() as u64;
        // Prices leave more ways to be stuck, so a small search takes turns at both.
        let is_turn = prices.differ() && self.has_all_sites && self.pool.round.is_multiple_of(2);
        let is_by_penalties = are_few != is_turn;
        let random = (!is_by_penalties).then(|| self.random.fork());
        let thinning = random.map(|mut random| self.thinning(in_question, &mut random));
        let incidence = match (thinning.filter(|own| own.ratio > 1), self.incidence.take()) {
            (Some(thinning), _) => Incidence::thinned(&columns, thinning, visibility),
            (None, earlier) => Incidence::after(earlier, &columns, demands.squares()),
        };
        let run = || match is_by_penalties {
            true => Weighting::new(selection, &incidence, &mut self.penalties).run(terms, &mut self.random),
            false => Swaps::new(selection, &incidence).run(terms, &mut self.random),
        };
        let (Found { enough, nearest, was_tried }, views) =
            (visibility as &dyn Crew).join(run, || visibility.views(recruits, self.height));
        self.incidence = Some(incidence).filter(|own| own.thinning.ratio == 1);
        let tried =
            Vec::from_iter(columns.members().filter(|&candidate| was_tried[candidate]).map(|own| columns[own].site));
        tried.into_iter().for_each(|site| self.pool.touch(site));
        self.pool.insert(recruits, views?);
        let missing = lost + nearest.missing;
        self.present.clone_from(&nearest.sites);
        for solution in enough.into_iter().chain([nearest]) {
            self.offer(Solution { missing: lost + solution.missing, ..solution });
        }
        if visibility.is_stopped() { Err(Stopped) } else { Ok(missing) }
    }
}
