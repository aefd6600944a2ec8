//! The [relaxation](super::relaxation)'s multipliers on one range of the demands. Strips meet only in the parts' shares and in
//! the cap, so they can take a step side by side.

use std::ops::Range;

use super::grouping::Grouping;
use super::relaxation::Part;
use crate::solve::cover::demands::Demands;
use crate::solve::cover::instance::Demand;
use crate::solve::cover::sets::{DenseSet, Member, Per, SparseSet, member};
use crate::solve::cpu::{self, Vectors};

/// A demand that is served better than this has no multiplier for now.
const NEARLY_SHORT: f32 = 1.3;
/// As multiples of a step's work on one group: that on a square of the groups that a part sees, and that of bringing a
/// demand into play.
const SQUARE_WORK: usize = 4;
const DEMAND_WORK: usize = 16;

member! {
    /// A demand, counted from the start of its strip.
    Local
}
member! {
    /// Demands in play that have the same need and weight, and are seen from the same parts.
    Group
}

/// A value for each group, and zeros to the end of the last square.
type Values = Per<Group, f32>;

/// What one strip adds to a part's total.
pub(super) struct Touch {
    pub part: usize,
    pub amount: f32,
}

pub(super) struct Strip {
    /// Each demand in play, with its group.
    members: Vec<(Demand, Group)>,
    /// The parts that see any group, and those groups.
    seen: Vec<(usize, SparseSet<Group>)>,
    /// How many demands a group has.
    counts: Values,
    /// These are of each of its demands.
    per_need: Values,
    weights: Values,
    multipliers: Values,
    steps: Values,
    totals: Values,
    /// The weight that is given up for each unit that its multiplier is cut by.
    yields: Values,
    /// What the parts give each group, or take from it.
    scratch: Values,
}

impl Strip {
    /// Of the demands in some `squares` that the parts leave nearly short, or that have `multipliers`.
    pub fn new(squares: Range<usize>, demands: &Demands, parts: &[Part], multipliers: &[(Demand, f32)]) -> Self {
        let (first, count) = (64 * squares.start, 64 * squares.len());
        let local = |demand: Demand| Local::numbered(demand.number() - first);
        let [start, end] = [first, first + count].map(|edge| multipliers.partition_point(|own| own.0.number() < edge));
        let multipliers = &multipliers[start..end];
        let views = parts.iter().map(|part| part.view.cut::<Local>(squares.clone())).enumerate();
        let views = Vec::from_iter(views.filter(|(_, view)| view.size() > 0));

        // Demands are told apart by a random mark per part. A rare clash would only weaken the multipliers.
        let (mut served, mut marks, mut random) =
            (Per::filled(count, 0.0), Per::filled(count, 0), fastrand::Rng::with_seed(1));
        for (part, view) in &views {
            view.add_whole_to(&mut marks, random.u32(..));
            if parts[*part].share > 0.0 {
                view.add_to(&mut served, parts[*part].share);
            }
        }
        let mut in_play = DenseSet::of(squares.len(), multipliers.iter().map(|&(demand, _)| local(demand)));
        for (need, level) in (1..).zip(demands.levels()) {
            let level = DenseSet::from_squares(level.squares[squares.clone()].to_vec());
            in_play = in_play.or(&level.and(&served.such_that(|own| own < NEARLY_SHORT * need as f32)));
        }

        let (mut grouping, mut firsts, mut group_of) = (Grouping::new(), DenseSet::empty(squares.len()), marks);
        let ([mut counts, mut per_need, mut weights], mut members) =
            ([(); 3].map(|()| Values::filled(0, 0.0)), Vec::new());
        in_play.members().for_each(|own| {
            let demand = Demand::numbered(first + own.number());
            let (need, weight) = (demands.need(demand), demands.weights.of(demand));
            let number = grouping.number([group_of[own], need as u32, weight as u32]);
            if number == counts.len() {
                firsts.insert(own);
                counts.values.push(0.0);
                per_need.values.push(1.0 / need as f32);
                weights.values.push(weight as f32);
            }
            counts.values[number] += 1.0;
            group_of[own] = number as u32;
            members.push((demand, Group::numbered(number)));
        });
        let (length, group) = (counts.len().next_multiple_of(64), |own: Local| Group::numbered(group_of[own] as usize));
        [&mut counts, &mut per_need, &mut weights].into_iter().for_each(|own| own.values.resize(length, 0.0));
        let [mut means, steps, totals, yields, scratch] = [(); 5].map(|()| Values::filled(length, 0.0));
        for &(demand, multiplier) in multipliers {
            means[group(local(demand))] += multiplier / counts[group(local(demand))];
        }
        // Groups are numbered in the order of their first demands.
        let groups_in = |view: &SparseSet<Local>| {
            let mut groups = Vec::new();
            view.members_within(&firsts).for_each(|own| groups.push(group(own)));
            SparseSet::of(&groups)
        };
        let seen = views.iter().map(|(part, view)| (*part, groups_in(view))).collect();
        Self { members, seen, counts, per_need, weights, multipliers: means, steps, totals, yields, scratch }
    }

    /// Of its demands in play.
    pub fn weight(&self) -> f32 {
        self.counts.members().map(|group| f64::from(self.counts[group] * self.weights[group])).sum::<f64>() as f32
    }

    /// Gives every demand this multiplier for its weight.
    pub fn start_at(&mut self, per_weight: f32) {
        self.multipliers = self.weights.values.iter().map(|weight| per_weight * weight).collect();
    }

    pub fn step_work(&self) -> usize {
        SQUARE_WORK * self.seen.iter().map(|(_, groups)| groups.size()).sum::<usize>() + self.counts.len()
    }

    pub fn setting_up_work(&self) -> usize {
        DEMAND_WORK * self.members.len()
    }

    /// Each part's sum of the scratch values.
    fn gather(&self) -> Vec<Touch> {
        self.seen.iter().map(|(part, groups)| Touch { part: *part, amount: groups.sum(&self.scratch) }).collect()
    }

    /// The square of the multipliers' size, and how much each part touches. It leaves in `steps` how much each group does.
    pub fn sizes(&mut self) -> (f64, Vec<Touch>) {
        let Self { seen, counts, per_need, multipliers, steps: touched, scratch, .. } = self;
        seen.iter().for_each(|(_, groups)| groups.add_to(touched, 1.0));
        let mut size = 0.0;
        for group in counts.members() {
            (touched[group], scratch[group]) = (touched[group] * per_need[group], counts[group] * per_need[group]);
            size += f64::from(touched[group] * counts[group] * multipliers[group] * multipliers[group]);
        }
        (size, self.gather())
    }

    pub fn set_steps(&mut self, balance: f32) {
        for group in self.counts.members() {
            self.steps[group] = balance / self.steps[group].max(1.0);
            self.yields[group] = self.counts[group] * self.weights[group] / self.steps[group];
        }
    }

    /// Raises the multipliers where these shares leave demands short, and lowers them elsewhere.
    pub fn answer(&mut self, shares: &[f32]) {
        let Self { seen, per_need, multipliers, steps, scratch: served, .. } = self;
        served.values.fill(0.0);
        seen.iter()
            .filter(|(part, _)| shares[*part] != 0.0)
            .for_each(|(part, groups)| groups.add_to(served, shares[*part]));
        let groups = multipliers.values.iter_mut().zip(&steps.values).zip(served.values.iter().zip(&per_need.values));
        cpu::up_to(
            Vectors::Bits512,
            #[inline(always)]
            || {
                groups.for_each(|((multiplier, step), (served, per_need))| {
                    *multiplier += step * (1.0 - served * per_need)
                })
            },
        );
    }

    /// The weight that a cap would give up, and how fast that falls as the cap rises.
    pub fn cut_off_above(&self, cap: f32) -> [f64; 2] {
        const LANES: usize = 64;
        let [multipliers, weights, yields] =
            [&self.multipliers, &self.weights, &self.yields].map(|own| own.values.as_chunks::<LANES>().0);
        let sums = cpu::up_to(
            Vectors::Bits512,
            #[inline(always)]
            || {
                let (mut cuts, mut slopes) = ([0.0; LANES], [0.0; LANES]);
                for ((multipliers, weights), yields) in multipliers.iter().zip(weights).zip(yields) {
                    for lane in 0..LANES {
                        let above = multipliers[lane] - cap * weights[lane];
                        let yielded = if above > 0.0 { yields[lane] } else { 0.0 };
                        cuts[lane] += above * yielded;
                        slopes[lane] += weights[lane] * yielded;
                    }
                }
                [cuts, slopes]
            },
        );
        sums.map(|lanes| lanes.into_iter().map(f64::from).sum())
    }

    /// Holds the multipliers between 0 and the `cap`, and tells the parts' loads. They may count towards the mean.
    pub fn settle(&mut self, cap: f32, is_counted: bool) -> Vec<Touch> {
        let (length, counted) = (self.counts.len(), f32::from(is_counted));
        let [multipliers, totals, dues] =
            [&mut self.multipliers, &mut self.totals, &mut self.scratch].map(|own| &mut own.values[..length]);
        let [counts, per_need, weights] =
            [&self.counts, &self.per_need, &self.weights].map(|own| &own.values[..length]);
        cpu::up_to(
            Vectors::Bits512,
            #[inline(always)]
            move || {
                for group in 0..length {
                    let multiplier = multipliers[group].min(cap * weights[group]).max(0.0);
                    (multipliers[group], dues[group]) = (multiplier, counts[group] * per_need[group] * multiplier);
                    totals[group] += counted * multiplier;
                }
            },
        );
        self.gather()
    }

    /// Over so many counted steps. Only the demands that have one are listed.
    pub fn mean_multipliers(&self, steps: usize) -> Vec<(Demand, f32)> {
        let means = self.members.iter().map(|&(demand, group)| (demand, self.totals[group] / steps as f32));
        means.filter(|&(_, mean)| mean > 0.0).collect()
    }
}
