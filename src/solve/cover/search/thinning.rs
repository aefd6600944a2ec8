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
    /// Per square, 64 times its block, plus the index of its mask. So few bytes stay in the cache.
    slots: Vec<u32>,
    /// The bits that a square gives.
    masks: [u64; 64],
    pub blocks: usize,
    /// How many demands each of the sample stands for.
    pub ratio: usize,
}

impl Thinning {
    /// One that keeps every demand.
    pub fn none(squares: usize) -> Self {
        let slots = (0..squares as u32).map(|square| 64 * square).collect();
        Self { slots, masks: [u64::MAX; 64], blocks: squares, ratio: 1 }
    }

    /// Keeps one demand in `side` each way, which divides [`SIDE`]. The squares lie in rows of `across`, if in any.
    pub fn new(squares: usize, across: Option<usize>, side: usize, random: &mut Rng) -> Self {
        let across = across.unwrap_or(side);
        let bits_at = |offset: usize| {
            let is_kept = |bit: &usize| bit / SIDE % side * side + bit % side == offset;
            (0..64).filter(is_kept).fold(0, |bits, bit| bits | 1 << bit)
        };
        let mut masks = std::array::from_fn(bits_at);
        random.shuffle(&mut masks[..side * side]);
        let slot = |square: usize| {
            let [col, row] = [square % across, square / across];
            (64 * (row / side * across.div_ceil(side) + col / side) + row % side * side + col % side) as u32
        };
        let blocks = squares.div_ceil(across).div_ceil(side) * across.div_ceil(side);
        Self { slots: (0..squares).map(slot).collect(), masks, blocks, ratio: side * side }
    }

    /// The block of some demands of one square, and those of them that are kept.
    #[inline(always)]
    pub fn of(&self, (square, bits): (usize, u64)) -> (usize, u64) {
        let slot = self.slots[square] as usize;
        (slot / 64, bits & self.masks[slot % 64])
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
        for (square, &open) in demands.open().squares.iter().enumerate() {
            let (block, kept) = self.of((square, open));
            for demand in members_of::<Demand>((square, kept)) {
                weights[64 * block + demand.number() % 64] = demands.weights.of(demand) as u32;
            }
        }
        Weights::new(&self.of_set(demands.open()), |demand| weights[demand.number()]).into()
    }
}
