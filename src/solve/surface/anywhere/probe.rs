//! Asks one place between vertices, with the solvers that ask a vertex.

use super::proofs::Proofs;
use crate::solve::surface::foot::Foot;
use crate::solve::surface::plane::Plane;
use crate::solve::surface::problem::Problem;
use crate::solve::surface::question::{Ledger, Question, Verdict};
use crate::solve::surface::search::scan;
use crate::solve::surface::site::SiteSolver;
use crate::solve::{Scenario, SolveError};

pub(super) struct Probe<'a, 'b> {
    pub problem: &'a Problem<'a>,
    pub scenario: Scenario,
    pub proofs: &'b mut Proofs<'a>,
    /// Where the vertices under the tower are held. Its base then has one height, as on a vertex.
    pub leans: &'b [(u32, f64)],
}

impl Probe<'_, '_> {
    pub fn ask(mut self, question: Question) -> Result<Verdict, SolveError> {
        match self.problem.needs_a_program(self.scenario) {
            true => SiteSolver::new(&self.problem.pinned(self.leans)).ask(question, &mut self),
            false => Ok(scan(self.problem, self.scenario, question, &mut self)),
        }
    }
}

impl Ledger for Probe<'_, '_> {
    /// The cut is made on the intervals as given, so it holds wherever those vertices are.
    fn record(&mut self, foot: &Foot, proof: Vec<(Plane, f64)>) -> f64 {
        self.proofs.add(proof, foot, self.leans)
    }

    /// A place close by, or another lean, usually does.
    fn has_rival_below(&mut self, _: f64) -> bool {
        true
    }
}
