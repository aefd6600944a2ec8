//! The sites that a bound is over, and the load of each under some multipliers.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use super::proof::{Proof, UNIT};
use super::relaxation::Part;
use crate::solve::cover::crew::Crew;
use crate::solve::cover::instance::{Candidate, Columns, Demand, Prices, Site};
use crate::solve::cover::ratio::Ratio;
use crate::solve::cover::sets::{DenseSet, Per, SparseSet};

pub(super) trait Pricing<'a> {
    /// What the multipliers prove, and sites that would lower that and are not yet `in_play`.
    fn price(&self, proof: &Proof, in_play: &BTreeSet<Site>) -> (u64, Vec<Part<'a>>);
}

/// Prices as multiples of a usual one, which keeps the relaxation's numbers near 1.
#[derive(Clone, Copy)]
pub(super) struct Scale<'a> {
    pub prices: &'a Prices,
    pub usual: f32,
}

impl Scale<'_> {
    pub fn part<'a>(self, site: Site, view: Cow<'a, SparseSet<Demand>>, share: f32) -> Part<'a> {
        Part { site, view, share, price: self.prices.of(site) as f32 / self.usual }
    }

    /// Whether its reduced cost is below zero.
    fn is_overloaded(self, site: Site, load: u64) -> bool {
        load as f32 > UNIT * (self.prices.of(site) as f32 / self.usual)
    }
}

/// The sites whose views are held.
pub(super) struct OverCandidates<'a> {
    pub columns: Columns<'a>,
    pub scale: Scale<'a>,
    /// How many may come into play at once.
    pub intake: usize,
    pub crew: &'a dyn Crew,
}

impl<'a> Pricing<'a> for OverCandidates<'a> {
    fn price(&self, proof: &Proof, in_play: &BTreeSet<Site>) -> (u64, Vec<Part<'a>>) {
        let columns = &self.columns;
        let load = |&mut candidate: &mut Candidate| {
            (Ratio { value: proof.load(columns[candidate].view), per: columns[candidate].price }, candidate)
        };
        let mut loads = self.crew.map(&mut Vec::from_iter(columns.members()), load);
        loads.sort_unstable();
        let new = loads.iter().rev().map(|&(load, candidate)| (load.value, columns[candidate]));
        let new = new
            .filter(|(load, column)| self.scale.is_overloaded(column.site, *load) && !in_play.contains(&column.site));
        // The heaviest stand side by side, so every few are taken from the heavier half.
        let stride = (new.clone().count() / (2 * self.intake)).max(1);
        let taken = new.step_by(stride).take(self.intake);
        let parts = taken.map(|(_, column)| self.scale.part(column.site, Cow::Borrowed(column.view), 0.0)).collect();
        (proof.least(loads.iter().map(|(load, _)| (load.value, load.per))), parts)
    }
}

/// All allowed sites, as far as they see the demands whose coverers are known.
pub(super) struct OverCoverers<'a> {
    pub coverers: &'a BTreeMap<Demand, SparseSet<Site>>,
    pub scale: Scale<'a>,
    pub site_squares: usize,
}

impl OverCoverers<'_> {
    pub fn parts<'a>(&self, sites: impl Iterator<Item = Site>, share: f32) -> Vec<Part<'a>> {
        let (sites, mut seen) = (DenseSet::of(self.site_squares, sites), BTreeMap::<Site, Vec<Demand>>::new());
        for (&demand, coverers) in self.coverers {
            coverers.members_within(&sites).for_each(|site| seen.entry(site).or_default().push(demand));
        }
        seen.into_iter()
            .map(|(site, demands)| self.scale.part(site, Cow::Owned(SparseSet::of(&demands)), share))
            .collect()
    }
}

impl<'a> Pricing<'a> for OverCoverers<'_> {
    fn price(&self, proof: &Proof, in_play: &BTreeSet<Site>) -> (u64, Vec<Part<'a>>) {
        let (mut loads, prices) = (Per::<Site, u64>::filled(64 * self.site_squares, 0), self.scale.prices);
        for demand in proof.priced.members() {
            self.coverers[&demand].members().for_each(|site| loads[site] += u64::from(proof.multipliers[demand]));
        }
        // The heaviest sites of all stand side by side, so each demand names its own. One in play may be heavier for good,
        // once it has a whole share.
        let for_its_price: Per<Site, f32> =
            loads.members().map(|site| loads[site] as f32 / prices.of(site) as f32).collect();
        let if_new = |site| (!in_play.contains(&site)).then(|| for_its_price[site]);
        let heaviest = |demand| self.coverers[&demand].best_by(&for_its_price, &if_new);
        let new = proof.priced.members().filter_map(heaviest);
        let new = new.filter(|&site| self.scale.is_overloaded(site, loads[site]));
        (proof.least(loads.members().map(|site| (loads[site], prices.of(site)))), self.parts(new, 0.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::cover::bound::Claim;
    use crate::solve::cover::crew::Backwards;
    use crate::solve::cover::demands::{Demands, Weights};
    use crate::solve::cover::sets::Member;

    #[test]
    fn a_heavier_site_in_play_hides_no_other_that_is_overloaded() {
        let (all, sites) = ([0, 1, 2].map(Demand::numbered), [0, 1].map(Site::numbered));
        let coverers = BTreeMap::from_iter(all.into_iter().zip([&sites[..], &sites, &sites[..1]].map(SparseSet::of)));
        let prices = Prices::new(&DenseSet::of(1, sites), |_| 1);
        let pricing =
            OverCoverers { coverers: &coverers, scale: Scale { prices: &prices, usual: 1.0 }, site_squares: 1 };
        let demands = Demands::new(DenseSet::of(1, all), 1, Weights::default());
        let proof = Proof::new(&all.map(|demand| (demand, 0.75)), &demands, Claim::Cost { spare: 0 }, &Backwards);
        let (_, new) = pricing.price(&proof, &BTreeSet::from([sites[0]]));
        assert!(new.iter().map(|part| part.site).eq([sites[1]]));
    }
}
