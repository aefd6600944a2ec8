//! The networks that a region could have in its interior, and what each leaves short there.

use serde::{Deserialize, Serialize};

use super::building::{Building, Unbuilt};
use super::draft::{Balance, Draft, Limits};
use super::{NewTower, Region};
use crate::solve::cover::{Proving, Scope, Shortfall, Stopped};
use crate::solve::network::question::{Aim, Mast, Request, SiteRule};
use crate::solve::network::search::{Chosen, Search};
use crate::solve::network::units::Worth;
use crate::solve::viewshed::Viewpoint;
use crate::terrain::Window;

/// Of each pass that mends. A site is in about two of them.
const EFFORT: f64 = 0.5;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Pass {
    /// A quick first network, in which a region counts on no other's towers.
    First,
    Mending,
}

/// Any of its beginnings is a network.
#[derive(Serialize, Deserialize)]
pub(super) struct Chain {
    pub towers: Vec<NewTower>,
    /// The worth that stays short with none of them, with the first, and so on.
    pub missing: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Offer {
    /// Where its towers take the place of the draft's.
    pub(super) interior: Window,
    /// There is at least one.
    pub(super) chains: Vec<Chain>,
    pub(super) tried: Vec<NewTower>,
    /// Why it could not do its part.
    pub(super) shortfall: Option<Shortfall>,
}

/// What one region's search is to do.
struct Charge<'a> {
    quota: Limits,
    interior: Window,
    /// The towers that stand there now, on the scene.
    known: &'a [Viewpoint],
    effort: f64,
}

impl Region<'_> {
    /// `near` are the draft's towers that may see into it, or stand too near to a site of the `interior`.
    pub fn offer(&self, draft: &Draft, near: &[NewTower], interior: Window, pass: Pass) -> Result<Offer, Stopped> {
        let (scene, Request { aim, .. }) = (self.scene, &self.request);
        let (known, fixed): (Vec<&NewTower>, Vec<_>) = near.iter().partition(|tower| interior.holds(tower.cell));
        let [known, fixed] = [known, fixed].map(|some| Vec::from_iter(some.into_iter().map(|own| self.viewpoint(own))));
        let (fixed, wanted) = ([self.request.existing, &fixed].concat(), self.own_among(self.request.wanted));
        if wanted.count() == 0 {
            let chains = vec![Chain { towers: Vec::new(), missing: vec![0.0] }];
            return Ok(Offer { interior, chains, tried: Vec::new(), shortfall: None });
        }
        let (worth, places) = (self.request.worth_of(scene, &wanted), scene.places(1));
        let weights = worth.weights(&wanted).0;
        let mut standing = Building::new(&places, *aim, &wanted, &worth, &weights);
        fixed.iter().zip(self.views(&fixed, &wanted)?).for_each(|(tower, view)| _ = standing.add(tower, &view));
        let chain = |groups: &[&[Viewpoint]]| {
            let (mut building, mut towers, mut missing) = (standing.clone(), Vec::new(), Vec::new());
            for group in groups {
                let (new, views) = (self.new_towers(group), self.views(group, &wanted)?);
                let unbuilt =
                    |index: usize| Unbuilt { tower: group[index], view: &views[index], price: new[index].price };
                for turn in building.add_all(&Vec::from_iter((0..group.len()).map(unbuilt))) {
                    towers.push(new[turn.index]);
                    missing.push(turn.served);
                }
            }
            // Summed from the end, so that nothing short is exactly 0.
            missing.push(building.missing());
            (0..towers.len()).rev().for_each(|turn| missing[turn] += missing[turn + 1]);
            Ok(Chain { towers, missing })
        };
        let as_it_is = chain(&[&known])?;
        let own = Balance {
            price: as_it_is.towers.iter().map(|tower| tower.price).sum(),
            missing: as_it_is.missing[known.len()],
        };
        let mut offer = Offer { interior, chains: vec![as_it_is], tried: Vec::new(), shortfall: None };
        if interior.len() == 0 {
            return Ok(offer);
        }

        let request = Request { wanted: &wanted, existing: &fixed, proving: Proving::Nothing, ..self.request.clone() };
        let effort = if pass == Pass::First { 0.0 } else { EFFORT * aim.effort };
        let chosen =
            self.search(request, &worth, Charge { quota: draft.quota(own, pass), interior, known: &known, effort })?;
        offer.chains.push(chain(&[&chosen.towers, &chosen.others.further])?);
        offer.chains.push(chain(&[&chosen.others.cheaper])?);
        if pass == Pass::Mending {
            offer.tried = self.new_towers(&chosen.others.tried);
        }
        offer.shortfall = chosen.answer.shortfall;
        Ok(offer)
    }

    /// The `request` has the region's own demands, and all the towers that are fixed.
    fn search(
        &self,
        request: Request,
        worth: &Worth,
        Charge { quota, interior, known, effort }: Charge,
    ) -> Result<Chosen, Stopped> {
        // Towers that are counted are masts at a price of 1, on sites that cost nothing.
        let is_counted = request.aim.towers.is_some();
        let as_priced = |mast: Mast| if is_counted { Mast::new(mast.height, 1.0) } else { mast };
        let masts = Vec::from_iter(request.aim.choice().into_iter().map(as_priced));
        let site_cost =
            |cell, height| self.request.site_cost?(cell, height).map(|cost| if is_counted { 0.0 } else { cost });
        let coverage = quota.spare.map(|spare| 100.0 * (1.0 - spare / worth.total).max(0.0));
        let aim = Aim {
            max_height: None,
            masts: &masts,
            towers: None,
            coverage,
            budget: quota.budget,
            effort,
            ..request.aim
        };
        let mut request = Request { aim, site_cost: request.site_cost.and(Some(&site_cost)), ..request };
        let allowed = self.scene.numbering.inside(interior.relative_to(self.held));
        request.rules.push(SiteRule { flag: "--region-size", allowed });
        request.keep_clear_of_existing(self.scene);
        let mut search = Search::new(&request, self.scene, worth, [0.0, 1.0])?;
        (search.scope, search.known) = (Scope::Region { interior: interior.len() }, known);
        search.run()
    }

    /// Each may stand where it does.
    fn new_towers(&self, towers: &[Viewpoint]) -> Vec<NewTower> {
        let priced = |tower: &Viewpoint| {
            self.new_tower(tower.cell, self.request.aim.mast_for(tower.height)).expect("its site has a cost")
        };
        towers.iter().map(priced).collect()
    }
}
