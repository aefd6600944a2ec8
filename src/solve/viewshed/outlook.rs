//! How far one tower looks, and which way.

use crate::terrain::Point;

/// The share of its distance by which a cell may lie outside, so that rounding never decides a tie.
const SLACK: f64 = 1e-9;

/// The default is all round, and as far as any tower.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Outlook {
    /// In metres, in place of the range that the towers share.
    pub range: Option<f64>,
    pub field_of_view: Option<FieldOfView>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct FieldOfView {
    /// The metres along the azimuth, and to the right of it, in a step to the next column and in one to the next row.
    ahead: Point,
    aside: Point,
    /// Of half its angle.
    cosine: f64,
}

impl FieldOfView {
    /// `compass` has the metres east and north in each of those steps. The angles are in degrees. `None` is all round.
    pub fn new(compass: [Point; 2], azimuth: f64, angle: f64) -> Option<Self> {
        let (sin, cos) = azimuth.to_radians().sin_cos();
        (angle < 360.0).then(|| Self {
            ahead: compass.map(|[east, north]| east * sin + north * cos),
            aside: compass.map(|[east, north]| east * cos - north * sin),
            cosine: (0.5 * angle).to_radians().cos(),
        })
    }

    /// Of an offset from the tower, in columns and rows. It holds its edges, and the tower's own cell.
    pub fn holds(&self, [cols, rows]: Point) -> bool {
        let [ahead, aside] = [self.ahead, self.aside].map(|[per_col, per_row]| per_col * cols + per_row * rows);
        ahead >= (self.cosine - SLACK) * (ahead * ahead + aside * aside).sqrt()
    }
}
