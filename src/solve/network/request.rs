//! From what is asked of a scene to a measured network.

use super::measure::{Draw, Measured, Measurer, Order};
use super::question::{Mast, Request, SiteRule};
use super::sampled::Trial;
use super::scene::Scene;
use super::search::{Chosen, Search};
use super::summary::Network;
use super::units::Worth;
use crate::solve::cover::{Demand, DenseSet, Question, Shortfall, Site, Stopped};
use crate::solve::viewshed::Viewpoint;

pub(crate) struct Planned<Drawing> {
    pub network: Network,
    pub measured: Measured<Drawing>,
    pub verdict: Verdict,
    /// What proves the bound, if it was asked for.
    pub certificate: Vec<Multiplier>,
}

/// What tells why a network is less than was asked for.
pub(crate) struct Verdict {
    pub shortfall: Option<Shortfall>,
    /// The percentage that a weight of 1 stands for.
    pub unit_share: f64,
    /// The flags of the rules for sites that keep the share out of reach.
    pub binding: Vec<String>,
    /// Of any mast on an allowed site. `None` if there is no such.
    pub cheapest: Option<f64>,
    /// As in [`Measured`].
    pub crossed: Option<f64>,
}

/// A network must collect its `weight` once for each of the new towers that the demand needs.
pub(crate) struct Multiplier {
    pub demand: Demand,
    pub weight: u32,
    pub need: usize,
}

impl Scene<'_> {
    /// Of cells, in square metres.
    pub fn area(&self, cells: &DenseSet<Demand>) -> f64 {
        match self.areas.are_equal() {
            true => self.areas.central * cells.count() as f64,
            false => cells.members().fold(0.0, |sum, cell| sum + self.areas.of(self.cell(cell))),
        }
    }
}

impl Request<'_> {
    /// Of a mast with its site. `None` where it may not stand.
    pub(super) fn cost(&self, cell: [i64; 2], mast: Mast) -> Option<f64> {
        self.site_cost.map_or(Some(0.0), |cost| cost(cell, mast.height)).map(|of_site| mast.cost + of_site)
    }

    /// The cells that all the rules allow.
    pub(super) fn sites(&self, scene: &Scene) -> DenseSet<Site> {
        self.rules.iter().fold(scene.ground.clone().cast(), |cells, rule| cells.and(&rule.allowed))
    }

    /// Adds the rule that the spacing makes of the existing towers.
    pub(super) fn keep_clear_of_existing(&mut self, scene: &Scene) {
        if let Some(metres) = self.aim.spacing.filter(|_| !self.existing.is_empty()) {
            self.rules.push(SiteRule { flag: "--spacing", allowed: scene.clear_of(self.existing, metres) });
        }
    }

    /// Of some of the wanted demands.
    pub(super) fn worth_of(&self, scene: &Scene, demands: &DenseSet<Demand>) -> Worth {
        let area = |cell| scene.areas.of(scene.cell(cell));
        let do_areas_count = scene.targets().is_none() && !scene.areas.are_equal();
        Worth::new(demands, self.worth.or(do_areas_count.then_some(&area)))
    }

    pub fn plan<Drawing: Send + Sync>(
        mut self,
        scene: &Scene,
        draw: Draw<Drawing>,
    ) -> Result<Planned<Drawing>, Stopped> {
        let Self { aim, scenario, wanted, covered, existing, .. } = self;
        self.keep_clear_of_existing(scene);
        let (worth, is_of_ground) = (self.worth_of(scene, wanted), scene.targets().is_none());
        let searching = if self.terrains.is_none() {
            1.0
        } else if aim.confidence.is_some() {
            0.7
        } else {
            0.3
        };
        let search = Search::new(&self, scene, &worth, [0.0, searching])?;
        let sampling =
            self.terrains.map(|terrains| (terrains.of(scene.field, scene.window()), terrains.options.samples));
        let chosen = match aim.confidence.filter(|_| aim.towers.is_none()).zip(sampling.as_ref()) {
            Some((confidence, (sampler, samples))) => search.run_with_confidence(sampler, confidence, *samples)?,
            None => search.run()?,
        };

        let priced =
            |tower: &Viewpoint| (*tower, self.cost(tower.cell, aim.mast_for(tower.height)).unwrap_or_default());
        let new = Vec::from_iter(chosen.towers.iter().map(priced));
        let measurer = Measurer { scene, request: &self, worth: &worth, weights: &search.demands.weights };
        let mut measured = measurer.measure(&new, Order::Greedy, draw)?;
        let shares = measured.served.each_ref().map(|served| worth.share(served.members()));
        let short = wanted.without(&measured.served[scenario.position()]);
        let is_enough = |percent: f64| worth.sum(&short) <= (1.0 - percent / 100.0) * worth.total + 1e-6 * worth.unit;
        let heights = || chosen.towers.iter().map(|tower| tower.height);
        let mut network = Network {
            towers: new.len(),
            existing: existing.len(),
            height: heights().reduce(f64::max).unwrap_or(if aim.towers == Some(0) {
                0.0
            } else {
                chosen.answer.height
            }),
            least_height: heights().reduce(f64::min),
            cost: (!aim.masts.is_empty()).then(|| new.iter().fold(0.0, |sum, own| sum + own.1)),
            reached: aim.percent().is_none_or(is_enough),
            ground: if is_of_ground { scene.area(wanted) } else { 0.0 },
            weight: self.worth.map(|_| worth.total),
            covered_weight: self.worth.map_or(0.0, |value| covered.members().fold(0.0, |sum, cell| sum + value(cell))),
            is_bare_earth: scene.field.obstacles.is_none(),
            covered: scene.area(covered),
            without_obstacle_data: if is_of_ground { scene.area(&scene.unsurveyed(wanted)) } else { 0.0 },
            optimistic: shares[0],
            nominal: shares[1],
            guaranteed: shares[2],
            ..Network::NONE
        };
        network.count_targets(&measured.targets, scenario);
        if let Some((sampler, samples)) = &sampling {
            let trial = Trial { sampler, numbers: 0..*samples as u64, stage: [searching, 1.0] };
            network.add_samples(measurer.add_probabilities(trial, &mut measured)?, aim);
        }
        search.add_bounds(&chosen, shares[scenario.position()], &mut network);
        let Chosen { answer, cheapest, .. } = chosen;
        let is_stuck = aim.towers != Some(0)
            && (aim.confidence.is_none() || answer.shortfall.is_some())
            && (!network.reached || new.is_empty() && aim.percent().is_none());
        let binding = if is_stuck { search.binding_rules(&short)? } else { Vec::new() };
        let multiplier = |(demand, weight)| Multiplier { demand, weight, need: search.demands.need(demand) };
        let certificate = answer.bound.into_iter().flat_map(|bound| bound.certificate).map(multiplier).collect();
        let unit_share = 100.0 * worth.unit / worth.total;
        let shortfall = answer
            .shortfall
            .filter(|&shortfall| !network.reached || matches!(shortfall, Shortfall::TooManyTowers | Shortfall::Links));
        let verdict = Verdict { shortfall, unit_share, binding, cheapest, crossed: measured.crossed };
        Ok(Planned { network, measured, verdict, certificate })
    }
}

impl Search<'_> {
    /// In the units of the question. `seen` is the percentage that the network sees.
    fn add_bounds(&self, Chosen { answer, question, prices, .. }: &Chosen, seen: f64, network: &mut Network) {
        let (Some(bound), aim) = (&answer.bound, self.request.aim) else { return };
        match question {
            Question::Cheapest { .. } => {
                // Where priced towers were only counted, each costs at least its mast.
                let worth = if aim.towers.is_some() { aim.choice()[0].cost } else { prices.least_worth };
                let cost = |units: u64| (units as f64 * worth).min(network.cost.unwrap_or(f64::INFINITY));
                (network.cost_bound, network.candidate_cost_bound) =
                    (Some(cost(bound.least)), bound.among_candidates.map(cost));
                if aim.masts.len() <= 1 && self.request.site_cost.is_none() {
                    network.lower_bound = Some(bound.among_candidates.unwrap_or(bound.least) as usize);
                    network.is_bound_over_all_sites = bound.among_candidates.is_none();
                }
            }
            Question::MostSeen { .. } if aim.towers == Some(0) => network.share_bound = Some(seen),

            Question::MostSeen { .. } | Question::Shortest { .. } => {
                let (worth, slack) = (self.worth, self.weight_slack);
                let share = |missing: u64| {
                    (100.0 - 100.0 * missing.saturating_sub(slack) as f64 * worth.unit / worth.total).max(seen)
                };
                (network.share_bound, network.candidate_share_bound) =
                    (Some(share(bound.least)), bound.among_candidates.map(share));
            }
        }
    }
}
