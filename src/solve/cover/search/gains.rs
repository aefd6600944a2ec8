//! The weight of some demands that each candidate sees, kept up to date square by square.

use super::incidence::Incidence;
use super::selection::Selection;
use crate::solve::cover::demands::{Weight, Weights};
use crate::solve::cover::instance::{Candidate, Demand};
use crate::solve::cover::sets::{DenseSet, Member, Per};
use crate::solve::cpu::{self, Vectors};

pub(super) struct Gains<'a> {
    pub totals: Per<Candidate, Weight>,
    counted: DenseSet<Demand>,
    weights: &'a Weights,
}

impl<'a> Gains<'a> {
    pub fn new(selection: &Selection<'a>, counted: DenseSet<Demand>) -> Self {
        let weights = &selection.demands.weights;
        let totals = selection.columns.values.iter().map(|column| weights.within(column.view, &counted)).collect();
        Self { totals, counted, weights }
    }

    /// Makes `demands` those that count in a square, and tells how much work that was.
    pub fn recount(&mut self, incidence: &Incidence, square: usize, demands: u64) -> u64 {
        let (old, (candidates, bits)) =
            (std::mem::replace(&mut self.counted.squares[square], demands), incidence.of(square));
        if old == demands {
            return 1;
        }
        let (totals, weights) = (&mut self.totals.values[..], self.weights);
        cpu::up_to(
            Vectors::Bits256,
            #[inline(always)]
            move || match weights.are_all_one() {
                true => {
                    for (candidate, view) in candidates.iter().zip(bits) {
                        let total = &mut totals[candidate.number()];
                        *total = *total + Weight::from((view & demands).count_ones())
                            - Weight::from((view & old).count_ones());
                    }
                }
                false => {
                    let weigh = weights.scale(square);
                    shift(totals, candidates, bits, demands & !old, &weigh, |total, weight| total + weight);
                    shift(totals, candidates, bits, old & !demands, &weigh, |total, weight| total - weight);
                }
            },
        );
        candidates.len() as u64
    }
}

/// Weighing is slow, so it is done only for the demands that have `changed`, and only if any have.
#[inline(always)]
fn shift(
    totals: &mut [Weight],
    candidates: &[Candidate],
    views: &[u64],
    changed: u64,
    weigh: &impl Fn(u64) -> Weight,
    apply: impl Fn(Weight, Weight) -> Weight,
) {
    let all = weigh(changed);
    for (candidate, view) in candidates.iter().zip(views).take_while(|_| changed != 0) {
        let (total, seen) = (&mut totals[candidate.number()], view & changed);
        *total = apply(
            *total,
            if seen == changed {
                all
            } else if seen == 0 {
                0
            } else {
                weigh(seen)
            },
        );
    }
}
