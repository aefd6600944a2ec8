//! A survey cut into square regions.
//!
//! ```text
//! +-----------+-------------+    A tower in a region's interior (:) sees nothing of another region, so all
//! |:::::::::  |  :::::::::  |    regions can move theirs at once. The margins of three shifted tilings never
//! |:::::::::  |  :::::::::  |    share a row or a column. A cell is in a margin by its row or by its column,
//! |           |             |    so it is in an interior of at least one of the three.
//! +-----------+-------------+
//! ```

use crate::terrain::Window;

const SHIFTS: usize = 3;
/// Of a region's side, in margins. With fewer, those of two shifts would overlap.
pub(crate) const LEAST_MARGINS: usize = 2 * SHIFTS;

#[derive(Clone, Copy)]
pub(crate) struct Tiling {
    pub survey: Window,
    side: usize,
    /// How many columns and rows the first region lacks.
    offset: [usize; 2],
}

impl Tiling {
    /// `shift` is below [`SHIFTS`].
    pub fn new(survey: Window, side: usize, shift: usize) -> Self {
        let offset = [survey.cols, survey.rows].map(|cells| if cells > side { shift * (side / SHIFTS) } else { 0 });
        Self { survey, side, offset }
    }

    fn across(&self) -> usize {
        (self.survey.cols + self.offset[0]).div_ceil(self.side)
    }

    pub fn count(&self) -> usize {
        self.across() * (self.survey.rows + self.offset[1]).div_ceil(self.side)
    }

    /// They count in row-major order.
    pub fn region(&self, number: usize) -> Window {
        let edge = |steps: usize, axis: usize| (steps * self.side) as i64 - self.offset[axis] as i64;
        let (col, row) = (edge(number % self.across(), 0), edge(number / self.across(), 1));
        Window { col, row, cols: self.side, rows: self.side }.meet(self.survey)
    }

    /// The number of the region that holds a cell.
    pub fn number_at(&self, cell: [i64; 2]) -> usize {
        let [across, down] = [0, 1].map(|axis| (cell[axis] as usize + self.offset[axis]) / self.side);
        down * self.across() + across
    }

    /// The cells of a region that have no other region within so many columns and rows. There may be none.
    pub fn interior(&self, number: usize, margin: [usize; 2]) -> Window {
        let Window { col, row, cols, rows } = self.region(number);
        let inward = |first: i64, count: usize, all: usize, margin: usize| {
            let (end, margin) = (first + count as i64, margin as i64);
            [if first > 0 { first + margin } else { 0 }, if end < all as i64 { end - margin } else { end } - 1]
        };
        let ([west, east], [north, south]) =
            (inward(col, cols, self.survey.cols, margin[0]), inward(row, rows, self.survey.rows, margin[1]));
        Window::between([west, north], [east, south])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_cell_is_in_one_region_of_a_tiling_and_in_some_interior_that_reaches_no_other() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let (survey, margin) = (Window::whole(random.usize(2..70), random.usize(2..70)), random.usize(1..5));
            let side = LEAST_MARGINS * margin + random.usize(..8);
            let tilings = Vec::from_iter((0..SHIFTS).map(|shift| Tiling::new(survey, side, shift)));
            for tiling in &tilings {
                assert_eq!((0..tiling.count()).map(|number| tiling.region(number).len()).sum::<usize>(), survey.len());
            }
            for cell in survey.cells() {
                let in_reach = Window::between(cell, cell).grown([margin; 2]).meet(survey);
                let is_inside = |tiling: &&Tiling| {
                    let number = tiling.number_at(cell);
                    let (region, is_inside) = (tiling.region(number), tiling.interior(number, [margin; 2]).holds(cell));
                    assert!(region.holds(cell));
                    assert_eq!(is_inside, in_reach.meet(region) == in_reach);
                    is_inside
                };
                assert!(tilings.iter().filter(is_inside).count() > 0, "{cell:?} of {survey:?}");
            }
        }
    }
}
