//! What some multipliers on the demands prove of how little a network could cost.
//!
//! Give each demand a multiplier. A network must collect it once for each tower that the demand needs, except from
//! the spare demands, which at worst are those with the most for their weight. A tower collects at most its site's *load*,
//! the multipliers of all that it sees. So it costs at least as much as it takes to collect that *due* from the sites with the
//! most load for their price. Both are fractional knapsacks in whole numbers, so the proof has no rounding but the safe one.

use std::collections::BinaryHeap;

use crate::solve::cover::demands::{Demands, Weight};
use crate::solve::cover::instance::{Cost, Demand, Price};
use crate::solve::cover::ratio::Ratio;
use crate::solve::cover::sets::{DenseSet, Per, SparseSet, members_of};

/// A whole multiplier for a multiplier of 1, which is a usual tower's worth.
pub(super) const UNIT: f32 = (1u64 << 30) as f32;

pub(crate) struct Proof {
    /// Each for one tower of a demand's need.
    pub(super) multipliers: Per<Demand, u32>,
    /// The demands that have one.
    pub(super) priced: DenseSet<Demand>,
    /// Of each square.
    sums: Vec<u64>,
    due: u64,
}

impl Proof {
    pub fn new(multipliers: &[(Demand, f32)], demands: &Demands, spare: Weight) -> Self {
        let (mut whole, mut dues) = (Per::filled(64 * demands.squares(), 0), Vec::new());
        for &(demand, multiplier) in multipliers {
            let need = demands.need(demand);
            whole[demand] = (UNIT * multiplier / need as f32) as u32;
            dues.push(Ratio { value: need as u64 * u64::from(whole[demand]), per: demands.weights.of(demand) as u32 });
        }
        dues.sort_unstable();
        let (mut due, mut spare) = (0, spare);
        for Ratio { value, per } in dues.into_iter().rev() {
            let spared = spare.min(per.into());
            spare -= spared;
            due += value - (u128::from(value) * u128::from(spared) / u128::from(per)) as u64;
        }
        let priced = DenseSet::of(demands.squares(), multipliers.iter().map(|&(demand, _)| demand));
        let sums = whole.values.chunks(64).map(|square| square.iter().map(|&own| u64::from(own)).sum()).collect();
        Self { multipliers: whole, sums, priced, due }
    }

    pub fn load(&self, view: &SparseSet<Demand>) -> u64 {
        let of_square = |(square, bits): (usize, u64)| match bits == self.priced.squares[square] {
            true => self.sums[square],
            false => members_of::<Demand>((square, bits)).map(|demand| u64::from(self.multipliers[demand])).sum(),
        };
        view.within(&self.priced).map(of_square).sum()
    }

    /// Takes the load and the price of every site that is in question.
    pub fn least_cost(&self, sites: impl Iterator<Item = (u64, Price)>) -> Cost {
        let mut sites =
            BinaryHeap::from_iter(sites.filter(|&(load, _)| load > 0).map(|(value, per)| Ratio { value, per }));
        let (mut cost, mut due) = (0, self.due);
        while due > 0
            && let Some(Ratio { value: load, per: price }) = sites.pop()
        {
            let collected = due.min(load);
            due -= collected;
            cost += (u128::from(price) * u128::from(collected)).div_ceil(load.into()) as Cost;
        }
        cost
    }
}
