use super::Member;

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

    /// Every column and row, in row-major order.
    pub fn places(self) -> impl Iterator<Item = [usize; 2]> {
        (0..self.rows).flat_map(move |row| (0..self.cols).map(move |col| [col, row]))
    }
}
