//! The few demands that row weighting follows step by step, and what each candidate would gain or lose among them.
//!
//! A row's *urgency* is its weight, and as much again for each of its penalties.

use super::incidence::Incidence;
use super::selection::Selection;
use crate::solve::cover::demands::Weight;
use crate::solve::cover::instance::{Candidate, Demand};
use crate::solve::cover::sets::{DenseSet, Member, Per, member};

/// As [`Selection::work`] counts: of finding a row, and of a visit to one entry of a list.
const LOOKUP_WORK: u64 = 10;
pub(super) const ENTRY_WORK: u64 = 2;

member! {
    /// A demand that is followed.
    Row
}

struct Followed {
    demand: Demand,
    weight: Weight,
    need: usize,
    coverers: Box<[Candidate]>,
    /// Without those since it last fell short.
    penalties: u64,
    /// While it is short: since which tick, and its position among those that are.
    since: u64,
    position: usize,
}

/// Kept apart from the rest of a row, since most steps read no more.
#[derive(Clone, Copy)]
struct Count {
    /// The towers that see it, less those that it needs.
    surplus: i32,
    /// The exclusive or of their numbers, which names a single one.
    towers: u32,
}

/// A sum of urgencies that all rise with the clock, so that a tick need visit none. Both numbers wrap.
#[derive(Clone, Copy, Default)]
struct Rising {
    at_zero: u64,
    per_tick: u64,
}

pub(crate) struct Rows {
    pub demands: DenseSet<Demand>,
    /// What the short ones weigh.
    pub missing: Weight,
    followed: Per<Row, Followed>,
    counts: Per<Row, Count>,
    seen_by: Per<Candidate, Vec<Row>>,
    short: Vec<Row>,
    clock: u64,
    /// Of the short rows that it sees.
    gains: Per<Candidate, Rising>,
    /// Of the rows that a tower sees, and that have just as many as they need.
    stakes: Per<Candidate, u64>,
}

impl Rows {
    pub fn new(selection: &Selection) -> Self {
        let candidates = selection.columns.len();
        Self {
            demands: DenseSet::empty(selection.demands.squares()),
            missing: 0,
            followed: Per::from_iter([]),
            counts: Per::from_iter([]),
            seen_by: Per::filled(candidates, Vec::new()),
            short: Vec::new(),
            clock: 0,
            gains: Per::filled(candidates, Rising::default()),
            stakes: Per::filled(candidates, 0),
        }
    }

    /// Adds a demand that needs a tower, and is not yet followed.
    pub fn follow(&mut self, demand: Demand, penalties: u32, selection: &mut Selection, incidence: &Incidence) {
        let (row, coverers) = (Row::numbered(self.counts.len()), Box::from_iter(incidence.coverers(demand)));
        let (need, weight) = (selection.demands.need(demand), selection.demands.weights.of(demand));
        let mut count = Count { surplus: -(need as i32), towers: 0 };
        for &candidate in &coverers {
            self.seen_by[candidate].push(row);
            if selection.is_chosen(candidate) {
                count = Count { surplus: count.surplus + 1, towers: count.towers ^ candidate.number() as u32 };
            }
        }
        selection.work += incidence.near(demand.square().0).len() as u64 + LOOKUP_WORK * coverers.len() as u64;
        self.demands.insert(demand);
        self.counts.values.push(count);
        let penalties = penalties.into();
        self.followed.values.push(Followed { demand, weight, need, coverers, penalties, since: 0, position: 0 });
        match count.surplus {
            ..0 => self.fall_short(row, &mut selection.work),
            0 => self.shift_stakes(row, count.towers, u64::wrapping_add, selection),
            1.. => {}
        }
    }

    pub fn gain(&self, candidate: Candidate) -> u64 {
        let Rising { at_zero, per_tick } = self.gains[candidate];
        at_zero.wrapping_add(per_tick.wrapping_mul(self.clock))
    }

    pub fn loss(&self, tower: Candidate) -> u64 {
        self.stakes[tower] + self.gain(tower)
    }

    pub fn short_count(&self) -> usize {
        self.short.len()
    }

    /// The candidates that see one of the short rows.
    pub fn coverers(&self, position: usize) -> &[Candidate] {
        &self.followed[self.short[position]].coverers
    }

    /// Gives every short row a penalty.
    pub fn tick(&mut self) {
        self.clock += 1;
    }

    pub fn penalties(&self) -> impl Iterator<Item = (Demand, u64)> {
        self.followed.values.iter().zip(&self.counts.values).map(|(row, count)| {
            (row.demand, row.penalties + if count.surplus < 0 { self.clock - row.since } else { 0 })
        })
    }

    /// Chooses a candidate, or gives up one that is chosen, and leaves the selection's tally behind.
    pub fn toggle(&mut self, candidate: Candidate, selection: &mut Selection) {
        if selection.is_chosen(candidate) {
            selection.toggle_untallied(candidate);
            self.remove(candidate, selection);
        } else {
            self.add(candidate, selection);
            selection.toggle_untallied(candidate);
        }
    }

    /// Counts a tower that is about to be chosen.
    fn add(&mut self, tower: Candidate, selection: &mut Selection) {
        let rows = std::mem::take(&mut self.seen_by[tower]);
        selection.work += ENTRY_WORK * rows.len() as u64;
        self.stakes[tower] = 0;
        for &row in &rows {
            let Count { surplus, towers: others } = self.counts[row];
            self.counts[row] = Count { surplus: surplus + 1, towers: others ^ tower.number() as u32 };
            if surplus == 0 {
                self.shift_stakes(row, others, u64::wrapping_sub, selection);
            } else if surplus == -1 {
                self.serve(row, &mut selection.work);
                self.stakes[tower] += self.urgency(row);
                if self.followed[row].need > 1 {
                    self.shift_stakes(row, others, u64::wrapping_add, selection);
                }
            }
        }
        self.seen_by[tower] = rows;
    }

    /// Discounts one that has just been given up.
    fn remove(&mut self, tower: Candidate, selection: &mut Selection) {
        let rows = std::mem::take(&mut self.seen_by[tower]);
        selection.work += ENTRY_WORK * rows.len() as u64;
        for &row in &rows {
            let Count { surplus, towers } = self.counts[row];
            let others = towers ^ tower.number() as u32;
            self.counts[row] = Count { surplus: surplus - 1, towers: others };
            if surplus == 1 {
                self.shift_stakes(row, others, u64::wrapping_add, selection);
            } else if surplus == 0 {
                if self.followed[row].need > 1 {
                    self.shift_stakes(row, others, u64::wrapping_sub, selection);
                }
                self.fall_short(row, &mut selection.work);
            }
        }
        self.seen_by[tower] = rows;
    }

    /// Of a row that is not short, or as it was when it fell short.
    fn urgency(&self, row: Row) -> u64 {
        self.followed[row].weight * (1 + self.followed[row].penalties)
    }

    /// Those of the chosen `towers` that see a row, by its urgency.
    #[inline(always)]
    fn shift_stakes(&mut self, row: Row, towers: u32, shift: fn(u64, u64) -> u64, selection: &mut Selection) {
        let (urgency, Followed { need, coverers, .. }) = (self.urgency(row), &self.followed[row]);
        let only = [Candidate::numbered(towers as usize)];
        let candidates = if *need == 1 { &only[..] } else { coverers };
        selection.work += LOOKUP_WORK + candidates.len() as u64;
        for &tower in candidates.iter().filter(|&&candidate| selection.is_chosen(candidate)) {
            self.stakes[tower] = shift(self.stakes[tower], urgency);
        }
    }

    fn fall_short(&mut self, row: Row, work: &mut u64) {
        let own = &mut self.followed[row];
        (own.since, own.position) = (self.clock, self.short.len());
        self.missing += own.weight;
        self.short.push(row);
        self.shift_gains(row, self.followed[row].weight, work);
    }

    fn serve(&mut self, row: Row, work: &mut u64) {
        let Followed { weight, since, position, .. } = self.followed[row];
        self.shift_gains(row, weight.wrapping_neg(), work);
        self.missing -= weight;
        self.followed[row].penalties += self.clock - since;
        self.short.swap_remove(position);
        if let Some(&moved) = self.short.get(position) {
            self.followed[moved].position = position;
        }
    }

    fn shift_gains(&mut self, row: Row, weight: u64, work: &mut u64) {
        let (Followed { coverers, penalties, since, .. }, gains) = (&self.followed[row], &mut self.gains.values[..]);
        let at_zero = weight.wrapping_mul((1 + penalties).wrapping_sub(*since));
        for candidate in coverers {
            let gain = &mut gains[candidate.number()];
            *gain =
                Rising { at_zero: gain.at_zero.wrapping_add(at_zero), per_tick: gain.per_tick.wrapping_add(weight) };
        }
        *work += LOOKUP_WORK + ENTRY_WORK * coverers.len() as u64;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::solve::cover::demands::{Demands, Weights};
    use crate::solve::cover::instance::{Column, Columns, Site};
    use crate::solve::cover::sets::SparseSet;

    #[test]
    fn gains_losses_and_penalties_agree_with_counting_row_by_row() {
        let mut random = fastrand::Rng::with_seed(1);
        let (all, weight) = (Vec::from_iter((0..100).map(Demand::numbered)), |own: Demand| 1 + own.number() as u32 % 7);
        for towers_each in 1..=3 {
            let sets = [(); 13].map(|()| Vec::from_iter(all.iter().copied().filter(|_| random.f64() < 0.3)));
            let (views, open) = (sets.each_ref().map(|set| SparseSet::of(set)), DenseSet::of(2, all.clone()));
            let mut demands = Demands::new(open.clone(), towers_each, Weights::new(&open, weight));
            demands.lessen(&views[12]);
            let columns: Columns = (0..12).map(|site| Column::of_set(Site::numbered(site), 1, &views[site])).collect();
            let (mut selection, incidence) = (Selection::new(&columns, &demands, &[]), Incidence::new(&columns, 2));
            let (mut rows, mut penalties) = (Rows::new(&selection), BTreeMap::<Demand, u64>::new());
            for _ in 0..500 {
                let (demand, candidate) = (all[random.usize(..100)], Candidate::numbered(random.usize(..12)));
                if demands.need(demand) > 0 && !rows.demands.contains(demand) {
                    penalties.insert(demand, random.u64(..5));
                    rows.follow(demand, penalties[&demand] as u32, &mut selection, &incidence);
                }
                rows.toggle(candidate, &mut selection);
                let sees = |candidate: Candidate, demand| sets[candidate.number()].contains(&demand);
                let surplus = |demand| {
                    selection.chosen.iter().filter(|&&tower| sees(tower, demand)).count() as i32
                        - demands.need(demand) as i32
                };
                if random.bool() {
                    rows.tick();
                    penalties.iter_mut().for_each(|(&demand, own)| *own += u64::from(surplus(demand) < 0));
                }
                let urgency = |candidate, most_surplus| -> u64 {
                    let own =
                        penalties.iter().filter(|&(&own, _)| sees(candidate, own) && surplus(own) <= most_surplus);
                    own.map(|(&demand, penalties)| u64::from(weight(demand)) * (1 + penalties)).sum()
                };
                assert!(columns.members().all(|candidate| rows.gain(candidate) == urgency(candidate, -1)));
                assert!(selection.chosen.iter().all(|&tower| rows.loss(tower) == urgency(tower, 0)));
                let short = penalties.keys().filter(|&&demand| surplus(demand) < 0);
                assert_eq!(rows.short_count(), short.clone().count());
                assert_eq!(rows.missing, short.map(|&demand| u64::from(weight(demand))).sum::<u64>());
                assert!(BTreeMap::from_iter(rows.penalties()) == penalties);
            }
        }
    }
}
