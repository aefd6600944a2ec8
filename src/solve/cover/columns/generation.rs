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
use crate::solve::cover::sets::{DenseSet, Per, SparseSet, members_of};

/// The side of the regions that are priced apart, in reaches. It bounds what is held at once.
const REGION: usize = 6;
/// Demands are drawn from at least so many times as many.
const LEAST_CHOICE: usize = 32;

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
    towers: Vec<Tower>,
}

struct Tower {
    dependants: Vec<Sample>,
    /// How many sites are sought in its place.
    replacements: usize,
}

impl Region {
    fn samples(&self) -> impl Iterator<Item = &Sample> {
        self.short.iter().chain(self.towers.iter().flat_map(|tower| &tower.dependants))
    }
}

/// How many sweeps one call may lead to.
pub(crate) struct Quota {
    pub short_samples: usize,
    /// Of the demands that depend on one tower, and of sites to take a tower's place. Chance shares both out among the towers.
    pub dependent_samples: usize,
    pub replacements: usize,
    /// In finding another site for one tower, the demands of the others count for at most this much.
    pub most_of_others: f32,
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
        let coverable = SparseSet::new(tally.short.without(&self.coverers.uncoverable).squares.into_iter().enumerate());
        let penalties = (penalties, &penalties.such_that(|penalty| penalty > 0));
        for sample in self.draw(&coverable, penalties, quota.short_samples, random) {
            regions.entry(region_at(places.of_demand(sample.demand))).or_default().short.push(sample);
        }
        let just_enough = tally.tight.without(&tally.short);
        let towers = selection.chosen.len();
        let [samples_offset, sites_offset] = [(); 2].map(|()| random.usize(..towers.max(1)));
        for (number, &tower) in selection.chosen.iter().enumerate().filter(|_| quota.replacements > 0) {
            let share = |count: usize, offset: usize| {
                ((number + 1) * count + offset) / towers - (number * count + offset) / towers
            };
            let column = selection.columns[tower];
            let demands = SparseSet::new(column.view.within(&just_enough));
            let dependants = self.draw(&demands, penalties, share(quota.dependent_samples, samples_offset), random);
            let tower = Tower { dependants, replacements: share(quota.replacements, sites_offset) };
            regions.entry(region_at(places.of_site(column.site))).or_default().towers.push(tower);
        }
        let mut found = BTreeSet::new();
        for region in regions.values() {
            let new = self.coverers.fetch(region.samples().map(|sample| sample.demand))?;
            let (coverers, scores, prices) = (&self.coverers.of, &mut self.scores, &self.instance.prices);
            Scoring { coverers, scores, prices, pool, found: &mut found }.region(region, quota.most_of_others, random);
            self.coverers.keep(new);
        }
        Ok(found.into_iter().collect())
    }

    /// All of `demands` whose coverers are known, which cost nothing, and up to `count` more, the more urgent the likelier.
    fn draw(
        &self,
        demands: &SparseSet<Demand>,
        (penalties, penalised): (&Per<Demand, u32>, &DenseSet<Demand>),
        count: usize,
        random: &mut Rng,
    ) -> Vec<Sample> {
        let (weights, known) = (&*self.instance.demands.weights, &self.coverers.known);
        let urgency = |demand: Demand| weights.of(demand) as i64 as f64 * (1.0 + f64::from(penalties[demand]));
        let of_penalties = demands.members_within(penalised).map(|demand| urgency(demand) - weights.of(demand) as f64);
        let total = weights.within(demands, self.instance.demands.open()) as f64 + of_penalties.sum::<f64>();
        // Of millions, nearly all are dropped by the square. Those that are left stand for them, and so draw lower keys.
        let halvings = (demands.count() / (LEAST_CHOICE * count.max(1))).checked_ilog2().unwrap_or(0);
        let mut others = Vec::new();
        for (square, bits) in demands.squares() {
            let (mut left, penalised) = (bits & !known.squares[square], penalised.squares[square]);
            for _ in 0..halvings {
                left &= random.u64(..) | penalised;
                if left == 0 {
                    break;
                }
            }
            others.extend(members_of::<Demand>((square, left)).map(|demand| {
                let odds = if penalties[demand] > 0 { 1.0 } else { (1u64 << halvings) as f64 };
                (random.f64() / (odds * urgency(demand)), demand)
            }));
        }
        if others.len() > count {
            others.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        }
        let mut drawn =
            Vec::from_iter(demands.members_within(known).chain(others.into_iter().take(count).map(|own| own.1)));
        drawn.sort_unstable();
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
    fn region(&mut self, region @ Region { short, towers }: &Region, most_of_others: f32, random: &mut Rng) {
        // Counting the other towers' demands a little finds the sites that would let those towers move.
        let of_others = most_of_others * random.f32();
        self.add(short, 1.0);
        towers.iter().for_each(|tower| self.add(&tower.dependants, of_others));
        for Tower { dependants: samples, replacements } in towers {
            if samples.is_empty() || *replacements == 0 {
                continue;
            }
            self.add(samples, 1.0 - of_others);
            for turn in 0..*replacements {
                let among = if turn % 2 == 1 && !short.is_empty() { short } else { samples };
                self.take_best(among[random.usize(..among.len())]);
            }
            self.add(samples, of_others - 1.0);
        }
        // Then a greedy cover of the short demands alone.
        let mut waiting = short.clone();
        let most = if towers.is_empty() { usize::MAX } else { towers.len() };
        random.shuffle(&mut waiting);
        for _ in 0..most {
            let Some(sample) = waiting.pop() else { break };
            let Some(site) = self.take_best(sample) else { continue };
            let served = Vec::from_iter(waiting.extract_if(.., |other| self.coverers[&other.demand].contains(site)));
            self.add(&served, -1.0);
            self.add(&[sample], -1.0);
        }
        for sample in region.samples() {
            let squares = self.coverers[&sample.demand].squares();
            squares.for_each(|(square, _)| self.scores.values[64 * square..][..64].fill(0.0));
        }
    }

    fn add(&mut self, samples: &[Sample], factor: f32) {
        for sample in samples {
            self.coverers[&sample.demand].add_to(self.scores, factor * sample.urgency);
        }
    }

    /// Of the new sites that see this sample, the one with the best score for its price.
    fn take_best(&mut self, sample: Sample) -> Option<Site> {
        let score = |site: Site| {
            let is_new = !self.pool.holds(site) && !self.found.contains(&site);
            is_new.then(|| self.scores[site] * (self.prices.least as f32 / self.prices.of(site) as f32))
        };
        let best = self.coverers[&sample.demand].best_by(self.scores, &score);
        self.found.extend(best);
        best
    }
}
