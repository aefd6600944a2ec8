//! The pieces that a viewshed is swept in. They share no target and no state.
//!
//! The three directions of the grid's edges cut the ground round a tower into six sectors. A sector's
//! cells lie in rings, and cell `j` of ring `i` is at `i × outwards + j × sideways`:
//!
//! ```text
//!   tower ── (1,0) ── (2,0) ── (3,0)     ── outwards
//!          ╲   │    ╲   │    ╲   │
//!            (1,1) ── (2,1) ── (3,1)      │ sideways
//!                   ╲   │    ╲   │
//!                     (2,2) ── (3,2)
//! ```
//!
//! Its *bearing* `j / i` runs from 0 to 1. A wedge is an equal share of a sector's bearings. As its rings
//! grow too long for the lanes, the sweep halves it.

use std::ops::Range;

use super::view::View;
use crate::terrain::{HeightPlanes, NEIGHBOURS, squared_range};

/// The most targets in one ring of a wedge. With the cells beside them, they fit the bits of a `u64`.
const WIDEST: usize = 59;
/// How often a wedge of [`Wedge::all`] is halved at most. More would leave too few to share among threads.
pub(super) const MOST_HALVINGS: u32 = 3;

/// Share `number` of `count` of one sector.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wedge {
    pub(super) sector: usize,
    pub(super) number: usize,
    pub(super) count: usize,
}

impl Wedge {
    /// None for a tower that is buried.
    pub fn all(planes: HeightPlanes, view: &View) -> impl Iterator<Item = Self> {
        let sectors = if planes.buries(view.site, view.height, view.mast_on) { 0 } else { 6 };
        (0..sectors).flat_map(move |sector| {
            let count =
                Sector::new(planes, view, sector).last_ring([0.0, 1.0]).div_ceil(WIDEST << MOST_HALVINGS).max(1);
            (0..count).map(move |number| Self { sector, number, count })
        })
    }

    /// The last ring that fits the lanes.
    pub(super) fn last_ring(self) -> usize {
        WIDEST * self.count
    }

    /// So many equal ones, in order.
    pub(super) fn parts(self, count: usize) -> impl Iterator<Item = Self> {
        (0..count).map(move |part| Self { number: count * self.number + part, count: count * self.count, ..self })
    }

    /// Its width in a ring, rounded up.
    pub(super) fn cells_across(self, ring: usize) -> usize {
        ring.div_ceil(self.count)
    }

    pub(super) fn bearings(self) -> [f64; 2] {
        [self.number, self.number + 1].map(|edge| edge as f64 / self.count as f64)
    }
}

/// Where a wedge's edge crosses ring after ring, in whole cells and exactly.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    /// The last cell at or before the edge.
    pub cell: isize,
    remainder: usize,
    number: usize,
    count: usize,
}

impl Crossing {
    /// Of the wedge's two edges.
    pub fn of(Wedge { number, count, .. }: Wedge, ring: usize) -> [Self; 2] {
        [number, number + 1].map(|number| Self {
            cell: (number * ring / count) as isize,
            remainder: number * ring % count,
            number,
            count,
        })
    }

    #[inline(always)]
    pub fn next_ring(&mut self) {
        self.remainder += self.number;
        let carry = usize::from(self.remainder >= self.count);
        self.remainder -= carry * self.count;
        self.cell += carry as isize;
    }

    /// The first cell at or after the edge.
    #[inline(always)]
    pub fn next_cell(&self) -> isize {
        self.cell + isize::from(self.remainder > 0)
    }
}

/// One sector's place on the grid.
pub(super) struct Sector {
    /// All of these are in columns and rows.
    size: [isize; 2],
    tower: [isize; 2],
    outwards: [isize; 2],
    sideways: [isize; 2],
    /// The squared distance of cell `j` of ring `i` is these times `i²`, `i j` and `j²`.
    squares: [f64; 3],
    pub squared_range: f64,
}

impl Sector {
    pub fn new(planes: HeightPlanes, view: &View, number: usize) -> Self {
        let (outwards, next) = (NEIGHBOURS[number], NEIGHBOURS[(number + 1) % 6]);
        let sideways = [next[0] - outwards[0], next[1] - outwards[1]];
        let [out, side] = [outwards, sideways].map(|step| step.map(|cells| cells as f64));
        Self {
            size: [planes.field.cols as isize, planes.field.rows as isize],
            tower: [(view.site % planes.field.cols) as isize, (view.site / planes.field.cols) as isize],
            outwards,
            sideways,
            squares: [view.metric.dot(out, out), 2.0 * view.metric.dot(out, side), view.metric.dot(side, side)],
            squared_range: squared_range(view.range),
        }
    }

    #[inline(always)]
    pub fn squared_distance(&self, ring: f64, cell: f64) -> f64 {
        self.squares[0] * ring * ring + (self.squares[1] * ring + self.squares[2] * cell) * cell
    }

    /// No later ring has a cell on the grid and in range between these bearings.
    pub fn last_ring(&self, [first, last]: [f64; 2]) -> usize {
        let in_range = (self.squared_range / self.least_squared_step([first, last])).sqrt() + 1e-6;
        // Per axis, the cells between the tower and the border that the bearings head for, over the least that a ring takes them.
        let on_grid = |axis: usize| {
            let [one, other] =
                [first, last].map(|bearing| self.outwards[axis] as f64 + bearing * self.sideways[axis] as f64);
            let room = if one + other > 0.0 { self.size[axis] - 1 - self.tower[axis] } else { self.tower[axis] };
            (room as f64, one.abs().min(other.abs()))
        };
        let [(cols, across), (rows, down)] = [0, 1].map(on_grid);
        // Where rings are diagonals, a cell's ring is the sum of its two offsets. A ratio of 0 to 0 is NaN, and not the least.
        ((cols / across).min(rows / down).min(cols + rows) + 1e-6).min(in_range) as usize
    }

    /// Those of `cells` in a ring that are in the sector and on the grid.
    #[inline(always)]
    pub fn on_grid(&self, ring: isize, cells: Range<isize>) -> Range<isize> {
        let (mut start, mut end) = (cells.start.max(0), cells.end.min(ring + 1));
        for axis in 0..2 {
            let (at, size) = (self.tower[axis] + ring * self.outwards[axis], self.size[axis]);
            (start, end) = match self.sideways[axis] {
                1 => (start.max(-at), end.min(size - at)),
                -1 => (start.max(at - size + 1), end.min(at + 1)),
                _ => (start, if (0..size).contains(&at) { end } else { start }),
            };
        }
        start..end
    }

    /// The corners, as columns and rows, of the part of the grid that holds all cells between these two of a ring and a cell.
    #[inline(always)]
    pub fn around(
        &self,
        [first_ring, first_cell]: [isize; 2],
        [last_ring, last_cell]: [isize; 2],
    ) -> Option<[[usize; 2]; 2]> {
        let ends = |axis: usize| {
            let [near, far] = [first_ring * self.outwards[axis], last_ring * self.outwards[axis]];
            let [left, right] = [first_cell * self.sideways[axis], last_cell * self.sideways[axis]];
            let (first, last) = (
                self.tower[axis] + near.min(far) + left.min(right),
                self.tower[axis] + near.max(far) + left.max(right),
            );
            (first < self.size[axis] && last >= 0)
                .then_some([first.max(0) as usize, last.min(self.size[axis] - 1) as usize])
        };
        let ([west, east], [north, south]) = (ends(0)?, ends(1)?);
        Some([[west, north], [east, south]])
    }

    /// No cell of a ring is nearer than the root of this times the ring's number.
    pub fn least_squared_step(&self, [first, last]: [f64; 2]) -> f64 {
        self.squared_distance(1.0, (-0.5 * self.squares[1] / self.squares[2]).clamp(first, last))
    }

    /// A cell's row-major index, which means something only on the grid.
    #[inline(always)]
    pub fn index(&self, ring: isize, cell: isize) -> isize {
        let along = |axis: usize| self.tower[axis] + ring * self.outwards[axis] + cell * self.sideways[axis];
        along(1) * self.size[0] + along(0)
    }

    /// From one cell's index to the next in its ring.
    #[inline(always)]
    pub fn stride(&self) -> isize {
        self.sideways[1] * self.size[0] + self.sideways[0]
    }
}
