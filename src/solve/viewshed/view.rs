//! One tower's question.

use crate::solve::Scenario;
use crate::terrain::{HeightPlanes, Heightfield, Metric};

/// Metres by which a target may fall short and be seen, so that rounding never decides a tie.
pub(crate) const GRAZE: f64 = 1e-7;

#[derive(Clone, Copy, Debug)]
pub(crate) struct View {
    /// A cell on the ground, by its row-major index.
    pub site: usize,
    pub height: f64,
    pub target_height: f64,
    /// In metres; infinite for none.
    pub range: f64,
    pub metric: Metric,
    /// How far the Earth's curve lowers a cell, per square metre of its squared distance.
    pub drop_per_area: f64,
}

impl Scenario {
    /// The planes of bare ground: feet stand so many radii above the middle, and the ground between is as far below.
    pub(crate) fn planes(self, field: &Heightfield) -> HeightPlanes<'_> {
        let lift = match self {
            Self::Optimistic => 1.0,
            Self::Nominal => 0.0,
            Self::Guaranteed => -1.0,
        };
        HeightPlanes { rows: field.rows, cols: field.cols, hiding: field.plane(-lift), feet: field.plane(lift) }
    }
}
