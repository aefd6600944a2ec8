//! The search's sweeps, on all threads, and its progress.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::scene::{Buffers, Scene, whole};
use crate::solve::Scenario;
use crate::solve::cover::{Cell, Instance, SparseSet, Stopped, Visibility};
use crate::solve::viewshed::GRAZE;
use crate::task::lookout::{SightModel, Viewpoint};

/// Of progress, in one search.
pub(super) const STEPS: usize = 200;
/// How much a squared length may jump where a projection is first taken at its word, and then some.
const SCALE_JUMP: f64 = 0.005;

pub(super) struct Sweeper<'a> {
    pub scene: &'a Scene<'a>,
    pub instance: &'a Instance,
    pub scenario: Scenario,
    pub steps_taken: AtomicUsize,
}

impl Sweeper<'_> {
    /// At most by what share any tower in reach measures squared lengths otherwise than this one does.
    fn distortion(&self, here: &Viewpoint) -> f64 {
        let (reach, own) = (here.reach(self.scene.survey, self.scene.model.range), here.metric);
        let [east, south] = [reach.col + reach.cols as i64, reach.row + reach.rows as i64];
        let change = |corner| own.distortion(&self.scene.metric_at(corner));
        let corners = [[reach.col, reach.row], [east, reach.row], [reach.col, south], [east, south]];
        if self.scene.is_uniform { 0.0 } else { SCALE_JUMP + 2.0 * corners.map(change).into_iter().fold(0.0, f64::max) }
    }

    /// Looks from the target back at the towers. It gives way wherever a tower's own sweep could differ,
    /// since the bound must miss no site.
    fn watchers_of(&self, cell: Cell, height: f64, buffers: &mut Buffers) -> Result<SparseSet, Stopped> {
        let SightModel { target_height, range, curvature } = self.scene.model;
        let target = self.scene.lookout(cell, target_height + 2.0 * GRAZE);
        let slack = self.distortion(&target);
        let range = range.map(|metres| metres * (1.0 + slack).sqrt());
        let back = SightModel { target_height: height, range, curvature: curvature - slack * curvature.abs() };
        let view = target.view(whole(self.scene.survey), back);
        self.scene.sweep(&view, self.scenario, target.reach(self.scene.survey, range), &self.instance.sites, buffers)
    }
}

impl Visibility for Sweeper<'_> {
    fn views(&self, sites: &[Cell], height: f64) -> Result<Vec<SparseSet>, Stopped> {
        let view = |buffers: &mut Buffers, &site: &Cell| {
            self.scene.seen_by(&self.scene.lookout(site, height), self.scenario, self.instance.needs.cells(), buffers)
        };
        sites.par_iter().map_init(Buffers::default, view).collect()
    }

    fn coverers(&self, cells: &[Cell], height: f64) -> Result<Vec<SparseSet>, Stopped> {
        cells.par_iter().map_init(Buffers::default, |buffers, &cell| self.watchers_of(cell, height, buffers)).collect()
    }

    fn elevation(&self, cell: Cell) -> f64 {
        self.scene.elevation(self.scene.numbering.place(cell).map(|at| at as i64))
    }

    fn report(&self, done: f64) {
        let steps = ((done * STEPS as f64) as usize).min(STEPS);
        self.scene.progress.advance(steps.saturating_sub(self.steps_taken.fetch_max(steps, Ordering::Relaxed)));
    }

    fn is_stopped(&self) -> bool {
        self.scene.progress.check().is_err()
    }
}
