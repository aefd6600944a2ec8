//! Prices and weights as whole numbers, which the search and the proof need. They are exact wherever they can be, and else
//! rounded up, so that a plan never costs more or sees less than the search believes.

use crate::solve::cover::{Demand, DenseSet, Member, Per, SparseSet, Weight, Weights};

/// Numbers are tried as whole multiples of this.
const FINEST: f64 = 1e-3;
const MOST_UNITS: f64 = (1u64 << 30) as f64;
/// Of the mean weight and of the greatest price, where they are rounded.
const PARTS_OF_A_WEIGHT: f64 = 1024.0;
const PARTS_OF_A_PRICE: f64 = (1u64 << 24) as f64;

/// The greatest number of which all are whole multiples, if there is one.
fn common_unit(mut values: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let first = values.clone().next()?;
    if values.clone().all(|value| value == first) {
        return Some(first).filter(|&unit| unit > 0.0);
    }
    let divisor = |mut divisor: u64, value: f64| {
        let steps = (value / FINEST).round();
        let mut rest =
            ((steps * FINEST - value).abs() <= 1e-12 * value && steps > 0.0 && steps < 1e15).then_some(steps as u64)?;
        while divisor > 0 {
            (rest, divisor) = (divisor, rest % divisor);
        }
        Some(rest)
    };
    values.try_fold(0, divisor).map(|steps| steps as f64 / (1.0 / FINEST))
}

pub(super) fn in_units(value: f64, unit: f64) -> u32 {
    (value / unit - 1e-6).ceil().max(1.0) as u32
}

pub(super) struct PriceUnit {
    pub unit: f64,
    /// The least that one unit of any price really costs, which turns a bound in units into a true one.
    pub least_worth: f64,
}

impl PriceUnit {
    pub fn of(prices: impl Iterator<Item = f64> + Clone) -> Self {
        let dearest = prices.clone().fold(0.0, f64::max);
        if let Some(unit) = common_unit(prices.clone()).filter(|unit| dearest / unit <= MOST_UNITS) {
            return Self { unit, least_worth: unit };
        }
        let unit = if dearest > 0.0 { dearest / PARTS_OF_A_PRICE } else { 1.0 };
        Self { unit, least_worth: prices.map(|price| price / f64::from(in_units(price, unit))).fold(unit, f64::min) }
    }
}

/// What each demand is worth.
pub(crate) struct Worth {
    /// `None` if each is worth 1.
    values: Option<Per<Demand, f64>>,
    pub(super) total: f64,
    pub(super) unit: f64,
}

impl Worth {
    /// Each `value` is above zero.
    pub(super) fn new(wanted: &DenseSet<Demand>, value: Option<&(dyn Fn(Demand) -> f64 + Sync)>) -> Self {
        let Some(value) = value else { return Self { values: None, total: wanted.count() as f64, unit: 1.0 } };
        let mut values = Per::filled(64 * wanted.squares.len(), 0.0);
        wanted.members().for_each(|demand| values[demand] = value(demand));
        let all = wanted.members().map(|demand| values[demand]);
        let (total, most) = (all.clone().sum::<f64>(), all.clone().fold(0.0, f64::max));
        let rounded = (total / wanted.count() as f64 / PARTS_OF_A_WEIGHT).max(most / MOST_UNITS);
        let unit =
            common_unit(all).filter(|&unit| 4.0 * unit >= rounded && most / unit <= MOST_UNITS).unwrap_or(rounded);
        Self { values: Some(values), total, unit }
    }

    pub(super) fn of(&self, demand: Demand) -> f64 {
        self.values.as_ref().map_or(1.0, |values| values.values[demand.number()])
    }

    pub(super) fn sum(&self, demands: &DenseSet<Demand>) -> f64 {
        match self.values {
            Some(_) => demands.members().fold(0.0, |sum, demand| sum + self.of(demand)),
            None => demands.count() as f64,
        }
    }

    /// The percentage of the whole that they are.
    pub(super) fn share(&self, demands: impl Iterator<Item = Demand>) -> f64 {
        100.0 * demands.fold(0.0, |sum, demand| sum + self.of(demand)) / self.total
    }

    pub(super) fn share_of_view(&self, view: &SparseSet<Demand>) -> f64 {
        if self.values.is_some() { self.share(view.members()) } else { 100.0 * view.count() as f64 / self.total }
    }

    /// With by how much they are rounded up in all.
    pub(super) fn weights(&self, wanted: &DenseSet<Demand>) -> (Weights, Weight) {
        let weights = Weights::new(wanted, |demand| in_units(self.of(demand), self.unit));
        let slack = (weights.of_set(wanted) as f64 - self.total / self.unit - 1e-3).ceil() as Weight;
        (weights, slack)
    }

    /// The weight that may stay short while this percentage is seen. Something must be.
    pub(super) fn spare(&self, percent: f64) -> Weight {
        let all = self.total / self.unit;
        // The slack keeps a share that is a whole number of units from being rounded up.
        ((all - percent / 100.0 * all + 1e-6) as Weight).min((all - 1e-3) as Weight)
    }
}
