//! A region's part of the bound, and of the order of building.

use serde::{Deserialize, Serialize};

use super::building::{Building, Unbuilt};
use super::draft::Draft;
use super::ledger::Ledger;
use super::{NewTower, Region};
use crate::solve::cover::{self, Piece, Room, SparseSet, Stopped, Valued};
use crate::solve::network::question::Request;
use crate::solve::network::scene::Scene;
use crate::solve::network::search::Search;

/// A region that leaves less than this part of its even share short is priced as if it left that. Its few hardest demands would
/// take all its multipliers, and the whole network could spare them.
const LEAST_SPARE: f64 = 0.25;

#[derive(Serialize, Deserialize)]
pub(crate) struct Priced {
    pub ledger: Ledger,
    /// The cell of each tower that stands in it, and what that adds in its turn if the one that adds most is always built first.
    pub gains: Vec<([i64; 2], f64)>,
}

/// Of one region, such that the views of those that reach into any still fit in memory.
pub(super) fn most_candidates(scene: &Scene) -> usize {
    let [cols, rows] = scene.reach().map(|cells| (2 * cells + 1).div_ceil(cover::SIDE));
    let Room { sites, views, .. } = Room::default();
    sites.min(views / 3 / (cols * rows))
}

impl Region<'_> {
    /// `towers` are the draft's and `candidates` those of its bound, as far as they may see into it. All that they see is held.
    pub fn price(&self, draft: &Draft, towers: &[NewTower], candidates: &[NewTower]) -> Result<Priced, Stopped> {
        let (&Request { aim, wanted, existing, .. }, places) = (&self.request, self.scene.places(1));
        let worth = self.request.worth_of(self.scene, wanted);
        let weights = worth.weights(wanted).0;
        let (mut building, mut gains) = (Building::new(&places, aim, wanted, &worth, &weights), Vec::new());
        for towers in [existing, &Vec::from_iter(towers.iter().map(|tower| self.viewpoint(tower)))] {
            let views = self.views(towers, wanted)?;
            let unbuilt = towers.iter().zip(&views).map(|(&tower, view)| Unbuilt { tower, view, price: 1.0 });
            let turns = building.add_all(&Vec::from_iter(unbuilt));
            gains.extend(turns.iter().map(|turn| (self.in_survey(towers[turn.index].cell), turn.helped)));
        }
        gains.retain(|&(cell, _)| self.own.holds(cell));
        let missing = worth.sum(&self.own_among(&building.short));
        drop(building);
        Ok(Priced { gains, ledger: self.ledger(draft, towers, candidates, missing)? })
    }

    /// `missing` is the worth that the towers leave short here.
    fn ledger(
        &self,
        draft: &Draft,
        towers: &[NewTower],
        candidates: &[NewTower],
        missing: f64,
    ) -> Result<Ledger, Stopped> {
        let (scene, wanted) = (self.scene, self.own_among(self.request.wanted));
        if wanted.count() == 0 {
            return Ok(Ledger::default());
        }
        let (worth, request) =
            (self.request.worth_of(scene, &wanted), Request { wanted: &wanted, ..self.request.clone() });
        let search = Search::new(&request, scene, &worth, [0.0, 1.0])?;
        let (open, mut pieces) = (search.demands.open(), Vec::new());
        let piece = |candidate: &NewTower, buffers: &mut _| {
            let tower = self.viewpoint(candidate);
            let view = scene.demands_seen_by(&tower, request.scenario, self.request.wanted, buffers)?;
            let own: u32 = view.within(&wanted).map(|(_, bits)| bits.count_ones()).sum();
            Ok(Piece {
                price: candidate.price * f64::from(own) / view.count() as f64,
                view: SparseSet::new(view.within(open)),
                is_chosen: towers.contains(candidate),
            })
        };
        for (batch, some) in candidates.chunks(256).enumerate() {
            pieces.extend(scene.sweep_each(some, piece)?.into_iter().filter(|piece| piece.view.size() > 0));
            scene.workers.report(0.6 * (256 * batch + some.len()) as f64 / candidates.len() as f64);
        }
        let beyond = search.demands.beyond(pieces.iter().map(|piece| &piece.view));
        let mut ledger = Ledger { open: worth.sum(open), lost: worth.sum(&beyond), ..Ledger::default() };
        let even_share = draft.balance.missing / draft.totals.worth * worth.total;
        let spare = (missing - ledger.lost).max(LEAST_SPARE * even_share) / worth.unit;
        let size = (scene.reach().map(|cells| 2 * cells + 1).iter().product(), request.aim.effort);
        let Valued { dues, loads } =
            cover::value(&search.demands.without(&beyond), &pieces, spare as u64, size, scene)?;
        dues.into_iter().for_each(|(demand, due)| ledger.dues.add(due, worth.of(demand)));
        loads.into_iter().zip(&pieces).for_each(|(load, piece)| ledger.loads.add(load, piece.price));
        Ok(ledger)
    }
}
