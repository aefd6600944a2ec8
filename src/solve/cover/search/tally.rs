//! How many more towers each demand needs, kept up to date as towers come and go.

use crate::solve::cover::demands::{Demands, Weight};
use crate::solve::cover::instance::Demand;
use crate::solve::cover::sets::{DenseSet, SparseSet};

/// Each demand's *surplus*: the towers that see it less those that it needs. It is in two's complement,
/// with one word per square and binary digit, so that one operation counts 64 demands.
pub(crate) struct Tally {
    digits: usize,
    words: Vec<u64>,
    /// The demands whose surplus is below zero.
    pub short: DenseSet<Demand>,
    /// Those whose surplus is at most zero, so that every tower that sees one is needed there.
    pub tight: DenseSet<Demand>,
    /// What the short ones weigh.
    pub missing: Weight,
}

/// The demands of one square that have entered or left [`Tally::short`] and [`Tally::tight`].
pub(crate) struct Change {
    pub square: usize,
    pub short: u64,
    pub tight: u64,
}

impl Tally {
    pub fn new(demands: &Demands, most_towers: usize) -> Self {
        let (digits, open) = (2 + most_towers.max(demands.levels().len()).ilog2() as usize, demands.open());
        let mut words = vec![0; digits * demands.squares()];
        for (square, digits) in words.chunks_mut(digits).enumerate() {
            demands.levels().iter().for_each(|level| count(digits, level.squares[square], false));
        }
        Self { digits, words, short: open.clone(), tight: open.clone(), missing: demands.open_weight() }
    }

    /// The demands of a square that need just one more tower.
    pub fn one_short(&self, square: usize) -> u64 {
        self.words[square * self.digits..][..self.digits].iter().fold(u64::MAX, |all, digit| all & digit)
    }

    /// Adds or removes a tower. Demands that need none are never short or tight.
    #[inline(always)]
    pub fn shift(
        &mut self,
        demands: &Demands,
        view: &SparseSet<Demand>,
        is_added: bool,
        mut changed: impl FnMut(Change),
    ) {
        let (open, weights) = (demands.open(), &*demands.weights);
        for (square, bits) in view.within(open) {
            let digits = &mut self.words[square * self.digits..][..self.digits];
            count(digits, bits, is_added);
            let short = digits[digits.len() - 1];
            let tight = (short | !digits.iter().fold(0, |any, digit| any | digit)) & open.squares[square];
            let change =
                Change { square, short: short ^ self.short.squares[square], tight: tight ^ self.tight.squares[square] };
            if change.short | change.tight != 0 {
                let weight = weights.of_square((square, change.short));
                self.missing = if is_added { self.missing - weight } else { self.missing + weight };
                (self.short.squares[square], self.tight.squares[square]) = (short, tight);
                changed(change);
            }
        }
    }
}

/// Counts the demands of `bits` up or down by one.
#[inline(always)]
fn count(digits: &mut [u64], mut bits: u64, is_up: bool) {
    let borrows = if is_up { 0 } else { u64::MAX };
    for digit in digits {
        (*digit, bits) = (*digit ^ bits, bits & (*digit ^ borrows));
    }
}
