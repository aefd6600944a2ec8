//! What one tower sees on a [`Heightfield`], exactly.
//!
//! A target is seen when the sight line clears every ground edge that it crosses. Grazing counts,
//! and voids hide nothing. No crossed edge ends at the tower's cell or the target's, so one sweep
//! is exact in each scenario:
//!
//! | scenario | foot of the tower and of the target | ground between | the cell is seen |
//! | --- | --- | --- | --- |
//! | optimistic | high | low | on some terrain |
//! | nominal | middle | middle | on the midpoints |
//! | guaranteed | low | high | on every terrain |
//!
//! [Obstacles](Heightfield::with_obstacles) add to the ground between, at the same end of their own intervals.
//!
//! The cost is close to linear in the cells within range. Only cell centres are judged.
//!
//! ```
//! use watchtower::solve::viewshed::{Options, Sweep};
//! use watchtower::terrain::Heightfield;
//!
//! // A wall of 3, two cells east of a tower of 5.
//! let z = [0.0, 0.0, 3.0, 0.0, 0.0, 0.0].repeat(2);
//! let field = Heightfield::new(2, 6, z.clone(), z)?;
//! let (mut sweep, mut seen, mut least) = (Sweep::default(), Vec::new(), Vec::new());
//! sweep.seen(&field, 0, 5.0, &Options::default(), &mut seen)?;
//! assert_eq!(seen[..6], [true, true, true, false, false, true]);
//! sweep.least_heights(&field, 0, 5.0, &Options::default(), &mut least)?;
//! assert!((least[3] - 2.0).abs() < 1e-9);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod band;
mod envelope;
mod fan;
mod horizon;
mod outlook;
mod perspective;
mod ring;
mod run;
mod sieve;
mod sight_line;
mod sweep;
#[cfg(test)]
mod tests;
mod view;
mod viewpoint;
mod wedge;

pub(crate) use outlook::{FieldOfView, Outlook};
pub(crate) use sweep::SeenRun;
pub use sweep::Sweep;
pub(crate) use view::{GRAZE, View};
pub(crate) use viewpoint::{SightModel, Viewpoint};
pub(crate) use wedge::Wedge;

use super::{Scenario, SolveError};
use crate::terrain::{Heightfield, Metric, Standing, Window};

/// How a tower looks. Start from `Options::default()` and set fields. Lengths are in metres.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Nominal by default.
    pub scenario: Scenario,
    /// How far above a cell's ground the tower has to see. The default is 0.
    pub target_height: f64,
    /// The greatest ground distance between centres. The default is none.
    pub range: Option<f64>,
    /// A cell's width and height. The default is 1 by 1.
    pub cell_size: [f64; 2],
    /// The coefficient of the Earth's curve, such as 0.85714. The default is 0, a flat earth.
    pub curvature: f64,
    /// Where a tower stands on a cell with an obstacle. The default is the ground.
    pub mast_on: Standing,
    /// The same for a target.
    pub target_on: Standing,
    /// The middle of the field of view, in degrees clockwise from the grid's north. The default is 0.
    pub azimuth: f64,
    /// In degrees. The default is 360, all round.
    pub fov: f64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            scenario: Scenario::Nominal,
            target_height: 0.0,
            range: None,
            cell_size: [1.0; 2],
            curvature: 0.0,
            mast_on: Standing::Ground,
            target_on: Standing::Ground,
            azimuth: 0.0,
            fov: 360.0,
        }
    }
}

impl Options {
    pub(crate) fn model(&self) -> SightModel {
        let Self { mast_on, target_height, target_on, range, curvature, .. } = *self;
        SightModel { mast_on, target_height, target_on, range, curvature }
    }

    /// Refuses options that are out of range, and a site off the ground.
    pub(crate) fn viewpoint(&self, field: &Heightfield, site: usize, height: f64) -> Result<Viewpoint, SolveError> {
        let Self { target_height, range, cell_size: [width, length], curvature, .. } = *self;
        let is_length = |metres: f64| (0.0..1e9).contains(&metres);
        if ![height, target_height, range.unwrap_or(0.0)].into_iter().all(is_length) {
            return Err(SolveError::InvalidOption("the heights and the range must be zero or more".into()));
        }
        if ![width, length].into_iter().all(|side| is_length(side) && side > 0.0) || !curvature.is_finite() {
            return Err(SolveError::InvalidOption("the cell size must be above zero, and the curvature finite".into()));
        }
        if !(self.azimuth.is_finite() && self.fov > 0.0 && self.fov <= 360.0) {
            return Err(SolveError::InvalidOption("fov must be above 0 and at most 360, and azimuth finite".into()));
        }
        let (cell, metric) =
            ([site % field.cols, site / field.cols].map(|at| at as i64), Metric::of_cell_size(self.cell_size));
        let field_of_view = FieldOfView::new([[width, 0.0], [0.0, -length]], self.azimuth, self.fov);
        let outlook = Outlook { range: None, field_of_view };
        if field.is_ground(site) { Ok(Viewpoint { cell, height, metric, outlook }) } else { Err(SolveError::NoSite) }
    }

    fn view(&self, field: &Heightfield, site: usize, height: f64) -> Result<View, SolveError> {
        Ok(self.viewpoint(field, site, height)?.view(Window::whole(field.rows, field.cols), self.model()))
    }
}

impl Sweep {
    /// Fills `seen` with whether a tower of `height` on the cell `site` sees each cell's target.
    /// Cells count in row-major order.
    pub fn seen(
        &mut self,
        field: &Heightfield,
        site: usize,
        height: f64,
        options: &Options,
        seen: &mut Vec<bool>,
    ) -> Result<(), SolveError> {
        let view = options.view(field, site, height)?;
        seen.clear();
        seen.resize(field.len(), false);
        let planes = options.scenario.planes(field);
        Wedge::all(planes, &view).for_each(|wedge| self.visit_seen(planes, &view, wedge, |cell| seen[cell] = true));
        Ok(())
    }

    /// Fills `heights` with the least target height that the tower sees on each cell: NaN off the
    /// ground, out of range or view, and everywhere if the tower is buried.
    pub fn least_heights(
        &mut self,
        field: &Heightfield,
        site: usize,
        height: f64,
        options: &Options,
        heights: &mut Vec<f64>,
    ) -> Result<(), SolveError> {
        let view = options.view(field, site, height)?;
        heights.clear();
        heights.resize(field.len(), f64::NAN);
        let planes = options.scenario.planes(field);
        for wedge in Wedge::all(planes, &view) {
            self.visit_least_heights(planes, &view, wedge, |cell, least| heights[cell] = least);
        }
        Ok(())
    }
}
