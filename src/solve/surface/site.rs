//! One site's optimistic program, in stages of rising cost. Most sites leave at the first.
//!
//! 1. [`Propagation`] proves most of the height.
//! 2. [`relaxation`] finds most of the terrain.
//! 3. The interior-point method solves the [`Region`] where that stalls, which grows until all fits.
//! 4. HiGHS solves the whole program if rounding defeats the stages before.

use super::bounds::Bounds;
use super::cut::Cut;
use super::interior::Goal;
use super::problem::Problem;
use super::propagation::{Conflict, Propagation};
use super::region::Region;
use super::rows::Rows;
use super::sweep::Sweep;
use super::{highs, relaxation};
use crate::solve::{Scenario, SolveError, ZERO_HEIGHT, snap_to_zero};

/// How far a height may lie above its proof when epsilon is zero, in metres.
pub(super) const ACCURACY: f64 = 4e-7;
/// Propagation gains little after this many sweeps, and as little after half as many once it has
/// something to show.
const MOST_SWEEPS: usize = 8;
const MOST_ROUNDS: usize = 12;

/// A tower that works.
pub(super) struct Found {
    pub site: u32,
    pub height: f64,
    /// The optimistic terrain, above the problem's datum. Empty in the other scenarios.
    pub z: Vec<f64>,
}

impl Found {
    /// Measures the tower on the terrain itself, so that no solver's arithmetic is taken on trust.
    pub fn on(problem: &Problem, rows: &Rows, mut z: Vec<f64>) -> Self {
        for ((z, low), high) in z.iter_mut().zip(&problem.low).zip(&problem.high) {
            *z = z.max(*low).min(*high);
        }
        let site = rows.site as usize;
        z[site] = problem.high[site];
        Self { site: rows.site, height: snap_to_zero(rows.top_needed(&z) - z[site]), z }
    }
}

pub(super) enum Verdict {
    Works(Found),
    /// The site's bound has risen, past the cutoff or past another site's.
    Bounded,
}

/// What to ask of one site.
#[derive(Clone, Copy)]
pub(super) struct Question {
    pub site: u32,
    /// A tower this short is as good as any shorter one.
    pub floor: f64,
    /// A tower this tall is of no use.
    pub cutoff: f64,
    /// How far above the floor or the proof a tower may be, unless that is zero.
    pub allowance: f64,
    /// Whether to leave the site once another looks better.
    pub may_leave: bool,
}

impl Question {
    /// The height to try once `proven` is known to be needed.
    fn trial(&self, proven: f64) -> f64 {
        if proven > ZERO_HEIGHT { proven + self.allowance } else { 0.0 }
    }
}

/// Which rows a propagation starts from, cheapest first.
#[derive(Clone, Copy, PartialEq)]
enum Scope {
    /// The triangles that the midpoints violate most, which is enough to dismiss most sites.
    Glance,
    /// Their cuts hold at every site, and a site that loses here never needs its rim rows.
    Triangles,
    All,
}

pub(super) struct SiteSolver<'a> {
    problem: &'a Problem<'a>,
    narrowed: Propagation,
    sweep: Sweep,
}

impl<'a> SiteSolver<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Self {
        Self { problem, narrowed: Propagation::new(problem), sweep: Sweep::default() }
    }

    /// Adds what it proves to `bounds`.
    pub fn ask(&mut self, question: Question, bounds: &mut Bounds) -> Result<Verdict, SolveError> {
        let mut rows = Rows::of_triangles(self.problem.mesh, question.site);
        let mut proven = question.floor;
        let has_rim = !self.problem.mesh.rim.is_empty();
        for (scope, applies) in [(Scope::Glance, question.may_leave), (Scope::Triangles, true), (Scope::All, has_rim)] {
            if !applies {
                continue;
            }
            if scope == Scope::All {
                rows.add_rim();
            }
            let Some(conflict) = self.propagate(&rows, &question, proven, scope) else { continue };
            proven = proven.max(self.record(&rows, conflict, &question, bounds));
            // A site that keeps rising by next to nothing is finished now, or it might never be.
            let least_gain = if scope == Scope::Glance { 0.05 * question.floor } else { 0.0 };
            let is_real_gain = proven > question.floor + least_gain.max(0.5 * question.allowance).max(1e-4);
            if proven >= question.cutoff || question.may_leave && is_real_gain {
                return Ok(Verdict::Bounded);
            }
        }
        match self.find_terrain(&rows, &question, proven, bounds) {
            Some(verdict) => Ok(verdict),
            None => solve_with_highs(self.problem, &rows, bounds).map(Verdict::Works),
        }
    }

    fn base(&self, rows: &Rows) -> f64 {
        self.problem.high[rows.site as usize]
    }

    fn propagate(&mut self, rows: &Rows, question: &Question, proven: f64, scope: Scope) -> Option<Conflict> {
        let top = self.base(rows) + question.trial(proven);
        // Clear of the cutoff, since the proof is a little weaker than the chain it comes from.
        let enough = self.base(rows) + question.cutoff + 1e-3;
        let (seeds_above, least_gain, sweeps) = match scope {
            Scope::Glance => {
                let nominal_top = self.problem.mid[rows.site as usize] + self.problem.nominal(rows).0;
                (top.max(0.5 * (top + nominal_top)), 0.03, MOST_SWEEPS / 2)
            }
            // Rows that cannot all hold include one that the midpoints violate.
            Scope::Triangles | Scope::All => (top, 0.01, MOST_SWEEPS),
        };
        self.narrowed.start(top, least_gain * self.problem.typical_width);
        self.sweep.reset(rows);
        self.problem.violated_by_midpoints(rows, seeds_above, |index| self.sweep.push(rows, index));
        for done in 1..=sweeps {
            let is_settled = !self.narrowed.sweep(rows, &mut self.sweep, enough);
            if is_settled || self.narrowed.top >= enough || self.narrowed.top > top && 2 * done >= MOST_SWEEPS {
                break;
            }
        }
        self.narrowed.conflict(rows)
    }

    /// Turns a conflict into a cut, and returns the height that it proves at this site.
    fn record(&self, rows: &Rows, conflict: Conflict, question: &Question, bounds: &mut Bounds) -> f64 {
        let least_share = 0.01 * question.allowance / self.problem.widest.max(question.allowance);
        let proof = self.narrowed.proof(rows, conflict, least_share);
        bounds.add(Cut::new(self.problem, Scenario::Optimistic, rows.at, proof), rows.site)
    }

    /// `None` when the stages run out of accuracy.
    fn find_terrain(
        &mut self,
        rows: &Rows,
        question: &Question,
        mut proven: f64,
        bounds: &mut Bounds,
    ) -> Option<Verdict> {
        let (base, allowance) = (self.base(rows), question.allowance);
        let mut top = base + question.trial(proven);
        let mut z = relaxation::centre(self.problem, rows, &self.narrowed, top);
        let mut region = Region::new(rows);
        for round in 1..=MOST_ROUNDS {
            if relaxation::relax(rows, &self.narrowed, top, &mut z, &mut self.sweep) {
                let found = Found::on(self.problem, rows, z);
                return (found.height <= proven + allowance + 0.1 * ACCURACY).then_some(Verdict::Works(found));
            }
            region.grow(rows, self.sweep.remaining(), round * round);
            let goal = Goal {
                top,
                margin: 0.5 * allowance,
                high_enough: base + question.cutoff + 0.1,
                gap: 0.1 * allowance,
                undecided_below: base + ZERO_HEIGHT + 0.1 * allowance,
            };
            let (needed, conflict) = region.solve(self.problem, rows, &self.narrowed, &mut z, &goal)?;
            if needed <= top {
                continue;
            }
            proven = proven.max(self.record(rows, conflict, question, bounds));
            let is_real_gain = proven > question.floor + allowance;
            let another_looks_better = |bounds: &mut Bounds| bounds.lowest(proven - allowance).is_some();
            if proven >= question.cutoff || question.may_leave && is_real_gain && another_looks_better(bounds) {
                return Some(Verdict::Bounded);
            }
            top = needed.max(base + question.trial(proven));
        }
        None
    }
}

pub(super) fn solve_with_highs(problem: &Problem, rows: &Rows, bounds: &mut Bounds) -> Result<Found, SolveError> {
    let solution = highs::solve(problem, rows)?;
    if !solution.proof.is_empty() {
        bounds.add(Cut::new(problem, Scenario::Optimistic, rows.at, solution.proof), rows.site);
    }
    Ok(Found::on(problem, rows, solution.z))
}
