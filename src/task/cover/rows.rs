//! A network's towers and targets, as a report has them.

use super::brief::Brief;
use crate::content::{Place, Record, Site, TargetRow};
use crate::solve::Heights;
use crate::solve::network::regions::Region;
use crate::solve::network::{Network, Role, TargetView};
use crate::task::seen::Seen;

/// Of a tower on a cell of the region's scene.
pub(super) fn site(region: &Region, cell: [i64; 2], height: f64) -> Site {
    let (ground, base) = (region.scene.elevation(cell), region.scene.base(cell));
    let heights = Heights { optimistic: height, nominal: height, guaranteed: height };
    let cell = region.in_survey(cell).map(|at| at as f64);
    Site { cell, distance: None, height, lower_bound: 0.0, heights, ground, base }
}

pub(super) fn record(role: Role, site: Site, name: Option<String>) -> Record {
    Record { name, ..Record::new(Place::Shared(role), Some(site)) }
}

impl Brief<'_> {
    /// One for each target that was given, from the `views` by position in the list. It puts their counts in the `network`.
    pub fn target_rows(
        &self,
        views: impl IntoIterator<Item = (usize, TargetView)>,
        network: &mut Network,
    ) -> Vec<TargetRow> {
        let rows = self.demands.targets.as_ref().map_or(Vec::new(), |list| list.rows(views));
        let views = Vec::from_iter(rows.iter().filter_map(|row| row.view));
        network.count_targets(&views, self.options.scenario);
        network.targets_skipped = rows.len() - views.len();
        rows
    }

    /// `areas` are those that are served in each scenario, which only the ground has.
    pub fn seen(&self, network: &Network, areas: impl FnOnce() -> [f64; 3]) -> Seen {
        let areas = self.demands.targets.is_none().then(areas);
        let [optimistic, nominal, guaranteed] = areas.map_or([None; 3], |areas| areas.map(Some));
        Seen { optimistic, nominal, guaranteed, ..Seen::ground_of(network) }
    }
}
