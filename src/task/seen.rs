//! How much ground some towers see.

use crate::solve::Scenario;
use crate::solve::network::Network;

/// Areas in square metres. A scenario that was not swept is `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Seen {
    /// How many towers looked.
    pub towers: usize,
    /// The ground in question, of which the rest are parts.
    pub ground: f64,
    /// The ground under obstacles taller than the targets. It is no part of the ground in question.
    pub covered: f64,
    /// The ground in question that the obstacles' data do not reach, and which is taken as open.
    pub without_obstacle_data: f64,
    /// What is seen on some terrain in the intervals.
    pub optimistic: Option<f64>,
    /// What is seen on their midpoints.
    pub nominal: Option<f64>,
    /// What is seen on every terrain.
    pub guaranteed: Option<f64>,
    /// The mean of what is seen on sampled terrains.
    pub expected: Option<f64>,
}

pub(super) fn area_in_words(square_metres: f64) -> String {
    if square_metres < 1e5 { format!("{square_metres:.0} m²") } else { format!("{:.3} km²", square_metres / 1e6) }
}

impl Seen {
    /// All but its shares.
    pub(crate) fn ground_of(network: &Network) -> Self {
        let Network { ground, covered, without_obstacle_data, .. } = *network;
        Self { towers: network.towers + network.existing, ground, covered, without_obstacle_data, ..Self::default() }
    }

    /// As a map holds it.
    pub(crate) fn recorded(&self) -> serde_json::Value {
        serde_json::json!({
            "ground_m2": self.ground,
            "covered_m2": self.covered,
            "no_obstacle_data_m2": self.without_obstacle_data,
            "optimistic_m2": self.optimistic,
            "nominal_m2": self.nominal,
            "guaranteed_m2": self.guaranteed,
            "expected_m2": self.expected,
        })
    }

    pub(super) fn of_mut(&mut self, scenario: Scenario) -> &mut Option<f64> {
        match scenario {
            Scenario::Optimistic => &mut self.optimistic,
            Scenario::Nominal => &mut self.nominal,
            Scenario::Guaranteed => &mut self.guaranteed,
        }
    }
}
