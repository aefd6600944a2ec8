//! Narrows the intervals to what the planes imply, and raises the top where one would close.
//!
//! This is bound propagation, as in the presolve of a linear program. A plane says `Σ w·z ≤ top`.
//! With each corner at its kindest limit, low where `w > 0` and high elsewhere, the sum is as small
//! as it can be, and one of two things follows:
//!
//! - It is still above the top. That is a *conflict*, and the top rises to meet it.
//! - It leaves some *slack*. No corner can then be more than `slack / |w|` from its kindest limit,
//!   which may narrow that corner's opposite limit, and puts the planes that use it on the worklist.
//!
//! Each implied limit is kept as a linear function of the top, so it stays true when the top rises
//! in mid-sweep. Each use of a plane is logged as a [`Step`], so a conflict can be traced back to the
//! planes that prove it.
//!
//! A sweep costs time in proportion to the planes on the worklist. Chains of such steps find most of
//! a site's height, but not all: they never combine two planes that share two corners.

use super::matrix::Matrix;
use super::plane::Plane;
use super::problem::Problem;
use super::sweep::Sweep;
use crate::terrain::each;

/// The number of the step that implied a limit, or [`GIVEN`].
pub(super) type Premise = u32;
const GIVEN: Premise = u32::MAX;

/// A limit that gives way faster than this is of no use, and chains of them would overflow.
const MOST_RELIEF: f64 = 100.0;
/// A corner with a smaller share of a plane's weight is rarely narrowed, and never by much that lasts.
const LEAST_CORNER_SHARE: f64 = 0.25;
/// Metres by which a plane must miss the top for that to be more than rounding.
const LEAST_CONFLICT: f64 = 1e-9;
/// A traced plane is dropped when it has less than this, times the least share, of the heaviest's weight.
const NEGLIGIBLE_PLANE: f64 = 0.001;

/// Weights on planes and on limits that cannot all hold.
pub(super) struct Conflict {
    pub planes: Vec<(u32, f64)>,
    pub limits: Vec<(Premise, f64)>,
}

/// A vertex `v` has two limits: `2v` says `z ≥ value` and `2v + 1` says `-z ≥ value`.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub at_zero: f64,
    /// How fast the value falls as the top rises.
    pub relief: f64,
    pub source: Premise,
}

impl Limit {
    #[inline]
    fn at(&self, top: f64) -> f64 {
        self.at_zero - self.relief * top
    }
}

/// A plane with every corner at its kindest limit. It then asks that `at_zero ≤ relief × top`.
struct KindestPlane {
    index: u32,
    plane: Plane,
    /// Per corner, the size of its weight and the limit that it is at.
    sizes: [f64; 3],
    limits: [Limit; 3],
    at_zero: f64,
    relief: f64,
}

impl KindestPlane {
    #[inline]
    fn slack(&self, top: f64) -> f64 {
        self.relief * top - self.at_zero
    }

    #[inline]
    fn premises(&self) -> [Premise; 3] {
        each(self.limits, |limit| limit.source)
    }

    /// Whether a limit implied on `corner` could be of use.
    #[inline]
    fn has_hold_on(&self, corner: usize) -> bool {
        let (size, total) = (self.sizes[corner], self.sizes[0] + self.sizes[1] + self.sizes[2]);
        size >= LEAST_CORNER_SHARE * total && self.relief < size * MOST_RELIEF
    }

    /// The plane solved for the opposite limit of `corner`.
    #[inline]
    fn opposite_limit(&self, corner: usize, source: Premise) -> Limit {
        let (per_size, own) = (1.0 / self.sizes[corner], self.limits[corner]);
        Limit { at_zero: self.at_zero * per_size - own.at_zero, relief: self.relief * per_size - own.relief, source }
    }
}

/// The length of the interval between a vertex's two limits.
#[inline]
fn width(one: Limit, other: Limit, top: f64) -> f64 {
    (one.relief + other.relief) * top - one.at_zero - other.at_zero
}

/// One use of a plane: to imply a limit on one corner, or to raise the top.
#[derive(Clone, Copy)]
struct Step {
    plane: u32,
    /// The sources of the limits used, per corner.
    premises: [Premise; 3],
    /// The plane's weight on the corner that it limits.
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
    pub fn sweep(&mut self, matrix: &Matrix, sweep: &mut Sweep, enough: f64) -> bool {
        if !sweep.turn() {
            return false;
        }
        while self.top < enough
            && let Some(index) = sweep.pop()
        {
            let plane = self.kindest_plane(matrix, index);
            self.raise_top_to(&plane);
            for corner in 0..3 {
                if self.narrow(&plane, corner) {
                    // Only a plane that weighs the vertex the other way is at the limit that moved.
                    let own = plane.plane.weights[corner];
                    matrix.touching(
                        plane.plane.corners[corner],
                        #[inline(always)]
                        |other, weight| {
                            if weight * own < 0.0 {
                                sweep.push(matrix.planes, other)
                            }
                        },
                    );
                }
            }
            sweep.done(index);
        }
        true
    }

    #[inline(always)]
    fn kindest_plane(&self, matrix: &Matrix, index: u32) -> KindestPlane {
        let plane = matrix.plane(index);
        let limits = each([0, 1, 2], |i| self.limits[kindest(plane.corners[i], plane.weights[i])]);
        let sizes = each(plane.weights, f64::abs);
        let at_zero = sizes[0] * limits[0].at_zero + sizes[1] * limits[1].at_zero + sizes[2] * limits[2].at_zero;
        let relief = 1.0 + sizes[0] * limits[0].relief + sizes[1] * limits[1].relief + sizes[2] * limits[2].relief;
        KindestPlane { index, plane, sizes, limits, at_zero, relief }
    }

    #[inline(always)]
    fn raise_top_to(&mut self, plane: &KindestPlane) {
        if plane.at_zero > plane.relief * (self.top + LEAST_CONFLICT) {
            self.top = plane.at_zero / plane.relief;
            self.last_conflict = Some(self.steps.len());
            self.steps.push(Step { plane: plane.index, premises: plane.premises(), divisor: 1.0 });
        }
    }

    /// Narrows the interval of one corner if that is worthwhile, and tells whether it was.
    #[inline(always)]
    fn narrow(&mut self, plane: &KindestPlane, corner: usize) -> bool {
        let opposite = kindest(plane.plane.corners[corner], plane.plane.weights[corner]) ^ 1;
        let worthwhile_width = width(plane.limits[corner], self.limits[opposite], self.top) - self.worthwhile;
        let is_narrowed = plane.slack(self.top) < plane.sizes[corner] * worthwhile_width && plane.has_hold_on(corner);
        if is_narrowed {
            self.limits[opposite] = plane.opposite_limit(corner, self.steps.len() as Premise);
            let mut premises = plane.premises();
            premises[corner] = GIVEN;
            self.steps.push(Step { plane: plane.index, premises, divisor: plane.sizes[corner] });
        }
        is_narrowed
    }

    /// What last raised the top, if anything did.
    pub fn conflict(&self, matrix: &Matrix) -> Option<Conflict> {
        let index = self.last_conflict?;
        let (step, plane) = (self.steps[index], matrix.plane(self.steps[index].plane));
        let premises = step.premises.into_iter().zip(plane.weights.map(f64::abs));
        Some(Conflict { planes: vec![(step.plane, 1.0)], limits: premises.collect() })
    }

    /// Each vertex's interval as narrowed for `top`.
    pub fn intervals(&self, top: f64) -> Vec<[f64; 2]> {
        let value = |side: usize| self.limit(side, top).at(top);
        (0..self.given.len() / 2).map(|v| [value(2 * v).min(-value(2 * v + 1)), -value(2 * v + 1)]).collect()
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

    /// Traces a conflict's limits back to planes. Those with less than `least_share` of the weight are
    /// left out, which weakens the proof a little and shortens it a lot.
    pub fn proof(&self, matrix: &Matrix, conflict: Conflict, least_share: f64) -> Vec<(Plane, f64)> {
        let mut demands = vec![0.0; self.steps.len()];
        let demand = |demands: &mut [f64], source: Premise, amount: f64| {
            if source != GIVEN {
                demands[source as usize] += amount;
            }
        };
        conflict.limits.into_iter().for_each(|(source, amount)| demand(&mut demands, source, amount));
        let mut weights = conflict.planes;
        let mut total: f64 = weights.iter().map(|&(_, weight)| weight).sum();
        let mut end = demands.len();
        while let Some(index) = demands[..end].iter().rposition(|&amount| amount > least_share * total) {
            let step = self.steps[index];
            let weight = demands[index] / step.divisor;
            for (source, factor) in step.premises.into_iter().zip(matrix.plane(step.plane).weights) {
                demand(&mut demands, source, weight * factor.abs());
            }
            weights.push((step.plane, weight));
            (total, end) = (total + weight, index);
        }
        let heaviest = weights.iter().fold(0.0, |most: f64, &(_, weight)| most.max(weight));
        weights.retain(|&(_, weight)| weight >= NEGLIGIBLE_PLANE * least_share * heaviest);
        weights.sort_by_key(|&(index, _)| index);
        let merged = weights.chunk_by(|a, b| a.0 == b.0);
        merged.map(|uses| (matrix.plane(uses[0].0), uses.iter().map(|&(_, weight)| weight).sum())).collect()
    }
}
