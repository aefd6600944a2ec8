//! Points that must be seen in place of the ground, each at its own height.

use std::sync::Arc;

use crate::solve::cover::{Demand, Member, Numbering};

#[derive(Clone, Copy)]
pub(crate) struct PlacedTarget {
    /// Its column and row.
    pub cell: [i64; 2],
    /// Above its foot, in metres.
    pub height: f64,
}

/// Numbered as demands in the order of their cells, so that neighbours share squares.
pub(crate) struct Targets {
    /// Per demand: its position in the given list, its height, and its cell.
    pub listed: Vec<usize>,
    pub heights: Vec<f64>,
    pub places: Arc<[[usize; 2]]>,
    /// Per square of the grid, its first demand; and then how many there are.
    starts: Vec<u32>,
    /// `None` if their heights differ.
    pub common_height: Option<f64>,
    grid: Numbering,
}

impl Targets {
    pub fn new(grid: Numbering, targets: &[PlacedTarget]) -> Self {
        let place = |index: usize| targets[index].cell.map(|at| at as usize);
        let mut listed = Vec::from_iter(0..targets.len());
        listed.sort_by_key(|&index| grid.at::<Demand>(place(index)));
        let first_of =
            |square: usize| listed.partition_point(|&index| grid.at::<Demand>(place(index)).square().0 < square) as u32;
        let heights = Vec::from_iter(listed.iter().map(|&index| targets[index].height));
        Self {
            starts: (0..=grid.squares()).map(first_of).collect(),
            places: listed.iter().map(|&index| place(index)).collect(),
            common_height: heights.first().copied().filter(|&first| heights.iter().all(|&height| height == first)),
            heights,
            listed,
            grid,
        }
    }

    /// Each with its cell's bit in that square of the grid.
    pub fn in_square(&self, square: usize) -> impl Iterator<Item = (Demand, u64)> {
        let numbers = self.starts[square] as usize..self.starts[square + 1] as usize;
        numbers.map(|number| (Demand::numbered(number), self.grid.at::<Demand>(self.places[number]).square().1))
    }

    pub fn on_cell(&self, place: [usize; 2]) -> impl Iterator<Item = Demand> {
        let (square, bit) = self.grid.at::<Demand>(place).square();
        self.in_square(square).filter(move |own| own.1 == bit).map(|own| own.0)
    }
}
