//! The search's sweeps.

use super::scene::{Buffers, Scene};
use crate::solve::Scenario;
use crate::solve::cover::{Crew, Demand, DenseSet, Instance, Site, SparseSet, Stopped, Visibility};
use crate::solve::viewshed::{GRAZE, SightModel, Viewpoint};

/// How much a squared length may jump where a projection is first taken at its word, and then some.
const SCALE_JUMP: f64 = 0.005;

pub(super) struct Sweeper<'a> {
    pub scene: &'a Scene<'a>,
    pub instance: &'a Instance,
    pub scenario: Scenario,
    /// Per mast, its height and the cells where it may stand.
    pub masts: &'a [(f64, DenseSet<Site>)],
    /// The part of all the progress that this search is.
    pub stage: [f64; 2],
}

impl Scene<'_> {
    /// At most by what share any tower in reach measures squared lengths otherwise than this one does.
    fn distortion(&self, here: &Viewpoint) -> f64 {
        if self.ruler.is_none() {
            return 0.0;
        }
        let reach = here.reach(self.window(), self.model.range);
        let [east, south] = [reach.col + reach.cols as i64, reach.row + reach.rows as i64];
        let corners = [[reach.col, reach.row], [east, reach.row], [reach.col, south], [east, south]];
        let changes = corners.map(|corner| here.metric.distortion(&self.metric_at(corner)));
        SCALE_JUMP + 2.0 * changes.into_iter().fold(0.0, f64::max)
    }

    /// Looks from the target back at the towers. It gives way wherever a tower's own sweep could differ,
    /// since the bound must miss no site.
    pub(super) fn coverers(
        &self,
        demand: Demand,
        height: f64,
        scenario: Scenario,
        among: &DenseSet<Site>,
        buffers: &mut Buffers,
    ) -> Result<SparseSet<Site>, Stopped> {
        let (SightModel { mast_on, target_on, range, curvature, .. }, target) =
            (self.demands_model(), self.demand(demand));
        let target = self.viewpoint(target.cell, target.height + 2.0 * GRAZE);
        let slack = self.distortion(&target);
        let range = range.map(|metres| metres * (1.0 + slack).sqrt());
        let curvature = curvature - slack * curvature.abs();
        let back = SightModel { mast_on: target_on, target_height: height, target_on: mast_on, range, curvature };
        self.seen_by(&target, back, scenario, among, buffers).map(|sites| self.serving(sites, height, demand, scenario))
    }
}

impl Sweeper<'_> {
    pub fn tower(&self, site: Site, tallest: f64) -> Viewpoint {
        let places = &self.instance.places;
        self.scene.viewpoint(places.of_site(site).map(|at| at as i64), self.masts[places.mast(site)].0.min(tallest))
    }
}

impl Visibility for Sweeper<'_> {
    fn views(&self, sites: &[Site], height: f64) -> Result<Vec<SparseSet<Demand>>, Stopped> {
        let (scene, open) = (self.scene, self.instance.demands.open());
        scene.sweep_each(sites, |&site, buffers| {
            scene.demands_seen_by(&self.tower(site, height), self.scenario, open, buffers)
        })
    }

    fn coverers(&self, demands: &[Demand], tallest: f64) -> Result<Vec<SparseSet<Site>>, Stopped> {
        self.scene.sweep_each(demands, |&demand, buffers| {
            let mut squares = Vec::new();
            for (mast, (height, cells)) in self.masts.iter().enumerate() {
                let own = self.scene.coverers(demand, height.min(tallest), self.scenario, cells, buffers)?;
                squares.extend(own.squares().map(|(square, bits)| (square * self.masts.len() + mast, bits)));
            }
            squares.sort();
            Ok(SparseSet::new(squares))
        })
    }

    fn elevation(&self, site: Site) -> f64 {
        self.scene.base(self.instance.places.of_site(site).map(|at| at as i64))
    }

    fn report(&self, done: f64) {
        self.scene.workers.report(self.stage[0] + done * (self.stage[1] - self.stage[0]));
    }
}

impl Crew for Scene<'_> {
    fn each(&self, count: usize, job: &(dyn Fn(usize) + Sync)) {
        match count {
            1 => job(0),
            _ => self.workers.each(count, &|_, number| job(number)),
        }
    }

    fn is_stopped(&self) -> bool {
        self.workers.is_stopped()
    }
}

impl Crew for Sweeper<'_> {
    fn each(&self, count: usize, job: &(dyn Fn(usize) + Sync)) {
        self.scene.each(count, job);
    }

    fn is_stopped(&self) -> bool {
        self.scene.is_stopped()
    }
}
