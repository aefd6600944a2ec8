//! Looks for a terrain that a given top sees: heights `z` inside their narrowed intervals, with
//! `weights · z ≤ top` for every row.
//!
//! This is the relaxation method for linear inequalities, of Agmon and of Motzkin and Schoenberg.
//! It takes a violated row and moves that row's three corners until it holds, and nearly as far
//! again. The overshoot leaves room to spare, so the moves die out wherever the top has any.
//!
//! A sweep costs time in proportion to the rows on the worklist. Success is a terrain. Failure proves
//! nothing: it marks where the top is *pinched*, that is, leaves the rows next to no room.

use super::problem::Problem;
use super::propagation::Propagation;
use super::row::Row;
use super::rows::Rows;
use super::sweep::Sweep;
use crate::terrain::each;

/// How far a step goes, where 1 just satisfies the row. At 2 or more the method need not converge.
const REFLECTION: f64 = 1.99;
/// Sweeps without the list getting a tenth shorter, after which the rest is left.
const PATIENCE: usize = 20;
/// How far above the top a row may end, in metres.
const TOLERANCE: f64 = 1e-8;

/// The middle of the narrowed intervals.
pub(super) fn centre(problem: &Problem, rows: &Rows, narrowed: &Propagation, top: f64) -> Vec<f64> {
    let middle = |vertex| narrowed.interval(vertex, top).iter().sum::<f64>() * 0.5;
    let mut z: Vec<f64> = (0..problem.mid.len() as u32).map(middle).collect();
    rows.foot.shares().for_each(|(v, _)| z[v] = problem.high[v]);
    z
}

/// Repairs `z` until that stalls, and tells whether `top` sees it.
/// If not, `sweep` is left with the rows that may still be violated.
pub(super) fn relax(rows: &Rows, narrowed: &Propagation, top: f64, z: &mut [f64], sweep: &mut Sweep) -> bool {
    let intervals: Vec<[f64; 2]> = (0..z.len() as u32).map(|vertex| narrowed.interval(vertex, top)).collect();
    sweep.reset(rows);
    for index in 0..rows.len() as u32 {
        if rows.get(index).value(z) > top + TOLERANCE {
            sweep.push(rows, index);
        }
    }
    let mut patience = Patience { shortest: usize::MAX, sweeps_without_gain: 0 };
    while patience.sweeps_without_gain < PATIENCE && sweep.turn() {
        while let Some(index) = sweep.pop() {
            let row = rows.get(index);
            let excess = row.value(z) - top;
            if excess <= TOLERANCE {
                sweep.done(index);
                continue;
            }
            reflect(&row, excess, &intervals, z, |vertex| rows.touching(vertex, |other| sweep.push(rows, other)));
            sweep.done(index);
            if row.value(z) > top + TOLERANCE {
                sweep.push(rows, index);
            }
        }
        patience.note(sweep.len());
    }
    sweep.len() == 0
}

/// Lowers the row's value by `REFLECTION × excess`, as far as the intervals allow. Each corner that
/// can still move does so in proportion to its weight and to the width of its interval.
#[inline(always)]
fn reflect(row: &Row, excess: f64, intervals: &[[f64; 2]], z: &mut [f64], mut moved: impl FnMut(u32)) {
    let moves = each([0, 1, 2], |i| {
        let (v, weight) = (row.corners[i] as usize, row.weights[i]);
        let [low, high] = intervals[v];
        let room = if weight > 0.0 { z[v] - low } else { high - z[v] };
        if room > 0.0 { weight * (high - low) } else { 0.0 }
    });
    let value_per_step = moves[0] * row.weights[0] + moves[1] * row.weights[1] + moves[2] * row.weights[2];
    let step = REFLECTION * excess / value_per_step;
    for i in (0..3).filter(|&i| moves[i] != 0.0) {
        let v = row.corners[i] as usize;
        let [low, high] = intervals[v];
        z[v] = (z[v] - step * moves[i]).max(low).min(high);
        moved(row.corners[i]);
    }
}

/// Watches whether the worklist is still getting shorter.
struct Patience {
    shortest: usize,
    sweeps_without_gain: usize,
}

impl Patience {
    fn note(&mut self, length: usize) {
        if 10 * length < self.shortest.saturating_mul(9) {
            *self = Self { shortest: length, sweeps_without_gain: 0 };
        } else {
            self.sweeps_without_gain += 1;
        }
    }
}
