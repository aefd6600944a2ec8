//! The search for towers that are all linked.
//!
//! A move takes out a few towers that stand together, or forces one in. Chains of relays then join the islands that this leaves,
//! towers go until the cost is under the ceiling, and what money is left buys the chains that see the most. A move that loses
//! a little is kept too. Whenever little enough is short, the ceiling falls.

use std::cell::Cell;
use std::ops::ControlFlow::{Break, Continue};

use fastrand::Rng;

use super::Terms;
use super::gains::Gains;
use super::graph::{Graph, Step};
use super::incidence::Incidence;
use super::selection::{Loss, Selection};
use crate::solve::cover::demands::Weight;
use crate::solve::cover::instance::{Candidate, Cost, Goal, Solution};
use crate::solve::cover::sets::DenseSet;

/// The most towers that a move takes out, but for a share of large ones, which can lay a long chain anew.
const MOST_REPLACED: usize = 3;
const MOST_IN_A_LARGE_MOVE: usize = 14;
const LARGE_SHARE: f64 = 0.15;
/// Of the moves, those that force a candidate in.
const FORCED_SHARE: f64 = 0.35;
/// What a move may lose at first, as a share of the short weight per tower.
const TOLERANCE: f64 = 0.05;
/// A move gives up only towers among so many of the nearest to it, and so many random ones.
const NEAR_TOWERS: usize = 8;
const RANDOM_TOWERS: usize = 4;
/// After so many moves for each tower that bring nothing, a few are kept whatever they lose.
const PATIENCE_PER_TOWER: usize = 25;
const SHAKING_MOVES: usize = 4;
/// What a tower is worth to a demand that is short even with it.
const SHORTER_WORTH: f32 = 0.25;
/// What any move costs, in squares visited.
const MOVE_WORK: u64 = 4000;

pub(crate) struct Relays<'a> {
    selection: Selection<'a>,
    graph: &'a Graph,
    reachable: DenseSet<Candidate>,
    /// The weight of all the demands.
    whole: Weight,
    least_price: Cost,
    gains: Gains<'a>,

    /// What the present move has toggled, what it may not take back, and what it may not give up.
    trail: Vec<Candidate>,
    barred: Vec<Candidate>,
    forced: Option<Candidate>,
    /// For the present move: how much a relay's own view shortens its chain, and how far chance sways a choice.
    greed: f32,
    noise: f32,
    random: &'a mut Rng,
}

impl<'a> Relays<'a> {
    /// The selection need not be linked yet.
    pub fn new(selection: Selection<'a>, graph: &'a Graph, incidence: &'a Incidence, random: &'a mut Rng) -> Self {
        Self {
            gains: Gains::new(&selection, incidence, &selection.tally.short),
            reachable: graph.reachable(),
            whole: selection.demands.open_weight().max(1),
            least_price: selection.columns.values.iter().map(|column| column.price).min().unwrap_or(1).into(),
            selection,
            graph,

            trail: Vec::new(),
            barred: Vec::new(),
            forced: None,
            greed: 0.3,
            noise: 0.0,
            random,
        }
    }

    /// The best network that it meets, and the one that it ends on.
    pub fn run(mut self, terms: Terms) -> [Solution; 2] {
        let (goal, mut ceiling) = (Goal { spare: terms.spare, budget: terms.ceiling }, terms.ceiling);
        let stranded = self.graph.set(self.selection.chosen.iter().copied()).without(&self.reachable);
        stranded.members().for_each(|tower| self.toggle(tower));
        self.mend(None, terms.spare, ceiling);
        let (mut best, mut least_missing, mut idle_moves) = (self.selection.solution(), Weight::MAX, 0);
        loop {
            let now = self.selection.solution();
            if goal.rank(&now) < goal.rank(&best) {
                best = now.clone();
            }
            if now.missing <= terms.spare && now.cost > 0 {
                (ceiling, least_missing, self.forced) = (now.cost - 1, Weight::MAX, None);
                self.mend(None, terms.spare, ceiling);
                continue;
            }
            if now.missing <= terms.spare || self.selection.work >= terms.work || (terms.is_stopped)() {
                return [best, now];
            }
            (least_missing, idle_moves) =
                if now.missing < least_missing { (now.missing, 0) } else { (least_missing, idle_moves + 1) };
            let patience = PATIENCE_PER_TOWER * (1 + now.sites.len());
            let is_shaking = idle_moves % (patience + SHAKING_MOVES) >= patience;
            let left = 1.0 - self.selection.work as f64 / terms.work as f64;
            let tolerance = TOLERANCE * left * self.random.f64() * now.missing as f64 / now.sites.len().max(1) as f64;

            self.trail.clear();
            self.make_a_move(is_shaking, terms.spare, ceiling);
            let is_worse = (self.selection.tally.missing, self.selection.cost)
                > (now.missing + tolerance.round() as Weight, now.cost);
            if is_worse && !is_shaking {
                std::mem::take(&mut self.trail).into_iter().rev().for_each(|candidate| self.toggle(candidate));
            }
        }
    }

    fn make_a_move(&mut self, is_shaking: bool, spare: Weight, ceiling: Cost) {
        self.selection.work += MOVE_WORK;
        (self.greed, self.noise, self.forced) =
            (2.0 * self.random.f32().powi(2), 0.5 * self.random.f32().powi(2), None);
        let first = self.random.choice(&self.selection.chosen).copied().filter(|_| self.random.f64() >= FORCED_SHARE);
        let centre = match first {
            Some(first) => {
                let is_large = is_shaking || self.random.f64() < LARGE_SHARE;
                let count = self.random.usize(1..=if is_large { MOST_IN_A_LARGE_MOVE } else { MOST_REPLACED });
                let others = self.nearest(first, count + MOST_REPLACED);
                self.barred =
                    self.random.choose_multiple(others.into_iter().filter(|&other| other != first), count - 1);
                self.barred.push(first);
                self.barred.clone().into_iter().for_each(|tower| self.toggle(tower));
                // The first stays out, or most moves would put back what they took.
                self.barred.retain(|&tower| tower == first);
                Some(first)
            }
            None => self.force_in(),
        };
        self.mend(centre, spare, ceiling);
        self.barred.clear();
    }

    /// Adds a candidate that sees much of what is short, in place of its rivals.
    fn force_in(&mut self) -> Option<Candidate> {
        self.recount();
        let free = Vec::from_iter(
            self.reachable.members().filter(|&own| self.gains.totals[own] > 0 && !self.selection.is_chosen(own)),
        );
        self.selection.work += self.selection.columns.len() as u64;
        let draws = 1 << self.random.u32(..=free.len().checked_ilog2()?);
        let drawn = (0..draws).map(|_| free[self.random.usize(..free.len())]);
        let forced = drawn.max_by_key(|&own| self.gains.totals[own])?;
        let rivals = self.graph.rivals[forced].members().filter(|&rival| self.selection.is_chosen(rival));
        Vec::from_iter(rivals).into_iter().chain([forced]).for_each(|candidate| self.toggle(candidate));
        self.forced = Some(forced);
        self.forced
    }

    /// Makes the towers one network that costs no more than `ceiling`. With a `centre`, it gives up mostly towers near that.
    fn mend(&mut self, centre: Option<Candidate>, spare: Weight, ceiling: Cost) {
        self.join_islands(centre.is_some(), ceiling);
        self.trim(centre, ceiling);
        if self.fill(spare, ceiling) {
            self.trim(centre, ceiling);
        }
    }

    fn toggle(&mut self, candidate: Candidate) {
        self.selection.toggle(candidate, |change| self.gains.follow(change));
        self.trail.push(candidate);
    }

    fn recount(&mut self) {
        self.gains.recount(&mut self.selection.work);
    }

    fn groups(&mut self) -> Vec<Vec<Candidate>> {
        self.selection.work += self.graph.size(&self.selection.chosen);
        self.graph.groups(&self.selection.chosen)
    }

    /// Those that could be added.
    fn free(&self) -> DenseSet<Candidate> {
        let (mut free, chosen) = (self.reachable.clone(), &self.selection.chosen);
        chosen.iter().chain(&self.barred).for_each(|&tower| free.remove(tower));
        let rivals = chosen.iter().flat_map(|&tower| self.graph.rivals[tower].squares());
        rivals.for_each(|(square, bits)| free.squares[square] &= !bits);
        free
    }

    /// Those that would be linked to any of the towers, or to one that stands already.
    fn beside_the_network(&mut self, towers: &[Candidate]) -> DenseSet<Candidate> {
        self.selection.work += self.graph.size(towers);
        let mut beside = self.graph.beside(towers);
        let rooted = self.graph.rooted.iter().flat_map(|rooted| &rooted.squares);
        beside.squares.iter_mut().zip(rooted).for_each(|(own, rooted)| *own |= rooted);
        beside
    }

    fn nearest(&self, centre: Candidate, count: usize) -> Vec<Candidate> {
        let (columns, mut towers) = (self.selection.columns, self.selection.chosen.clone());
        // The bits of a positive float rise with it.
        towers.sort_by_cached_key(|&tower| (columns[tower].distance(&columns[centre]).to_bits(), tower));
        towers.truncate(count);
        towers
    }

    /// The length of each candidate in a chain: its price, but less the more that it sees.
    fn lengths(&self, mut random: Rng) -> impl FnMut(Candidate) -> f32 {
        let usual_gain = self.whole as f32 / (1 + self.selection.chosen.len()) as f32;
        move |candidate| {
            let discount = 1.0 + self.greed * (self.gains.totals[candidate] as f32 / usual_gain).min(2.0);
            self.selection.columns[candidate].price as f32 * (1.0 + self.noise * random.f32()) / discount
        }
    }

    /// Adds a chain from its first tower on, as far as none is in another's way. Tells whether that was all of it.
    fn add_chain(&mut self, towers: &[Candidate]) -> bool {
        let is_in_the_way =
            |index: usize| towers[..index].iter().any(|&other| self.graph.rivals[other].contains(towers[index]));
        let count = (0..towers.len()).position(is_in_the_way).unwrap_or(towers.len());
        towers[..count].iter().for_each(|&tower| self.toggle(tower));
        count == towers.len()
    }

    /// Links each island to the rest by the shortest chain, the smallest first, or else gives it up.
    fn join_islands(&mut self, is_in_a_move: bool, ceiling: Cost) {
        while let [_, .., island] = &self.groups()[..] {
            let is_forced = self.forced.is_some_and(|forced| island.contains(&forced));
            if is_in_a_move && !is_forced && self.random.usize(..3 + island.len()) == 0 {
                island.iter().for_each(|&tower| self.toggle(tower));
                continue;
            }
            self.recount();
            let rest = Vec::from_iter(
                self.graph.set(self.selection.chosen.clone()).without(&self.graph.set(island.clone())).members(),
            );
            let (ends, shortest, random) =
                (self.beside_the_network(&rest), Cell::new((f32::INFINITY, None)), self.random.fork());
            let found = |number, step: &Step| {
                if ends.contains(step.candidate) && step.length < shortest.get().0 {
                    shortest.set((step.length, Some(number)));
                }
            };
            let goes_on = |length: f32| if length < shortest.get().0 { Continue(()) } else { Break(()) };
            let bounds = (&self.graph.beside(island), self.free(), ceiling);
            let chains = self.graph.grow_chains(self.selection.columns, bounds, self.lengths(random), found, goes_on);
            self.selection.work += chains.work;
            let before = self.trail.len();
            if !shortest.get().1.is_some_and(|last| self.add_chain(&chains.towers(last))) {
                [island, &self.trail[before..]].concat().into_iter().for_each(|tower| self.toggle(tower));
            }
        }
    }

    /// Gives up the towers that nothing needs, and then the least missed for their prices until the cost is within `ceiling`.
    fn trim(&mut self, centre: Option<Candidate>, ceiling: Cost) {
        let mut towers = centre.map_or(self.selection.chosen.clone(), |centre| self.nearest(centre, NEAR_TOWERS));
        if self.selection.cost > ceiling {
            towers.extend((0..RANDOM_TOWERS).filter_map(|_| self.random.choice(&self.selection.chosen)));
        }
        towers.sort_unstable();
        towers.dedup();
        let (mut losses, mut is_whole) = (self.losses(towers), centre.is_none());
        loop {
            let is_over = self.selection.cost > ceiling;
            let may_go = |own: &mut Self, (loss, tower): (f32, Candidate)| {
                (loss == 0.0 || is_over) && (is_whole || own.forced != Some(tower)) && own.is_linked_without(tower)
            };
            let Some(index) = losses.iter().position(|&own| may_go(self, own)) else {
                if !is_over || is_whole {
                    return;
                }
                (losses, is_whole) = (self.losses(self.selection.chosen.clone()), true);
                continue;
            };
            // Losses only rise, so one that is still as it was counted is the least.
            let (counted, tower) = losses.remove(index);
            match self.loss(tower) {
                now if now == counted => {
                    self.toggle(tower);
                    // Its relay may now be free to go.
                    let linked = self.graph.beside([&tower]).and(&self.graph.set(self.selection.chosen.clone()));
                    for other in
                        linked.members().filter(|&other| losses.iter().all(|own| own.1 != other)).collect::<Vec<_>>()
                    {
                        let loss = self.loss(other);
                        losses.insert(losses.partition_point(|own| own.0 < loss), (loss, other));
                    }
                }
                now => losses.insert(losses.partition_point(|other| other.0 < now), (now, tower)),
            }
        }
    }

    /// For its price.
    fn loss(&mut self, tower: Candidate) -> f32 {
        let Loss { newly_short, shorter } = self.selection.loss(tower);
        (newly_short as f32 + SHORTER_WORTH * shorter as f32) / self.selection.columns[tower].price as f32
    }

    /// The least first.
    fn losses(&mut self, towers: Vec<Candidate>) -> Vec<(f32, Candidate)> {
        let mut losses = Vec::from_iter(towers.into_iter().map(|tower| (self.loss(tower), tower)));
        losses.sort_by(|one, other| one.0.total_cmp(&other.0));
        losses
    }

    fn is_linked_without(&mut self, tower: Candidate) -> bool {
        let rest = Vec::from_iter(self.selection.chosen.iter().copied().filter(|&other| other != tower));
        self.selection.work += self.graph.size(&rest);
        self.graph.groups(&rest).len() == 1
    }

    /// Adds the chain whose last tower sees the most for its cost, again and again. Tells whether there was any.
    fn fill(&mut self, spare: Weight, ceiling: Cost) -> bool {
        let before = self.selection.cost;
        while self.selection.tally.missing > spare && self.selection.cost + self.least_price <= ceiling {
            self.recount();
            let towers = self.selection.chosen.clone();
            let is_first = towers.is_empty() && self.graph.rooted.is_none();
            let first = if is_first { self.reachable.clone() } else { self.beside_the_network(&towers) };
            let (free, best, [random, mut sway]) =
                (self.free(), Cell::new((0.0, None)), [(); 2].map(|()| self.random.fork()));
            let greatest = free.members().map(|own| self.gains.totals[own]).max().unwrap_or(0) as f32;
            let found = |number, step: &Step| {
                let worth =
                    self.gains.totals[step.candidate] as f32 / step.cost as f32 * (1.0 - self.noise * sway.f32());
                if worth > best.get().0 {
                    best.set((worth, Some(number)));
                }
            };
            let goes_on = |length: f32| {
                if greatest / (length + self.least_price as f32) > best.get().0 { Continue(()) } else { Break(()) }
            };
            let bounds = (&first, free, ceiling - self.selection.cost);
            let chains = self.graph.grow_chains(self.selection.columns, bounds, self.lengths(random), found, goes_on);
            self.selection.work += chains.work + self.selection.columns.len() as u64;
            let Some(last) = best.get().1 else { break };
            self.add_chain(&chains.towers(last));
        }
        self.selection.cost > before
    }
}
