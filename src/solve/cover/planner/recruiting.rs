//! Which sites a planner sweeps, and so makes candidates.

use std::ops::Range;

use super::Planner;
use crate::solve::cover::columns::{Quota, high_sites};
use crate::solve::cover::demands::Weight;
use crate::solve::cover::instance::{Instance, Scope, Site, Stopped};
use crate::solve::cover::search::Selection;
use crate::solve::cover::sets::DenseSet;

/// The first candidates: at least so many in all, and so many in the reach of one tower.
const LEAST_SEEDS: usize = 200;
const SEEDS_PER_REACH: usize = 50;
/// Columns are generated if the sweeps come to so many in the reach of one tower, or if few demands are in question.
const LEAST_SWEEPS_PER_REACH: usize = 200;
const MANY_PER_TOWER: u64 = 100;

impl Planner<'_> {
    pub(super) fn seed(&mut self, report: &dyn Fn(f64)) -> Result<(), Stopped> {
        let (instance, sites) = (self.instance, self.instance.sites.count());
        // A region's sites are seeded in about three passes.
        let per_reach = if instance.scope == Scope::Whole { SEEDS_PER_REACH } else { SEEDS_PER_REACH / 2 };
        let count = (self.allowance().sweeps / 6).max(per_reach * sites.div_ceil(instance.cells_in_reach()));
        let mut spread = high_sites(instance, count.max(LEAST_SEEDS), self.visibility);
        self.pool.add(&self.present, self.height, self.visibility)?;
        self.random.shuffle(&mut spread);
        self.add_while_room(&spread, instance.room.views / 2, report)?;
        if sites <= instance.room.sites && self.pool.size * sites <= instance.room.views * self.pool.len() {
            self.add_while_room(&Vec::from_iter(instance.sites.members()), usize::MAX, report)?;
        }
        self.has_all_sites = self.pool.len() == sites;
        if self.has_all_sites {
            self.generator.coverers.uncoverable = self.pool.beyond(&instance.demands);
        }
        Ok(())
    }

    fn add_while_room(&mut self, sites: &[Site], room: usize, report: &dyn Fn(f64)) -> Result<(), Stopped> {
        let batch = self.instance.batch_size();
        for (number, some) in sites.chunks(batch).enumerate() {
            if self.pool.size < room {
                self.pool.add(some, self.height, self.visibility)?;
                report((number * batch + some.len()) as f64 / sites.len() as f64);
            }
        }
        Ok(())
    }

    /// Adds sites to the pool, at the cost of any but those of the present and the best network, and `spared`.
    pub(super) fn admit(&mut self, new: &[Site], spared: &[Site]) -> Result<(), Stopped> {
        for some in new.chunks(self.instance.batch_size()) {
            self.pool.add(some, self.height, self.visibility)?;
            self.make_room(spared);
        }
        Ok(())
    }

    fn make_room(&mut self, spared: &[Site]) {
        let Instance { places, room, .. } = self.instance;
        if self.pool.size > room.views {
            let kept = DenseSet::of(places.site_squares(), [spared, &self.present, &self.best.sites].concat());
            self.pool.shrink(room.views - room.views / 16, &kept);
        }
    }

    /// Of a round's sweeps, those that go to generating columns, and those that go to sites beside the present towers.
    fn share_out(&self, sweeps: usize) -> (usize, usize) {
        let Instance { places, sites, .. } = self.instance;
        let cells = self.instance.building_cells();
        // Scores from a handful of the many demands in a site's reach are mostly chance. Sites nearby do better for less, if
        // there are any.
        let is_chance = self.allowance().sweeps * self.instance.cells_in_reach() < LEAST_SWEEPS_PER_REACH * cells
            && self.in_question(self.goal.spare, 0) / self.instance.demands.mean_weight()
                > MANY_PER_TOWER * self.best.sites.len() as u64;
        match is_chance && 2 * sites.count() > cells * places.masts {
            true => (0, sweeps / 8),
            false => (sweeps - sweeps / 6, sweeps / 6),
        }
    }

    /// How far from a tower to look for a better site, in powers of two: up to a fifth of the way to the next.
    fn scales(&self) -> Range<u32> {
        let apart = (self.instance.building_cells() / self.best.sites.len().max(1)).isqrt();
        let end = (apart / 5).max(4).ilog2() + 1;
        end.saturating_sub(5)..end
    }

    /// One round of so many. New candidates beside the present towers need nothing from its search, so they serve the next.
    pub(super) fn search_with_recruits(&mut self, rounds: usize, is_first: bool) -> Result<Weight, Stopped> {
        let (generated, nearby) = self.share_out(if self.has_all_sites { 0 } else { self.allowance().sweeps / rounds });
        if generated > 0 && !is_first {
            self.generate(generated)?;
        }
        let beside = [self.beside_the_present(nearby, self.scales()), self.with_each_mast(&self.present)].concat();
        let missing = self.search(self.goal, rounds, &self.pool.lacking(&beside))?;
        self.make_room(&[]);
        Ok(missing)
    }

    /// Spends about so many sweeps on generating columns.
    pub(super) fn generate(&mut self, sweeps: usize) -> Result<(), Stopped> {
        let Instance { demands, places, .. } = self.instance;
        let columns = self.pool.columns(self.instance);
        let selection = Selection::new(&columns, demands, &self.present);
        // Where few demands are short, those that nearly are take up the slack.
        let for_short = sweeps / 5 / places.masts;
        let slack = for_short.saturating_sub(selection.tally.short.count());
        let quota = Quota {
            short_samples: for_short - slack,
            dependent_samples: slack + (sweeps * 3 / 10).div_ceil(places.masts),
            replacements: sweeps.div_ceil(2),
            // To see the last few, it is the sites that relieve several towers that count.
            most_of_others: if slack > 0 { 0.8 } else { 0.3 },
        };
        let new = self.generator.generate(&selection, &self.penalties, &self.pool, quota, &mut self.random)?;
        drop(selection);
        self.admit(&new, &[])
    }

    /// The sites on the towers' cells.
    pub(super) fn with_each_mast(&self, towers: &[Site]) -> Vec<Site> {
        let Instance { places, sites, .. } = self.instance;
        let on_its_cell = |&tower| (0..places.masts).map(move |mast| places.site(places.of_site(tower), mast));
        towers.iter().flat_map(on_its_cell).filter(|&site| sites.contains(site)).collect()
    }

    /// Up to `count` random sites near the present towers, each within `2^scale` cells of one.
    pub(super) fn beside_the_present(&mut self, count: usize, scales: Range<u32>) -> Vec<Site> {
        let (Instance { places, sites, .. }, mut near) = (self.instance, Vec::new());
        for _ in 0..count {
            let Some(&tower) = self.random.choice(&self.present) else { break };
            let far: isize = 1 << self.random.u32(scales.clone());
            let [col, row] = places.of_site(tower).map(|at| at.wrapping_add_signed(self.random.isize(-far..=far)));
            let beside =
                (col < places.grid.cols && row < places.grid.rows).then(|| places.site([col, row], places.mast(tower)));
            near.extend(beside.filter(|&site| sites.contains(site)));
        }
        near
    }
}
