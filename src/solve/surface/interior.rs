//! A primal-dual interior-point method (Mehrotra's) for "least top" programs with short rows.
//!
//! It takes about ten factorisations however many rows are tight. On wide, gentle slopes a simplex
//! needs thousands of dense pivots.

use super::skyline::Skyline;

const MOST_ITERATIONS: usize = 60;
const SMALLEST_GAP: f64 = 2e-8;
/// 160 MB of factor.
const MOST_ENTRIES: usize = 20_000_000;

/// `Σ weight × z[variable] - relief × top ≤ limit`. Unused terms have weight zero.
pub(super) struct Inequality {
    /// Ascending.
    pub variables: [usize; 3],
    pub weights: [f64; 3],
    pub relief: f64,
    pub limit: f64,
}

impl Inequality {
    /// `x` is the heights, then the top.
    #[inline]
    fn value(&self, x: &[f64]) -> f64 {
        let [a, b, c] = self.variables;
        self.weights[0] * x[a] + self.weights[1] * x[b] + self.weights[2] * x[c] - self.relief * x[x.len() - 1]
    }

    #[inline]
    fn add_to(&self, total: &mut [f64], factor: f64) {
        (0..3).for_each(|i| total[self.variables[i]] += factor * self.weights[i]);
        total[total.len() - 1] -= factor * self.relief;
    }

    pub fn single(variable: usize, weight: f64, relief: f64, limit: f64) -> Self {
        Self { variables: [variable; 3], weights: [weight, 0.0, 0.0], relief, limit }
    }
}

pub(super) struct Program {
    /// Each has a positive relief.
    pub inequalities: Vec<Inequality>,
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

impl Program {
    /// The top that `duals` prove necessary.
    fn proven(&self, count: usize, duals: &[f64]) -> f64 {
        let mut total = vec![0.0; self.intervals.len() + 1];
        let mut limit = 0.0;
        for (inequality, &dual) in self.inequalities[..count].iter().zip(duals) {
            inequality.add_to(&mut total, dual);
            limit += dual * inequality.limit;
        }
        let least: f64 = total.iter().zip(&self.intervals).map(|(w, [low, high])| (w * low).min(w * high)).sum();
        (limit - least) / total[self.intervals.len()]
    }

    /// Starts near `guess`. `None` when the factor would be too large or the goal is not reached.
    pub fn solve(mut self, guess: &[f64], goal: &Goal) -> Option<Solution> {
        let (count, top) = (self.inequalities.len(), self.intervals.len());
        let centred = guess.iter().zip(&self.intervals).map(|(z, [low, high])| 0.5 * z + 0.25 * (low + high));
        let mut x: Vec<f64> = centred.chain([0.0]).collect();
        let needs = self.inequalities.iter().map(|row| (row.value(&x) - row.limit) / row.relief);
        let needed = needs.fold(goal.top, f64::max);
        x[top] = needed + 0.5 * (needed - goal.top) + 0.1;
        for (variable, &[low, high]) in self.intervals.iter().enumerate() {
            self.inequalities
                .extend([(1.0, high), (-1.0, -low)].map(|(w, end)| Inequality::single(variable, w, 0.0, end)));
        }
        let rows = &self.inequalities;
        let mut firsts: Vec<usize> = (0..top).chain([0]).collect();
        for row in rows {
            row.variables.iter().for_each(|&v| firsts[v] = firsts[v].min(row.variables[0]));
        }
        let mut normal = Skyline::new(firsts, MOST_ENTRIES)?;

        // The start is strictly feasible and steps keep it so; only the duals start infeasible.
        let mut slacks: Vec<f64> = rows.iter().map(|row| row.limit - row.value(&x)).collect();
        let scale = 1.0 / rows.iter().zip(&slacks).map(|(row, slack)| row.relief / slack).sum::<f64>();
        let mut duals: Vec<f64> = slacks.iter().map(|slack| scale / slack).collect();
        let mut step = Step::default();
        for _ in 0..MOST_ITERATIONS {
            let proven = self.proven(count, &duals);
            let gap = if proven < goal.undecided_below && x[top] > goal.top { SMALLEST_GAP } else { goal.gap };
            if x[top] <= goal.top - goal.margin || proven >= goal.high_enough || x[top] - proven <= gap {
                duals.truncate(count);
                return Some(Solution { top: x.pop()?, z: x, duals });
            }
            let stiffness: Vec<f64> = duals.iter().zip(&slacks).map(|(dual, slack)| dual / slack).collect();
            normal.clear();
            for (row, &stiffness) in rows.iter().zip(&stiffness) {
                for i in (0..3).filter(|&i| row.weights[i] != 0.0) {
                    let weight = stiffness * row.weights[i];
                    (0..=i).for_each(|j| normal.add(row.variables[i], row.variables[j], weight * row.weights[j]));
                    normal.add(top, row.variables[i], -weight * row.relief);
                }
                normal.add(top, top, stiffness * row.relief * row.relief);
            }
            normal.factorise();

            // Predict how far a step towards zero gap gets, then aim at a gap chosen by that.
            let mut aims = vec![0.0; rows.len()];
            let (primal, dual) = step.compute(rows, &normal, &aims, &stiffness, &slacks, &duals);
            let gap_after = |primal: f64, dual: f64| -> f64 {
                (0..rows.len()).map(|i| (slacks[i] + primal * step.slacks[i]) * (duals[i] + dual * step.duals[i])).sum()
            };
            let gap = gap_after(0.0, 0.0);
            let target = (gap_after(primal, dual) / gap).powi(3) * gap / rows.len() as f64;
            (0..rows.len()).for_each(|i| aims[i] = (target - step.slacks[i] * step.duals[i]) / slacks[i]);
            let (primal, dual) = step.compute(rows, &normal, &aims, &stiffness, &slacks, &duals);
            let advance = |values: &mut [f64], by: &[f64], length: f64| {
                values.iter_mut().zip(by).for_each(|(value, by)| *value += 0.99 * length * by);
            };
            advance(&mut x, &step.x, primal);
            advance(&mut slacks, &step.slacks, primal);
            advance(&mut duals, &step.duals, dual);
        }
        None
    }
}

#[derive(Default)]
struct Step {
    x: Vec<f64>,
    slacks: Vec<f64>,
    duals: Vec<f64>,
}

impl Step {
    /// The Newton step that aims each dual at `aims`, and the longest primal and dual lengths.
    fn compute(
        &mut self,
        rows: &[Inequality],
        normal: &Skyline,
        aims: &[f64],
        stiffness: &[f64],
        slacks: &[f64],
        duals: &[f64],
    ) -> (f64, f64) {
        self.x.clear();
        self.x.resize(normal.len() - 1, 0.0);
        self.x.push(-1.0);
        rows.iter().zip(aims).filter(|(_, aim)| **aim != 0.0).for_each(|(row, aim)| row.add_to(&mut self.x, -aim));
        normal.solve(&mut self.x);
        self.slacks.clear();
        self.slacks.extend(rows.iter().map(|row| -row.value(&self.x)));
        self.duals.clear();
        self.duals.extend((0..rows.len()).map(|i| aims[i] - duals[i] - stiffness[i] * self.slacks[i]));
        let longest = |values: &[f64], by: &[f64]| {
            let rates = values.iter().zip(by).map(|(value, by)| -by / value);
            1.0 / rates.fold(1.0, |most, rate| if rate > most { rate } else { most })
        };
        (longest(slacks, &self.slacks), longest(duals, &self.duals))
    }
}
