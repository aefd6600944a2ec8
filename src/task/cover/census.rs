//! What reading a survey shows before any search: counts that add up over regions, and the warnings and refusals that they earn.

use serde::{Deserialize, Serialize};

use super::brief::{Brief, Held};
use super::demands::DemandCensus;
use super::land::SiteCensus;
use super::tower_limit;
use crate::error::{Error, Result};
use crate::solve::Scenario;
use crate::survey::{ObstacleCensus, Tally};
use crate::task::doubts;
use crate::terrain::Heightfield;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Census {
    pub tally: Tally,
    /// Counts of cells, or for the wanted, of any targets.
    ground: usize,
    pub wanted: usize,
    covered: usize,
    demands: DemandCensus,
    pub sites: SiteCensus,
    obstacles: ObstacleCensus,
    /// The warning of the first region that earns it.
    low_target: Option<String>,
}

impl Census {
    /// `field` and `tally` are of the region's own cells alone.
    pub fn of(
        brief: &Brief,
        Held { region, wanted, land, reader, .. }: &Held,
        field: &Heightfield,
        tally: Tally,
    ) -> Self {
        let (scene, own) = (region.scene, region.own_among(&wanted.demands));
        let heights = own.members().take_while(|_| scene.targets().is_some()).map(|demand| scene.demand(demand).height);
        let lowest = heights.reduce(f64::min).unwrap_or(brief.options.target_height);
        let may_be_too_low = brief.options.scenario == Scenario::Guaranteed && own.count() > 0;
        Self {
            tally,
            obstacles: ObstacleCensus::of(field, brief.survey.grid().window().len()),
            ground: region.own_cells(&scene.ground).count(),
            wanted: own.count(),
            covered: region.own_cells(&wanted.covered).count(),
            demands: wanted.census.clone(),
            sites: brief.land.census(scene, land, *reader),
            low_target: may_be_too_low.then(|| doubts::low_target(field, lowest)).flatten(),
        }
    }

    pub fn join(&mut self, other: Self) {
        self.tally.add(&other.tally);
        self.ground += other.ground;
        self.wanted += other.wanted;
        self.covered += other.covered;
        self.demands.join(other.demands);
        self.sites.join(other.sites);
        self.obstacles.join(other.obstacles);
        self.low_target = self.low_target.take().or(other.low_target);
    }

    /// Of the whole survey: its warnings, or why it cannot be planned. If nothing is wanted, it gets no towers.
    pub fn judge(&self, brief: &Brief, most_towers: usize) -> Result<Vec<String>> {
        let (dem, mut warnings) = (brief.survey.dem_path(), brief.demands.warnings(&self.demands));
        match (self.ground, self.wanted, self.covered) {
            (0, ..) => return Err(self.tally.no_ground(dem)),
            (_, 0, 1..) => return Err(Error::input(dem, doubts::ALL_COVERED)),
            (_, 0, 0) => warnings.push(match brief.demands.are_weighted() {
                true => "nothing on its ground has weight, so it gets no towers".into(),
                false => "none of its ground is in the area, so it gets no towers".into(),
            }),
            _ => {
                tower_limit::check(brief, self.wanted, most_towers)?;
                warnings.extend(brief.survey.doubt_obstacles(&self.obstacles));
                warnings.extend(self.low_target.iter().cloned().chain(brief.land.warnings(&self.sites)));
            }
        }
        Ok(warnings)
    }
}
