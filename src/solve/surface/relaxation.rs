//! Looks for a terrain that a given top sees: heights `z` inside their narrowed intervals, with
//! `weights · z ≤ top` for every plane.
//!
//! This is the relaxation method for linear inequalities, of Agmon and of Motzkin and Schoenberg.
//! It takes a violated plane and moves that plane's three corners until it holds, and nearly as far
//! again. The overshoot leaves room to spare, so the moves die out wherever the top has any.
//!
//! Each move updates the excess of the planes round it, so a sweep visits only violated ones. Success is a terrain. Failure proves
//! nothing: it marks where the top is *pinched*, that is, leaves the planes next to no room.

use super::matrix::Matrix;
use super::plane::Plane;
use super::planes::Planes;
use super::problem::Problem;
use super::worklist::Worklist;
use crate::terrain::each;

/// How far a step goes, where 1 just satisfies the plane. At 2 or more the method need not converge.
const REFLECTION: f64 = 1.99;
/// Sweeps without the list getting a tenth shorter, after which the rest is left.
const PATIENCE: usize = 20;
/// How far above the top a plane may end, in metres.
const TOLERANCE: f64 = 1e-8;

/// Where to start: as near to `earlier` as the narrowed intervals allow, or in their middle if that is empty.
pub(super) fn start(problem: &Problem, planes: &Planes, intervals: &[[f64; 2]], earlier: &[f64]) -> Vec<f64> {
    let mut z: Vec<f64> = match earlier.is_empty() {
        true => intervals.iter().map(|[low, high]| 0.5 * (low + high)).collect(),
        false => intervals.iter().zip(earlier).map(|(&[low, high], z)| z.max(low).min(high)).collect(),
    };
    planes.foot.shares().for_each(|(v, _)| z[v] = problem.high[v]);
    z
}

/// Repairs `z` until `top` sees it, or until that stalls. Returns the planes that are still violated.
pub(super) fn relax(matrix: &Matrix, intervals: &[[f64; 2]], top: f64, z: &mut [f64]) -> Vec<u32> {
    let mut excesses = matrix.excesses(z, top);
    let mut violated = Worklist::of(&excesses, |excess| excess > TOLERANCE);
    let mut patience = Patience { shortest: usize::MAX, sweeps_without_gain: 0 };
    while patience.sweeps_without_gain < PATIENCE && patience.shortest > 0 {
        violated.start_sweep();
        while let Some(index) = violated.next_plane() {
            reflect(
                &matrix.plane(index),
                excesses[index as usize],
                intervals,
                z,
                #[inline(always)]
                |vertex, rise| {
                    matrix.touching(vertex, |other, weight| {
                        excesses[other as usize] += weight * rise;
                        violated.set(other, excesses[other as usize] > TOLERANCE);
                    })
                },
            );
        }
        patience.note(violated.len());
    }
    violated.into_planes()
}

/// Lowers the plane's value by `REFLECTION × excess`, as far as the intervals allow. Each corner that
/// can still move does so in proportion to its weight and to the width of its interval, and `moved` is told how far it rose.
#[inline(always)]
fn reflect(plane: &Plane, excess: f64, intervals: &[[f64; 2]], z: &mut [f64], mut moved: impl FnMut(u32, f64)) {
    let moves = each([0, 1, 2], |i| {
        let (v, weight) = (plane.corners[i] as usize, plane.weights[i]);
        let [low, high] = intervals[v];
        let room = if weight > 0.0 { z[v] - low } else { high - z[v] };
        if room > 0.0 { weight * (high - low) } else { 0.0 }
    });
    let value_per_step = moves[0] * plane.weights[0] + moves[1] * plane.weights[1] + moves[2] * plane.weights[2];
    let step = REFLECTION * excess / value_per_step;
    for i in (0..3).filter(|&i| moves[i] != 0.0) {
        let v = plane.corners[i] as usize;
        let [low, high] = intervals[v];
        let height = (z[v] - step * moves[i]).max(low).min(high);
        moved(plane.corners[i], height - z[v]);
        z[v] = height;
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
