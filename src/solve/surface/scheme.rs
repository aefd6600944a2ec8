//! The paper's additive approximation scheme: decide height zero, then double and bisect.

use super::question::{ACCURACY, Found};
use super::search::Search;
use crate::solve::SolveError;

/// A tower, and a height at most `epsilon` below it that no site beats.
pub(super) fn double_and_bisect(search: &mut Search, epsilon: f64) -> Result<(Found, f64), SolveError> {
    let tolerance = epsilon.max(2.0 * ACCURACY);
    let (mut too_low, mut trial) = (0.0, 0.0);
    let mut best = loop {
        if let Some(found) = search.within(trial, true)? {
            break found;
        }
        (too_low, trial) = (trial, tolerance.max(2.0 * trial));
        if trial.is_infinite() {
            return Err(SolveError::Numerical("no finite height works".into()));
        }
    };
    let mut enough = trial.min(best.height);
    while best.height - too_low > tolerance && enough - too_low > 0.1 * ACCURACY {
        let middle = 0.5 * (too_low + enough);
        if middle <= too_low || middle >= enough {
            break;
        }
        match search.within(middle, true)? {
            Some(found) => (enough, best) = (middle.min(found.height), found),
            None => too_low = middle,
        }
    }
    Ok((best, too_low))
}
