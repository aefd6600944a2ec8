//! Gathers what a sweep sees as bits, and gives it up in squares.

use crate::solve::cover::{Numbering, SIDE};
use crate::solve::viewshed::SeenRun;
use crate::terrain::Window;

/// A run of 64 bits is written as sixteen bytes, from any byte of a line.
const OVERHANG: usize = size_of::<u128>();

/// Lines of bits, each of so many bytes.
#[derive(Default)]
struct Plane {
    bytes: Vec<u8>,
    width: usize,
}

impl Plane {
    fn clear(&mut self, width: usize, lines: usize) {
        self.bytes.clear();
        self.bytes.resize(width * lines + OVERHANG, 0);
        self.width = width;
    }

    #[inline(always)]
    fn mark(&mut self, line: usize, first: usize, bits: u64) {
        if let Some(bytes) = self.bytes[line * self.width + first / 8..].first_chunk_mut::<OVERHANG>() {
            *bytes = (u128::from_le_bytes(*bytes) | u128::from(bits) << (first % 8)).to_le_bytes();
        }
    }

    /// One byte of each of eight lines.
    #[inline(always)]
    fn block(&self, first_line: usize, byte: usize) -> u64 {
        let bytes = &self.bytes[first_line * self.width + byte..][..=7 * self.width];
        (0..8).fold(0, |block, line| block | u64::from(bytes[line * self.width]) << (8 * line))
    }
}

/// A plane for each direction that a run can have, so that its bits lie side by side.
#[derive(Default)]
pub(super) struct Stencil {
    rows: Plane,
    cols: Plane,
    /// They run south-east, and count from the south-west. A cell's bit is its row.
    diagonals: Plane,
    /// In squares, across and down: the first, and how many.
    corner: [usize; 2],
    size: [usize; 2],
    field_cols: usize,
}

impl Stencil {
    /// Makes it blank, and large enough for the cells in `reach`.
    pub fn clear(&mut self, grid: Numbering, reach: Window) {
        let ends = [(reach.col, reach.cols), (reach.row, reach.rows)]
            .map(|(first, count)| (first as usize + count).div_ceil(SIDE));
        self.corner = [reach.col, reach.row].map(|first| first as usize / SIDE);
        let size @ [across, down] = [0, 1].map(|axis| ends[axis] - self.corner[axis]);
        (self.size, self.field_cols) = (size, grid.cols);
        self.rows.clear(across, SIDE * down);
        self.cols.clear(down, SIDE * across);
        self.diagonals.clear(down, SIDE * (across + down));
    }

    #[inline(always)]
    pub fn mark(&mut self, run @ SeenRun { stride, bits, .. }: SeenRun) {
        // From its seen cell that comes first in the field.
        let (lane, bits) = match stride > 0 {
            true => (bits.trailing_zeros(), bits >> bits.trailing_zeros()),
            false => (bits.ilog2(), bits.reverse_bits() >> bits.leading_zeros()),
        };
        let (cell, cols) = (run.cell(lane as usize) as u32, self.field_cols as u32);
        let [col, row] =
            [(cell % cols) as usize - SIDE * self.corner[0], (cell / cols) as usize - SIDE * self.corner[1]];
        match stride.unsigned_abs() {
            1 => self.rows.mark(row, col, bits),
            step if step == self.field_cols => self.cols.mark(col, row, bits),
            _ => self.diagonals.mark(SIDE * self.size[1] + col - row, row, bits),
        }
    }

    fn square(&self, across: usize, down: usize) -> u64 {
        let (in_cols, own_diagonal) = (self.cols.block(SIDE * across, down), SIDE * (self.size[1] + across - down));
        let mut bits = self.rows.block(SIDE * down, across) | transposed(in_cols);
        let on_diagonals = [own_diagonal - SIDE, own_diagonal].map(|first| self.diagonals.block(first, down));
        if on_diagonals != [0; 2] {
            let [west, east] = on_diagonals.map(|block| transposed(block).to_le_bytes());
            let in_row = |row: usize| (u16::from_le_bytes([west[row], east[row]]) >> (SIDE - row)) as u8;
            bits |= u64::from_le_bytes(std::array::from_fn(in_row));
        }
        bits
    }

    /// In rising order, by their numbers in the `grid`.
    pub fn squares(&self, grid: Numbering) -> impl Iterator<Item = (usize, u64)> {
        (0..self.size[1]).flat_map(move |down| {
            let first = (self.corner[1] + down) * grid.squares_across() + self.corner[0];
            (0..self.size[0]).map(move |across| (first + across, self.square(across, down)))
        })
    }
}

/// Of 8 × 8 bits. It swaps the two off-diagonal quarters of each block of 2 × 2, then of 4 × 4, and then of the whole.
fn transposed(bits: u64) -> u64 {
    let swap = |bits: u64, (shift, quarter): (u32, u64)| {
        let differences = (bits ^ bits >> shift) & quarter;
        bits ^ differences ^ differences << shift
    };
    [(7, 0x00aa_00aa_00aa_00aa), (14, 0x0000_cccc_0000_cccc), (28, 0x0000_0000_f0f0_f0f0)].into_iter().fold(bits, swap)
}
