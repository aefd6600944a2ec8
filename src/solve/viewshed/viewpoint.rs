//! A tower on a grid, and the cells that it can reach.

use super::outlook::Outlook;
use super::view::View;
use crate::terrain::{Metric, Standing, Window};

/// How all the towers of one question see.
#[derive(Clone, Copy)]
pub(crate) struct SightModel {
    pub mast_on: Standing,
    pub target_height: f64,
    pub target_on: Standing,
    pub range: Option<f64>,
    pub curvature: f64,
}

/// A tower on a cell of the ground.
#[derive(Clone, Copy)]
pub(crate) struct Viewpoint {
    /// Its column and row.
    pub cell: [i64; 2],
    pub height: f64,
    pub metric: Metric,
    pub outlook: Outlook,
}

impl Viewpoint {
    /// One that looks all round.
    pub fn new(cell: [i64; 2], height: f64, metric: Metric) -> Self {
        Self { cell, height, metric, outlook: Outlook::default() }
    }

    /// Its own, or else the one that the towers share.
    pub fn range(&self, model: SightModel) -> Option<f64> {
        self.outlook.range.or(model.range)
    }

    /// The rectangle that holds all the cells of `whole` within so many metres.
    pub fn reach(&self, whole: Window, range: Option<f64>) -> Window {
        let [cols, rows] = range.map_or([usize::MAX; 2], |metres| self.metric.reach(metres));
        Window::between(self.cell, self.cell).grown([cols.min(whole.cols), rows.min(whole.rows)]).meet(whole)
    }

    /// On heights that were read from `window`, which holds the tower.
    pub fn view(&self, window: Window, model: SightModel) -> View {
        View {
            site: window.index(self.cell).unwrap_or_default(),
            height: self.height,
            mast_on: model.mast_on,
            target_height: model.target_height,
            target_on: model.target_on,
            range: self.range(model).unwrap_or(f64::INFINITY),
            field_of_view: self.outlook.field_of_view,
            metric: self.metric,
            drop_per_area: self.metric.drop_per_area(model.curvature),
        }
    }
}
