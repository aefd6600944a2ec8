use super::{DenseSet, Member};
use crate::terrain::Window;

pub(crate) const SIDE: usize = 8;

/// Numbers the cells of a grid, with the squares in row-major order.
#[derive(Clone, Copy)]
pub(crate) struct Numbering {
    pub cols: usize,
    pub rows: usize,
}

impl Numbering {
    pub fn squares_across(self) -> usize {
        self.cols.div_ceil(SIDE)
    }

    pub fn squares(self) -> usize {
        self.squares_across() * self.rows.div_ceil(SIDE)
    }

    pub fn at<M: Member>(self, [col, row]: [usize; 2]) -> M {
        M::numbered(64 * (row / SIDE * self.squares_across() + col / SIDE) + row % SIDE * SIDE + col % SIDE)
    }

    /// Its column and row.
    pub fn place(self, member: impl Member) -> [usize; 2] {
        let ((square, bit), across) = ((member.number() / 64, member.number() % 64), self.squares_across());
        [square % across * SIDE + bit % SIDE, square / across * SIDE + bit / SIDE]
    }

    /// Its cells that are in a window.
    pub fn inside<M: Member>(self, window: Window) -> DenseSet<M> {
        let (Window { col, row, cols, rows }, mut set) =
            (window.clipped(self.rows, self.cols), DenseSet::empty(self.squares()));
        let (west, east) = (col as usize, col as usize + cols);
        for row in (row as usize..row as usize + rows).filter(|_| cols > 0) {
            for first in (west - west % SIDE..east).step_by(SIDE) {
                let [start, end] = [west.max(first), east.min(first + SIDE)].map(|edge| 1u64 << (edge - first));
                set.squares[row / SIDE * self.squares_across() + first / SIDE] |= (end - start) << (row % SIDE * SIDE);
            }
        }
        set
    }

    /// Every column and row, in row-major order.
    pub fn places(self) -> impl Iterator<Item = [usize; 2]> {
        (0..self.rows).flat_map(move |row| (0..self.cols).map(move |col| [col, row]))
    }
}
