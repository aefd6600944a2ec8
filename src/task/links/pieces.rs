//! Cuts links at the borders of squares, so that only one square of the survey is held at a time.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::solve::links::Path;
use crate::terrain::Window;

/// What of some paths lies in one square.
pub(super) struct Pieces {
    /// The cells that they need.
    pub window: Window,
    /// A path's index, and its steps there.
    pub steps: Vec<(usize, Range<i64>)>,
}

/// `whole` is the survey, and `side` a square's in cells.
pub(super) fn cut(paths: &[Path], whole: Window, side: i64) -> Vec<Pieces> {
    let mut squares = BTreeMap::new();
    for (index, path) in paths.iter().enumerate() {
        let (square_of, mut start) = (|step| path.cell(step).map(|at| at / side), 0);
        while start < path.steps() {
            // A straight line never comes back to a square.
            let (square @ [col, row], mut inside, mut end) = (square_of(start), start, path.steps());
            while end - inside > 1 {
                let middle = inside.midpoint(end);
                *if square_of(middle) == square { &mut inside } else { &mut end } = middle;
            }
            let window = path.surroundings(start..end).meet(whole);
            let pieces = squares.entry([row, col]).or_insert(Pieces { window, steps: Vec::new() });
            pieces.window = pieces.window.joined(window);
            pieces.steps.push((index, start..end));
            start = end;
        }
    }
    squares.into_values().collect()
}
