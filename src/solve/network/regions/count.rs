//! What the finished network sees of a region, in sums that add up over all of them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Region;
use super::draft::Draft;
use crate::solve::cover::Stopped;
use crate::solve::network::measure::{Draw, Measured, Measurer, Order};
use crate::solve::network::question::Request;
use crate::solve::network::sampled::Trial;
use crate::solve::network::search::Search;
use crate::solve::viewshed::Viewpoint;

/// All but the areas are in worth.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Count {
    /// Per scenario.
    pub(super) served: [f64; 3],
    /// Of the served cells, in square metres.
    pub areas: [f64; 3],
    /// In the scenario that was asked for.
    pub(super) missing: f64,
    /// Where bearings cross well.
    pub(super) crossed: f64,
    /// By rank.
    pub(super) towers: BTreeMap<usize, Contribution>,
    /// Per sampled terrain.
    pub(super) sampled: Vec<f64>,
    /// What stays short where each rule for sites binds.
    pub(super) binding: BTreeMap<String, f64>,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Contribution {
    pub alone: f64,
    pub sole: f64,
    /// To those of lower rank.
    pub added: f64,
    /// Given by the region that a new tower stands in.
    pub cost: f64,
}

impl Count {
    pub fn join(&mut self, other: Self) {
        self.sampled.resize(self.sampled.len().max(other.sampled.len()), 0.0);
        let own = self.served.iter_mut().chain(&mut self.areas).chain(&mut self.sampled);
        own.zip([&other.served[..], &other.areas, &other.sampled].concat()).for_each(|(sum, part)| *sum += part);
        self.missing += other.missing;
        self.crossed += other.crossed;
        for (rank, Contribution { alone, sole, added, cost }) in other.towers {
            let sum = self.towers.entry(rank).or_default();
            *sum = Contribution {
                alone: sum.alone + alone,
                sole: sum.sole + sole,
                added: sum.added + added,
                cost: sum.cost + cost,
            };
        }
        other.binding.into_iter().for_each(|(flag, short)| *self.binding.entry(flag).or_default() += short);
    }
}

/// One of the finished network's towers, on a region's scene.
#[derive(Clone, Copy)]
pub(crate) struct Ranked {
    /// From 1.
    pub rank: usize,
    pub is_existing: bool,
    pub viewpoint: Viewpoint,
}

impl Region<'_> {
    /// Per held cell, in how many scenarios it is served. That is whole only for its own.
    pub fn classes(&self, towers: &[Ranked]) -> Result<Vec<u8>, Stopped> {
        let (wanted, towers) =
            (self.own_among(self.request.wanted), Vec::from_iter(towers.iter().map(|own| own.viewpoint)));
        let (worth, request) = (
            self.request.worth_of(self.scene, &wanted),
            Request { wanted: &wanted, existing: &towers, ..self.request.clone() },
        );
        let measurer = Measurer { scene: self.scene, request: &request, worth: &worth, weights: &Default::default() };
        Ok(measurer.measure(&[], Order::AsGiven, &|_, _, _| ())?.classes)
    }

    /// `towers` are all that may see into it, by rank. Of what is measured, only its own cells and targets are whole, and the drawings
    /// of the towers that stand there.
    pub fn count<Drawing: Send + Sync>(
        &self,
        draft: &Draft,
        towers: &[Ranked],
        draw: Draw<Drawing>,
    ) -> Result<(Count, Measured<Drawing>), Stopped> {
        let (scene, Request { aim, scenario, .. }) = (self.scene, &self.request);
        let (wanted, viewpoints) =
            (self.own_among(self.request.wanted), Vec::from_iter(towers.iter().map(|own| own.viewpoint)));
        let (worth, mut request) =
            (self.request.worth_of(scene, &wanted), Request { wanted: &wanted, ..self.request.clone() });
        let standing = Request { existing: &viewpoints, ..request.clone() };
        let measurer = Measurer { scene, request: &standing, worth: &worth, weights: &Default::default() };
        let mut measured = measurer.measure(&[], Order::AsGiven, draw)?;
        let short = wanted.without(&measured.served[scenario.position()]);
        let in_worth = |percent: f64| if worth.total > 0.0 { percent / 100.0 * worth.total } else { 0.0 };
        let mut count = Count {
            served: measured.served.each_ref().map(|served| worth.sum(served)),
            areas: measured
                .served
                .each_ref()
                .map(|cells| if scene.targets().is_none() { scene.area(cells) } else { 0.0 }),
            missing: worth.sum(&short),
            crossed: measured.crossed.map_or(0.0, in_worth),
            ..Count::default()
        };
        let mut so_far = 0.0;
        for (&Ranked { rank, is_existing, viewpoint }, tower) in towers.iter().zip(&measured.towers) {
            let is_bought_here = !is_existing && self.own.holds(self.in_survey(viewpoint.cell));
            let cost = is_bought_here.then(|| request.cost(viewpoint.cell, aim.mast_for(viewpoint.height))).flatten();
            let [alone, sole, cumulative] = [tower.role.alone, tower.role.sole, tower.role.cumulative].map(in_worth);
            let added = cumulative - std::mem::replace(&mut so_far, cumulative);
            count.towers.insert(rank, Contribution { alone, sole, added, cost: cost.unwrap_or_default() });
        }
        for target in &mut measured.targets {
            target.served_by = target.served_by.map(|among_these| towers[among_these - 1].rank);
        }
        if let Some(terrains) = request.terrains {
            let sampler = terrains.of(scene.field, self.held);
            let trial = Trial { sampler: &sampler, numbers: 0..terrains.options.samples as u64, stage: [0.0, 1.0] };
            count.sampled = measurer.add_probabilities(trial, &mut measured)?.into_iter().map(in_worth).collect();
        }
        if draft.is_stuck(*aim) && count.missing > 0.0 {
            request.keep_clear_of_existing(scene);
            let flags = Search::new(&request, scene, &worth, [1.0; 2])?.binding_rules(&short)?;
            count.binding = (1..).zip(flags).map(|(place, flag)| (flag, count.missing / f64::from(place))).collect();
        }
        Ok((count, measured))
    }
}
