use super::Point;

/// How much the ground rises per column and per row, by Horn's method. `height` is NaN in a void or beyond an edge, and beside
/// those a difference is taken to one side.
pub(crate) fn rises(height: impl Fn([i64; 2]) -> f64, cell: [i64; 2]) -> Point {
    [0, 1].map(|axis| {
        let at = |along: i64, aside: i64| height([0, 1].map(|own| cell[own] + if own == axis { along } else { aside }));
        let (mut sum, mut weights) = (0.0, 0.0);
        for (aside, weight) in [(-1, 1.0), (0, 2.0), (1, 1.0)] {
            let step = |(from, to): (i64, i64)| (at(to, aside) - at(from, aside)) / (to - from) as f64;
            if let Some(step) = [(-1, 1), (0, 1), (-1, 0)].into_iter().map(step).find(|step| !step.is_nan()) {
                (sum, weights) = (sum + weight * step, weights + weight);
            }
        }
        if weights > 0.0 { sum / weights } else { 0.0 }
    })
}
