//! An even sample of the demands, packed into fewer squares.
//!
//! A block of squares becomes one. Each gives it the demands at other bits, so that none has to move:
//!
//! ```text
//!   a . a .   . b . b        a b a b
//!   . . . .   . . . .        c d c d
//!                       →    a b a b
//!   . . . .   . . . .        c d c d
//!   c . c .   . d . d
//! ```

use std::sync::Arc;

use fastrand::Rng;

use crate::solve::cover::demands::{Demands, Weights};
use crate::solve::cover::instance::Demand;
use crate::solve::cover::sets::{DenseSet, Member, SIDE, members_of};

pub(crate) struct Thinning {
    /// Per square, its block, and the bits that it gives.
    shares: Vec<(u32, u64)>,
    pub blocks: usize,
    /// How many demands each of the sample stands for.
    pub ratio: usize,
}

impl Thinning {
    /// One that keeps every demand.
    pub fn none(squares: usize) -> Self {
        Self { shares: (0..squares as u32).map(|square| (square, u64::MAX)).collect(), blocks: squares, ratio: 1 }
    }

    /// Keeps one demand in `side` each way, which divides [`SIDE`]. The squares lie in rows of `across`, if in any.
    pub fn new(squares: usize, across: Option<usize>, side: usize, random: &mut Rng) -> Self {
        let across = across.unwrap_or(side);
        let bits_at = |offset: usize| {
            let is_kept = |bit: &usize| bit / SIDE % side * side + bit % side == offset;
            (0..64).filter(is_kept).fold(0, |bits, bit| bits | 1 << bit)
        };
        let mut masks: Vec<u64> = (0..side * side).map(bits_at).collect();
        random.shuffle(&mut masks);
        let share = |square: usize| {
            let [col, row] = [square % across, square / across];
            ((row / side * across.div_ceil(side) + col / side) as u32, masks[row % side * side + col % side])
        };
        let blocks = squares.div_ceil(across).div_ceil(side) * across.div_ceil(side);
        Self { shares: (0..squares).map(share).collect(), blocks, ratio: side * side }
    }

    /// The block of some demands of one square, and those of them that are kept.
    #[inline(always)]
    pub fn of(&self, (square, bits): (usize, u64)) -> (usize, u64) {
        let (block, kept) = self.shares[square];
        (block as usize, bits & kept)
    }

    pub fn of_set(&self, set: &DenseSet<Demand>) -> DenseSet<Demand> {
        let mut kept = DenseSet::empty(self.blocks);
        for (block, bits) in set.squares.iter().copied().enumerate().map(|square| self.of(square)) {
            kept.squares[block] |= bits;
        }
        kept
    }

    /// Of the demands that are kept.
    pub fn weights(&self, demands: &Demands) -> Arc<Weights> {
        if self.ratio == 1 || demands.weights.are_all_one() {
            return demands.weights.clone();
        }
        let mut weights = vec![1; 64 * self.blocks];
        for (square, &(block, kept)) in self.shares.iter().enumerate() {
            for demand in members_of::<Demand>((square, kept & demands.open().squares[square])) {
                weights[64 * block as usize + demand.number() % 64] = demands.weights.of(demand) as u32;
            }
        }
        Weights::new(&self.of_set(demands.open()), |demand| weights[demand.number()]).into()
    }
}
