//! The search's sweeps.

use super::scene::{Buffers, Scene};
use crate::solve::Scenario;
use crate::solve::cover::{Demand, Instance, Site, SparseSet, Stopped, Visibility};
use crate::solve::viewshed::{GRAZE, SightModel, Viewpoint};

/// How much a squared length may jump where a projection is first taken at its word, and then some.
const SCALE_JUMP: f64 = 0.005;

pub(super) struct Sweeper<'a> {
    pub scene: &'a Scene<'a>,
    pub instance: &'a Instance,
    pub scenario: Scenario,
}

impl Sweeper<'_> {
    /// At most by what share any tower in reach measures squared lengths otherwise than this one does.
    fn distortion(&self, here: &Viewpoint) -> f64 {
        if self.scene.ruler.is_none() {
            return 0.0;
        }
        let reach = here.reach(self.scene.window(), self.scene.model.range);
        let [east, south] = [reach.col + reach.cols as i64, reach.row + reach.rows as i64];
        let corners = [[reach.col, reach.row], [east, reach.row], [reach.col, south], [east, south]];
        let changes = corners.map(|corner| here.metric.distortion(&self.scene.metric_at(corner)));
        SCALE_JUMP + 2.0 * changes.into_iter().fold(0.0, f64::max)
    }

    /// Looks from the target back at the towers. It gives way wherever a tower's own sweep could differ,
    /// since the bound must miss no site.
    fn coverers_of(&self, demand: Demand, height: f64, buffers: &mut Buffers) -> Result<SparseSet<Site>, Stopped> {
        let SightModel { mast_on, target_height, target_on, range, curvature } = self.scene.model;
        let target = self.scene.viewpoint(demand, target_height + 2.0 * GRAZE);
        let slack = self.distortion(&target);
        let range = range.map(|metres| metres * (1.0 + slack).sqrt());
        let curvature = curvature - slack * curvature.abs();
        let back = SightModel { mast_on: target_on, target_height: height, target_on: mast_on, range, curvature };
        self.scene.seen_by(&target, back, self.scenario, &self.instance.sites, buffers)
    }
}

impl Visibility for Sweeper<'_> {
    fn views(&self, sites: &[Site], height: f64) -> Result<Vec<SparseSet<Demand>>, Stopped> {
        let (scene, open) = (self.scene, self.instance.demands.open());
        scene.sweep_each(sites, |&site, buffers| {
            scene.seen_by(&scene.viewpoint(site, height), scene.model, self.scenario, open, buffers)
        })
    }

    fn coverers(&self, demands: &[Demand], height: f64) -> Result<Vec<SparseSet<Site>>, Stopped> {
        self.scene.sweep_each(demands, |&demand, buffers| self.coverers_of(demand, height, buffers))
    }

    fn elevation(&self, site: Site) -> f64 {
        self.scene.base(self.scene.cell(site))
    }

    fn report(&self, done: f64) {
        self.scene.workers.report(done);
    }

    fn is_stopped(&self) -> bool {
        self.scene.workers.is_stopped()
    }
}
