//! One tower's question.

use super::outlook::FieldOfView;
use crate::solve::Scenario;
use crate::terrain::{BURIAL_SLACK, HeightPlanes, Heightfield, Metric, Standing};

/// Metres by which a target may fall short and be seen, so that rounding never decides a tie.
pub(crate) const GRAZE: f64 = 1e-7;

#[derive(Clone, Copy, Debug)]
pub(crate) struct View {
    /// A cell on the ground, by its row-major index.
    pub site: usize,
    pub height: f64,
    pub mast_on: Standing,
    pub target_height: f64,
    pub target_on: Standing,
    /// In metres; infinite for none.
    pub range: f64,
    pub field_of_view: Option<FieldOfView>,
    pub metric: Metric,
    /// How far the Earth's curve lowers a cell, per square metre of its squared distance.
    pub drop_per_area: f64,
}

impl View {
    /// Whether a cell of a field with so many columns is in the field of view.
    pub(super) fn faces(&self, cell: usize, cols: usize) -> bool {
        let offset =
            [(cell % cols) as f64 - (self.site % cols) as f64, (cell / cols) as f64 - (self.site / cols) as f64];
        self.field_of_view.is_none_or(|field_of_view| field_of_view.holds(offset))
    }
}

impl HeightPlanes<'_> {
    pub fn buries(&self, cell: usize, height: f64, standing: Standing) -> bool {
        self.burial(cell, standing) > height + BURIAL_SLACK
    }
}

impl Scenario {
    pub(crate) fn planes(self, field: &Heightfield) -> HeightPlanes<'_> {
        let lift = match self {
            Self::Optimistic => 1.0,
            Self::Nominal => 0.0,
            Self::Guaranteed => -1.0,
        };
        HeightPlanes { field, lift }
    }
}
