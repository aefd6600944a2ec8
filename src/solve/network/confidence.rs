//! Plans a network that reaches its share on most terrains.
//!
//! A search fits the errors of the one terrain that it knows. So this one counts a demand as seen only where most of a few sampled
//! terrains agree, and it aims higher than the goal. Other terrains then say how many of its towers, in the order of building, are
//! safely enough. Neither set is among those that the plan is reported on.

use super::measure::Measurer;
use super::question::Request;
use super::sampled::{Trial, percentile};
use super::search::{Chosen, Search};
use crate::solve::cover::{Proving, Stopped};
use crate::solve::sampling::{Sampler, normal_density, normal_quantile};

/// The numbers of the terrains that vote, and of those that check. The reported ones count from 0.
const FIRST_OF_THE_PANEL: u64 = 1 << 32;
const FIRST_OF_THE_CHECKS: u64 = 1 << 33;
const PANEL: u64 = 4;
const QUORUM: usize = 3;
/// Each view takes a sweep of every terrain of the panel.
const EFFORT: f64 = 0.5;
const MOST_ATTEMPTS: usize = 4;
/// The first attempt is quick, and only finds how much higher to aim.
const FIRST_CHECKS: usize = 24;
const LEAST_CHECKS: usize = 60;
/// An aim leaves this much less unseen than seems enough, since towers can be dropped afterwards but not added.
const OVERSHOOT: f64 = 0.85;
/// In standard errors: how far the checks must clear the goal, so that the reported terrains nearly always do.
const MARGIN: f64 = 2.3;

/// The share that fresh terrains are all but sure to reach with `confidence`, given those seen on some.
fn safe_share(mut shares: Vec<f64>, confidence: f64, fresh: usize) -> f64 {
    shares.sort_by(f64::total_cmp);
    let (count, chance) = (shares.len() as f64, confidence / 100.0);
    let mean = shares.iter().sum::<f64>() / count;
    let deviation = (shares.iter().map(|share| (share - mean) * (share - mean)).sum::<f64>() / (count - 1.0)).sqrt();
    let deviations = normal_quantile(chance);
    let error =
        deviation * (chance * (1.0 - chance) * (1.0 / count + 1.0 / fresh as f64)).sqrt() / normal_density(deviations);
    // A few terrains show a long tail but not a far quantile, and the normal curve the reverse.
    percentile(&shares, 100.0 - confidence).min(mean - deviations * deviation) - MARGIN * error
}

impl Search<'_> {
    /// `samples` is how many terrains the plan will be reported on. It has no bound.
    pub fn run_with_confidence(&self, sampler: &Sampler, confidence: f64, samples: usize) -> Result<Chosen, Stopped> {
        let (request, goal) = (self.request, self.request.aim.percent().unwrap_or_default());
        let panel = Vec::from_iter((0..PANEL).map(|member| sampler.terrain(FIRST_OF_THE_PANEL + member)));
        let (mut scene, mut aim, mut best) = (self.scene.on(self.scene.field), goal, None::<(f64, Chosen)>);
        scene.panel = Some((panel.iter().map(|terrain| self.scene.on(terrain)).collect(), QUORUM));
        for attempt in 0..MOST_ATTEMPTS {
            let stage = |done: f64| self.stage[1] * (1.0 - 0.5f64.powi(attempt as i32) * (1.0 - 0.5 * done));
            let mut question = Request { proving: Proving::Nothing, ..request.clone() };
            let effort = if attempt == 0 { 0.0 } else { EFFORT * request.aim.effort };
            (question.aim.coverage, question.aim.effort) = (Some(aim), effort);
            let search = Search::new(&question, &scene, self.worth, [stage(0.0), stage(0.6)])?;
            let mut chosen = search.run()?;
            let measurer = Measurer { scene: &scene, request, worth: self.worth, weights: &self.demands.weights };
            let (towers, aimed) = measurer.ordered(&chosen.towers)?;

            let checks = if attempt == 0 { FIRST_CHECKS } else { (samples / 2).max(LEAST_CHECKS) } as u64;
            let trial = Trial {
                sampler,
                numbers: FIRST_OF_THE_CHECKS..FIRST_OF_THE_CHECKS + checks,
                stage: [stage(0.6), stage(1.0)],
            };
            let mut by_tower = vec![Vec::new(); towers.len()];
            Measurer { scene: self.scene, ..measurer }.sample(trial, &towers, &[], |outcome| {
                by_tower.iter_mut().zip(outcome.shares).for_each(|(shares, share)| shares.push(share));
            })?;
            let safe = Vec::from_iter(by_tower.into_iter().map(|shares| safe_share(shares, confidence, samples)));
            let enough = safe.iter().position(|&share| share >= goal - 1e-9);
            let (last, standing) = (enough.unwrap_or(towers.len().saturating_sub(1)), request.existing.len());
            let (attained, attained_aim) = safe.get(last).map_or((0.0, 0.0), |&share| (share, aimed[last]));
            let is_at_its_limit = aim >= 100.0 || chosen.answer.shortfall.is_some();
            chosen.towers = towers.into_iter().take(last + 1).skip(standing).collect();

            if attempt > 0 && enough.is_some() {
                return Ok(chosen);
            } else if attempt > 0 && best.as_ref().is_none_or(|(most, _)| attained > *most) {
                best = Some((attained, chosen));
            }
            if attempt > 0 && is_at_its_limit {
                break;
            }
            // What is missed on the checks is taken to fall as what the search misses does, and faster with each attempt.
            let ratio = if attained < 100.0 { (100.0 - goal) / (100.0 - attained) } else { 1.0 };
            let missed =
                OVERSHOOT * (100.0 - attained_aim) * if ratio < 1.0 { ratio.powi(1 + attempt as i32) } else { ratio };
            aim = if attempt + 2 == MOST_ATTEMPTS { 100.0 } else { (100.0 - missed).clamp(0.01, 100.0) };
        }
        Ok(best.expect("every attempt but the first leaves one").1)
    }
}
