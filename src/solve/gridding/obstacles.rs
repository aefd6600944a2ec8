//! The height of trees and buildings on each cell: that of its highest return above the solvers' triangles beneath it.
//!
//! Returns are thinned as they come to the highest in each small square, so memory follows the ground points and not the canopy's.

use std::ops::Range;

use super::Rules;
use super::centres::Centres;
use crate::terrain::Point;

/// In metres. A return that is this high is of a tree or a building, and a lower one shows open ground.
pub(crate) const CANOPY: f32 = 2.0;
/// A high return with fewer others about it, or just below, is a bird.
const COMPANIONS: usize = 3;
/// So many returns of a canopy all but surely lie on every side of a place that is amid it.
const SURROUNDING: u32 = 24;
const MOST_SQUARES_A_SIDE: f64 = 256.0;

/// All in metres.
impl Rules {
    /// How far from a return its companions may be.
    fn company_radius(&self) -> f64 {
        (3.0 * self.spacing).max(2.0)
    }

    /// How far below it they may be.
    fn company_depth(&self) -> f32 {
        (8.0 * self.spacing).clamp(5.0, 15.0) as f32
    }

    /// How far from a missed cell the canopy round it may be.
    fn canopy_radius(&self) -> f64 {
        8.0 * self.spacing
    }

    /// How far from a cell's centre a return can matter to it.
    pub(super) fn obstacle_reach(&self) -> f64 {
        self.canopy_radius().max(0.5 * self.cell) + self.company_radius()
    }
}

/// The highest return of each square, where the cells round some centres are cut into squares.
pub(super) struct Tops {
    /// Squares to a cell's side.
    parts: usize,
    side: f64,
    cols: usize,
    rows: usize,
    /// Above the ground. NaN where there is none.
    heights: Vec<f32>,
    /// Whether a pulse reached its ground only after it had met something.
    is_shaded: Vec<bool>,
}

/// Of squares.
#[derive(Clone)]
struct Patch {
    cols: Range<usize>,
    rows: Range<usize>,
}

impl Tops {
    pub fn new(centres: &Centres, rules: &Rules) -> Self {
        let parts = (2.0 * rules.cell / rules.spacing).ceil().min(MOST_SQUARES_A_SIDE) as usize;
        let (cols, rows) = (centres.cols * parts, centres.rows * parts);
        let (heights, is_shaded) = (vec![f32::NAN; cols * rows], vec![false; cols * rows]);
        Self { parts, side: rules.cell / parts as f64, cols, rows, heights, is_shaded }
    }

    /// Of a place in the frame of the centres.
    fn square_at(&self, place: Point) -> Option<usize> {
        let [col, row] = place.map(|at| at / self.side + 0.5 * self.parts as f64);
        let is_inside = (0.0..self.cols as f64).contains(&col) && (0.0..self.rows as f64).contains(&row);
        is_inside.then(|| row as usize * self.cols + col as usize)
    }

    /// A return, with its height above the ground.
    pub fn add(&mut self, place: Point, height: f64) {
        if let Some(square) = self.square_at(place) {
            self.heights[square] = self.heights[square].max(height as f32);
        }
    }

    pub fn shade(&mut self, place: Point) {
        if let Some(square) = self.square_at(place) {
            self.is_shaded[square] = true;
        }
    }

    /// How many squares have only low returns, under an open sky.
    fn count_open(&self, Patch { cols, rows }: Patch) -> u32 {
        let squares = rows.flat_map(|row| cols.clone().map(move |col| row * self.cols + col));
        squares.filter(|&square| self.heights[square] < CANOPY && !self.is_shaded[square]).count() as u32
    }

    fn around(&self, [col, row]: [usize; 2], reach: usize) -> Patch {
        let span = |at: usize, count: usize| at.saturating_sub(reach)..(at + reach + 1).min(count);
        Patch { cols: span(col, self.cols), rows: span(row, self.rows) }
    }

    fn within(&self, Patch { cols, rows }: Patch) -> impl Iterator<Item = f32> {
        rows.flat_map(move |row| &self.heights[row * self.cols..][cols.clone()]).copied()
    }

    fn drop_birds(&mut self, rules: &Rules) {
        let (reach, depth) = ((rules.company_radius() / self.side).ceil() as usize, rules.company_depth());
        let is_alone = |&square: &usize| {
            let least = self.heights[square] - depth;
            let has_company = |reach: usize| {
                let near = self.within(self.around([square % self.cols, square / self.cols], reach));
                near.filter(|&height| height >= least).nth(COMPANIONS).is_some()
            };
            // In a canopy, the nearest squares settle it.
            least > 0.0 && ![1, 3, reach].into_iter().any(|tried| has_company(tried.min(reach)))
        };
        for bird in Vec::from_iter((0..self.heights.len()).filter(is_alone)) {
            self.heights[bird] = f32::NAN;
        }
    }

    /// Gives the height on a cell, by the column and row of its centre.
    pub fn into_heights(mut self, rules: &Rules) -> impl Fn([usize; 2]) -> f32 + use<> {
        self.drop_birds(rules);
        let (counts, rules) = (CanopyCounts::of(&self), *rules);
        move |place| {
            let [cols, rows] = place.map(|at| at * self.parts..(at + 1) * self.parts);
            let (cell, middle) = (Patch { cols, rows }, place.map(|at| at * self.parts + self.parts / 2));
            let highest = self.within(cell.clone()).fold(0.0, f32::max);
            // One pulse may slip through a canopy, but seldom two.
            if highest >= CANOPY || rules.tells_shade && self.count_open(cell) > 1 {
                return highest;
            }
            self.missed_canopy(middle, &counts, &rules).unwrap_or(highest)
        }
    }

    /// The mean height of the canopy round a place, if it is only chance that no return of it fell there.
    fn missed_canopy(&self, middle @ [col, row]: [usize; 2], counts: &CanopyCounts, rules: &Rules) -> Option<f32> {
        let reach = (rules.canopy_radius() / self.side) as usize;
        let holds = |count: u32| move |&reach: &usize| counts.within(self.around(middle, reach)) >= count;
        let far = Some(reach).filter(holds(SURROUNDING)).and_then(|reach| (1..=reach).find(holds(SURROUNDING)))?;
        let near = (1..=far).find(holds(1))?;
        let Patch { cols, rows } = self.around(middle, far);
        let is_amid = [cols.start..col, col + 1..cols.end].into_iter().all(|cols| {
            [rows.start..row, row + 1..rows.end]
                .into_iter()
                .all(|rows| counts.within(Patch { cols: cols.clone(), rows }) > 0)
        });
        // A street or a clearing is wide beside the spacing of the returns round it, and has returns of its own.
        let is_clearing = || far < 2 * near && self.count_open(self.around(middle, near - 1)) > 0;
        let close = self.around(middle, near.max(far.div_ceil(2)));
        let is_mostly_open = || rules.tells_shade && self.count_open(close.clone()) >= counts.within(close.clone());
        (is_amid && !is_clearing() && !is_mostly_open()).then(|| {
            let canopy = self.within(self.around(middle, far)).filter(|&height| height >= CANOPY);
            canopy.sum::<f32>() / counts.within(self.around(middle, far)) as f32
        })
    }
}

/// A summed-area table of the squares that hold canopy.
struct CanopyCounts {
    width: usize,
    sums: Vec<u32>,
}

impl CanopyCounts {
    fn of(tops: &Tops) -> Self {
        let width = tops.cols + 1;
        let mut sums = vec![0; width * (tops.rows + 1)];
        for (row, heights) in tops.heights.chunks(tops.cols).enumerate() {
            let mut in_row = 0;
            for (col, &height) in heights.iter().enumerate() {
                in_row += u32::from(height >= CANOPY);
                sums[(row + 1) * width + col + 1] = sums[row * width + col + 1] + in_row;
            }
        }
        Self { width, sums }
    }

    fn within(&self, Patch { cols, rows }: Patch) -> u32 {
        let up_to = |row: usize| self.sums[row * self.width + cols.end] - self.sums[row * self.width + cols.start];
        up_to(rows.end) - up_to(rows.start)
    }
}
