//! One site's whole program in HiGHS, for the rare site that the faster stages cannot finish.

use highs::{HighsModelStatus, RowProblem, Sense};

use super::plane::Plane;
use super::planes::Planes;
use super::problem::Problem;
use crate::solve::SolveError;

pub(super) struct Solution {
    pub z: Vec<f64>,
    /// The planes with a positive dual value.
    pub proof: Vec<(Plane, f64)>,
}

pub(super) fn solve(problem: &Problem, planes: &Planes) -> Result<Solution, SolveError> {
    let failed = |status: &dyn std::fmt::Debug| SolveError::Numerical(format!("HiGHS reports {status:?}"));
    let mut program = RowProblem::default();
    let top = program.add_column(1.0, planes.foot.interpolate(&problem.high)..);
    let intervals = problem.low.iter().zip(&problem.high);
    let heights: Vec<_> = intervals
        .map(|(&low, &high)| program.add_column(0.0, if low.is_nan() { 0.0..=0.0 } else { low..=high }))
        .collect();
    let all: Vec<Plane> = planes.iter().collect();
    for plane in &all {
        let terms = plane.terms().map(|(vertex, weight)| (heights[vertex as usize], weight));
        program.add_row(..=0.0, terms.chain([(top, -1.0)]));
    }
    let mut model = program.try_optimise(Sense::Minimise).map_err(|status| failed(&status))?;
    model.set_option("threads", 1);
    model.set_option("primal_feasibility_tolerance", 1e-10);
    model.set_option("dual_feasibility_tolerance", 1e-10);
    let solved = model.try_solve().map_err(|status| failed(&status))?;
    if solved.status() != HighsModelStatus::Optimal {
        return Err(failed(&solved.status()));
    }
    let solution = solved.get_solution();
    let duals = all.into_iter().zip(solution.dual_rows()).map(|(plane, dual)| (plane, -dual));
    Ok(Solution { z: solution.columns()[1..].to_vec(), proof: duals.filter(|&(_, dual)| dual > 0.0).collect() })
}
