//! Plans a network that reaches its share on most terrains.
//!
//! A search fits the errors of the one terrain that it knows. So this one counts a demand as seen only where most of a few sampled
//! terrains agree, and it aims higher than the goal. Other terrains then say how many of its towers, in the order of building, are
//! safely enough. Neither set is among those that the plan is reported on.

use super::measure::Measurer;
use super::question::Request;
use super::sampled::{Trial, percentile};
use super::scene::Scene;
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

/// The searches for one plan.
struct Attempts<'a> {
    search: &'a Search<'a>,
    /// Where the panel judges what a tower sees.
    voting: Scene<'a>,
    sampler: &'a Sampler<'a>,
    /// Both are percentages.
    goal: f64,
    confidence: f64,
    /// How many terrains the plan will be reported on.
    samples: usize,
}

/// As many of one search's towers as are safely enough, or else all.
struct Attempt {
    chosen: Chosen,
    /// The percentage that they see by the panel's vote, and safely on the checks.
    voted: f64,
    safe: f64,
}

impl Attempts<'_> {
    /// `aim` is the percentage that the panel must see.
    fn make(&self, number: usize, aim: f64) -> Result<Attempt, Stopped> {
        let &Search { request, scene, worth, stage: [_, end], .. } = self.search;
        let (effort, checks) = match number {
            0 => (0.0, FIRST_CHECKS),
            _ => (EFFORT * request.aim.effort, (self.samples / 2).max(LEAST_CHECKS)),
        };
        // Each takes half of the progress that is left.
        let stage = |done: f64| end * (1.0 - 0.5f64.powi(number as i32) * (1.0 - 0.5 * done));
        let mut question = Request { proving: Proving::Nothing, ..request.clone() };
        (question.aim.coverage, question.aim.effort) = (Some(aim), effort);
        let mut chosen = Search::new(&question, &self.voting, worth, [0.0, 0.6].map(stage))?.run()?;
        let measurer = |scene| Measurer { scene, request, worth, weights: &self.search.demands.weights };
        let (towers, voted) = measurer(&self.voting).ordered(&chosen.towers)?;

        let (numbers, mut by_tower) =
            (FIRST_OF_THE_CHECKS..FIRST_OF_THE_CHECKS + checks as u64, vec![Vec::new(); towers.len()]);
        let trial = Trial { sampler: self.sampler, numbers, stage: [0.6, 1.0].map(stage) };
        measurer(scene).sample(trial, &towers, &[], |outcome| {
            by_tower.iter_mut().zip(outcome.shares).for_each(|(shares, share)| shares.push(share));
        })?;
        let safe = Vec::from_iter(by_tower.into_iter().map(|shares| safe_share(shares, self.confidence, self.samples)));
        let count = safe.iter().position(|&share| self.is_enough(share)).map_or(towers.len(), |last| last + 1);
        chosen.towers = towers.into_iter().take(count).skip(request.existing.len()).collect();
        let [voted, safe] = [voted, safe].map(|shares| shares[..count].last().copied().unwrap_or(0.0));
        Ok(Attempt { chosen, voted, safe })
    }

    fn is_enough(&self, safe: f64) -> bool {
        safe >= self.goal - 1e-9
    }

    /// What the checks miss is taken to fall in step with what the panel misses, and more slowly with each attempt that fails.
    fn aim_after(&self, number: usize, &Attempt { voted, safe, .. }: &Attempt) -> f64 {
        let ratio = if safe < 100.0 { (100.0 - self.goal) / (100.0 - safe) } else { 1.0 };
        let missed = OVERSHOOT * (100.0 - voted) * if ratio < 1.0 { ratio.powi(1 + number as i32) } else { ratio };
        if number + 2 == MOST_ATTEMPTS { 100.0 } else { (100.0 - missed).clamp(0.01, 100.0) }
    }
}

impl Search<'_> {
    /// `samples` is how many terrains the plan will be reported on. It has no bound.
    pub fn run_with_confidence(&self, sampler: &Sampler, confidence: f64, samples: usize) -> Result<Chosen, Stopped> {
        let panel = Vec::from_iter((0..PANEL).map(|member| sampler.terrain(FIRST_OF_THE_PANEL + member)));
        let (mut voting, goal) = (self.scene.on(self.scene.field), self.request.aim.percent().unwrap_or_default());
        voting.panel = Some((panel.iter().map(|terrain| self.scene.on(terrain)).collect(), QUORUM));
        let attempts = Attempts { search: self, voting, sampler, goal, confidence, samples };
        let mut aim = attempts.aim_after(0, &attempts.make(0, goal)?);
        let mut best = attempts.make(1, aim)?;
        for number in 2..MOST_ATTEMPTS {
            if attempts.is_enough(best.safe) || aim >= 100.0 || best.chosen.answer.shortfall.is_some() {
                break;
            }
            aim = attempts.aim_after(number - 1, &best).max(aim);
            best = std::cmp::max_by(attempts.make(number, aim)?, best, |one, other| one.safe.total_cmp(&other.safe));
        }
        Ok(best.chosen)
    }
}
