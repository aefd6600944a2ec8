//! One tower's question.

use crate::solve::Scenario;
use crate::terrain::{Heightfield, Metric};

/// Metres by which a target may fall short and be seen, so that rounding never decides a tie.
pub(crate) const GRAZE: f64 = 1e-7;

#[derive(Clone, Copy, Debug)]
pub(crate) struct View {
    /// A cell on the ground, by its row-major index.
    pub site: usize,
    pub height: f64,
    pub target_height: f64,
    pub scenario: Scenario,
    /// In metres; infinite for none.
    pub range: f64,
    pub metric: Metric,
    /// How far the Earth's curve lowers a cell, per square metre of its squared distance.
    pub drop_per_area: f64,
}

impl View {
    /// How many radii above the middle the tower and the targets stand. Ground between is as far below.
    pub fn lift(&self) -> f64 {
        match self.scenario {
            Scenario::Optimistic => 1.0,
            Scenario::Nominal => 0.0,
            Scenario::Guaranteed => -1.0,
        }
    }

    pub(super) fn eye(&self, field: &Heightfield) -> f64 {
        field.middle(self.site) + self.lift() * field.radius_at(self.site) + self.height
    }
}
