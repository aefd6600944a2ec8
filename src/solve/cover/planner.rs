//! Finds a network of towers of one height: a first one greedily, then better ones in rounds. A round
//! searches among the pool's candidates, and then lets the cells vote new ones in.

use fastrand::Rng;

use super::allowance::Allowance;
use super::columns::generation::{ColumnGenerator, Quota};
use super::columns::pool::{Pool, batch_size, high_sites};
use super::instance::{Goal, Instance, Network, Stopped, Visibility};
use super::search::selection::{Candidate, Choice, Found, Incidence, Limit, Selection};
use super::search::swaps::Swaps;
use super::search::weighting::Weighting;
use super::sets::{Cell, DenseSet};

/// With no more sites than this, all are candidates if their views fit.
pub(super) const FEW_SITES: usize = 12_000;
/// The first candidates: at least so many in all, and so many in the reach of one tower.
const LEAST_SEEDS: usize = 200;
const SEEDS_PER_REACH: usize = 50;
/// The squares of the pool's views, at 24 bytes each with their index, and of the coverers, at 12.
const POOL_ROOM: usize = 36_000_000;
const BALLOT_ROOM: usize = 16_000_000;

pub(super) struct Planner<'a> {
    pub instance: &'a Instance,
    pub visibility: &'a dyn Visibility,
    pub height: f64,
    goal: Goal,
    effort: f64,
    pub pool: Pool,
    pub has_all_sites: bool,
    /// Whether it stopped adding towers because their views filled the pool.
    pub is_out_of_room: bool,
    pub generator: ColumnGenerator<'a>,
    /// Per cell, how hard the search has found it, from 0.
    pub weights: Vec<u32>,
    pub best: Network,
    /// Where the search stands: usually one tower short of the best.
    present: Vec<Cell>,
    random: Rng,
}

fn candidates(sites: &[Cell], towers: &[Cell]) -> Vec<Candidate> {
    towers.iter().filter_map(|tower| sites.binary_search(tower).ok()).collect()
}

fn network(sites: &[Cell], towers: &[Candidate], missing: usize) -> Network {
    Network { sites: towers.iter().map(|&tower| sites[tower]).collect(), missing }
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
            generator: ColumnGenerator::new(instance, visibility, height, BALLOT_ROOM),
            weights: vec![0; 64 * instance.numbering.squares()],
            best: Network { sites: Vec::new(), missing: instance.needs.cells().count() },
            present: Vec::new(),
            random: Rng::with_seed(1),
        }
    }

    /// `known` is a network that did well at another height. `report` is told the share that is done.
    pub fn run(&mut self, known: &[Cell], report: &dyn Fn(f64)) -> Result<(), Stopped> {
        if self.best.missing <= self.goal.spare {
            return Ok(());
        }
        self.present = known.to_vec();
        self.seed(&|done| report(0.2 * done))?;
        self.grow(&|done| report(0.2 + 0.1 * done))?;
        if !known.is_empty() {
            let missing = self.instance.needs.beyond(known.iter().map(|&site| self.pool.view(site))).count();
            self.offer(Network { sites: known.to_vec(), missing });
        }
        self.present.clone_from(&self.best.sites);
        let rounds = self.allowance().rounds;
        for round in 0..rounds {
            if self.best.missing <= self.goal.spare && self.best.sites.len() <= 1 {
                break;
            }
            self.pool.round += 1;
            if round > 0 && !self.has_all_sites {
                self.recruit(self.allowance().sweeps / rounds)?;
            }
            self.search(self.goal, rounds)?;
            report(0.3 + 0.7 * (round + 1) as f64 / rounds as f64);
        }
        // The best network was kept as soon as it saw enough, and as many towers can often see more.
        if rounds > 0 && (1..=self.goal.spare).contains(&self.best.missing) {
            self.present.clone_from(&self.best.sites);
            self.search(Goal { spare: 0, most_towers: self.present.len() }, rounds)?;
        }
        Ok(())
    }

    pub fn allowance(&self) -> Allowance {
        Allowance::new(self.instance, self.effort, self.best.sites.len())
    }

    fn offer(&mut self, network: Network) {
        if self.goal.rank(&network) < self.goal.rank(&self.best) {
            self.best = network;
        }
    }

    fn seed(&mut self, report: &dyn Fn(f64)) -> Result<(), Stopped> {
        let (instance, sites) = (self.instance, self.instance.sites.count());
        let count = (self.allowance().sweeps / 3).max(SEEDS_PER_REACH * sites.div_ceil(instance.cells_in_reach()));
        let mut spread = high_sites(instance, count.max(LEAST_SEEDS), self.visibility);
        self.pool.add(&self.present, self.height, self.visibility)?;
        self.random.shuffle(&mut spread);
        self.add_while_room(&spread, POOL_ROOM / 2, report)?;
        if sites <= FEW_SITES && self.pool.size * sites <= POOL_ROOM * self.pool.len() {
            self.add_while_room(&Vec::from_iter(instance.sites.cells()), usize::MAX, report)?;
        }
        self.has_all_sites = self.pool.len() == sites;
        if self.has_all_sites {
            self.generator.uncoverable = instance.needs.beyond(self.pool.listed().1);
        }
        Ok(())
    }

    fn add_while_room(&mut self, sites: &[Cell], room: usize, report: &dyn Fn(f64)) -> Result<(), Stopped> {
        let batch = batch_size(self.instance);
        for (number, some) in sites.chunks(batch).enumerate() {
            if self.pool.size < room {
                self.pool.add(some, self.height, self.visibility)?;
                report((number * batch + some.len()) as f64 / sites.len() as f64);
            }
        }
        Ok(())
    }

    /// Adds towers greedily. Each time that the short cells have fallen to a third, they vote for more sites.
    fn grow(&mut self, report: &dyn Fn(f64)) -> Result<(), Stopped> {
        let (Goal { spare, most_towers }, needs) = (self.goal, &self.instance.needs);
        let (mut towers, mut missing, mut idle_votes) = (Vec::new(), self.best.missing, 0);
        loop {
            let (sites, views) = self.pool.listed();
            let mut selection = Selection::new(&views, needs, &candidates(&sites, &towers));
            let enough = if self.has_all_sites { spare } else { spare.max(missing / 3) };
            selection.fill(|selection| selection.tally.missing <= enough || selection.chosen.len() >= most_towers);
            let is_stuck = selection.chosen.len() == towers.len();
            (towers, missing) = (network(&sites, &selection.chosen, 0).sites, selection.tally.missing);
            report(1.0 - (missing.saturating_sub(spare) as f64 / self.best.missing as f64).powf(0.25));
            let open = selection.tally.short.without(&self.generator.uncoverable).count();
            idle_votes = if is_stuck { idle_votes + 1 } else { 0 };
            // A vote that finds nothing is followed by a larger one. Where the cells that are left can all
            // be asked, they are, so that it is certain what cannot be seen.
            let short_voters = (3 * towers.len()).max(100) << idle_votes.min(4);
            let is_futile = open == 0 || idle_votes > if open <= FEW_SITES { 20 } else { 2 };
            self.is_out_of_room =
                selection.chosen.iter().map(|&tower| views[tower].size()).sum::<usize>() > POOL_ROOM / 4 * 3;
            let is_full = towers.len() >= most_towers || self.is_out_of_room;
            if missing <= spare || is_full || is_futile || self.has_all_sites {
                selection.prune(spare.max(missing));
                self.best = network(&sites, &selection.chosen, selection.tally.missing);
                return Ok(());
            }
            let quota = Quota { short_voters, voters_per_tower: 0, sites_per_tower: 0 };
            let new = self.generator.propose(
                (&selection, &sites),
                &selection.tally.short,
                &self.weights,
                &self.pool,
                quota,
                &mut self.random,
            )?;
            drop(selection);
            self.pool.round += 1;
            self.admit(&new, &towers)?;
        }
    }

    /// Adds sites to the pool, at the cost of any but those of the present and the best network, and `spared`.
    fn admit(&mut self, new: &[Cell], spared: &[Cell]) -> Result<(), Stopped> {
        let kept = DenseSet::of(self.instance.numbering.squares(), [spared, &self.present, &self.best.sites].concat());
        for some in new.chunks(batch_size(self.instance)) {
            self.pool.add(some, self.height, self.visibility)?;
            if self.pool.size > POOL_ROOM {
                self.pool.shrink(POOL_ROOM - POOL_ROOM / 16, &kept);
            }
        }
        Ok(())
    }

    /// Spends about so many sweeps on new candidates: by generator, and beside the present towers.
    fn recruit(&mut self, sweeps: usize) -> Result<(), Stopped> {
        let (sites, views) = self.pool.listed();
        let selection = Selection::new(&views, &self.instance.needs, &candidates(&sites, &self.present));
        let per_tower = |part: usize| part.div_ceil(self.present.len().max(1));
        // The shares matter little: others that were tried came within 0.01% of the ground.
        let quota = Quota {
            short_voters: sweeps / 6,
            voters_per_tower: per_tower(sweeps / 4),
            sites_per_tower: per_tower(sweeps / 3),
        };
        let mut new = self.generator.propose(
            (&selection, &sites),
            &selection.tally.short,
            &self.weights,
            &self.pool,
            quota,
            &mut self.random,
        )?;
        drop(selection);
        let numbering = self.instance.numbering;
        for _ in 0..sweeps / 5 {
            let Some(&tower) = self.random.choice(&self.present) else { break };
            let far: isize = 1 << self.random.u32(0..3);
            let [col, row] = numbering.place(tower).map(|at| at.wrapping_add_signed(self.random.isize(-far..=far)));
            let beside = (col < numbering.cols && row < numbering.rows).then(|| numbering.cell([col, row]));
            new.extend(beside.filter(|&site| self.instance.sites.contains(site)));
        }
        self.admit(&new, &[])
    }

    /// Spends one round's work of so many.
    fn search(&mut self, goal: Goal, rounds: usize) -> Result<(), Stopped> {
        let work = (self.allowance().search / rounds as f64) as u64;
        let (visibility, (sites, views)) = (self.visibility, self.pool.listed());
        // Cells that the pool cannot serve are short whatever is chosen.
        let beyond = self.instance.needs.beyond(views.iter().copied());
        let (needs, lost) = (self.instance.needs.without(&beyond), beyond.count());
        let spare = goal.spare.saturating_sub(lost);
        let mut selection = Selection::new(&views, &needs, &candidates(&sites, &self.present));
        if self.best.missing > lost + spare && !self.is_out_of_room {
            selection.fill(|selection| selection.tally.missing <= spare || selection.chosen.len() >= goal.most_towers);
        }
        let (index, limit) = (
            Incidence::new(&views, self.instance.numbering.squares()),
            Limit { work, is_stopped: &|| visibility.is_stopped() },
        );
        // Weights on single cells pay when only a few are in question.
        let is_nearly_full = spare.max(self.best.missing.saturating_sub(lost)) <= self.best.sites.len();
        let Found { enough, nearest, was_tried } = match is_nearly_full {
            true => Weighting::new(selection, &index, &mut self.weights).run(spare, limit, &mut self.random),
            false => Swaps::new(selection, &index).run(spare, limit, &mut self.random),
        };
        self.present = network(&sites, &nearest.towers, 0).sites;
        for Choice { towers, missing } in enough.into_iter().chain([nearest]) {
            self.offer(network(&sites, &towers, lost + missing));
        }
        sites.iter().zip(was_tried).filter(|&(_, was_tried)| was_tried).for_each(|(&site, _)| self.pool.touch(site));
        if visibility.is_stopped() { Err(Stopped) } else { Ok(()) }
    }
}
