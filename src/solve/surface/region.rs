//! The part of a site's program where the top is pinched, cut out for the interior-point method.
//!
//! The rest of the surface speaks only through the narrowed intervals, so the region's optimum is
//! a lower bound, and it is the site's once the terrain round it can be made to fit.

use super::inequalities::{Inequalities, Sum};
use super::interior::{Goal, Program};
use super::matrix::Matrix;
use super::problem::Problem;
use super::propagation::{Conflict, Propagation};

const OUTSIDE: usize = usize::MAX;
/// A narrower interval leaves no interior, and is treated as one height.
const NARROWEST: f64 = 1e-10;

pub(super) struct Region {
    holds: Vec<bool>,
    pub planes: Vec<u32>,
}

impl Region {
    pub fn new(matrix: &Matrix) -> Self {
        Self { holds: vec![false; matrix.len()], planes: Vec::new() }
    }

    /// Adds `seeds`, and the planes within `margin` steps of them.
    pub fn grow(&mut self, matrix: &Matrix, seeds: Vec<u32>, margin: usize) {
        let mut reached = vec![false; matrix.len()];
        let mut front = seeds;
        for steps_left in (0..=margin).rev() {
            front.retain(|&index| !std::mem::replace(&mut reached[index as usize], true));
            self.planes
                .extend(front.iter().filter(|&&index| !std::mem::replace(&mut self.holds[index as usize], true)));
            for index in std::mem::take(&mut front).into_iter().filter(|_| steps_left > 0) {
                matrix
                    .plane(index)
                    .corners
                    .into_iter()
                    .for_each(|vertex| matrix.touching(vertex, |next, _| front.push(next)));
            }
        }
    }

    /// The region's movable vertices in reverse breadth-first order, which keeps the factor narrow.
    fn ordered_vertices(&self, problem: &Problem, matrix: &Matrix) -> Vec<u32> {
        let mut settled: Vec<bool> = problem.low.iter().zip(&problem.high).map(|(l, h)| h - l < NARROWEST).collect();
        let mut order = Vec::new();
        let mut next = 0;
        for root in (0..matrix.len() as u32).filter(|&index| self.holds[index as usize]) {
            let mut visit = |index: u32, order: &mut Vec<u32>| {
                if self.holds[index as usize] {
                    let corners = matrix.plane(index).corners.into_iter();
                    order.extend(corners.filter(|&v| !std::mem::replace(&mut settled[v as usize], true)));
                }
            };
            visit(root, &mut order);
            while let Some(&vertex) = order.get(next) {
                matrix.touching(vertex, |index, _| visit(index, &mut order));
                next += 1;
            }
        }
        order.reverse();
        order
    }

    /// Moves the region's part of `z`. Returns the top that it then needs, and why no lower will do.
    pub fn solve(
        &self,
        problem: &Problem,
        matrix: &Matrix,
        narrowed: &Propagation,
        z: &mut [f64],
        goal: &Goal,
    ) -> Option<(f64, Conflict)> {
        let vertices = self.ordered_vertices(problem, matrix);
        let mut variable_of = vec![OUTSIDE; z.len()];
        vertices.iter().enumerate().for_each(|(variable, &v)| variable_of[v as usize] = variable);
        let mut inequalities = Inequalities::default();
        for &index in &self.planes {
            let plane = matrix.plane(index);
            let relief = 1.0 / plane.leverage();
            let mut limit = 0.0;
            let mut terms = [0, 1, 2].map(|i| (variable_of[plane.corners[i] as usize], plane.weights[i] * relief));
            let first = terms.iter().map(|term| term.0).min().filter(|&first| first != OUTSIDE).unwrap_or(0);
            for (term, vertex) in terms.iter_mut().zip(plane.corners).filter(|(term, _)| term.0 == OUTSIDE) {
                limit -= term.1 * problem.mid[vertex as usize];
                *term = (first, 0.0);
            }
            terms.sort_by_key(|term| term.0);
            let sum = Sum { variables: terms.map(|term| term.0), weights: terms.map(|term| term.1) };
            inequalities.push_triple(sum, relief, limit);
        }
        let mut sources = Vec::new();
        for (variable, &vertex) in vertices.iter().enumerate() {
            for (sign, limit) in narrowed.implied(vertex, goal.top) {
                inequalities.push_single(variable, -sign, limit.relief, -limit.at_zero);
                sources.push(limit.source);
            }
        }
        let intervals = vertices.iter().map(|&v| [problem.low[v as usize], problem.high[v as usize]]).collect();
        let guess: Vec<f64> = vertices.iter().map(|&v| z[v as usize]).collect();
        let solution = Program { inequalities, intervals }.solve(&guess, goal)?;
        vertices.iter().zip(solution.z).for_each(|(&v, height)| z[v as usize] = height);
        let (on_planes, on_limits) = solution.duals.split_at(self.planes.len());
        let conflict = Conflict {
            planes: self
                .planes
                .iter()
                .zip(on_planes)
                .map(|(&index, dual)| (index, dual / matrix.plane(index).leverage()))
                .collect(),
            limits: sources.into_iter().zip(on_limits.iter().copied()).collect(),
        };
        Some((solution.top, conflict))
    }
}
