//! One tower's question, and lengths on the grid round it.

use crate::solve::Scenario;
use crate::terrain::{Heightfield, Point};

/// WGS 84's semi-major axis, as `gdal_viewshed` uses, where no ellipsoid is named.
pub(crate) const EARTH_RADIUS: f64 = 6_378_137.0;
/// Metres by which a target may fall short and be seen, so that rounding never decides a tie.
pub(crate) const GRAZE: f64 = 1e-7;
/// The same for a cell at exactly the range, as a share of it.
const RANGE_SLACK: f64 = 1e-12;

/// The dot products of a column's step and a row's, in square metres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lengths {
    pub col_col: f64,
    pub col_row: f64,
    pub row_row: f64,
}

impl Lengths {
    /// Of two offsets in columns and rows.
    pub fn dot(&self, [a_cols, a_rows]: Point, [b_cols, b_rows]: Point) -> f64 {
        self.col_col * a_cols * b_cols
            + self.col_row * (a_cols * b_rows + a_rows * b_cols)
            + self.row_row * a_rows * b_rows
    }

    pub fn cell_area(&self) -> f64 {
        (self.col_col * self.row_row - self.col_row * self.col_row).sqrt()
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
}

pub(super) fn squared_range(range: f64) -> f64 {
    (range * (1.0 + RANGE_SLACK)).powi(2)
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct View {
    /// A cell on the ground, by its row-major index.
    pub site: usize,
    pub height: f64,
    pub target_height: f64,
    pub scenario: Scenario,
    /// In metres; infinite for none.
    pub range: f64,
    pub lengths: Lengths,
    /// How far the Earth's curve lowers a cell, per square metre of its squared distance.
    pub drop_per_area: f64,
}

impl View {
    /// How many radii above the middle the tower and the targets stand. Ground between is as far below.
    pub fn lift(&self) -> f64 {
        match self.scenario {
            Scenario::Optimistic => 1.0,
            Scenario::Nominal => 0.0,
            Scenario::Guaranteed => -1.0,
        }
    }

    pub(super) fn eye(&self, field: &Heightfield) -> f64 {
        field.middle(self.site) + self.lift() * field.radius_at(self.site) + self.height
    }
}
