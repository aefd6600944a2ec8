//! What a network comes to, as a whole and tower by tower.

use serde::{Deserialize, Serialize};

use crate::solve::Scenario;

/// The answer of a `cover`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Network {
    /// How many new towers it has.
    pub towers: usize,
    /// How many towers stood already.
    pub existing: usize,
    /// Of the tallest new tower, in metres.
    pub height: f64,
    /// Whether it sees the share that was asked for, if any was: with a confidence, on that many terrains.
    pub reached: bool,
    /// The ground that must be seen, in square metres. It is 0 where targets must.
    pub ground: f64,
    /// The percentage of that ground, or of the weight, that is seen on some terrain in the intervals.
    pub optimistic: f64,
    /// The percentage that is seen on their midpoints.
    pub nominal: f64,
    /// The percentage that is seen on every terrain.
    pub guaranteed: f64,
    /// Where the fewest towers were asked for: no fewer new ones can do.
    pub lower_bound: Option<usize>,
    /// If not, the bound holds only for the sites that the search tried.
    pub is_bound_over_all_sites: bool,
    /// Whether no trees or buildings were counted.
    #[serde(default = "as_before_obstacles")]
    pub is_bare_earth: bool,
    /// The square metres under obstacles taller than the targets. They are no part of [`Self::ground`], or of any share.
    #[serde(default)]
    pub covered: f64,
    /// The square metres of that ground which the obstacles' data do not reach, and which are taken as open.
    #[serde(default)]
    pub without_obstacle_data: f64,
    /// Of the shortest new tower, in metres.
    #[serde(default)]
    pub least_height: Option<f64>,
    /// Of the new towers and their sites, where masts have prices. Otherwise each tower costs 1.
    #[serde(default)]
    pub cost: Option<f64>,
    /// Where the cheapest was asked for: no network on any allowed sites costs less.
    #[serde(default)]
    pub cost_bound: Option<f64>,
    /// A higher bound that holds among the sites tried, where the others were too many to ask.
    #[serde(default)]
    pub candidate_cost_bound: Option<f64>,
    /// Where the most was asked for: no network on any allowed sites sees a greater percentage.
    #[serde(default)]
    pub share_bound: Option<f64>,
    /// The same among the sites tried, where the others were too many to ask.
    #[serde(default)]
    pub candidate_share_bound: Option<f64>,
    /// Of all that must be seen, where shares are by weight and not by area.
    #[serde(default)]
    pub weight: Option<f64>,
    /// That of the covered ground.
    #[serde(default)]
    pub covered_weight: f64,
    /// How many targets must be seen.
    #[serde(default)]
    pub targets: usize,
    /// How many of them are, in the scenario that was asked for.
    #[serde(default)]
    pub targets_seen: usize,
    /// How many more were given, but are off the ground and count in no share.
    #[serde(default)]
    pub targets_skipped: usize,
    /// The 5th, 50th and 95th percentile of the percentage that is seen on sampled terrains.
    #[serde(default)]
    pub sampled: Option<[f64; 3]>,
    /// The percentage of those on which the share that was asked for is seen.
    #[serde(default)]
    pub confidence: Option<f64>,
}

impl Network {
    /// In the order of the scenarios.
    pub(crate) fn shares(&self) -> [f64; 3] {
        [self.optimistic, self.nominal, self.guaranteed]
    }

    pub(crate) fn count_targets(&mut self, views: &[TargetView], scenario: Scenario) {
        self.targets = views.len();
        self.targets_seen = views.iter().filter(|view| usize::from(view.class) > scenario.position()).count();
    }

    pub(super) const NONE: Self = Self {
        towers: 0,
        existing: 0,
        height: 0.0,
        reached: false,
        ground: 0.0,
        optimistic: 0.0,
        nominal: 0.0,
        guaranteed: 0.0,
        lower_bound: None,
        is_bound_over_all_sites: false,
        is_bare_earth: true,
        covered: 0.0,
        without_obstacle_data: 0.0,
        least_height: None,
        cost: None,
        cost_bound: None,
        candidate_cost_bound: None,
        share_bound: None,
        candidate_share_bound: None,
        weight: None,
        covered_weight: 0.0,
        targets: 0,
        targets_seen: 0,
        targets_skipped: 0,
        sampled: None,
        confidence: None,
    };
}

/// How one target fares.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TargetView {
    /// 0 hidden, 1 served on some terrain, 2 on the midpoints, 3 on every terrain.
    pub class: u8,
    /// The rank, from 1, of the nearest tower that sees it in the scenario that was asked for.
    pub served_by: Option<usize>,
    /// The least height at which some tower would, in metres. `None` out of every range.
    pub needs: Option<f64>,
    /// The share of sampled terrains on which it is served.
    #[serde(default)]
    pub probability: Option<f64>,
}

fn as_before_obstacles() -> bool {
    true
}

/// A tower's part in a network. Shares are percentages of the ground that must be seen.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Role {
    /// From 1, in the order of building.
    pub rank: usize,
    pub is_existing: bool,
    pub alone: f64,
    /// What the network would lose without it.
    pub sole: f64,
    /// What the network sees once it is built this far.
    pub cumulative: f64,
    /// `None` in the work of 0.2.0, where each new tower cost 1.
    #[serde(default)]
    pub cost: Option<f64>,
    /// The rank of the earlier tower that it is linked to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub parent: Option<usize>,
}

impl Role {
    pub fn cost(self) -> f64 {
        self.cost.unwrap_or(if self.is_existing { 0.0 } else { 1.0 })
    }
}
