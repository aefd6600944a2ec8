//! How many more towers each demand needs, kept up to date as towers come and go.

use crate::solve::cover::demands::{Demands, Weight};
use crate::solve::cover::instance::Demand;
use crate::solve::cover::sets::{DenseSet, SparseSet};
use crate::solve::cpu::{self, Vectors};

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

/// The demands of one square that have entered or left [`Tally::short`].
pub(crate) struct Change {
    pub square: usize,
    pub short: u64,
    /// All of its demands that are short now.
    pub still_short: u64,
}

/// No search chooses eight million towers.
const MOST_DIGITS: usize = 24;

/// Enough for a surplus of this size, of the lengths that there is code for.
fn digits_for(surplus: usize) -> usize {
    [4, 8].into_iter().find(|digits| surplus < 1 << (digits - 1)).unwrap_or(MOST_DIGITS)
}

impl Tally {
    pub fn new(demands: &Demands) -> Self {
        let (digits, open) = (digits_for(demands.levels().len()), demands.open());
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
        let mut squares = view.within(demands.open());
        let mut rest = None;
        cpu::up_to(
            Vectors::Bits256,
            #[inline(always)]
            || loop {
                let squares = rest.into_iter().chain(&mut squares);
                // With a length that it knows, the compiler unrolls the loops over digits.
                rest = match self.digits {
                    4 => self.shift_squares::<4>(demands, squares, is_added, &mut changed),
                    8 => self.shift_squares::<8>(demands, squares, is_added, &mut changed),
                    _ => self.shift_squares::<MOST_DIGITS>(demands, squares, is_added, &mut changed),
                };
                match rest {
                    Some(_) => self.widen(),
                    None => break,
                }
            },
        );
    }

    /// It stops at a square whose count would not fit the digits, and gives that back.
    #[inline(always)]
    fn shift_squares<const DIGITS: usize>(
        &mut self,
        demands: &Demands,
        squares: impl Iterator<Item = (usize, u64)>,
        is_added: bool,
        changed: &mut impl FnMut(Change),
    ) -> Option<(usize, u64)> {
        let (open, weights) = (&demands.open().squares[..], &*demands.weights);
        let (words, shorts, tights) =
            (self.words.as_chunks_mut::<DIGITS>().0, &mut self.short.squares[..], &mut self.tight.squares[..]);
        let (mut moved, mut rest) = (0, None);
        for (square, bits) in squares {
            let mut digits = words[square];
            let was_short = digits[DIGITS - 1];
            count(&mut digits, bits, is_added);
            let short = digits[DIGITS - 1];
            if is_added && short & !was_short != 0 {
                rest = Some((square, bits));
                break;
            }
            let tight = (short | !digits.iter().fold(0, |any, digit| any | digit)) & open[square];
            let change = Change { square, short: short ^ was_short, still_short: short };
            (words[square], shorts[square], tights[square]) = (digits, short, tight);
            moved += if weights.are_all_one() {
                change.short.count_ones().into()
            } else {
                weights.of_square((square, change.short))
            };
            changed(change);
        }
        self.missing = if is_added { self.missing - moved } else { self.missing + moved };
        rest
    }

    /// Few digits are needed until many towers see one demand.
    fn widen(&mut self) {
        let wider = digits_for(1 << (self.digits - 1));
        let extended = |digits: &[u64]| [digits, &vec![digits[digits.len() - 1]; wider - digits.len()]].concat();
        (self.words, self.digits) = (self.words.chunks(self.digits).flat_map(extended).collect(), wider);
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
