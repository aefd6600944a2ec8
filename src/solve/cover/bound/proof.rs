//! What some multipliers on the demands prove of how little a network could cost, or leave short.
//!
//! Give each demand a multiplier. A network must collect it once for each tower that the demand needs, except from
//! the spare demands, which at worst are those with the most for their weight. A tower collects at most its site's *load*,
//! the multipliers of all that it sees. So it costs at least as much as it takes to collect that *due* from the sites with the
//! most load for their price. Both are fractional knapsacks in whole numbers, so the proof has no rounding but the safe one.
//! For a budget they are taken the other way round: what it cannot collect must be due on demands that stay short.

use std::collections::BinaryHeap;

use super::grouping::Grouping;
use super::relaxation::STRIP_SQUARES;
use crate::solve::cover::crew::Crew;
use crate::solve::cover::demands::{Demands, Weight};
use crate::solve::cover::instance::{Cost, Demand, Price};
use crate::solve::cover::ratio::Ratio;
use crate::solve::cover::sets::{DenseSet, Member, Per, SparseSet};

/// A whole multiplier for a multiplier of 1, which is a usual tower's worth.
pub(super) const UNIT: f32 = (1u64 << 30) as f32;

/// What is to be bounded from below.
#[derive(Clone, Copy)]
pub(crate) enum Claim {
    /// Of any network that leaves at most `spare` short.
    Cost { spare: Weight },
    /// What any network within the `budget` leaves short.
    Missing { budget: Cost },
}

pub(crate) struct Proof {
    claim: Claim,
    /// Each for one tower of a demand's need.
    pub(super) multipliers: Per<Demand, u32>,
    /// The demands that have one.
    pub(super) priced: DenseSet<Demand>,

    /// Of the demands that have one, for their weight, from the dearest down; and how many demands have each.
    dues: Vec<(Ratio, u32)>,
}

impl Proof {
    /// The `multipliers` are in the order of their demands.
    pub fn new(multipliers: &[(Demand, f32)], demands: &Demands, claim: Claim, crew: &dyn Crew) -> Self {
        let (mut whole, mut priced) = (Per::filled(64 * demands.squares(), 0), DenseSet::empty(demands.squares()));
        let strips = whole.values.chunks_mut(64 * STRIP_SQUARES).zip(priced.squares.chunks_mut(STRIP_SQUARES));
        let dues =
            crew.map(&mut Vec::from_iter((0..).step_by(64 * STRIP_SQUARES).zip(strips)), |(first, (whole, priced))| {
                let [start, end] =
                    [*first, *first + whole.len()].map(|edge| multipliers.partition_point(|own| own.0.number() < edge));
                // Dues that are alike count as one, which leaves far fewer to sort.
                let (mut grouping, mut dues) = (Grouping::new(), Vec::<(Ratio, u32)>::new());
                for &(demand, multiplier) in &multipliers[start..end] {
                    let (need, weight) = (demands.need(demand), demands.weights.of(demand) as u32);
                    let (place, own) = (demand.number() - *first, (UNIT * multiplier / need as f32) as u32);
                    whole[place] = own;
                    priced[place / 64] |= 1 << (place % 64);
                    match dues.get_mut(grouping.number([own, need as u32, weight])) {
                        Some((_, count)) => *count += 1,
                        None => dues.push((Ratio { value: need as u64 * u64::from(own), per: weight }, 1)),
                    }
                }
                dues
            });
        let mut dues = dues.concat();
        dues.sort_unstable_by(|a, b| b.cmp(a));

        Self { claim, multipliers: whole, priced, dues }
    }

    pub fn load(&self, view: &SparseSet<Demand>) -> u64 {
        view.whole_sum(&self.multipliers, &self.priced)
    }

    /// Takes the load and the price of every site that is in question.
    pub fn least(&self, sites: impl Iterator<Item = (u64, Price)>) -> u64 {
        let mut sites =
            BinaryHeap::from_iter(sites.filter(|&(load, _)| load > 0).map(|(value, per)| Ratio { value, per }));
        let sites = std::iter::from_fn(|| sites.pop());
        let dues = self.dues.iter().flat_map(|&(due, count)| std::iter::repeat_n(due, count as usize));
        let all: u64 = self.dues.iter().map(|&(due, count)| due.value * u64::from(count)).sum();
        match self.claim {
            Claim::Cost { spare } => least_to_gather(sites, all - most_within(dues, spare)),
            Claim::Missing { budget } => least_to_gather(dues, all.saturating_sub(most_within(sites, budget))),
        }
    }

    /// The demands that have a multiplier, each with it.
    pub fn certificate(&self) -> Vec<(Demand, u32)> {
        self.priced.members().map(|demand| (demand, self.multipliers[demand])).filter(|own| own.1 > 0).collect()
    }
}

/// The most value that fits in `room`, of items from the best ratio down. A part of one counts in proportion.
fn most_within(items: impl Iterator<Item = Ratio>, mut room: u64) -> u64 {
    let take = |Ratio { value, per }| {
        let part = Some(room.min(per.into())).filter(|&part| part > 0)?;
        room -= part;
        Some((u128::from(value) * u128::from(part) / u128::from(per)) as u64)
    };
    items.map_while(take).sum()
}

/// The least room that it takes to gather so much value from them.
fn least_to_gather(items: impl Iterator<Item = Ratio>, mut wanted: u64) -> u64 {
    let take = |Ratio { value, per }| {
        let part = Some(wanted.min(value)).filter(|&part| part > 0)?;
        wanted -= part;
        Some((u128::from(per) * u128::from(part)).div_ceil(value.into()) as u64)
    };
    items.map_while(take).sum()
}
