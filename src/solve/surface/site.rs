//! One site's optimistic program, in stages of rising cost. Most sites leave at the first.
//!
//! 1. [`Propagation`] proves most of the height. On a grid, [`Dense`] tries first.
//! 2. [`relaxation`] finds most of the terrain.
//! 3. The interior-point method solves the [`Region`] where that stalls, which grows until all fits.
//! 4. HiGHS solves the whole program if rounding defeats the stages before.
//!
//! The tower stands on the tops of the intervals. That is best on a vertex; between vertices the caller pins their heights.

use super::dense::Dense;
use super::interior::Goal;
use super::plane::Plane;
use super::planes::Planes;
use super::problem::Problem;
use super::propagation::Propagation;
use super::question::{ACCURACY, Found, Ledger, Question, Verdict};
use super::region::Region;
use super::sweep::Sweep;
use super::{highs, relaxation};
use crate::solve::{SolveError, ZERO_HEIGHT};

/// Propagation gains little after this many sweeps, and as little after half as many once it has
/// something to show.
const MOST_SWEEPS: usize = 8;
/// The region's margin is the square of the round, so by this one it is wider than most tiles.
const MOST_ROUNDS: usize = 12;

// Shares of a typical interval's width: propagation passes over a smaller narrowing.
const LEAST_NARROWING_AT_A_GLANCE: f64 = 0.03;
const LEAST_NARROWING: f64 = 0.01;

// A site is left for another only if its bound rose by all of these. One that keeps rising by next
// to nothing has to be finished, or it might never be.
/// A share of the bound, asked only of a glance, since a full propagation is the cheaper next step.
const LEAST_RISE_AT_A_GLANCE: f64 = 0.05;
/// A share of the allowance.
const LEAST_RISE_OF_ALLOWANCE: f64 = 0.5;
const LEAST_RISE_METRES: f64 = 1e-4;

// Metres past the cutoff at which a stage stops, since a cut is a little weaker than what it is traced from.
const PROPAGATION_OVERSHOOT: f64 = 1e-3;
const INTERIOR_OVERSHOOT: f64 = 0.1;

// How the allowance is spent, as shares of it.
/// On each light plane that is left out of a cut to shorten it.
const TRIMMING_SHARE: f64 = 0.01;
/// On room for the terrain round the region to fit.
const MARGIN_SHARE: f64 = 0.5;
/// On the gap at which the interior-point method stops.
const GAP_SHARE: f64 = 0.1;

/// Metres by which a terrain may miss its trial height.
const ROUNDING: f64 = 0.1 * ACCURACY;

impl Question {
    /// The height to try once `proven` is known to be needed.
    fn trial(&self, proven: f64) -> f64 {
        if proven > ZERO_HEIGHT { proven + self.allowance } else { 0.0 }
    }

    /// The least rise of the bound after which the site may be left.
    fn least_rise(&self, scope: Scope) -> f64 {
        let of_bound = if scope == Scope::Glance { LEAST_RISE_AT_A_GLANCE * self.floor } else { 0.0 };
        of_bound.max(LEAST_RISE_OF_ALLOWANCE * self.allowance).max(LEAST_RISE_METRES)
    }
}

/// Which planes a propagation starts from, cheapest first.
#[derive(Clone, Copy, PartialEq)]
enum Scope {
    /// Every triangle of a grid, in vectors. It takes the place of the next two, but leaves no narrowed intervals.
    Dense,
    /// The triangles that the midpoints violate most, which is enough to dismiss most sites.
    Glance,
    /// Their cuts hold at every site, and a site that loses here never needs its rim planes.
    Triangles,
    All,
}

pub(super) struct SiteSolver<'a> {
    problem: &'a Problem<'a>,
    dense: Option<Dense<'a>>,
    narrowed: Propagation,
    sweep: Sweep,
    /// As relaxation last left it. Sites in the running are close together, so it is a good start for the next.
    terrain: Vec<f64>,
}

impl<'a> SiteSolver<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Self {
        Self {
            problem,
            dense: Dense::new(problem),
            narrowed: Propagation::new(problem),
            sweep: Sweep::default(),
            terrain: Vec::new(),
        }
    }

    /// Adds what it proves to `ledger`.
    pub fn ask(&mut self, question: Question, ledger: &mut dyn Ledger) -> Result<Verdict, SolveError> {
        match self.ask_without_highs(question, ledger) {
            Some(verdict) => Ok(verdict),
            None => solve_with_highs(self.problem, &Planes::new(self.problem.mesh, question.foot), ledger)
                .map(Verdict::Works),
        }
    }

    /// `None` when the stages run out of accuracy.
    pub fn ask_without_highs(&mut self, question: Question, ledger: &mut dyn Ledger) -> Option<Verdict> {
        let mut planes = Planes::of_triangles(self.problem.mesh, question.foot);
        let mut proven = question.floor;
        let has_rim = !self.problem.mesh.rim.is_empty();
        let is_dense = self.dense.is_some() && question.foot.vertex().is_some();
        let stages = [
            (Scope::Dense, is_dense),
            (Scope::Glance, !is_dense && question.may_leave),
            (Scope::Triangles, !is_dense && has_rim),
            (Scope::All, true),
        ];
        for (scope, _) in stages.into_iter().filter(|&(_, applies)| applies) {
            if scope == Scope::All {
                planes.add_rim();
            }
            let Some(proof) = self.propagate(&planes, &question, proven, scope) else { continue };
            proven = proven.max(ledger.record(&planes.foot, proof));
            let has_risen = proven > question.floor + question.least_rise(scope);
            if proven >= question.cutoff || question.may_leave && has_risen {
                return Some(Verdict::Bounded);
            }
        }
        self.find_terrain(&planes, &question, proven, ledger)
    }

    fn base(&self, planes: &Planes) -> f64 {
        planes.foot.interpolate(&self.problem.high)
    }

    fn propagate(
        &mut self,
        planes: &Planes,
        question: &Question,
        proven: f64,
        scope: Scope,
    ) -> Option<Vec<(Plane, f64)>> {
        let top = self.base(planes) + question.trial(proven);
        let enough = self.base(planes) + question.cutoff + PROPAGATION_OVERSHOOT;
        let least_share = self.least_share(question);
        let (seeds_above, least_narrowing, sweeps) = match scope {
            Scope::Dense => return self.dense.as_mut()?.refute(planes.foot.site(), top, least_share),
            Scope::Glance => {
                let nominal_top = planes.foot.interpolate(&self.problem.mid) + self.problem.nominal(planes).0;
                let halfway = 0.5 * (top + nominal_top);
                (top.max(halfway), LEAST_NARROWING_AT_A_GLANCE, MOST_SWEEPS / 2)
            }
            // Planes that cannot all hold include one that the midpoints violate.
            Scope::Triangles | Scope::All => (top, LEAST_NARROWING, MOST_SWEEPS),
        };
        self.narrowed.start(top, least_narrowing * self.problem.typical_width);
        self.sweep.reset(planes);
        self.problem.violated_by_midpoints(planes, seeds_above, |index| self.sweep.push(planes, index));
        for done in 1..=sweeps {
            let is_settled = !self.narrowed.sweep(planes, &mut self.sweep, enough);
            if is_settled || self.narrowed.top >= enough || self.narrowed.top > top && 2 * done >= MOST_SWEEPS {
                break;
            }
        }
        Some(self.narrowed.proof(planes, self.narrowed.conflict(planes)?, least_share))
    }

    /// A plane with less of a proof's weight is left out of it.
    fn least_share(&self, question: &Question) -> f64 {
        TRIMMING_SHARE * question.allowance / self.problem.widest.max(question.allowance)
    }

    /// Relaxation and the interior-point method by turns, on a growing region.
    fn find_terrain(
        &mut self,
        planes: &Planes,
        question: &Question,
        mut proven: f64,
        ledger: &mut dyn Ledger,
    ) -> Option<Verdict> {
        let (base, allowance) = (self.base(planes), question.allowance);
        let mut top = base + question.trial(proven);
        let mut intervals = self.narrowed.intervals(top);
        let mut z = relaxation::start(self.problem, planes, &intervals, &self.terrain);
        let mut region = Region::new(planes);
        for round in 1..=MOST_ROUNDS {
            let pinched = relaxation::relax(planes, &intervals, top, &mut z);
            self.terrain.clone_from(&z);
            if pinched.is_empty() {
                let found = Found::on(self.problem, planes, z);
                return (found.height <= proven + allowance + ROUNDING).then_some(Verdict::Works(found));
            }
            region.grow(planes, pinched, round * round);
            let goal = Goal {
                top,
                margin: MARGIN_SHARE * allowance,
                high_enough: base + question.cutoff + INTERIOR_OVERSHOOT,
                gap: GAP_SHARE * allowance,
                undecided_below: base + ZERO_HEIGHT + GAP_SHARE * allowance,
            };
            let (needed, conflict) = region.solve(self.problem, planes, &self.narrowed, &mut z, &goal)?;
            if needed <= top {
                continue;
            }
            let proof = self.narrowed.proof(planes, conflict, self.least_share(question));
            proven = proven.max(ledger.record(&planes.foot, proof));
            let has_risen = proven > question.floor + allowance;
            if proven >= question.cutoff
                || question.may_leave && has_risen && ledger.has_rival_below(proven - allowance)
            {
                return Some(Verdict::Bounded);
            }
            top = needed.max(base + question.trial(proven));
            intervals = self.narrowed.intervals(top);
        }
        None
    }
}

pub(super) fn solve_with_highs(
    problem: &Problem,
    planes: &Planes,
    ledger: &mut dyn Ledger,
) -> Result<Found, SolveError> {
    let solution = highs::solve(problem, planes)?;
    if !solution.proof.is_empty() {
        ledger.record(&planes.foot, solution.proof);
    }
    Ok(Found::on(problem, planes, solution.z))
}
