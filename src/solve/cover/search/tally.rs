//! How many more towers each cell needs, kept up to date as towers come and go.

use crate::solve::cover::sets::{Cell, DenseSet, SparseSet};

/// Level `k`, from 0, holds the cells that need more than `k` towers. There is at least one level.
#[derive(Clone)]
pub(crate) struct Demands(Vec<DenseSet>);

impl Demands {
    pub fn new(cells: DenseSet, towers_each: usize) -> Self {
        Self(vec![cells; towers_each])
    }

    /// Those that need any tower.
    pub fn cells(&self) -> &DenseSet {
        &self.0[0]
    }

    pub fn most(&self) -> usize {
        self.0.len()
    }

    pub fn of(&self, cell: Cell) -> usize {
        self.0.iter().take_while(|level| level.contains(cell)).count()
    }

    /// Counts a tower that stands for good.
    pub fn lessen(&mut self, view: &SparseSet) {
        for (square, bits) in view.squares() {
            for level in 0..self.0.len() {
                let above = self.0.get(level + 1).map_or(0, |above| above.0[square]);
                self.0[level].0[square] &= above | !bits;
            }
        }
    }

    pub fn without(&self, cells: &DenseSet) -> Self {
        Self(self.0.iter().map(|level| level.without(cells)).collect())
    }

    /// The cells that all of these towers together leave short.
    pub fn beyond<'a>(&self, views: impl IntoIterator<Item = &'a SparseSet>) -> DenseSet {
        let mut rest = self.clone();
        views.into_iter().for_each(|view| rest.lessen(view));
        rest.0.swap_remove(0)
    }
}

/// Each cell's *surplus*: the towers that see it less those that it needs. It is in two's complement,
/// with one word per square and binary digit, so that one operation counts 64 cells.
pub(crate) struct Tally {
    digits: usize,
    words: Vec<u64>,
    /// The cells whose surplus is below zero.
    pub short: DenseSet,
    /// Those whose surplus is at most zero, so that every tower that sees one is needed there.
    pub tight: DenseSet,
    /// How many cells are short.
    pub missing: usize,
}

/// The cells of one square that have entered or left [`Tally::short`] and [`Tally::tight`].
pub(crate) struct Change {
    pub square: usize,
    pub short: u64,
    pub tight: u64,
}

impl Tally {
    pub fn new(needs: &Demands, most_towers: usize) -> Self {
        let (digits, cells) = (2 + most_towers.max(needs.0.len()).ilog2() as usize, needs.cells());
        let mut words = vec![0; digits * cells.0.len()];
        for (square, digits) in words.chunks_mut(digits).enumerate() {
            needs.0.iter().for_each(|level| count(digits, level.0[square], false));
        }
        Self { digits, words, short: cells.clone(), tight: cells.clone(), missing: cells.count() }
    }

    /// The cells of a square that need just one more tower.
    pub fn one_short(&self, square: usize) -> u64 {
        self.words[square * self.digits..][..self.digits].iter().fold(u64::MAX, |all, digit| all & digit)
    }

    /// Adds or removes a tower. Cells that need none are never short or tight.
    #[inline(always)]
    pub fn shift(&mut self, needs: &Demands, view: &SparseSet, is_added: bool, mut changed: impl FnMut(Change)) {
        for (square, bits) in view.within(needs.cells()) {
            let digits = &mut self.words[square * self.digits..][..self.digits];
            count(digits, bits, is_added);
            let short = digits[digits.len() - 1];
            let tight = (short | !digits.iter().fold(0, |any, digit| any | digit)) & needs.cells().0[square];
            let change = Change { square, short: short ^ self.short.0[square], tight: tight ^ self.tight.0[square] };
            if change.short | change.tight != 0 {
                let cells = change.short.count_ones() as usize;
                self.missing = if is_added { self.missing - cells } else { self.missing + cells };
                (self.short.0[square], self.tight.0[square]) = (short, tight);
                changed(change);
            }
        }
    }
}

/// Counts the cells of `bits` up or down by one.
#[inline(always)]
fn count(digits: &mut [u64], mut bits: u64, is_up: bool) {
    let borrows = if is_up { 0 } else { u64::MAX };
    for digit in digits {
        (*digit, bits) = (*digit ^ bits, bits & (*digit ^ borrows));
    }
}
