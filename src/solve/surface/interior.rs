//! Solves this linear program, in which each inequality has at most three of the heights `z`:
//!
//! ```text
//! minimise top   subject to   weights · z − relief × top ≤ limit,   low ≤ z ≤ high
//! ```
//!
//! The method is Mehrotra's primal-dual predictor-corrector. Write the unknowns as `x = (z, top)` and
//! all the inequalities as `A x + slacks = limits`, each with a dual. At the optimum every product
//! `slack × dual` is zero. An iteration takes a Newton step towards a small common value of those
//! products, which means solving `Aᵀ D A · step = …` with the diagonal `D = duals / slacks`.
//!
//! It takes about ten factorisations of that matrix however many inequalities are tight. On wide,
//! gentle slopes a simplex needs thousands of dense pivots. It stops at its [`Goal`], which is seldom
//! the optimum, and it may fail to rounding, so callers check what it returns.

use super::inequalities::Inequalities;
use super::skyline::{Skyline, dot};

/// Several times what a well-conditioned program needs.
const MOST_ITERATIONS: usize = 60;
/// Metres between the top and its proof, below which rounding takes over.
const SMALLEST_GAP: f64 = 2e-8;
/// 160 MB of factor.
const MOST_ENTRIES: usize = 20_000_000;
/// The share of the way to the nearest zero slack or dual that a step goes, so that none reaches it.
const STEP_SHARE: f64 = 0.99;
/// Metres by which the first top clears every inequality at least.
const FIRST_CLEARANCE: f64 = 0.1;

pub(super) struct Program {
    /// Each has a positive relief.
    pub inequalities: Inequalities,
    /// Per variable; none has zero width.
    pub intervals: Vec<[f64; 2]>,
}

pub(super) struct Solution {
    pub z: Vec<f64>,
    pub top: f64,
    /// Per inequality.
    pub duals: Vec<f64>,
}

/// When to stop.
pub(super) struct Goal {
    /// The top hoped for.
    pub top: f64,
    /// A top this far below it will do, and leaves room to fit the terrain round it.
    pub margin: f64,
    /// A proof this high will do.
    pub high_enough: f64,
    /// Otherwise, the gap between the top and its proof.
    pub gap: f64,
    /// A proof below this leaves open whether the height is zero, so the gap must all but vanish.
    pub undecided_below: f64,
}

impl Goal {
    fn is_met(&self, top: f64, proven: f64) -> bool {
        let gap = if proven < self.undecided_below && top > self.top { SMALLEST_GAP } else { self.gap };
        top <= self.top - self.margin || proven >= self.high_enough || top - proven <= gap
    }
}

impl Program {
    /// Starts near the heights `guess`. `None` when the factor would be too large or the goal is not reached.
    pub fn solve(mut self, guess: &[f64], goal: &Goal) -> Option<Solution> {
        let given = self.inequalities.len();
        let x = self.first_point(guess, goal);
        for (variable, &[low, high]) in self.intervals.iter().enumerate() {
            self.inequalities.push_single(variable, 1.0, 0.0, high);
            self.inequalities.push_single(variable, -1.0, 0.0, -low);
        }
        let mut newton = Newton::new(&self.inequalities, x.len())?;
        let mut point = Iterate::at(x, &self.inequalities);
        for _ in 0..MOST_ITERATIONS {
            if goal.is_met(*point.x.last()?, self.proven(&point.duals[..given])) {
                point.duals.truncate(given);
                return Some(Solution { top: point.x.pop()?, z: point.x, duals: point.duals });
            }
            newton.advance(&mut point);
        }
        None
    }

    /// Strictly inside every inequality: halfway from the guess to the midpoints, with a top to spare.
    fn first_point(&self, guess: &[f64], goal: &Goal) -> Vec<f64> {
        let centred = guess.iter().zip(&self.intervals).map(|(z, [low, high])| 0.5 * z + 0.25 * (low + high));
        let mut x: Vec<f64> = centred.chain([0.0]).collect();
        let slacks = self.inequalities.slacks(&x);
        let needs = slacks.iter().zip(&self.inequalities.reliefs).map(|(slack, relief)| -slack / relief);
        let needed = needs.fold(goal.top, f64::max);
        x[self.intervals.len()] = needed + 0.5 * (needed - goal.top) + FIRST_CLEARANCE;
        x
    }

    /// The top that the first inequalities need, summed with `duals` as weights, on the kindest heights.
    fn proven(&self, duals: &[f64]) -> f64 {
        let mut total = vec![0.0; self.intervals.len() + 1];
        self.inequalities.add_weighted(duals, &mut total);
        let limit = dot(duals, &self.inequalities.limits[..duals.len()]);
        let least: f64 = total.iter().zip(&self.intervals).map(|(w, [low, high])| (w * low).min(w * high)).sum();
        (limit - least) / total[self.intervals.len()]
    }
}

/// A point on the way to the optimum, or a step from one.
#[derive(Default)]
struct Iterate {
    /// The heights, then the top.
    x: Vec<f64>,
    slacks: Vec<f64>,
    duals: Vec<f64>,
}

impl Iterate {
    /// With equal products. `x` is feasible and steps keep it so; only the duals start infeasible.
    fn at(x: Vec<f64>, inequalities: &Inequalities) -> Self {
        let slacks = inequalities.slacks(&x);
        let product = 1.0 / inequalities.reliefs.iter().zip(&slacks).map(|(relief, slack)| relief / slack).sum::<f64>();
        Self { x, duals: slacks.iter().map(|slack| product / slack).collect(), slacks }
    }

    /// The sum of the products `slack × dual` after a step.
    fn products_after(&self, step: &Self, Lengths { primal, dual }: Lengths) -> f64 {
        let with = |slacks: &[f64]| dot(slacks, &self.duals) + dual * dot(slacks, &step.duals);
        (with(&self.slacks) + primal * with(&step.slacks)).max(0.0)
    }
}

/// How much of a step to take in `x` and the slacks, and in the duals.
#[derive(Clone, Copy)]
struct Lengths {
    primal: f64,
    dual: f64,
}

/// Computes steps, in buffers that serve every iteration.
struct Newton<'a> {
    inequalities: &'a Inequalities,
    /// `Aᵀ D A`, and then its factor.
    matrix: Skyline,
    /// The diagonal of `D`.
    ratios: Vec<f64>,
    step: Iterate,
}

impl<'a> Newton<'a> {
    fn new(inequalities: &'a Inequalities, unknowns: usize) -> Option<Self> {
        let matrix = Skyline::new(inequalities.outline(unknowns), MOST_ENTRIES)?;
        Some(Self { inequalities, matrix, ratios: Vec::new(), step: Iterate::default() })
    }

    fn advance(&mut self, point: &mut Iterate) {
        self.factorise(point);
        // The predictor aims at products of zero. The nearer it gets, the lower the corrector aims.
        let count = self.inequalities.len();
        let mut aims = vec![0.0; count];
        let predicted = self.find_step(point, &aims);
        let products = dot(&point.slacks, &point.duals);
        let target = (point.products_after(&self.step, predicted) / products).powi(3) * products / count as f64;
        (0..count).for_each(|i| aims[i] = (target - self.step.slacks[i] * self.step.duals[i]) / point.slacks[i]);
        let corrected = self.find_step(point, &aims);

        let add = |values: &mut [f64], step: &[f64], length: f64| {
            values.iter_mut().zip(step).for_each(|(value, by)| *value += STEP_SHARE * length * by);
        };
        add(&mut point.x, &self.step.x, corrected.primal);
        add(&mut point.slacks, &self.step.slacks, corrected.primal);
        add(&mut point.duals, &self.step.duals, corrected.dual);
    }

    fn factorise(&mut self, point: &Iterate) {
        self.ratios.clear();
        self.ratios.extend(point.duals.iter().zip(&point.slacks).map(|(dual, slack)| dual / slack));
        self.inequalities.square(&self.ratios, &mut self.matrix);
        self.matrix.factorise();
    }

    /// Finds the step that aims each dual at `aims`. Returns the longest that keeps all signs.
    fn find_step(&mut self, point: &Iterate, aims: &[f64]) -> Lengths {
        let Iterate { x, slacks, duals } = &mut self.step;
        x.clear();
        x.resize(self.matrix.len() - 1, 0.0);
        // It solves for minus the step, which is what the slacks move by.
        x.push(1.0);
        self.inequalities.add_weighted(aims, x);
        self.matrix.solve(x);
        self.inequalities.multiply(x, slacks);
        x.iter_mut().for_each(|by| *by = -*by);
        duals.clear();
        let rows = aims.iter().zip(&point.duals).zip(self.ratios.iter().zip(&*slacks));
        duals.extend(rows.map(|((aim, dual), (ratio, by))| aim - dual - ratio * by));
        Lengths { primal: longest(&point.slacks, slacks), dual: longest(&point.duals, duals) }
    }
}

/// The most of `step`, up to all of it, that leaves none of `values` negative.
fn longest(values: &[f64], step: &[f64]) -> f64 {
    let rates = values.iter().zip(step).map(|(value, by)| -by / value);
    1.0 / rates.fold(1.0, |most, rate| if rate > most { rate } else { most })
}
