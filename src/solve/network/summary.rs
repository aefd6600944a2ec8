//! What a network comes to, as a whole and tower by tower.

use serde::{Deserialize, Serialize};

/// The answer of a `cover`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Network {
    /// How many new towers it has.
    pub towers: usize,
    /// How many towers stood already.
    pub existing: usize,
    /// Of the new towers, in metres.
    pub height: f64,
    /// Whether it sees the share that was asked for, if any was.
    pub reached: bool,
    /// The ground that must be seen, in square metres.
    pub ground: f64,
    /// The percentage of that ground that is seen on some terrain in the intervals.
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
}
