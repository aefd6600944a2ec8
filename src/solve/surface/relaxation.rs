//! Finds most of a terrain by reflecting it in each violated row.
//!
//! Going nearly twice as far as the row asks leaves room to spare, so this settles everywhere but
//! where the top is truly pinched.

use super::problem::Problem;
use super::propagation::Propagation;
use super::rows::Rows;
use super::sweep::Sweep;
use crate::terrain::each;

const REFLECTION: f64 = 1.99;
/// Sweeps without the list getting a tenth shorter, after which the rest is left.
const PATIENCE: usize = 20;
/// How far above the top a row may end, in metres.
const TOLERANCE: f64 = 1e-8;

/// The middle of the narrowed intervals.
pub(super) fn centre(problem: &Problem, rows: &Rows, narrowed: &Propagation, top: f64) -> Vec<f64> {
    let middle = |vertex| narrowed.interval(vertex, top).iter().sum::<f64>() * 0.5;
    let mut z: Vec<f64> = (0..problem.mid.len() as u32).map(middle).collect();
    z[rows.site as usize] = problem.high[rows.site as usize];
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
    let (mut shortest, mut stalled) = (usize::MAX, 0);
    while stalled < PATIENCE && sweep.turn() {
        while let Some(index) = sweep.pop() {
            let row = rows.get(index);
            let excess = row.value(z) - top;
            if excess <= TOLERANCE {
                sweep.done(index);
                continue;
            }
            // Each corner that can still move does so in proportion to the width of its interval.
            let pulls = each([0, 1, 2], |i| {
                let (v, weight) = (row.corners[i] as usize, row.weights[i]);
                let [low, high] = intervals[v];
                let room = if weight > 0.0 { z[v] - low } else { high - z[v] };
                if room > 0.0 { weight * (high - low) } else { 0.0 }
            });
            let stiffness = pulls[0] * row.weights[0] + pulls[1] * row.weights[1] + pulls[2] * row.weights[2];
            let step = REFLECTION * excess / stiffness;
            for i in (0..3).filter(|&i| pulls[i] != 0.0) {
                let v = row.corners[i] as usize;
                z[v] = (z[v] - step * pulls[i]).max(intervals[v][0]).min(intervals[v][1]);
                rows.touching(row.corners[i], |neighbour| sweep.push(rows, neighbour));
            }
            sweep.done(index);
            if row.value(z) > top + TOLERANCE {
                sweep.push(rows, index);
            }
        }
        (shortest, stalled) = if 10 * sweep.len() < shortest { (9 * sweep.len(), 0) } else { (shortest, stalled + 1) };
    }
    sweep.len() == 0
}
