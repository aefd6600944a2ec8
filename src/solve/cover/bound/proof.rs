//! What some weights on the cells prove of how few towers could do.
//!
//! Give each cell a weight. A network must collect a cell's weight once for each tower that it needs,
//! except from the spare cells, which are at worst the dearest. A tower collects at most its site's *load*,
//! the weight of all that it sees. So there are at least as many towers as it takes of the largest loads
//! to reach that demand. The weights are whole numbers here, so the proof has no rounding.

use crate::solve::cover::search::tally::Demands;
use crate::solve::cover::sets::{Cell, DenseSet, SparseSet, cells_of};

/// A whole weight for a weight of 1, which is one tower's worth.
pub(crate) const UNIT: f32 = (1u64 << 30) as f32;

/// Whole weights, each for one tower of a cell's need.
pub(crate) struct Proof {
    pub weights: Vec<u32>,
    pub weighted: DenseSet,
    /// Of each square.
    sums: Vec<u64>,
    demand: u64,
}

impl Proof {
    pub fn new(weights: &[(Cell, f32)], needs: &Demands, spare: usize) -> Self {
        let squares = needs.cells().0.len();
        let (mut whole, mut dues) = (vec![0; 64 * squares], Vec::new());
        for &(cell, weight) in weights {
            let need = needs.of(cell);
            whole[cell as usize] = (UNIT * weight / need as f32) as u32;
            dues.push(need as u64 * u64::from(whole[cell as usize]));
        }
        dues.sort_unstable();
        let weighted = DenseSet::of(squares, weights.iter().map(|&(cell, _)| cell));
        let sums = whole.chunks(64).map(|square| square.iter().map(|&weight| u64::from(weight)).sum()).collect();
        Self { weights: whole, sums, weighted, demand: dues.iter().rev().skip(spare).sum() }
    }

    pub fn load(&self, view: &SparseSet) -> u64 {
        let of_square = |(square, bits): (usize, u64)| match bits == self.weighted.0[square] {
            true => self.sums[square],
            false => cells_of((square, bits)).map(|cell| u64::from(self.weights[cell as usize])).sum(),
        };
        view.within(&self.weighted).map(of_square).sum()
    }

    /// Takes the load of every site that is in question.
    pub fn towers(&self, loads: impl Iterator<Item = u64>) -> usize {
        let mut loads = std::collections::BinaryHeap::from_iter(loads.filter(|&load| load > 0));
        let (mut towers, mut collected) = (0, 0);
        while collected < self.demand
            && let Some(load) = loads.pop()
        {
            (towers, collected) = (towers + 1, collected + load);
        }
        towers
    }
}
