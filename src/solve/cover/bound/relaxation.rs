//! Finds multipliers on the demands that prove a high [bound](super::proof).
//!
//! They are the dual of a linear program in which a site may hold part of a tower:
//!
//! ```text
//! minimise Σ price × share   such that   Σ weight × max(0, 1 − served) ≤ spare,   0 ≤ share ≤ 1
//! ```
//!
//! where `served` is the sum of the shares that see a demand, over its need. The method is Pock and
//! Chambolle's preconditioned primal-dual one, on the few sites and demands that matter at present. Any
//! multipliers prove something, so it needs neither to converge nor to round with care.

use std::borrow::Cow;
use std::collections::HashMap;

use crate::solve::cover::demands::{Demands, Weight};
use crate::solve::cover::instance::{Demand, Site};
use crate::solve::cover::sets::{DenseSet, Per, SparseSet};

/// A demand that is served better than this has no multiplier for now.
const NEARLY_SHORT: f32 = 1.3;
/// Steps of the method between two changes of what is in play.
const STEPS: std::ops::RangeInclusive<f64> = 40.0..=1000.0;

/// A site in play, and its share of a tower.
pub(super) struct Part<'a> {
    pub site: Site,
    pub view: Cow<'a, SparseSet<Demand>>,
    pub share: f32,
    /// As a multiple of a usual one.
    pub price: f32,
}

pub(super) struct Relaxation<'a> {
    demands: &'a Demands,
    pub spare: Weight,
    pub parts: Vec<Part<'a>>,
    /// The demands that have any, in rising order. A multiplier is that of a demand's whole need.
    pub multipliers: Vec<(Demand, f32)>,
}

/// Demands in play that have the same need and weight, and are seen from the same parts.
#[derive(Default)]
struct Group {
    count: f32,
    per_need: f32,
    /// Of each demand, as is the multiplier.
    weight: f32,
    multiplier: f32,
    step: f32,
    /// The sum of the later steps' multipliers, whose mean swings less than the last.
    total: f32,
}

/// The program on what is in play.
struct Core {
    groups: Vec<Group>,
    /// Per part, the groups that it sees.
    seen: Vec<Box<[u32]>>,
    /// Each demand in play, with its group.
    members: Vec<(Demand, u32)>,
}

impl<'a> Relaxation<'a> {
    pub fn new(demands: &'a Demands, spare: Weight, parts: Vec<Part<'a>>) -> Self {
        Self { demands, spare, parts, multipliers: Vec::new() }
    }

    fn demands_in_play(&self) -> DenseSet<Demand> {
        let squares = self.demands.squares();
        let mut served = Per::filled(64 * squares, 0.0);
        for part in self.parts.iter().filter(|part| part.share > 0.0) {
            part.view.members().for_each(|demand| served[demand] += part.share);
        }
        let is_near = |&demand: &Demand| served[demand] < NEARLY_SHORT * self.demands.need(demand) as f32;
        DenseSet::of(
            squares,
            self.demands.open().members().filter(is_near).chain(self.multipliers.iter().map(|&(demand, _)| demand)),
        )
    }

    fn core(&self) -> Core {
        let (in_play, mut random) = (self.demands_in_play(), fastrand::Rng::with_seed(1));
        // Demands are told apart by a random mark per part. A rare clash would only weaken the multipliers.
        let mut marks = Per::filled(64 * in_play.squares.len(), 0u32);
        for part in &self.parts {
            let mark = random.u32(..);
            part.view.members_within(&in_play).for_each(|demand| marks[demand] ^= mark);
        }
        let (mut numbers, mut groups, mut firsts) =
            (HashMap::new(), Vec::new(), DenseSet::empty(in_play.squares.len()));
        let mut group_of = marks;
        for demand in in_play.members() {
            let (need, weight) = (self.demands.need(demand), self.demands.weights.of(demand) as u32);
            let number = *numbers.entry((group_of[demand], need as u32, weight)).or_insert_with(|| {
                firsts.insert(demand);
                groups.push(Group { per_need: 1.0 / need as f32, weight: weight as f32, ..Group::default() });
                groups.len() - 1
            });
            groups[number].count += 1.0;
            group_of[demand] = number as u32;
        }
        for &(demand, multiplier) in &self.multipliers {
            let group = &mut groups[group_of[demand] as usize];
            group.multiplier += multiplier / group.count;
        }
        if self.multipliers.is_empty() {
            let even =
                self.parts.iter().map(|part| part.share).sum::<f32>() / self.demands.weights.of_set(&in_play) as f32;
            groups.iter_mut().for_each(|group| group.multiplier = even * group.weight);
        }
        let seen = |part: &Part| part.view.members_within(&firsts).map(|demand| group_of[demand]).collect();
        let members = in_play.members().map(|demand| (demand, group_of[demand])).collect();
        Core { groups, seen: self.parts.iter().map(seen).collect(), members }
    }

    /// Sets each group's step, and returns each part's. The more a thing touches, the shorter its step,
    /// and the two kinds are balanced by how large the multipliers and the shares are.
    fn steps(&self, Core { groups, seen, .. }: &mut Core) -> Vec<f32> {
        let (mut of_groups, mut of_parts) = (vec![0.0f32; groups.len()], vec![0.0f32; seen.len()]);
        for (own, touched) in seen.iter().zip(&mut of_parts) {
            for &number in own {
                let group = &groups[number as usize];
                of_groups[number as usize] += group.per_need;
                *touched += group.count * group.per_need;
            }
        }
        let multipliers = groups
            .iter()
            .zip(&of_groups)
            .map(|(group, touched)| touched * group.count * group.multiplier * group.multiplier);
        let shares = self.parts.iter().zip(&of_parts).map(|(part, touched)| touched * part.share * part.share);
        let balance = ((multipliers.map(f64::from).sum::<f64>() + 1e-12) / (shares.map(f64::from).sum::<f64>() + 1e-3))
            .sqrt() as f32;
        groups.iter_mut().zip(of_groups).for_each(|(group, touched)| group.step = balance / touched.max(1.0));
        of_parts.into_iter().map(|touched| 1.0 / (balance * touched.max(1.0))).collect()
    }

    /// Aims at so much `work`, in visits of a part to a group, and tells how much it did.
    pub fn improve(&mut self, work: f64, is_stopped: impl Fn() -> bool) -> f64 {
        let mut core = self.core();
        let (part_steps, Core { mut groups, seen, members }) = (self.steps(&mut core), core);
        let visits = seen.iter().map(|own| own.len()).sum::<usize>() + 4 * groups.len();
        let steps = (work / visits as f64).clamp(*STEPS.start(), *STEPS.end()) as usize;
        let mut cap = 0.0;
        for step in (0..steps).take_while(|_| !is_stopped()) {
            let dues = Vec::from_iter(groups.iter().map(|group| group.count * group.multiplier * group.per_need));
            let mut served = vec![0.0f32; groups.len()];
            for ((part, own), step) in self.parts.iter_mut().zip(&seen).zip(&part_steps) {
                let share = (part.share + step * (sum_of(&dues, own) - part.price)).clamp(0.0, 1.0);
                // The multipliers answer to where the share is heading.
                let ahead = 2.0 * share - std::mem::replace(&mut part.share, share);
                if ahead != 0.0 {
                    own.iter().for_each(|&group| served[group as usize] += ahead);
                }
            }
            for (group, served) in groups.iter_mut().zip(served) {
                group.multiplier += group.step * (1.0 - served * group.per_need);
            }
            cap = self.cap(&groups, cap);
            for group in &mut groups {
                group.multiplier = group.multiplier.clamp(0.0, cap * group.weight);
                group.total += if 2 * step >= steps { group.multiplier } else { 0.0 };
            }
        }
        let mean = |(demand, group): (Demand, u32)| (demand, groups[group as usize].total / (steps / 2) as f32);
        self.multipliers = members.into_iter().map(mean).filter(|&(_, multiplier)| multiplier > 0.0).collect();
        (steps * visits) as f64
    }

    /// The multiplier per weight at which it pays to give a demand up: what is cut off above it, in steps, is the spare.
    fn cap(&self, groups: &[Group], guess: f32) -> f32 {
        const MOST_TRIES: usize = 20;
        if self.spare == 0 {
            return f32::INFINITY;
        }
        // Newton's method on a convex function, which is below the root after its first step.
        let mut cap = guess;
        for _ in 0..MOST_TRIES {
            let (mut cut, mut slope) = (0.0, 0.0);
            for group in groups.iter().filter(|group| group.multiplier > cap * group.weight) {
                let per_multiplier = f64::from(group.count * group.weight / group.step);
                cut += f64::from(group.multiplier - cap * group.weight) * per_multiplier;
                slope += f64::from(group.weight) * per_multiplier;
            }
            let excess = cut - self.spare as f64;
            if excess.abs() < 1e-3 * self.spare as f64 || cap == 0.0 && excess < 0.0 {
                break;
            }
            cap = if slope > 0.0 { (cap + (excess / slope) as f32).max(0.0) } else { 0.0 };
        }
        cap
    }
}

/// In four sums, so that no addition waits for the one before.
fn sum_of(values: &[f32], positions: &[u32]) -> f32 {
    let (fours, rest) = positions.as_chunks::<4>();
    let sums = fours.iter().fold([0.0; 4], |sums, four| std::array::from_fn(|i| sums[i] + values[four[i] as usize]));
    sums.into_iter().chain(rest.iter().map(|&position| values[position as usize])).sum()
}
