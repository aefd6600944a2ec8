//! The search for towers that leave less short, when some may be.
//!
//! A move takes out a few neighbouring towers and puts the best candidates back, or forces in one that
//! sees a short demand and takes out the tower that is then least missed. A move that loses a little is
//! kept too, and less so as the work runs out. Whenever little enough is short, a tower goes.

use std::ops::Range;

use fastrand::Rng;

use super::gains::Gains;
use super::incidence::Incidence;
use super::selection::{Gain, Loss, Selection};
use super::{Found, Terms};
use crate::solve::cover::demands::Weight;
use crate::solve::cover::instance::{Candidate, Cost};
use crate::solve::cover::sets::{DenseSet, Member, Per, members_of};

/// The most towers that one move takes out.
const MOST_REPLACED: usize = 3;
/// Of the moves, those that force a candidate in.
const FORCED_SHARE: f64 = 0.3;
/// What a move may lose at first, as a share of the short weight per tower.
const TOLERANCE: f64 = 0.05;
/// A forced candidate may oust one of so many random towers, or one that sees into so many of its squares.
const RANDOM_RIVALS: usize = 8;
const RIVALS_SQUARES: usize = 4;
/// What any move costs, in squares visited.
const MOVE_WORK: u64 = 500;
/// How many candidates a sample of the demands puts forward.
const FINALISTS: usize = 4;

pub(crate) struct Swaps<'a, 'b> {
    selection: Selection<'b>,
    incidence: &'a Incidence,
    /// Of the short demands.
    gains: Gains<'a>,
    /// Of the demands that are one tower short, where any needs several.
    completions: Option<Gains<'a>>,
    /// For the present move, what a tower is worth to a demand that is short even with it, from 0 to 1.
    patience: f32,
    /// For the present move, what is added to every price. More favours the dear towers that see much.
    surcharge: f32,
    has_prices: bool,

    /// What the present move has toggled.
    trail: Vec<Candidate>,
    was_tried: Per<Candidate, bool>,
}

impl<'a, 'b> Swaps<'a, 'b> {
    pub fn new(selection: Selection<'b>, incidence: &'a Incidence) -> Self {
        let (tally, demands) = (&selection.tally, selection.demands);
        let one_short =
            || DenseSet::from_squares((0..demands.squares()).map(|square| tally.one_short(square)).collect());
        Self {
            gains: Gains::new(&selection, incidence, &tally.short),
            completions: (demands.levels().len() > 1).then(|| Gains::new(&selection, incidence, &one_short())),
            was_tried: Per::filled(selection.columns.len(), false),
            has_prices: selection.columns.values.windows(2).any(|pair| pair[0].price != pair[1].price),
            surcharge: 0.0,
            selection,
            incidence,
            patience: 0.0,

            trail: Vec::new(),
        }
    }

    pub fn run(mut self, terms: Terms, random: &mut Rng) -> Found {
        let (mut enough, mut nearest, mut ceiling) = (None, self.selection.solution(), terms.ceiling);
        loop {
            while self.selection.tally.missing <= terms.spare && !self.selection.chosen.is_empty() {
                (enough, ceiling) = (Some(self.selection.solution()), self.selection.cost - 1);
                self.spend(ceiling);
                nearest = self.selection.solution();
            }
            if self.selection.is_over(terms) {
                return Found { enough, nearest, was_tried: self.was_tried };
            }
            let (before, towers) = (self.selection.tally.missing, self.selection.chosen.len());
            let left = 1.0 - self.selection.work as f64 / terms.work as f64;
            let tolerance = TOLERANCE * left * random.f64() * before as f64 / towers as f64;
            self.trail.clear();
            self.patience = random.f32() * random.f32();
            if self.has_prices {
                self.surcharge = 2.0 * random.f32().powi(3) * self.selection.cost as f32 / towers as f32;
            }
            self.selection.work += MOVE_WORK;
            if random.f64() < FORCED_SHARE {
                self.force_in(random)
            } else {
                self.replace(random.usize(1..=MOST_REPLACED), random)
            }
            // A move that found nothing to put in a tower's place has nothing more to buy.
            if self.selection.chosen.len() == towers || self.selection.cost > ceiling || self.has_prices {
                self.spend(ceiling);
            }
            if self.selection.tally.missing > before + tolerance.round() as Weight {
                std::mem::take(&mut self.trail).into_iter().rev().for_each(|candidate| self.toggle(candidate));
            } else if self.selection.tally.missing < nearest.missing {
                nearest = self.selection.solution();
            }
        }
    }

    /// Brings the cost to `ceiling`, or as near below it as helps.
    fn spend(&mut self, ceiling: Cost) {
        while self.selection.cost > ceiling {
            self.remove_least_missed(&self.selection.chosen.clone());
        }
        while self.selection.cost < ceiling {
            self.recount();
            let Some(best) = self.best_of(self.selection.columns.members(), |own, new| own.can_add(new, ceiling))
            else {
                break;
            };
            self.toggle(best);
        }
    }

    fn toggle(&mut self, candidate: Candidate) {
        self.selection.toggle(candidate, |change| self.gains.follow(change));
        if let Some(completions) = &mut self.completions {
            for (square, _) in self.selection.columns[candidate].view.squares() {
                completions.note(square, self.selection.tally.one_short(square));
            }
        }
        self.trail.push(candidate);
        self.was_tried[candidate] = true;
    }

    /// Brings the gains up to date, and tells the numbers of the candidates that lie near the change.
    fn recount(&mut self) -> Range<usize> {
        let near = self.gains.recount(&mut self.selection.work);
        match self.completions.as_mut().map(|completions| completions.recount(&mut self.selection.work)) {
            Some(other) => near.start.min(other.start)..near.end.max(other.end),
            None => near,
        }
    }

    /// Per unit of its price and the surcharge.
    #[inline(always)]
    fn worth(&self, candidate: Candidate, completed: Weight, helped: Weight) -> f32 {
        (completed as i64 as f32 + self.patience * helped as i64 as f32)
            / (self.selection.columns[candidate].price as f32 + self.surcharge)
    }

    /// Where the gains are of a sample, the few that lead there are compared on all the demands.
    fn best_of(
        &mut self,
        candidates: impl Iterator<Item = Candidate>,
        may_add: impl Fn(&Selection, Candidate) -> bool,
    ) -> Option<Candidate> {
        let mut leaders = [(0.0, None); FINALISTS];
        let leaders = &mut leaders[..if self.incidence.thinning.ratio > 1 { FINALISTS } else { 1 }];
        for candidate in candidates {
            self.selection.work += 1;
            let completed = self.completions.as_ref().unwrap_or(&self.gains).totals[candidate];
            let worth = self.worth(candidate, completed, self.gains.totals[candidate] - completed);
            if worth > leaders[leaders.len() - 1].0 && may_add(&self.selection, candidate) {
                let place = leaders.partition_point(|leader| leader.0 >= worth);
                leaders[place..].rotate_right(1);
                leaders[place] = (worth, Some(candidate));
            }
        }
        if leaders.get(1).is_none_or(|second| second.1.is_none()) {
            return leaders[0].1;
        }
        let worths = leaders.iter().filter_map(|leader| leader.1).rev().map(|candidate| {
            let Gain { completed, helped } = self.selection.gain(candidate);
            (self.worth(candidate, completed, helped), candidate)
        });
        worths.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, candidate)| candidate)
    }

    fn remove_least_missed(&mut self, towers: &[Candidate]) {
        let losses = towers.iter().map(|&tower| {
            let Loss { newly_short, shorter } = self.selection.loss(tower);
            (self.worth(tower, newly_short, shorter), tower)
        });
        if let Some((_, tower)) = losses.min_by(|a, b| a.0.total_cmp(&b.0)) {
            self.toggle(tower);
        }
    }

    /// Another tower that sees some of what a candidate does. The more they share, the likelier it is.
    fn neighbour(&mut self, candidate: Candidate, random: &mut Rng) -> Option<Candidate> {
        let view = self.selection.columns[candidate].view;
        let tight = Vec::from_iter(view.within(&self.selection.tally.tight).filter(|&(_, bits)| bits != 0));
        let candidates = self.incidence.near(random.choice(tight)?.0);
        self.selection.work += (view.size() + candidates.len()) as u64;
        let others = candidates.iter().copied().filter(|&other| other != candidate && self.selection.is_chosen(other));
        random.choice(Vec::from_iter(others))
    }

    fn any_tower(&self, random: &mut Rng) -> Candidate {
        self.selection.chosen[random.usize(..self.selection.chosen.len())]
    }

    fn replace(&mut self, count: usize, random: &mut Rng) {
        let first = self.any_tower(random);
        self.toggle(first);
        let mut removed = vec![first];
        for _ in 1..count {
            let Some(tower) = self.neighbour(first, random) else { break };
            self.toggle(tower);
            removed.push(tower);
        }
        let near = self.recount().map(Candidate::numbered);
        for tower in removed {
            self.recount();
            match self.best_of(near.clone(), |own, new| new != first && own.can_add(new, Cost::MAX)) {
                Some(best) => self.toggle(best),
                None if self.selection.can_add(tower, Cost::MAX) => self.toggle(tower),
                None => {}
            }
        }
    }

    fn force_in(&mut self, random: &mut Rng) {
        let short = &self.gains.demands.squares;
        let start = random.usize(..short.len());
        let Some(square) = (start..short.len()).chain(0..start).find(|&square| short[square] != 0) else { return };
        let Some(demand) = random.choice(Vec::from_iter(members_of((square, short[square])))) else { return };
        self.recount();
        let incidence = self.incidence;
        let Some(forced) = self.best_of(incidence.coverers(demand), |own, new| !own.is_chosen(new)) else { return };
        let mut rivals = Vec::from_iter((0..RANDOM_RIVALS).map(|_| self.any_tower(random)));
        let view = self.selection.columns[forced].view;
        for _ in 0..RIVALS_SQUARES {
            let candidates = incidence.near(view.square(random.usize(..view.size())));
            self.selection.work += candidates.len() as u64;
            rivals.extend(candidates.iter().copied().filter(|&other| self.selection.is_chosen(other)));
        }
        rivals.sort_unstable();
        rivals.dedup();
        let in_the_way = Vec::from_iter(self.selection.in_the_way_of(forced));
        self.toggle(forced);
        if in_the_way.is_empty() {
            self.remove_least_missed(&rivals);
        }
        in_the_way.into_iter().for_each(|tower| self.toggle(tower));
        for _ in 0..MOST_REPLACED - 1 {
            let Some(tower) = self.neighbour(forced, random) else { break };
            self.toggle(tower);
            let near = self.recount().map(Candidate::numbered);
            let best = self.best_of(near, |own, new| own.can_add(new, Cost::MAX)).unwrap_or(tower);
            self.toggle(best);
        }
    }
}
