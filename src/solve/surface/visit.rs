//! One question while a site works on it: what is proven so far, what to try next, and when to leave.

use super::interior::Goal;
use super::plane::Plane;
use super::problem::Problem;
use super::question::{Ledger, Question};
use crate::solve::ZERO_HEIGHT;

// A site is left for another only if its bound rose by both of these. One that keeps rising by next
// to nothing has to be finished, or it might never be.
/// A share of the allowance.
const LEAST_RISE_OF_ALLOWANCE: f64 = 0.5;
const LEAST_RISE_METRES: f64 = 1e-4;

/// Metres past the cutoff at which the interior-point method stops, since a cut is a little weaker than what it is traced from.
const INTERIOR_OVERSHOOT: f64 = 0.1;

// How the allowance is spent, as shares of it.
/// On each light plane that is left out of a cut to shorten it.
const TRIMMING_SHARE: f64 = 0.01;
/// On room for the terrain round the region to fit.
const MARGIN_SHARE: f64 = 0.5;
/// On the gap at which the interior-point method stops.
const GAP_SHARE: f64 = 0.1;

pub(super) struct Visit<'a> {
    pub question: Question,
    /// The ground under the tower.
    pub base: f64,
    /// The height that is known to be needed.
    pub proven: f64,
    /// A plane with less of a proof's weight is left out of it.
    pub least_share: f64,
    ledger: &'a mut dyn Ledger,
}

impl<'a> Visit<'a> {
    pub fn new(problem: &Problem, question: Question, ledger: &'a mut dyn Ledger) -> Self {
        let base = question.foot.interpolate(&problem.high);
        let least_share = TRIMMING_SHARE * question.allowance / problem.widest.max(question.allowance);
        Self { question, base, proven: question.floor, least_share, ledger }
    }

    /// The top to try next.
    pub fn trial_top(&self) -> f64 {
        self.base + if self.proven > ZERO_HEIGHT { self.proven + self.question.allowance } else { 0.0 }
    }

    /// Records a cheap stage's proof, and tells whether to leave. Short of the cutoff, that takes a rise of `least_rise` too.
    pub fn is_ended_by(&mut self, proof: Option<Vec<(Plane, f64)>>, least_rise: f64) -> bool {
        let Some(proof) = proof else { return false };
        let Question { floor, cutoff, allowance, may_leave, .. } = self.question;
        let least_rise = least_rise.max(LEAST_RISE_OF_ALLOWANCE * allowance).max(LEAST_RISE_METRES);
        self.record(proof);
        self.proven >= cutoff || may_leave && self.proven > floor + least_rise
    }

    /// The same after a dear stage, whose work is given up only for a site that is clearly ahead.
    pub fn is_overtaken_after(&mut self, proof: Vec<(Plane, f64)>) -> bool {
        let Question { floor, cutoff, allowance, may_leave, .. } = self.question;
        self.record(proof);
        let has_risen = self.proven > floor + allowance;
        self.proven >= cutoff || may_leave && has_risen && self.ledger.has_rival_below(self.proven - allowance)
    }

    fn record(&mut self, proof: Vec<(Plane, f64)>) {
        self.proven = self.proven.max(self.ledger.record(&self.question.foot, proof));
    }

    pub fn goal(&self, top: f64) -> Goal {
        let Question { cutoff, allowance, .. } = self.question;
        Goal {
            top,
            margin: MARGIN_SHARE * allowance,
            high_enough: self.base + cutoff + INTERIOR_OVERSHOOT,
            gap: GAP_SHARE * allowance,
            undecided_below: self.base + ZERO_HEIGHT + GAP_SHARE * allowance,
        }
    }
}
