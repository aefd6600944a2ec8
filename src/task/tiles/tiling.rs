//! How a survey is cut into tiles.

use crate::content::TileNumber;
use crate::terrain::{Grid, Window};

/// The tiles of a grid, numbered in reading order.
#[derive(Clone, Copy)]
pub(crate) struct Tiling {
    grid: Grid,
    size: usize,
    across: usize,
    pub count: usize,
}

impl Tiling {
    pub fn new(grid: &Grid, size: usize) -> Self {
        let across = (grid.cols - 1).div_ceil(size);
        Self { grid: *grid, size, across, count: across * (grid.rows - 1).div_ceil(size) }
    }

    pub fn number(&self, tile: usize) -> TileNumber {
        TileNumber { row: tile / self.across, col: tile % self.across }
    }

    /// A tile's worth of cells in each corner.
    pub fn outermost(&self) -> [Window; 4] {
        let (first, _) = self.window(0);
        let [east, south] = [self.grid.cols - first.cols, self.grid.rows - first.rows].map(|cells| cells as i64);
        [[0, 0], [east, 0], [0, south], [east, south]].map(|[col, row]| Window { col, row, ..first })
    }

    /// The tile's cells, and how many columns and rows of them belong to no later tile.
    pub fn window(&self, tile: usize) -> (Window, [usize; 2]) {
        let (row, col) = (self.number(tile).row * self.size, self.number(tile).col * self.size);
        let window = Window { row: row as i64, col: col as i64, rows: self.size + 1, cols: self.size + 1 };
        let window = window.clipped(self.grid.rows, self.grid.cols);
        let own = |first: usize, count: usize, all: usize| if first + count == all { count } else { count - 1 };
        (window, [own(col, window.cols, self.grid.cols), own(row, window.rows, self.grid.rows)])
    }
}
