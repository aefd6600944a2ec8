//! The one place where cells become coordinates. A cell position is `[col, row]`, whole at centres.

use serde::{Deserialize, Serialize};

use super::{Point, extent};

/// A rectangle of cells. It may reach outside its raster.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Window {
    pub row: i64,
    pub col: i64,
    pub rows: usize,
    pub cols: usize,
}

impl Window {
    pub fn whole(rows: usize, cols: usize) -> Self {
        Self { row: 0, col: 0, rows, cols }
    }

    pub fn len(&self) -> usize {
        self.rows * self.cols
    }

    /// The cells from `first` to `last`, both included.
    pub fn between(first: [i64; 2], last: [i64; 2]) -> Self {
        let count = |axis: usize| (last[axis] - first[axis] + 1).max(0) as usize;
        Self { col: first[0], row: first[1], cols: count(0), rows: count(1) }
    }

    /// The part inside a raster of `rows` by `cols`.
    pub fn clipped(&self, rows: usize, cols: usize) -> Self {
        let last =
            [(self.col + self.cols as i64).min(cols as i64) - 1, (self.row + self.rows as i64).min(rows as i64) - 1];
        Self::between([self.col.max(0), self.row.max(0)], last)
    }

    /// A window that is counted from the corner of `outer`, as counted from where that is.
    pub fn counted_from(self, outer: Self) -> Self {
        Self { row: self.row + outer.row, col: self.col + outer.col, ..self }
    }

    /// As counted from the corner of `outer`.
    pub fn relative_to(self, outer: Self) -> Self {
        Self { row: self.row - outer.row, col: self.col - outer.col, ..self }
    }

    /// A cell as counted from its corner.
    pub fn offset_of(&self, [col, row]: [i64; 2]) -> [i64; 2] {
        [col - self.col, row - self.row]
    }

    pub fn holds(&self, cell: [i64; 2]) -> bool {
        self.index(cell).is_some()
    }

    /// The cells that are in both.
    pub fn meet(self, other: Self) -> Self {
        let (col, row) = (self.col.max(other.col), self.row.max(other.row));
        let end = |window: Self| [window.col + window.cols as i64, window.row + window.rows as i64];
        Self::between([col, row], [0, 1].map(|axis| end(self)[axis].min(end(other)[axis]) - 1))
    }

    /// Where a cell is in the window's row-major values, if it is inside.
    pub fn index(&self, [col, row]: [i64; 2]) -> Option<usize> {
        let (col, row) = (usize::try_from(col - self.col).ok()?, usize::try_from(row - self.row).ok()?);
        (col < self.cols && row < self.rows).then(|| row * self.cols + col)
    }

    pub fn cells(self) -> impl Iterator<Item = [i64; 2]> {
        (self.row..self.row + self.rows as i64)
            .flat_map(move |row| (self.col..self.col + self.cols as i64).map(move |col| [col, row]))
    }

    /// The smallest window that holds both.
    pub fn joined(self, other: Self) -> Self {
        let last = |window: Self| [window.col + window.cols as i64 - 1, window.row + window.rows as i64 - 1];
        let ([own_col, own_row], [other_col, other_row]) = (last(self), last(other));
        Self::between(
            [self.col.min(other.col), self.row.min(other.row)],
            [own_col.max(other_col), own_row.max(other_row)],
        )
    }

    /// With so many more columns and rows on each side.
    pub fn grown(self, [cols, rows]: [usize; 2]) -> Self {
        Self {
            col: self.col - cols as i64,
            row: self.row - rows as i64,
            cols: self.cols + 2 * cols,
            rows: self.rows + 2 * rows,
        }
    }

    /// The two halves along the longer side.
    pub fn halves(self) -> [Self; 2] {
        let (rows, cols) = (self.rows / 2, self.cols / 2);
        if self.rows >= self.cols {
            [Self { rows, ..self }, Self { row: self.row + rows as i64, rows: self.rows - rows, ..self }]
        } else {
            [Self { cols, ..self }, Self { col: self.col + cols as i64, cols: self.cols - cols, ..self }]
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Grid {
    pub rows: usize,
    pub cols: usize,
    /// The centre of the first cell.
    pub origin: Point,
    pub col_step: Point,
    pub row_step: Point,
}

/// How a raster's stored order differs from north-up: transposed first, then flipped.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Orientation {
    pub transposed: bool,
    pub flip_rows: bool,
    pub flip_cols: bool,
}

impl Grid {
    /// The north-up view of a stored raster. GDAL's transform is always to a cell's corner, even for
    /// pixel-is-point files, so the only shift is the half cell to its centre.
    pub(crate) fn north_up(transform: [f64; 6], rows: usize, cols: usize) -> (Self, Orientation) {
        let [x, col_x, row_x, y, col_y, row_y] = transform;
        let mut grid = Self { rows, cols, origin: [x, y], col_step: [col_x, col_y], row_step: [row_x, row_y] };
        grid.origin = grid.position([0.5, 0.5]);
        let runs_along = |step: Point, axis: usize| step[1 - axis].abs() <= 1e-9 * step[axis].abs();
        let transposed = runs_along(grid.col_step, 1) && runs_along(grid.row_step, 0);
        if transposed {
            grid = Self { rows: cols, cols: rows, col_step: grid.row_step, row_step: grid.col_step, ..grid };
        }
        // A rotated raster has no north to turn to; it is only unmirrored.
        let flip_cols = runs_along(grid.col_step, 0) && grid.col_step[0] < 0.0;
        if flip_cols {
            (grid.origin, grid.col_step) = (grid.position([grid.cols as f64 - 1.0, 0.0]), grid.col_step.map(|v| -v));
        }
        let flip_rows = grid.determinant() > 0.0;
        if flip_rows {
            (grid.origin, grid.row_step) = (grid.position([0.0, grid.rows as f64 - 1.0]), grid.row_step.map(|v| -v));
        }
        (grid, Orientation { transposed, flip_rows, flip_cols })
    }

    pub fn window(&self) -> Window {
        Window::whole(self.rows, self.cols)
    }

    pub fn determinant(&self) -> f64 {
        self.col_step[0] * self.row_step[1] - self.col_step[1] * self.row_step[0]
    }

    pub fn position(&self, [col, row]: Point) -> Point {
        [0, 1].map(|axis| self.origin[axis] + col * self.col_step[axis] + row * self.row_step[axis])
    }

    pub fn locate(&self, [x, y]: Point) -> Point {
        let (dx, dy) = (x - self.origin[0], y - self.origin[1]);
        [dx * self.row_step[1] - dy * self.row_step[0], dy * self.col_step[0] - dx * self.col_step[1]]
            .map(|v| v / self.determinant())
    }

    /// The cell that holds a position, if one does.
    pub fn cell_at(&self, position: Point) -> Option<[i64; 2]> {
        let [col, row] = position.map(|v| (v + 0.5).floor());
        ((0.0..self.cols as f64).contains(&col) && (0.0..self.rows as f64).contains(&row))
            .then_some([col as i64, row as i64])
    }

    pub fn centre(&self) -> Point {
        [self.cols, self.rows].map(|count| 0.5 * (count as f64 - 1.0))
    }

    /// The outer corners, as cell positions.
    pub fn corners(&self) -> [Point; 4] {
        let (right, bottom) = (self.cols as f64 - 0.5, self.rows as f64 - 0.5);
        [[-0.5, -0.5], [right, -0.5], [right, bottom], [-0.5, bottom]]
    }

    /// The least and the greatest coordinates of the outer corners.
    pub fn bounds(&self) -> [Point; 2] {
        extent(self.corners().map(|corner| self.position(corner)))
    }

    pub fn cropped(&self, window: Window) -> Self {
        let origin = self.position([window.col as f64, window.row as f64]);
        Self { rows: window.rows, cols: window.cols, origin, ..*self }
    }

    /// One cell per block of `[cols, rows]` cells, at the block's centre.
    pub fn coarsened(&self, block: [usize; 2]) -> Self {
        Self {
            cols: self.cols.div_ceil(block[0]),
            rows: self.rows.div_ceil(block[1]),
            origin: self.position(block.map(|count| 0.5 * (count as f64 - 1.0))),
            col_step: self.col_step.map(|v| v * block[0] as f64),
            row_step: self.row_step.map(|v| v * block[1] as f64),
        }
    }

    pub fn geo_transform(&self) -> [f64; 6] {
        let [x, y] = self.position([-0.5, -0.5]);
        [x, self.col_step[0], self.row_step[0], y, self.col_step[1], self.row_step[1]]
    }
}

/// The corners of the triangle under a position, with their weights, as the mesh has it.
pub(crate) fn triangle_corners([col, row]: Point) -> impl Iterator<Item = ([i64; 2], f64)> {
    let (west, north, east_by, south_by) =
        (col.floor() as i64, row.floor() as i64, col - col.floor(), row - row.floor());
    let aside = if east_by > south_by { [west + 1, north] } else { [west, north + 1] };
    let weighted = [
        ([west, north], 1.0 - east_by.max(south_by)),
        (aside, (east_by - south_by).abs()),
        ([west + 1, north + 1], east_by.min(south_by)),
    ];
    weighted.into_iter().filter(|&(_, weight)| weight > 1e-12)
}
