//! The weight of some demands that each candidate sees, as far as an [`Incidence`] holds them. It is brought up to date only
//! when it is read, so that undoing a move costs little.

use std::ops::Range;
use std::sync::Arc;

use super::incidence::Incidence;
use super::selection::Selection;
use super::tally::Change;
use crate::solve::cover::demands::{Weight, Weights};
use crate::solve::cover::instance::{Candidate, Demand};
use crate::solve::cover::sets::{DenseSet, Member, Per};
use crate::solve::cpu::{self, Vectors};

pub(super) struct Gains<'a> {
    pub totals: Per<Candidate, Weight>,
    incidence: &'a Incidence,
    /// These three are of the sample. The totals are for the demands that were `counted`.
    pub demands: DenseSet<Demand>,
    counted: DenseSet<Demand>,
    weights: Arc<Weights>,
    /// The blocks in which those two may differ.
    stale: Vec<usize>,
}

impl<'a> Gains<'a> {
    pub fn new(selection: &Selection, incidence: &'a Incidence, demands: &DenseSet<Demand>) -> Self {
        let thinning = &incidence.thinning;
        let mut gains = Self {
            totals: Per::filled(selection.columns.len(), 0),
            incidence,
            demands: thinning.of_set(demands),
            counted: DenseSet::empty(thinning.blocks),
            weights: thinning.weights(selection.demands),
            stale: (0..thinning.blocks).collect(),
        };
        gains.recount(&mut 0);
        gains
    }

    /// Where it is of the short demands.
    #[inline(always)]
    pub fn follow(&mut self, change: Change) {
        self.note(change.square, change.still_short);
    }

    /// Makes `demands` those that count in a square.
    #[inline(always)]
    pub fn note(&mut self, square: usize, demands: u64) {
        let (block, kept) = self.incidence.thinning.of((square, u64::MAX));
        let own = &mut self.demands.squares[block];
        let (was_fresh, changed) = (*own == self.counted.squares[block], (*own ^ demands) & kept);
        *own ^= changed;
        // Without a branch, which no CPU could foresee.
        let length = self.stale.len() + usize::from(was_fresh & (changed != 0));
        self.stale.push(block);
        self.stale.truncate(length);
    }

    /// Brings the totals up to date, and tells the numbers of the candidates that lie near the change.
    pub fn recount(&mut self, work: &mut u64) -> Range<usize> {
        let Self { totals, incidence, demands, counted, weights, stale } = self;
        let (mut start, mut end, totals) = (totals.len(), 0, &mut totals.values[..]);
        cpu::up_to(
            Vectors::Bits256,
            #[inline(always)]
            || {
                for block in stale.drain(..) {
                    let (now, (candidates, bits)) = (demands.squares[block], incidence.of(block));
                    let old = std::mem::replace(&mut counted.squares[block], now);
                    let (Some(first), Some(last), true) = (candidates.first(), candidates.last(), old != now) else {
                        continue;
                    };
                    (start, end) = (start.min(first.number()), end.max(last.number() + 1));
                    *work += candidates.len() as u64;
                    if weights.are_all_one() {
                        for (candidate, view) in candidates.iter().zip(bits) {
                            let total = &mut totals[candidate.number()];
                            *total = *total + Weight::from((view & now).count_ones())
                                - Weight::from((view & old).count_ones());
                        }
                    } else {
                        let weigh = weights.scale(block);
                        shift(totals, candidates, bits, now & !old, &weigh, |total, weight| total + weight);
                        shift(totals, candidates, bits, old & !now, &weigh, |total, weight| total - weight);
                    }
                }
            },
        );
        start..end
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
