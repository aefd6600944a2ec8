//! A tower on a grid, and the cells that it can reach.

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
}

impl Viewpoint {
    /// The rectangle that holds all the cells of `whole` within range.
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
            range: model.range.unwrap_or(f64::INFINITY),
            metric: self.metric,
            drop_per_area: self.metric.drop_per_area(model.curvature),
        }
    }
}
