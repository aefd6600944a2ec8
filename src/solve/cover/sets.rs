//! Sets of cells as bits, in squares of 8 × 8. What a tower sees is patchy, so most squares are empty.

use crate::solve::cpu::{self, Vectors};

/// Its square's number times 64, plus its bit in that square.
pub(crate) type Cell = u32;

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

    pub fn cell(self, [col, row]: [usize; 2]) -> Cell {
        (64 * (row / SIDE * self.squares_across() + col / SIDE) + row % SIDE * SIDE + col % SIDE) as Cell
    }

    /// Its column and row.
    pub fn place(self, cell: Cell) -> [usize; 2] {
        let ((square, bit), across) = ((cell as usize / 64, cell as usize % 64), self.squares_across());
        [square % across * SIDE + bit % SIDE, square / across * SIDE + bit / SIDE]
    }
}

/// The square that a cell is in, and its bit there.
pub(super) fn square_of(cell: Cell) -> (usize, u64) {
    (cell as usize / 64, 1 << (cell % 64))
}

/// In rising order.
#[inline(always)]
pub(crate) fn cells_of((square, mut bits): (usize, u64)) -> impl Iterator<Item = Cell> + Clone {
    std::iter::from_fn(move || {
        let lowest = std::num::NonZero::new(bits)?.trailing_zeros();
        bits &= bits - 1;
        Some(64 * square as Cell + lowest)
    })
}

/// A set that holds every square, for random access.
#[derive(Clone, PartialEq)]
pub(crate) struct DenseSet(pub Vec<u64>);

impl DenseSet {
    pub fn empty(squares: usize) -> Self {
        Self(vec![0; squares])
    }

    pub fn of(squares: usize, cells: impl IntoIterator<Item = Cell>) -> Self {
        let mut mask = Self::empty(squares);
        cells.into_iter().for_each(|cell| mask.insert(cell));
        mask
    }

    pub fn insert(&mut self, cell: Cell) {
        let (square, bit) = square_of(cell);
        self.0[square] |= bit;
    }

    pub fn remove(&mut self, cell: Cell) {
        let (square, bit) = square_of(cell);
        self.0[square] &= !bit;
    }

    pub fn contains(&self, cell: Cell) -> bool {
        let (square, bit) = square_of(cell);
        self.0[square] & bit != 0
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(|bits| bits.count_ones() as usize).sum()
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell> + Clone {
        self.0.iter().copied().enumerate().flat_map(cells_of)
    }

    pub fn without(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(own, other)| own & !other).collect())
    }
}

/// A set that holds only its occupied squares, in rising order.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct SparseSet {
    squares: Box<[u32]>,
    bits: Box<[u64]>,
}

impl SparseSet {
    /// From squares in rising order.
    pub fn new(squares: impl IntoIterator<Item = (usize, u64)>) -> Self {
        let occupied = squares.into_iter().filter(|&(_, bits)| bits != 0);
        let (squares, bits): (Vec<u32>, Vec<u64>) = occupied.map(|(square, bits)| (square as u32, bits)).unzip();
        Self { squares: squares.as_slice().into(), bits: bits.as_slice().into() }
    }

    /// From cells in rising order.
    pub fn of(cells: &[Cell]) -> Self {
        let square = |run: &[Cell]| (square_of(run[0]).0, run.iter().fold(0, |bits, &cell| bits | square_of(cell).1));
        Self::new(cells.chunk_by(|a, b| a / 64 == b / 64).map(square))
    }

    /// How many squares it holds. Its memory and the time of any pass over it go by this.
    pub fn size(&self) -> usize {
        self.squares.len()
    }

    pub fn square(&self, position: usize) -> usize {
        self.squares[position] as usize
    }

    #[inline(always)]
    pub fn squares(&self) -> impl Iterator<Item = (usize, u64)> {
        self.squares.iter().zip(&self.bits).map(|(&square, &bits)| (square as usize, bits))
    }

    #[inline(always)]
    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        self.squares().flat_map(cells_of)
    }

    /// Its squares, with only the cells that are in `mask` too.
    #[inline(always)]
    pub fn within(&self, mask: &DenseSet) -> impl Iterator<Item = (usize, u64)> {
        self.squares().map(|(square, bits)| (square, bits & mask.0[square]))
    }

    pub fn count(&self) -> usize {
        self.bits.iter().map(|bits| bits.count_ones() as usize).sum()
    }

    pub fn count_within(&self, mask: &DenseSet) -> usize {
        cpu::up_to(
            Vectors::Bits256,
            #[inline(always)]
            || self.within(mask).map(|(_, bits)| bits.count_ones() as usize).sum(),
        )
    }

    pub fn contains(&self, cell: Cell) -> bool {
        let (square, bit) = square_of(cell);
        self.squares.binary_search(&(square as u32)).is_ok_and(|position| self.bits[position] & bit != 0)
    }
}
