//! What a search asks of one site, and what it gets back.

use super::foot::Foot;
use super::plane::Plane;
use super::planes::Planes;
use super::problem::Problem;
use crate::solve::snap_to_zero;

/// How far a height may lie above its proof when epsilon is zero, in metres.
pub(super) const ACCURACY: f64 = 4e-7;
pub(super) const LEAST_ALLOWANCE: f64 = 0.5 * ACCURACY;

/// Once a tower of `height` is known, one this tall is of no use.
pub(super) fn cutoff_for(height: f64, epsilon: f64) -> f64 {
    // The factor keeps `height - lower_bound <= epsilon` true after rounding.
    height - (epsilon * (1.0 - 1e-6)).max(ACCURACY)
}

/// A tower that works.
pub(super) struct Found {
    pub foot: Foot,
    pub height: f64,
    /// The optimistic terrain, above the problem's datum. Empty in the other scenarios.
    pub z: Vec<f64>,
}

impl Found {
    /// Measures the tower on the terrain itself, so that no solver's arithmetic is taken on trust.
    pub fn on(problem: &Problem, planes: &Planes, mut z: Vec<f64>) -> Self {
        for ((z, low), high) in z.iter_mut().zip(&problem.low).zip(&problem.high) {
            *z = z.max(*low).min(*high);
        }
        let foot = planes.foot;
        foot.shares().for_each(|(v, _)| z[v] = problem.high[v]);
        Self { foot, height: snap_to_zero(planes.top_needed(&z) - foot.interpolate(&z)), z }
    }
}

pub(super) enum Verdict {
    Works(Found),
    /// The site's bound has risen, past the cutoff or past another site's.
    Bounded,
}

/// Where a site's proofs go.
pub(super) trait Ledger {
    /// Keeps weighted planes of the site at `foot`, and returns the height that they prove there.
    fn record(&mut self, foot: &Foot, proof: Vec<(Plane, f64)>) -> f64;

    /// Whether some other site may need less than `height`.
    fn has_rival_below(&mut self, height: f64) -> bool;
}

/// What to ask of one site.
#[derive(Clone, Copy)]
pub(super) struct Question {
    pub foot: Foot,
    /// A tower this short is as good as any shorter one.
    pub floor: f64,
    /// A tower this tall is of no use.
    pub cutoff: f64,
    /// How far above the floor or the proof a tower may be, unless that is zero.
    pub allowance: f64,
    /// Whether to leave the site once another looks better.
    pub may_leave: bool,
}
