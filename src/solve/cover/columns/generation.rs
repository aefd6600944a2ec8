//! Column generation: finds promising sites among all that are allowed, without sweeping from each.
//!
//! The demands that matter are those that the present towers leave short, and those that would be without one of them.
//! A sample of both gives each site that sees them a *score*, and the best scores for their price become columns.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::coverers::Coverers;
use super::pool::Pool;
use crate::solve::cover::instance::{Demand, Instance, Prices, Site, Stopped};
use crate::solve::cover::search::Selection;
use crate::solve::cover::sets::{Per, SparseSet};

/// The side of the regions that are priced apart, in reaches. It bounds what is held at once.
const REGION: usize = 6;
/// In finding another site for one tower, the demands of the others count for at most this much.
const MOST_OF_OTHERS: f32 = 0.3;

/// A demand that was drawn.
#[derive(Clone, Copy)]
struct Sample {
    demand: Demand,
    /// Its own, and its share of those that were not drawn.
    urgency: f32,
}

#[derive(Default)]
struct Region {
    short: Vec<Sample>,
    /// Per tower, demands that depend on it.
    dependants: Vec<Vec<Sample>>,
}

/// How many sweeps one call may lead to.
pub(crate) struct Quota {
    pub short_samples: usize,
    pub samples_per_tower: usize,
    pub sites_per_tower: usize,
}

pub(crate) struct Generator<'a> {
    instance: &'a Instance,
    pub coverers: Coverers<'a>,
    /// Zeros between regions.
    scores: Per<Site, f32>,
}

impl<'a> Generator<'a> {
    pub fn new(instance: &'a Instance, coverers: Coverers<'a>) -> Self {
        Self { instance, coverers, scores: Per::filled(64 * instance.places.site_squares(), 0.0) }
    }

    /// Sites that the pool lacks. `penalties` say how hard the search has found each demand.
    pub fn generate(
        &mut self,
        selection: &Selection,
        penalties: &Per<Demand, u32>,
        pool: &Pool,
        quota: Quota,
        random: &mut Rng,
    ) -> Result<Vec<Site>, Stopped> {
        let (Instance { places, reach, .. }, tally) = (self.instance, &selection.tally);
        let sides = reach.map(|cells| REGION * cells.max(8));
        let is_whole = places.grid.cols <= sides[0] && places.grid.rows <= sides[1];
        let offsets = sides.map(|side| if is_whole { 0 } else { random.usize(..side) });
        let region_at = |place: [usize; 2]| [1, 0].map(|axis| (place[axis] + offsets[axis]) / sides[axis]);
        let mut regions: BTreeMap<_, Region> = BTreeMap::new();
        let coverable = tally.short.without(&self.coverers.uncoverable);
        for sample in self.draw(coverable.members(), penalties, quota.short_samples, random) {
            regions.entry(region_at(places.of_demand(sample.demand))).or_default().short.push(sample);
        }
        let just_enough = tally.tight.without(&tally.short);
        for column in
            selection.chosen.iter().map(|&tower| selection.columns[tower]).filter(|_| quota.sites_per_tower > 0)
        {
            let demands = Vec::from_iter(column.view.members_within(&just_enough));
            let samples = self.draw(demands.into_iter(), penalties, quota.samples_per_tower, random);
            regions.entry(region_at(places.of_site(column.site))).or_default().dependants.push(samples);
        }
        let mut found = BTreeSet::new();
        for region in regions.values() {
            let samples = region.short.iter().chain(region.dependants.iter().flatten());
            let new = self.coverers.fetch(samples.map(|sample| sample.demand))?;
            let (coverers, scores, prices) = (&self.coverers.of, &mut self.scores, &self.instance.prices);
            Scoring { coverers, scores, prices, pool, found: &mut found }.region(region, quota.sites_per_tower, random);
            self.coverers.keep(new);
        }
        Ok(found.into_iter().collect())
    }

    /// All of `demands` whose coverers are known, which cost nothing, and up to `count` more, the more urgent the likelier.
    fn draw(
        &self,
        demands: impl Iterator<Item = Demand> + Clone,
        penalties: &Per<Demand, u32>,
        count: usize,
        random: &mut Rng,
    ) -> Vec<Sample> {
        let (weights, known) = (&*self.instance.demands.weights, &self.coverers.known);
        let urgency = |demand: Demand| weights.of(demand) as i64 as f64 * (1.0 + f64::from(penalties[demand]));
        let total: f64 = demands.clone().map(urgency).sum();
        let unknown = demands.clone().filter(|&demand| !known.contains(demand));
        let mut others = Vec::from_iter(unknown.filter_map(|demand| {
            let key = random.f64() / urgency(demand);
            // Of millions, nearly all are dropped here and not sorted.
            (total < 1e5 || key * total < 4.0 * count as f64).then_some((key, demand))
        }));
        others.sort_by(|a, b| a.0.total_cmp(&b.0));
        let others = others.into_iter().take(count).map(|(_, demand)| demand);
        let drawn = Vec::from_iter(demands.filter(|&demand| known.contains(demand)).chain(others));
        let rest = (total - drawn.iter().map(|&demand| urgency(demand)).sum::<f64>()) / drawn.len() as f64;
        drawn.into_iter().map(|demand| Sample { demand, urgency: (urgency(demand) + rest) as f32 }).collect()
    }
}

/// The scores of one region's sites.
struct Scoring<'a> {
    coverers: &'a BTreeMap<Demand, SparseSet<Site>>,
    scores: &'a mut Per<Site, f32>,
    prices: &'a Prices,
    pool: &'a Pool,
    found: &'a mut BTreeSet<Site>,
}

impl Scoring<'_> {
    fn region(&mut self, Region { short, dependants }: &Region, sites_per_tower: usize, random: &mut Rng) {
        // Counting the other towers' demands a little finds the sites that would let those towers move.
        let of_others = MOST_OF_OTHERS * random.f32();
        self.add(short, 1.0);
        dependants.iter().for_each(|samples| self.add(samples, of_others));
        for samples in dependants.iter().filter(|samples| !samples.is_empty()) {
            self.add(samples, 1.0 - of_others);
            for turn in 0..sites_per_tower {
                let among = if turn % 2 == 1 && !short.is_empty() { short } else { samples };
                self.take_best(among[random.usize(..among.len())]);
            }
            self.add(samples, of_others - 1.0);
        }
        // Then a greedy cover of the short demands alone.
        let mut waiting = short.clone();
        let most = if dependants.is_empty() { usize::MAX } else { dependants.len() };
        random.shuffle(&mut waiting);
        for _ in 0..most {
            let Some(sample) = waiting.pop() else { break };
            let Some(site) = self.take_best(sample) else { continue };
            let served = Vec::from_iter(waiting.extract_if(.., |other| self.coverers[&other.demand].contains(site)));
            self.add(&served, -1.0);
            self.add(&[sample], -1.0);
        }
        for sample in short.iter().chain(dependants.iter().flatten()) {
            let squares = self.coverers[&sample.demand].squares();
            squares.for_each(|(square, _)| self.scores.values[64 * square..][..64].fill(0.0));
        }
    }

    fn add(&mut self, samples: &[Sample], factor: f32) {
        for sample in samples {
            self.coverers[&sample.demand].members().for_each(|site| self.scores[site] += factor * sample.urgency);
        }
    }

    /// Of the new sites that see this sample, the one with the best score for its price.
    fn take_best(&mut self, sample: Sample) -> Option<Site> {
        let (mut best, least_price) = ((f32::NEG_INFINITY, None), self.prices.least as f32);
        self.coverers[&sample.demand].members().for_each(|site| {
            // A score only falls by being discounted, so most sites are ruled out before their price is looked at.
            if self.scores[site] > best.0 {
                let score = self.scores[site] * (least_price / self.prices.of(site) as f32);
                if score > best.0 && !self.pool.holds(site) && !self.found.contains(&site) {
                    best = (score, Some(site));
                }
            }
        });
        self.found.extend(best.1);
        best.1
    }
}
