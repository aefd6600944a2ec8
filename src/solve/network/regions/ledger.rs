//! A bound that adds up over regions.
//!
//! A tower near a border serves several regions, so their own bounds cannot be added. But its price can be split among them, by
//! how much of its view lies in each. Buying such pieces one by one costs no more than buying whole towers, and each region finds
//! multipliers for its own demands and pieces. The proof is then that of one survey: a network must collect the multipliers of
//! all but the demands that it may spare, and a piece collects at most its load.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// Ratios are rounded up to so many fewer bits than an `f32` has, which is within 0.2%.
const DROPPED_BITS: u32 = 14;

/// Amounts of multipliers, summed by how much of them there is per unit of something else. That ratio is only ever rounded up,
/// which makes demands lighter and towers cheaper, and so keeps a bound true.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Graded(BTreeMap<u32, f64>);

impl Graded {
    pub fn add(&mut self, amount: f64, per: f64) {
        if amount > 0.0 {
            let ratio = ((amount / per) as f32).min(f32::MAX / 2.0);
            *self.0.entry((ratio.to_bits() >> DROPPED_BITS) + 1).or_default() += amount;
        }
    }

    fn join(&mut self, other: &Self) {
        other.0.iter().for_each(|(&grade, amount)| *self.0.entry(grade).or_default() += amount);
    }

    /// Each amount with its ratio, from the highest.
    fn richest_first(&self) -> impl Iterator<Item = (f64, f64)> {
        self.0.iter().rev().map(|(&grade, &amount)| (amount, f32::from_bits(grade << DROPPED_BITS).into()))
    }

    /// The least that remains once so many units are taken.
    fn left_after(&self, mut units: f64) -> f64 {
        let rest = |(amount, ratio): (f64, f64)| {
            let taken = amount.min(units * ratio);
            units = (units - taken / ratio).max(0.0);
            amount - taken
        };
        self.richest_first().map(rest).sum()
    }

    /// The fewest units that hold so much.
    fn units_for(&self, mut wanted: f64) -> f64 {
        let units = |(amount, ratio): (f64, f64)| {
            let taken = amount.min(wanted.max(0.0));
            wanted -= taken;
            taken / ratio
        };
        self.richest_first().map(units).sum()
    }

    fn total(&self) -> f64 {
        self.0.values().sum()
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Ledger {
    /// What the demands' multipliers come to, per unit of their worth.
    pub(super) dues: Graded,
    /// What the pieces collect, per unit of their price.
    pub(super) loads: Graded,
    /// The worth that needs new towers, and the part of that which all the candidates together leave short.
    pub(super) open: f64,
    pub(super) lost: f64,
}

/// Far more than sums of floating-point numbers can be out by.
const ROUNDING: f64 = 1e-9;

impl Ledger {
    pub fn join(&mut self, other: &Self) {
        self.dues.join(&other.dues);
        self.loads.join(&other.loads);
        self.open += other.open;
        self.lost += other.lost;
    }

    /// Of any candidates that leave at most `spare` short.
    pub(super) fn least_price(&self, spare: f64) -> f64 {
        let due = self.dues.left_after((spare - self.lost).max(0.0) + ROUNDING * spare);
        self.loads.units_for((1.0 - ROUNDING) * due)
    }

    /// That any candidates within the budget leave short.
    pub(super) fn least_missing(&self, budget: f64) -> f64 {
        let collected = self.loads.total() - self.loads.left_after(budget);
        (1.0 - ROUNDING) * self.lost + self.dues.units_for((1.0 - ROUNDING) * self.dues.total() - collected)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_spares_the_dearest_demands_and_buys_the_richest_pieces_of_all_regions() {
        let region = |dues: &[[f64; 2]], loads: &[[f64; 2]]| {
            let mut ledger = Ledger::default();
            dues.iter().for_each(|&[amount, worth]| ledger.dues.add(amount, worth));
            loads.iter().for_each(|&[amount, price]| ledger.loads.add(amount, price));
            ledger
        };
        let mut ledger = region(&[[6.0, 1.0], [4.0, 4.0]], &[[9.0, 3.0], [1.0, 0.0]]);
        ledger.join(&region(&[[10.0, 5.0]], &[[10.0, 10.0]]));
        let is_just_under = |found: f64, exact: f64| found <= exact && found > 0.99 * exact;
        // Sparing 2 leaves 20 - 6 - 2 due: 1 for nothing, 9 for 3, and 2 for 2.
        assert!(is_just_under(ledger.least_price(2.0), 5.0) && is_just_under(ledger.least_price(0.0), 13.0));
        assert!(is_just_under(ledger.least_missing(5.0), 2.0));
    }
}
