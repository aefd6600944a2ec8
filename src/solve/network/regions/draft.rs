//! The whole network so far, and its one goal.

use serde::{Deserialize, Serialize};

use super::NewTower;
use super::choice::{Item, choose};
use super::offer::{Chain, Offer, Pass};
use crate::solve::cover::Shortfall;
use crate::solve::network::question::Aim;
use crate::terrain::Window;

/// A first offer goes so many times beyond a region's even share, since an easy region should do more than that.
const FIRST_OVERSHOOT: f64 = 4.0;
/// A share of a limit that rounding may add to a sum.
const ROUNDING: f64 = 1e-10;

/// What is known of some regions before any tower is placed.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Totals {
    /// Of all that is wanted, and of the one that is worth most.
    pub(super) worth: f64,
    pub(super) heaviest: f64,
    /// These four are as in a [`crate::solve::network::Network`].
    pub(super) ground: f64,
    pub(super) covered: f64,
    pub(super) covered_weight: f64,
    pub(super) without_obstacle_data: f64,
    /// The least and the greatest price on an allowed site.
    pub(super) prices: Option<[f64; 2]>,
    /// Every mast on every allowed site, unless some region has too many.
    pub(super) sites: Vec<NewTower>,
    pub(super) has_many_sites: bool,
}

impl Totals {
    fn add_prices(&mut self, [least, most]: [f64; 2]) {
        self.prices = Some(self.prices.map_or([least, most], |own| [own[0].min(least), own[1].max(most)]));
    }

    pub(super) fn add_site(&mut self, tower: NewTower, most: usize) {
        self.add_prices([tower.price; 2]);
        self.has_many_sites |= self.sites.len() == most;
        if self.has_many_sites { self.sites.clear() } else { self.sites.push(tower) }
    }

    pub fn join(&mut self, other: Self) {
        self.worth += other.worth;
        self.heaviest = self.heaviest.max(other.heaviest);
        self.ground += other.ground;
        self.covered += other.covered;
        self.covered_weight += other.covered_weight;
        self.without_obstacle_data += other.without_obstacle_data;
        other.prices.inspect(|&prices| self.add_prices(prices));
        self.has_many_sites |= other.has_many_sites;
        if self.has_many_sites { self.sites = Vec::new() } else { self.sites.extend(other.sites) }
    }
}

/// What some towers come to, and the worth that they leave short.
#[derive(Clone, Copy, Default)]
pub(super) struct Balance {
    pub price: f64,
    pub missing: f64,
}

/// At least one is given. With both, a share that costs too much gives way to the most that can be had.
#[derive(Clone, Copy, Default)]
pub(super) struct Limits {
    pub spare: Option<f64>,
    pub budget: Option<f64>,
}

#[derive(Default)]
pub(crate) struct Draft {
    pub totals: Totals,
    pub(super) limits: Limits,
    pub towers: Vec<NewTower>,
    pub(super) balance: Balance,
    /// The sites that a bound is over, in order.
    candidates: Vec<NewTower>,
    /// Of any region in the last pass.
    pub(super) shortfalls: Vec<Shortfall>,
}

/// The first so many towers of a chain.
struct Beginning<'a> {
    chain: &'a Chain,
    towers: usize,
    balance: Balance,
}

fn beginnings(chain: &Chain) -> impl Iterator<Item = Beginning<'_>> {
    let prices = chain.towers.iter().scan(0.0, |sum, tower| {
        *sum += tower.price;
        Some(*sum)
    });
    let balances = [0.0].into_iter().chain(prices).zip(&chain.missing);
    (0..).zip(balances).map(move |(towers, (price, &missing))| Beginning {
        chain,
        towers,
        balance: Balance { price, missing },
    })
}

fn is_within(amount: f64, limit: f64) -> bool {
    amount <= limit * (1.0 + 2.0 * ROUNDING)
}

impl Draft {
    /// With no towers yet.
    pub fn new(mut totals: Totals, aim: Aim) -> Self {
        let spare = aim.percent().map(|percent| (100.0 - percent) / 100.0 * totals.worth);
        let limits = Limits { spare, budget: aim.budget.or(aim.towers.map(|towers| towers as f64)) };
        let (balance, candidates) = (Balance { price: 0.0, missing: totals.worth }, std::mem::take(&mut totals.sites));
        Self { totals, limits, balance, candidates, ..Self::default() }
    }

    /// Whether the network is enough when it leaves so much short.
    pub(super) fn is_reached(&self, missing: f64) -> bool {
        self.limits.spare.is_none_or(|spare| is_within(missing, spare * (1.0 + ROUNDING)))
    }

    /// Whether the question is, or has become, the most that can be seen.
    pub(super) fn spends_budget(&self) -> bool {
        let Limits { spare, budget } = self.limits;
        budget.is_some() && (spare.is_none() || !self.is_reached(self.balance.missing))
    }

    /// A region's part of the goal, where its interior's towers come to `own`.
    pub(super) fn quota(&self, own: Balance, pass: Pass) -> Limits {
        let (Limits { spare, budget }, all) = (self.limits, self.balance);
        if pass == Pass::First {
            let (share, dearest) = (own.missing / all.missing, self.totals.prices.map_or(0.0, |prices| prices[1]));
            return Limits {
                spare: spare.map(|spare| spare * share / FIRST_OVERSHOOT),
                budget: budget.map(|budget| budget.min(FIRST_OVERSHOOT * (share * budget + dearest))),
            };
        }
        let part_of = |limit: f64, own: f64, all: f64| if all > 0.0 { limit * own / all } else { 0.0 };
        if let Some(budget) = budget.filter(|_| self.spends_budget()) {
            return Limits { spare: None, budget: Some(part_of(budget, own.price, all.price)) };
        }
        // Any one region may be the only one that can make up what is lacking.
        let own_spare = |spare: f64| match self.is_reached(all.missing) {
            true => part_of(spare, own.missing, all.missing),
            false => (own.missing - (all.missing - spare)).max(0.0),
        };
        Limits { spare: spare.map(own_spare), budget: None }
    }

    /// Takes one network from each region of a tiling. `number_at` tells the region of a cell.
    pub fn take(&mut self, offers: Vec<Offer>, number_at: impl Fn([i64; 2]) -> usize) {
        self.towers.retain(|tower| !offers[number_at(tower.cell)].interior.holds(tower.cell));
        let fixed: f64 = self.towers.iter().map(|tower| tower.price).sum();
        let options =
            Vec::from_iter(offers.iter().map(|offer| Vec::from_iter(offer.chains.iter().flat_map(beginnings))));
        let within = |limit: f64, item: fn(Balance) -> Item| {
            let menus = options.iter().map(|own| own.iter().map(|beginning| item(beginning.balance)).collect());
            let chosen = options.iter().zip(choose(&Vec::from_iter(menus), limit));
            Vec::from_iter(chosen.map(|(own, position)| &own[position]))
        };
        let cheapest =
            |spare: f64| within(spare * (1.0 + ROUNDING), |own| Item { uses: own.missing, score: own.price });
        let most_seen =
            |budget: f64| within(budget * (1.0 + ROUNDING) - fixed, |own| Item { uses: own.price, score: own.missing });
        let balance = |chosen: &[&Beginning]| Balance {
            price: fixed + chosen.iter().map(|own| own.balance.price).sum::<f64>(),
            missing: chosen.iter().map(|own| own.balance.missing).sum(),
        };
        let Limits { spare, budget } = self.limits;
        let is_affordable =
            |chosen: &Vec<&Beginning>| budget.is_none_or(|budget| is_within(balance(chosen).price, budget));
        let chosen = spare.map(cheapest).filter(is_affordable).or_else(|| budget.map(most_seen)).unwrap_or_default();
        self.balance = balance(&chosen);
        self.towers.extend(chosen.iter().flat_map(|own| &own.chain.towers[..own.towers]));
        self.shortfalls = offers.iter().filter_map(|offer| offer.shortfall).collect();
        if self.totals.has_many_sites {
            self.candidates.extend(offers.iter().flat_map(|offer| &offer.tried).chain(&self.towers));
            self.candidates.sort_by(|one, other| one.cell.cmp(&other.cell).then(one.height.total_cmp(&other.height)));
            self.candidates.dedup();
        }
    }

    pub fn candidates_in(&self, window: Window) -> Vec<NewTower> {
        self.candidates.iter().copied().filter(|tower| window.holds(tower.cell)).collect()
    }
}
