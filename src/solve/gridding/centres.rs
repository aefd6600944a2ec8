//! Cell centres, in a frame whose origin is the first of them, with x to the east and y to the south.

use crate::terrain::Point;

pub(super) struct Centres {
    pub cols: usize,
    pub rows: usize,
    pub cell: f64,
}

impl Centres {
    pub fn centre(&self, col: usize, row: usize) -> Point {
        [col as f64 * self.cell, row as f64 * self.cell]
    }

    /// The columns and the rows of the centres in a box, or within rounding of it.
    pub fn within(&self, least: Point, most: Point) -> [std::ops::Range<usize>; 2] {
        const HAIR: f64 = 1e-9;
        // The cast takes what is negative for zero.
        let next_after = |at: f64, hair: f64| (at / self.cell + hair + 1.0) as usize;
        [(0, self.cols), (1, self.rows)]
            .map(|(axis, count)| next_after(least[axis], -HAIR)..next_after(most[axis], HAIR).min(count))
    }

    /// The ground beneath a place, given that of each centre: the solvers' triangle, or at the rim the nearest centre.
    #[inline(always)]
    pub fn ground_at(&self, place: Point, height: impl Fn(usize) -> f64) -> Option<f64> {
        let corners = self.triangle_at(place)?;
        let on_triangle: f64 = corners.iter().map(|&(centre, weight)| weight * height(centre)).sum();
        if !on_triangle.is_nan() {
            return Some(on_triangle);
        }
        let [col, row] = place.map(|at| (at / self.cell + 0.5) as usize);
        Some(height(row * self.cols + col)).filter(|ground| !ground.is_nan())
    }

    /// The corners of the solvers' triangle that holds a place, each with its weight there.
    #[inline(always)]
    pub fn triangle_at(&self, [x, y]: Point) -> Option<[(usize, f64); 3]> {
        let (x, y) = (x / self.cell, y / self.cell);
        if !(0.0..(self.cols - 1) as f64).contains(&x) || !(0.0..(self.rows - 1) as f64).contains(&y) {
            return None;
        }
        // Conversions to and from 32 bits are single instructions.
        let (col, row) = (x as u32, y as u32);
        let (east, south, north_west) =
            (x - f64::from(col), y - f64::from(row), row as usize * self.cols + col as usize);
        let off_diagonal = north_west + if east > south { 1 } else { self.cols };
        Some([
            (north_west, 1.0 - east.max(south)),
            (off_diagonal, (east - south).abs()),
            (north_west + self.cols + 1, east.min(south)),
        ])
    }
}
