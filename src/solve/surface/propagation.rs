//! Narrows the intervals to what the rows imply, and raises the top where one would close.
//!
//! A row bounds each corner by the best that the other two can do. Chains of such steps find most
//! of a site's height at a small part of a linear program's cost. Each implied bound is kept as a
//! linear function of the top, so it stays true when the top rises in mid-sweep.

use super::problem::Problem;
use super::row::Row;
use super::rows::Rows;
use super::sweep::Sweep;
use crate::terrain::each;

/// The number of the step that implied a limit, or [`GIVEN`].
pub(super) type Source = u32;
const GIVEN: Source = u32::MAX;

/// A limit that gives way faster than this is of no use, and chains of them would overflow.
const MOST_RELIEF: f64 = 100.0;

/// Weights on rows and on limits that cannot all hold.
pub(super) struct Conflict {
    pub rows: Vec<(u32, f64)>,
    pub limits: Vec<(Source, f64)>,
}

/// A vertex `v` has two limits: `2v` says `z ≥ value` and `2v + 1` says `-z ≥ value`.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub at_zero: f64,
    /// How fast the value falls as the top rises.
    pub relief: f64,
    pub source: Source,
}

impl Limit {
    #[inline]
    fn at(&self, top: f64) -> f64 {
        self.at_zero - self.relief * top
    }
}

/// One use of a row: to imply a limit on one corner, or to raise the top.
#[derive(Clone, Copy)]
struct Step {
    row: u32,
    /// The sources of the limits used, per corner.
    premises: [Source; 3],
    /// The row's weight on the corner that it limits.
    divisor: f64,
}

pub(super) struct Propagation {
    given: Vec<Limit>,
    limits: Vec<Limit>,
    steps: Vec<Step>,
    /// The step that last raised the top.
    last_conflict: Option<usize>,
    worthwhile: f64,
    pub top: f64,
}

/// The limit that makes `weight × z` smallest.
#[inline]
fn kindest(vertex: u32, weight: f64) -> usize {
    2 * vertex as usize + usize::from(weight < 0.0)
}

impl Propagation {
    pub fn new(problem: &Problem) -> Self {
        let values = problem.low.iter().zip(&problem.high).flat_map(|(&low, &high)| [low, -high]);
        let given = values.map(|at_zero| Limit { at_zero, relief: 0.0, source: GIVEN }).collect();
        Self { given, limits: Vec::new(), steps: Vec::new(), last_conflict: None, worthwhile: 0.0, top: 0.0 }
    }

    /// Forgets all narrowing. Gains below `worthwhile` are passed over, or they would ripple on for ever.
    pub fn start(&mut self, top: f64, worthwhile: f64) {
        self.limits.clone_from(&self.given);
        self.steps.clear();
        (self.top, self.worthwhile, self.last_conflict) = (top, worthwhile, None);
    }

    /// One sweep, cut short if the top reaches `enough`. Tells whether there was anything to do.
    pub fn sweep(&mut self, rows: &Rows, sweep: &mut Sweep, enough: f64) -> bool {
        if !sweep.turn() {
            return false;
        }
        while self.top < enough
            && let Some(index) = sweep.pop()
        {
            let row = rows.get(index);
            let used = each([0, 1, 2], |i| self.limits[kindest(row.corners[i], row.weights[i])]);
            let sizes = each(row.weights, f64::abs);
            // The row's least value is `at_zero - (relief - 1) × top`.
            let at_zero = sizes[0] * used[0].at_zero + sizes[1] * used[1].at_zero + sizes[2] * used[2].at_zero;
            let relief = 1.0 + sizes[0] * used[0].relief + sizes[1] * used[1].relief + sizes[2] * used[2].relief;
            let premises = each(used, |limit| limit.source);
            if at_zero > relief * (self.top + 1e-9) {
                self.top = at_zero / relief;
                self.last_conflict = Some(self.steps.len());
                self.steps.push(Step { row: index, premises, divisor: 1.0 });
            }
            let slack = relief * self.top - at_zero;
            for i in 0..3 {
                // A corner with little weight is rarely narrowed, and never by much that lasts.
                let is_main = 4.0 * sizes[i] >= sizes[0] + sizes[1] + sizes[2];
                let other = kindest(row.corners[i], row.weights[i]) ^ 1;
                let opposite = self.limits[other];
                let width = (used[i].relief + opposite.relief) * self.top - used[i].at_zero - opposite.at_zero;
                if is_main && slack < sizes[i] * (width - self.worthwhile) && relief < sizes[i] * MOST_RELIEF {
                    let per_size = 1.0 / sizes[i];
                    self.limits[other] = Limit {
                        at_zero: at_zero * per_size - used[i].at_zero,
                        relief: relief * per_size - used[i].relief,
                        source: self.steps.len() as u32,
                    };
                    let mut premises = premises;
                    premises[i] = GIVEN;
                    self.steps.push(Step { row: index, premises, divisor: sizes[i] });
                    rows.touching(row.corners[i], |neighbour| sweep.push(rows, neighbour));
                }
            }
            sweep.done(index);
        }
        true
    }

    /// What last raised the top, if anything did.
    pub fn conflict(&self, rows: &Rows) -> Option<Conflict> {
        let index = self.last_conflict?;
        let (step, row) = (self.steps[index], rows.get(self.steps[index].row));
        let premises = step.premises.into_iter().zip(row.weights.map(f64::abs));
        Some(Conflict { rows: vec![(step.row, 1.0)], limits: premises.collect() })
    }

    /// The interval of a vertex as narrowed for `top`.
    #[inline]
    pub fn interval(&self, vertex: u32, top: f64) -> [f64; 2] {
        let [low, high] = [2 * vertex as usize, 2 * vertex as usize + 1].map(|side| self.limit(side, top).at(top));
        [low.min(-high), -high]
    }

    /// The implied limits of a vertex that bite at `top`, each with its sign on the height.
    pub fn implied(&self, vertex: u32, top: f64) -> impl Iterator<Item = (f64, Limit)> {
        let limits = [1.0, -1.0].map(|sign| (sign, *self.limit(kindest(vertex, sign), top)));
        limits.into_iter().filter(|(_, limit)| limit.source != GIVEN)
    }

    #[inline]
    fn limit(&self, side: usize, top: f64) -> &Limit {
        let (implied, given) = (&self.limits[side], &self.given[side]);
        if implied.at(top) > given.at_zero { implied } else { given }
    }

    /// Traces a conflict's limits back to rows. Those with less than `least_share` of the weight are
    /// left out, which weakens the proof a little and shortens it a lot.
    pub fn proof(&self, rows: &Rows, conflict: Conflict, least_share: f64) -> Vec<(Row, f64)> {
        let mut demands = vec![0.0; self.steps.len()];
        let demand = |demands: &mut [f64], source: Source, amount: f64| {
            if source != GIVEN {
                demands[source as usize] += amount;
            }
        };
        conflict.limits.into_iter().for_each(|(source, amount)| demand(&mut demands, source, amount));
        let mut weights = conflict.rows;
        let mut total: f64 = weights.iter().map(|&(_, weight)| weight).sum();
        let mut end = demands.len();
        while let Some(index) = demands[..end].iter().rposition(|&amount| amount > least_share * total) {
            let step = self.steps[index];
            let weight = demands[index] / step.divisor;
            for (source, factor) in step.premises.into_iter().zip(rows.get(step.row).weights) {
                demand(&mut demands, source, weight * factor.abs());
            }
            weights.push((step.row, weight));
            (total, end) = (total + weight, index);
        }
        let heaviest = weights.iter().fold(0.0, |most: f64, &(_, weight)| most.max(weight));
        weights.retain(|&(_, weight)| weight >= 0.001 * least_share * heaviest);
        weights.sort_by_key(|&(index, _)| index);
        let merged = weights.chunk_by(|a, b| a.0 == b.0);
        merged.map(|uses| (rows.get(uses[0].0), uses.iter().map(|&(_, weight)| weight).sum())).collect()
    }
}
