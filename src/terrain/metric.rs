//! Lengths on the ground near one place of a grid.

use super::Point;

/// WGS 84's semi-major axis, as `gdal_viewshed` uses, where no ellipsoid is named.
pub(crate) const EARTH_RADIUS: f64 = 6_378_137.0;
/// The share of a range by which a cell may lie beyond it, so that rounding never decides a tie.
const RANGE_SLACK: f64 = 1e-12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Metric {
    /// The dot products of a column's step and a row's, in square metres.
    col_col: f64,
    col_row: f64,
    row_row: f64,
    /// Of the Earth, in metres.
    radius: f64,
}

pub(crate) fn squared_range(range: f64) -> f64 {
    (range * (1.0 + RANGE_SLACK)).powi(2)
}

impl Metric {
    /// From the steps to the next column and the next row, in metres of space.
    pub fn new(col_step: [f64; 3], row_step: [f64; 3], radius: f64) -> Self {
        let dot = |a: [f64; 3], b: [f64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
        let (col_col, col_row, row_row) = (dot(col_step, col_step), dot(col_step, row_step), dot(row_step, row_step));
        Self { col_col, col_row, row_row, radius }
    }

    pub fn of_cell_size([width, height]: Point) -> Self {
        Self::new([width, 0.0, 0.0], [0.0, height, 0.0], EARTH_RADIUS)
    }

    /// Of two offsets in columns and rows.
    pub fn dot(&self, [a_cols, a_rows]: Point, [b_cols, b_rows]: Point) -> f64 {
        self.col_col * a_cols * b_cols
            + self.col_row * (a_cols * b_rows + a_rows * b_cols)
            + self.row_row * a_rows * b_rows
    }

    fn squared(&self, [cols, rows]: Point) -> f64 {
        self.col_col * cols * cols + 2.0 * self.col_row * cols * rows + self.row_row * rows * rows
    }

    pub fn metres(&self, offset: Point) -> f64 {
        self.squared(offset).sqrt()
    }

    /// An offset in metres, along the rows and at right angles to them.
    #[inline(always)]
    pub fn flattened(&self, [cols, rows]: Point) -> Point {
        let width = self.col_col.sqrt();
        [(self.col_col * cols + self.col_row * rows) / width, self.cell_area() * rows / width]
    }

    /// The steepest rise per metre of a plane that rises so much per column and per row.
    pub fn gradient(&self, [per_col, per_row]: Point) -> f64 {
        self.metres([per_row, -per_col]) / self.cell_area()
    }

    /// A cell's width and height in metres.
    pub fn cell_size(&self) -> Point {
        [self.col_col.sqrt(), self.row_row.sqrt()]
    }

    pub fn cell_area(&self) -> f64 {
        (self.col_col * self.row_row - self.col_row * self.col_row).sqrt()
    }

    /// At most by what share `other` makes a squared length differ from this one's, in any direction.
    pub fn distortion(&self, other: &Self) -> f64 {
        // Two steps of a metre at right angles, by this metric. Tissot's ellipse is then the other's eigenvalues.
        let width = self.col_col.sqrt();
        let along = [1.0 / width, 0.0];
        let across = [-self.col_row, self.col_col].map(|part| part / (width * self.cell_area()));
        let (first, second) = (other.squared(along), other.squared(across));
        (0.5 * (first + second) - 1.0).abs() + (0.5 * (first - second)).hypot(other.dot(along, across))
    }

    /// The most columns and rows from a cell to another within `range` metres.
    pub fn reach(&self, range: f64) -> [usize; 2] {
        [self.row_row, self.col_col]
            .map(|other| (range * (1.0 + 2.0 * RANGE_SLACK) * other.sqrt() / self.cell_area()) as usize)
    }

    /// The first and last offset in columns within `range` metres, so many rows away.
    pub fn span(&self, range: f64, rows: f64) -> Option<[i64; 2]> {
        let middle = -self.col_row * rows / self.col_col;
        let half = ((squared_range(range) - self.dot([middle, rows], [middle, rows])) / self.col_col).sqrt();
        (half >= 0.0).then(|| [(middle - half).ceil() as i64, (middle + half).floor() as i64])
    }

    /// How far the Earth's curve lowers the ground at `offset` cells from here.
    pub fn drop(&self, curvature: f64, offset: Point) -> f64 {
        curvature * self.squared(offset) / (2.0 * self.radius)
    }

    /// The same per square metre of squared distance.
    pub fn drop_per_area(&self, curvature: f64) -> f64 {
        curvature / (2.0 * self.radius)
    }
}
