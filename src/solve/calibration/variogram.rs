//! How far apart errors still agree, and the correlation that fits that best.

use serde::Serialize;

use crate::solve::sampling::{Correlation, Part};
use crate::terrain::Point;

/// In cells.
const LAGS: [usize; 14] = [1, 2, 3, 4, 6, 8, 11, 16, 23, 32, 45, 64, 90, 128];
const RANGES: [f64; 4] = [3.0, 9.0, 27.0, 81.0];
const LEAST_PAIRS: usize = 1000;
const SWEEPS: usize = 5000;

/// One distance, along the rows or down the columns.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Lag {
    pub distance_m: f64,
    /// Half the mean square of the difference between two errors that far apart, in units of σ².
    pub semivariance: f64,
}

/// Each of `grids` is a width and row-major errors over σ, with NaN where there is none.
pub(super) fn measure(grids: &[(usize, Vec<f64>)], cell_size: Point) -> Vec<Lag> {
    let lag = |(cells, axis): (usize, usize)| {
        let (mut sum, mut pairs) = (0.0, 0);
        for (cols, errors) in grids {
            let (run, step) = if axis == 0 { (*cols, cells) } else { (errors.len(), cells * cols) };
            let ahead = errors.chunks(run).flat_map(|run| run.iter().zip(run.iter().skip(step)));
            for difference in ahead.map(|(one, other)| one - other).filter(|difference| difference.is_finite()) {
                (sum, pairs) = (sum + difference * difference, pairs + 1);
            }
        }
        (pairs >= LEAST_PAIRS)
            .then(|| Lag { distance_m: cells as f64 * cell_size[axis], semivariance: 0.5 * sum / pairs as f64 })
    };
    LAGS.into_iter().flat_map(|cells| [(cells, 0), (cells, 1)]).filter_map(lag).collect()
}

/// By non-negative least squares, one share at a time. `cell` is a cell's mean side.
pub(super) fn fit(lags: &[Lag], cell: f64) -> Correlation {
    let to_three_digits = |metres: f64| format!("{metres:.2e}").parse().unwrap_or(metres);
    let ranges = RANGES.map(|cells| to_three_digits(cells * cell));
    let shapes =
        ranges.map(|range| Vec::from_iter(lags.iter().map(|lag| Part { range, share: 1.0 }.at(lag.distance_m))));
    let (mut shares, mut unexplained) =
        ([0.0; RANGES.len()], Vec::from_iter(lags.iter().map(|lag| 1.0 - lag.semivariance)));
    let dot = |one: &[f64], other: &[f64]| one.iter().zip(other).map(|(one, other)| one * other).sum::<f64>();
    for _ in 0..SWEEPS {
        for (share, shape) in shares.iter_mut().zip(&shapes) {
            let step = (dot(shape, &unexplained) / dot(shape, shape).max(f64::MIN_POSITIVE)).max(-*share);
            *share += step;
            unexplained.iter_mut().zip(shape).for_each(|(rest, shape)| *rest -= step * shape);
        }
    }
    // Rounded as running sums, so that their total is never over 1.
    let (total, mut sum, mut before) = (shares.iter().sum::<f64>().max(1.0), 0.0, 0.0);
    let part = |(range, share): (f64, f64)| {
        sum += 100.0 * share / total;
        Part { range, share: (sum.round() - std::mem::replace(&mut before, sum.round())) / 100.0 }
    };
    Correlation { parts: ranges.into_iter().zip(shares).map(part).filter(|part| part.share > 0.0).collect() }
}
