//! Turns a window of a survey into intervals.

use crate::error::Result;
use crate::survey::{Survey, Tally};
use crate::terrain::{Radius, Window};

/// The most cells of the DEM held at once while coarsening.
const MOST_CELLS: usize = 1 << 21;

/// Row-major, in metres; both NaN in a void.
#[derive(Default)]
pub(crate) struct Intervals {
    pub low: Vec<f64>,
    pub high: Vec<f64>,
    /// The DEM's own height, which is the middle.
    pub ground: Vec<f64>,
}

impl Intervals {
    /// Whether some triangle of a grid `cols` wide has three corners with a height.
    fn has_ground(&self, cols: usize) -> bool {
        let has = |index: usize| !self.low[index].is_nan();
        let mut squares = (0..self.low.len().saturating_sub(cols + 1)).filter(|index| index % cols < cols - 1);
        squares.any(|index| has(index) && has(index + cols + 1) && (has(index + 1) || has(index + cols)))
    }

    pub fn push(&mut self, low: f64, ground: f64, high: f64) {
        self.low.push(low);
        self.ground.push(ground);
        self.high.push(high);
    }
}

impl Survey {
    /// Reads `window`, and counts into `tally` the first `[cols, rows]` of it that `counted` gives:
    /// neighbouring windows share their borders, which must count once.
    pub fn read(&self, window: Window, counted: [usize; 2], tally: &mut Tally) -> Result<Intervals> {
        if self.block == [1, 1] {
            return self.read_fine(window, counted, tally);
        }
        let [block_cols, block_rows] = self.block;
        let blocks_at_once = (MOST_CELLS / (block_cols * block_rows)).max(1);
        let mut coarse = Intervals::default();
        for row in 0..window.rows {
            for first in (0..window.cols).step_by(blocks_at_once) {
                let blocks = blocks_at_once.min(window.cols - first);
                let strip = Window {
                    row: (window.row + row as i64) * block_rows as i64,
                    col: (window.col + first as i64) * block_cols as i64,
                    rows: block_rows,
                    cols: blocks * block_cols,
                };
                let strip = strip.clipped(self.area.rows, self.area.cols);
                let counted_rows = if row < counted[1] { block_rows } else { 0 };
                let fine =
                    self.read_fine(strip, [counted[0].saturating_sub(first) * block_cols, counted_rows], tally)?;
                for block in 0..blocks {
                    let cols = block * block_cols..((block + 1) * block_cols).min(strip.cols);
                    let cells = (0..strip.rows).flat_map(|row| cols.clone().map(move |col| row * strip.cols + col));
                    let (mut low, mut high, mut count) = (f64::NAN, f64::NAN, 0);
                    for index in cells.filter(|&index| !fine.low[index].is_nan()) {
                        (low, high, count) = (low.min(fine.low[index]), high.max(fine.high[index]), count + 1);
                    }
                    let void = if 2 * count < block_cols * block_rows { f64::NAN } else { 0.0 };
                    coarse.push(low + void, 0.5 * (low + high) + void, high + void);
                }
            }
        }
        Ok(coarse)
    }

    /// As [`Self::read`], but `None` for a window with no ground. One that lies between the survey's files costs nothing.
    pub fn read_ground(&self, window: Window, counted: [usize; 2], tally: &mut Tally) -> Result<Option<Intervals>> {
        if !self.dem.meets(self.fine(window).counted_from(self.area)) {
            tally.count_voids(self.fine(Window { cols: counted[0], rows: counted[1], ..window }).len());
            return Ok(None);
        }
        Ok(Some(self.read(window, counted, tally)?).filter(|intervals| intervals.has_ground(window.cols)))
    }

    /// Where a window of the survey's cells is among the DEM's own, counted from the corner of `--bbox`.
    pub(super) fn fine(&self, Window { col, row, cols, rows }: Window) -> Window {
        let [across, down] = self.block;
        let (col, row) = (col * across as i64, row * down as i64);
        Window { col, row, cols: cols * across, rows: rows * down }.clipped(self.area.rows, self.area.cols)
    }

    /// The DEM's own cells, in a window counted from the corner of `--bbox`.
    pub(crate) fn read_heights(&self, window: Window) -> Result<Vec<f64>> {
        self.dem.read(window.counted_from(self.area))
    }

    /// The same in metres.
    pub(crate) fn read_ground_heights(&self, window: Window) -> Result<Vec<f64>> {
        Ok(self.read_heights(window)?.into_iter().map(|height| height * self.unit.0).collect())
    }

    /// The middles and the radii of a window's intervals, which cost fewer passes than their ends.
    pub(crate) fn read_middles(&self, window: Window, tally: &mut Tally) -> Result<(Vec<f64>, Radius)> {
        if self.block != [1, 1] {
            let Intervals { low, high, ground } = self.read(window, [window.cols, window.rows], tally)?;
            return Ok((ground, Radius::PerCell(low.iter().zip(high).map(|(low, high)| 0.5 * (high - low)).collect())));
        }
        let voids = tally.without_error;
        let (mut heights, errors) = self.read_with_errors(window, [window.cols, window.rows], tally)?;
        if self.unit.0 != 1.0 || tally.without_error > voids {
            heights = self.shifted(&heights, &errors, 0.0);
        }
        Ok((heights, errors))
    }

    fn read_fine(&self, window: Window, counted: [usize; 2], tally: &mut Tally) -> Result<Intervals> {
        let (heights, errors) = self.read_with_errors(window, counted, tally)?;
        let end = |sign: f64| self.shifted(&heights, &errors, sign);
        Ok(Intervals { low: end(-1.0), ground: end(0.0), high: end(1.0) })
    }

    /// In metres, and each moved by `sign` times its error. One with no error becomes a void.
    fn shifted(&self, heights: &[f64], errors: &Radius, sign: f64) -> Vec<f64> {
        let shifted = |height: &f64, error: &f64| height * self.unit.0 + sign * error;
        match errors {
            Radius::Constant(error) => heights.iter().map(|height| shifted(height, error)).collect(),
            Radius::PerCell(errors) => {
                heights.iter().zip(errors).map(|(height, error)| shifted(height, error)).collect()
            }
        }
    }

    /// Heights in the DEM's unit, and errors in metres.
    fn read_with_errors(&self, window: Window, counted: [usize; 2], tally: &mut Tally) -> Result<(Vec<f64>, Radius)> {
        let heights = self.read_heights(window)?;
        let errors = match &self.errors {
            Some(errors) if heights.iter().any(|height| !height.is_nan()) => {
                errors.read(window, &self.dem, self.area, &heights)?
            }
            _ => Radius::Constant(0.0),
        };
        let (unit, cols) = (self.unit.0, counted[0].min(window.cols));
        // A single column is one run, not many of one cell.
        let (stride, run, runs) = if window.cols == 1 {
            (window.rows, cols * counted[1].min(window.rows), 1)
        } else {
            (window.cols, cols, counted[1])
        };
        for first in (0..heights.len()).step_by(stride).take(runs) {
            tally.count(&heights[first..first + run], unit, errors.of_run(first..first + run));
        }
        Ok((heights, errors))
    }
}
