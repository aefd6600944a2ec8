//! One site's optimistic program, in stages of rising cost. Most sites leave at the first.
//!
//! 1. [`Propagation`] proves most of the height. On a grid, [`Dense`] tries first.
//! 2. [`relaxation`] finds most of the terrain.
//! 3. The interior-point method solves the [`Region`] where that stalls, which grows until all fits.
//! 4. HiGHS solves the whole program if rounding defeats the stages before.
//!
//! The tower stands on the tops of the intervals. That is best on a vertex; between vertices the caller pins their heights.

use super::dense::Dense;
use super::matrix::Matrix;
use super::planes::Planes;
use super::problem::Problem;
use super::propagation::Propagation;
use super::question::{ACCURACY, Found, Ledger, Question, Verdict};
use super::region::Region;
use super::sweep::Sweep;
use super::visit::Visit;
use super::{highs, relaxation};
use crate::solve::SolveError;

/// Propagation gains little after this many sweeps, and as little after half as many once it has
/// something to show.
const MOST_SWEEPS: usize = 8;
/// The region's margin is the square of the round, so by this one it is wider than most tiles.
const MOST_ROUNDS: usize = 12;

// Shares of a typical interval's width: propagation passes over a smaller narrowing.
const LEAST_NARROWING_AT_A_GLANCE: f64 = 0.03;
const LEAST_NARROWING: f64 = 0.01;

/// The share of its bound by which a site must rise to be left after a glance, since a full propagation is the cheaper next step.
const LEAST_RISE_AT_A_GLANCE: f64 = 0.05;

/// Metres past the cutoff at which propagation stops, since a cut is a little weaker than what it is traced from.
const OVERSHOOT: f64 = 1e-3;
/// Metres by which a terrain may miss its trial height.
const ROUNDING: f64 = 0.1 * ACCURACY;

/// Which planes a propagation starts from, cheapest first.
#[derive(Clone, Copy, PartialEq)]
enum Scope {
    /// The triangles that the midpoints violate most, which is enough to dismiss most sites.
    Glance,
    All,
}

pub(super) struct SiteSolver<'a> {
    problem: &'a Problem<'a>,
    /// Made when it is first of use.
    dense: Option<Dense<'a>>,
    narrowed: Propagation,
    sweep: Sweep,
    /// As relaxation last left it. Sites in the running are close together, so it is a good start for the next.
    terrain: Vec<f64>,
}

impl<'a> SiteSolver<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Self {
        Self { problem, dense: None, narrowed: Propagation::new(problem), sweep: Sweep::default(), terrain: Vec::new() }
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
        let mut visit = Visit::new(self.problem, question, ledger);
        if self.is_dismissed_by_triangles(&planes, &mut visit) {
            return Some(Verdict::Bounded);
        }
        planes.add_rim();
        if !planes.rim.is_empty() && self.is_dismissed_by_dense(&planes, &mut visit) == Some(true) {
            return Some(Verdict::Bounded);
        }
        let matrix = Matrix::new(&planes);
        if self.is_dismissed_by_propagation(&matrix, &mut visit, Scope::All) {
            return Some(Verdict::Bounded);
        }
        self.find_terrain(&matrix, &mut visit)
    }

    /// Their cuts hold at every site, and a site that loses here never needs its rim planes.
    fn is_dismissed_by_triangles(&mut self, planes: &Planes, visit: &mut Visit) -> bool {
        if let Some(is_dismissed) = self.is_dismissed_by_dense(planes, visit) {
            return is_dismissed;
        }
        let (may_leave, has_rim) = (visit.question.may_leave, !planes.mesh.rim.is_empty());
        if !may_leave && !has_rim {
            return false;
        }
        let matrix = Matrix::new(planes);
        may_leave && self.is_dismissed_by_propagation(&matrix, visit, Scope::Glance)
            || has_rim && self.is_dismissed_by_propagation(&matrix, visit, Scope::All)
    }

    /// `None` unless the foot is a vertex of a grid.
    fn is_dismissed_by_dense(&mut self, planes: &Planes, visit: &mut Visit) -> Option<bool> {
        let (site, shape) = planes.foot.vertex().zip(planes.mesh.shape)?;
        let dense = self.dense.get_or_insert_with(|| Dense::new(self.problem, shape));
        let proof = dense.refute(site, &planes.rim, visit.trial_top(), visit.least_share);
        Some(visit.is_ended_by(proof, 0.0))
    }

    fn is_dismissed_by_propagation(&mut self, matrix: &Matrix, visit: &mut Visit, scope: Scope) -> bool {
        let (planes, top) = (matrix.planes, visit.trial_top());
        let enough = visit.base + visit.question.cutoff + OVERSHOOT;
        let (seeds_above, least_narrowing, sweeps) = match scope {
            Scope::Glance => {
                let nominal_top = planes.foot.interpolate(&self.problem.mid) + self.problem.nominal(planes).0;
                let halfway = 0.5 * (top + nominal_top);
                (top.max(halfway), LEAST_NARROWING_AT_A_GLANCE, MOST_SWEEPS / 2)
            }
            // Planes that cannot all hold include one that the midpoints violate.
            Scope::All => (top, LEAST_NARROWING, MOST_SWEEPS),
        };
        self.narrowed.start(top, least_narrowing * self.problem.typical_width);
        self.sweep.reset(planes);
        self.problem.violated_by_midpoints(planes, seeds_above, |index| self.sweep.push(planes, index));
        for done in 1..=sweeps {
            let is_settled = !self.narrowed.sweep(matrix, &mut self.sweep, enough);
            if is_settled || self.narrowed.top >= enough || self.narrowed.top > top && 2 * done >= MOST_SWEEPS {
                break;
            }
        }
        let proof = self.narrowed.conflict(matrix).map(|found| self.narrowed.proof(matrix, found, visit.least_share));
        let least_rise = if scope == Scope::Glance { LEAST_RISE_AT_A_GLANCE * visit.question.floor } else { 0.0 };
        visit.is_ended_by(proof, least_rise)
    }

    /// Relaxation and the interior-point method by turns, on a growing region.
    fn find_terrain(&mut self, matrix: &Matrix, visit: &mut Visit) -> Option<Verdict> {
        let mut top = visit.trial_top();
        let mut intervals = self.narrowed.intervals(top);
        let mut z = relaxation::start(self.problem, matrix.planes, &intervals, &self.terrain);
        let mut region = Region::new(matrix);
        for round in 1..=MOST_ROUNDS {
            let pinched = relaxation::relax(matrix, &intervals, top, &mut z);
            self.terrain.clone_from(&z);
            if pinched.is_empty() {
                let found = Found::on(self.problem, matrix.planes, z);
                let is_short_enough = found.height <= visit.proven + visit.question.allowance + ROUNDING;
                return is_short_enough.then_some(Verdict::Works(found));
            }
            region.grow(matrix, pinched, round * round);
            let (needed, conflict) = region.solve(self.problem, matrix, &self.narrowed, &mut z, &visit.goal(top))?;
            if needed <= top {
                continue;
            }
            if visit.is_overtaken_after(self.narrowed.proof(matrix, conflict, visit.least_share)) {
                return Some(Verdict::Bounded);
            }
            top = needed.max(visit.trial_top());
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
