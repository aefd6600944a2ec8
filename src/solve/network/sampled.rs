//! What towers serve on sampled terrains.

use super::measure::{Measured, Measurer};
use super::question::Aim;
use super::scene::Buffers;
use super::service::Service;
use super::summary::Network;
use crate::solve::Scenario;
use crate::solve::cover::{Demand, DenseSet, Member, Stopped};
use crate::solve::sampling::Sampler;
use crate::solve::viewshed::Viewpoint;

/// In all the terrains that are held at once, of which there are no more than threads.
const MOST_CELLS: usize = 1 << 29;
const MOST_AT_ONCE: usize = 64;

/// How some towers fare on one terrain.
pub(super) struct Outcome {
    /// The percentage that is served once each is built.
    pub shares: Vec<f64>,
    /// Any targets that are served in the end.
    pub served: Vec<Demand>,
    /// For each link that was asked of.
    pub are_clear: Vec<bool>,
}

/// Which terrains, and the part of all the progress that they are.
pub(super) struct Trial<'a> {
    pub sampler: &'a Sampler<'a>,
    pub numbers: std::ops::Range<u64>,
    pub stage: [f64; 2],
}

/// Between the ranks, as is usual. `sorted` is not empty.
pub(super) fn percentile(sorted: &[f64], percent: f64) -> f64 {
    let rank = percent / 100.0 * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[rank as usize], sorted[rank.ceil() as usize]);
    below + rank.fract() * (above - below)
}

impl Network {
    /// Takes the percentage that is seen on each terrain. Where a confidence was asked for, they decide whether the share is reached.
    pub(super) fn add_samples(&mut self, mut shares: Vec<f64>, aim: Aim) {
        let reaching = |goal: f64| shares.iter().filter(|&&share| share >= goal - 1e-9).count() as f64;
        self.confidence = aim.percent().map(|goal| 100.0 * (reaching(goal) / shares.len() as f64));
        if let Some((attained, asked)) = self.confidence.zip(aim.confidence) {
            self.reached = attained >= asked - 1e-9;
        }
        shares.sort_by(f64::total_cmp);
        self.sampled = Some([5.0, 50.0, 95.0].map(|percent| percentile(&shares, percent)));
    }
}

impl Measurer<'_> {
    /// To the targets and the links. Returns the percentage that is seen on each terrain.
    pub fn add_probabilities<Drawing>(
        &self,
        trial: Trial,
        measured: &mut Measured<Drawing>,
    ) -> Result<Vec<f64>, Stopped> {
        let towers = Vec::from_iter(measured.towers.iter().map(|tower| tower.viewpoint));
        let links =
            measured.towers.iter().enumerate().filter_map(|(index, tower)| Some([tower.role.parent? - 1, index]));
        let links = Vec::from_iter(links);
        let (mut shares, mut served, mut clear) = (Vec::new(), vec![0; measured.targets.len()], vec![0; links.len()]);
        self.sample(trial, &towers, &links, |outcome| {
            shares.push(outcome.shares.last().copied().unwrap_or(0.0));
            outcome.served.into_iter().for_each(|demand| served[demand.number()] += 1);
            clear.iter_mut().zip(outcome.are_clear).for_each(|(count, is_clear)| *count += usize::from(is_clear));
        })?;
        let probability = |count: usize| count as f64 / shares.len() as f64;
        for (&listed, count) in self.scene.targets().iter().flat_map(|targets| &targets.listed).zip(served) {
            measured.targets[listed].probability = Some(probability(count));
        }
        for ([_, child], count) in links.into_iter().zip(clear) {
            measured.towers[child].link_probability = Some(probability(count));
        }
        Ok(shares)
    }

    /// Calls `take` with the outcome of each terrain, in order. `links` join two of the towers each.
    pub fn sample(
        &self,
        Trial { sampler, numbers, stage }: Trial,
        towers: &[Viewpoint],
        links: &[[usize; 2]],
        mut take: impl FnMut(Outcome),
    ) -> Result<(), Stopped> {
        let (aim, places, numbers) = (self.request.aim, self.scene.places(1), Vec::from_iter(numbers));
        let every_target = self.scene.every_target();
        let demands: &DenseSet<Demand> =
            if self.scene.targets().is_some() { &every_target } else { self.request.wanted };
        let on_terrain = |&number: &u64, buffers: &mut Buffers| {
            let terrain = sampler.terrain(number);
            let (scene, mut service) = (self.scene.on(&terrain), Service::new(&places, aim.redundancy, aim.min_angle));
            let (mut shares, mut so_far) = (Vec::new(), 0.0);
            for tower in towers {
                let view = scene.demands_seen_by(tower, Scenario::Nominal, demands, buffers)?;
                service.add(tower, &view, |demand| so_far += self.worth.of(demand));
                shares.push((100.0 * so_far / self.worth.total).min(100.0));
            }
            let is_clear = |ends: &[usize; 2]| {
                scene.are_linked(
                    ends.map(|end| scene.antenna(&towers[end])).each_ref(),
                    f64::INFINITY,
                    Scenario::Nominal,
                )
            };
            let served = every_target.members().filter(|&demand| service.serves(demand)).collect();
            Ok(Outcome { shares, served, are_clear: links.iter().map(is_clear).collect() })
        };
        let at_once = (MOST_CELLS / self.scene.field.len()).clamp(1, MOST_AT_ONCE);
        for (batch, some) in numbers.chunks(at_once).enumerate() {
            self.scene.sweep_each(some, on_terrain)?.into_iter().for_each(&mut take);
            let done = (batch * at_once + some.len()) as f64 / numbers.len() as f64;
            self.scene.workers.report(stage[0] + done * (stage[1] - stage[0]));
        }
        Ok(())
    }
}
