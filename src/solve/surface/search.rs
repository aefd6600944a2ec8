//! The search over sites: always try the site with the lowest bound, and let what it proves raise
//! the bounds of all the others.

use super::bounds::Bounds;
use super::foot::Foot;
use super::lowering;
use super::plane::Plane;
use super::planes::Planes;
use super::problem::Problem;
use super::question::{ACCURACY, Found, LEAST_ALLOWANCE, Ledger, Question, Verdict, cutoff_for};
use super::site::SiteSolver;
use crate::solve::{Scenario, SolveError, ZERO_HEIGHT, snap_to_zero};

pub(super) struct Search<'a> {
    problem: &'a Problem<'a>,
    scenario: Scenario,
    pub bounds: Bounds<'a>,
    solver: Option<SiteSolver<'a>>,
}

impl<'a> Search<'a> {
    pub fn new(problem: &'a Problem<'a>, scenario: Scenario, sites: Vec<u32>) -> Self {
        let bounds = Bounds::new(problem, scenario, sites);
        let solver = problem.needs_a_program(scenario).then(|| SiteSolver::new(problem));
        Self { problem, scenario, bounds, solver }
    }

    /// A tower within `epsilon` of the shortest, of height zero if there is one.
    pub fn shortest(&mut self, epsilon: f64) -> Result<Found, SolveError> {
        // Most of epsilon eases the finding of a terrain; the rest lets near ties between sites go.
        let allowance = (0.8 * epsilon).max(LEAST_ALLOWANCE);
        let mut best: Option<Found> = None;
        let mut cutoff = f64::INFINITY;
        while let Some(candidate) = self.bounds.lowest(cutoff) {
            let (foot, floor) = (Foot::on_vertex(self.problem.mesh, candidate.site), snap_to_zero(candidate.bound));
            let question = Question { foot, floor, cutoff, allowance, may_leave: true };
            let Verdict::Works(found) = self.ask(question)? else { continue };
            if found.height == 0.0 {
                return Ok(found);
            }
            self.bounds.close(candidate);
            if best.as_ref().is_none_or(|best| found.height < best.height) {
                cutoff = cutoff_for(found.height, epsilon).max(ZERO_HEIGHT);
                best = Some(found);
            }
        }
        best.ok_or(SolveError::NoSite)
    }

    /// Any tower of at most `height`, give or take [`ACCURACY`]. With `lower_first`, each site gets
    /// the paper's lowering pass before its program.
    pub fn within(&mut self, height: f64, lower_first: bool) -> Result<Option<Found>, SolveError> {
        let cutoff = height + ZERO_HEIGHT;
        while let Some(candidate) = self.bounds.lowest(cutoff) {
            let (site, foot) = (candidate.site, Foot::on_vertex(self.problem.mesh, candidate.site));
            if lower_first && self.scenario == Scenario::Optimistic {
                let planes = Planes::new(self.problem.mesh, foot);
                if let Some(z) = lowering::lower(self.problem, &planes, self.problem.high[site as usize] + height) {
                    return Ok(Some(Found::on(self.problem, &planes, z)));
                }
            }
            let question = Question { foot, floor: height, cutoff, allowance: LEAST_ALLOWANCE, may_leave: false };
            match self.ask(question)? {
                Verdict::Works(found) if found.height <= height + ACCURACY => return Ok(Some(found)),
                Verdict::Works(_) if self.bounds.at(site) < cutoff => self.bounds.close(candidate),
                _ => {}
            }
        }
        Ok(None)
    }

    fn ask(&mut self, question: Question) -> Result<Verdict, SolveError> {
        match &mut self.solver {
            Some(solver) => solver.ask(question, &mut self.bounds),
            None => Ok(scan(self.problem, self.scenario, question, &mut self.bounds)),
        }
    }
}

/// Asks a site that needs no program, only its highest plane.
pub(super) fn scan(problem: &Problem, scenario: Scenario, question: Question, ledger: &mut dyn Ledger) -> Verdict {
    let Question { foot, cutoff, .. } = question;
    let highest = |planes: &Planes| match scenario {
        Scenario::Guaranteed => problem.guaranteed(planes),
        _ => problem.nominal(planes),
    };
    let mut record = |plane: Plane| ledger.record(&foot, vec![(plane, 1.0)]);
    // Triangles first: their cuts hold at every site, and a loser never needs its rim planes.
    let mut planes = Planes::of_triangles(problem.mesh, foot);
    let (mut height, plane) = highest(&planes);
    if plane.is_some_and(|plane| record(plane) >= cutoff) {
        return Verdict::Bounded;
    }
    planes.add_rim();
    if !planes.rim.is_empty()
        && let (with_rim, Some(plane @ Plane { is_rim: true, .. })) = highest(&planes)
    {
        height = with_rim;
        record(plane);
    }
    let z = if scenario == Scenario::Optimistic { problem.mid.clone() } else { Vec::new() };
    Verdict::Works(Found { foot, height: snap_to_zero(height), z })
}
