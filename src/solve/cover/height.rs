//! The shortest common height at which a number of towers see enough.
//!
//! Good sites depend on the height, and the height on the sites. So it takes turns: a short search for
//! the most ground at a trial height, then a bisection for the least height that those sites need.

use super::bound::{Claim, Proving};
use super::instance::{Goal, Instance, Site, Stopped, Visibility};
use super::planner::Planner;
use super::{Answer, Others, Shortfall};

const TRIALS: usize = 6;
/// In centimetres, as all heights are here.
const FIRST_TRIAL: u64 = 2000;

/// If no height is enough, it gives the best sites found at the greatest. The bound is on what so many towers of the answer's
/// height leave short.
pub(super) fn shortest(
    instance: &Instance,
    visibility: &dyn Visibility,
    goal: Goal,
    tallest: f64,
    proving: Proving,
) -> Result<Answer, Stopped> {
    let most_ground = Goal { spare: 0, ..goal };
    let answer = |mut sites: Vec<Site>, height, shortfall| {
        sites.sort_unstable();
        let (cost, missing) = (instance.cost(&sites), instance.demands.missed_by(&visibility.views(&sites, height)?));
        let mut planner = Planner::new(instance, visibility, height, most_ground, instance.effort / 4.0);
        planner.run(&sites, &|done| visibility.report((TRIALS as f64 + done) / (TRIALS + 1) as f64))?;
        let bound = Some(planner.bound(Claim::Missing { budget: goal.budget }, proving)?);
        visibility.report(1.0);
        Ok(Answer { sites, height, cost, missing, bound, shortfall, others: Others::NONE })
    };
    if instance.demands.open_weight() <= goal.spare {
        return answer(Vec::new(), 0.0, None);
    }
    let metres = |centimetres: u64| (centimetres as f64 / 100.0).min(tallest);
    let is_enough = |sites: &[Site], height: u64| -> Result<bool, Stopped> {
        Ok(instance.demands.missed_by(&visibility.views(sites, metres(height))?) <= goal.spare)
    };
    let top = (100.0 * tallest).ceil() as u64;
    // No sites that were found are enough at `too_low`, and those of `best` are at its height.
    let (mut too_low, mut best, mut known) = (None, None::<(u64, Vec<Site>)>, Vec::new());
    let (mut trial, mut trials) = (FIRST_TRIAL.min(top), 0);
    loop {
        let mut planner = Planner::new(instance, visibility, metres(trial), most_ground, instance.effort / 4.0);
        planner.run(&known, &|done| visibility.report((trials as f64 + done) / (TRIALS + 1) as f64))?;
        let lack = if planner.is_cut_short() { Shortfall::TooManyTowers } else { Shortfall::TooFewTowers };
        let sites = planner.best.sites;
        let (mut low, mut high) = match planner.best.missing <= goal.spare {
            true => (0, trial),
            false => (trial + 1, best.as_ref().map_or(top, |(height, _)| *height)),
        };
        too_low = if low > 0 { Some(trial) } else { too_low };
        if low <= high && is_enough(&sites, high)? {
            while low < high {
                let middle = low.midpoint(high);
                (low, high) = if is_enough(&sites, middle)? { (low, middle) } else { (middle + 1, high) };
            }
            best = Some((high, sites.clone()));
        }
        let Some((height, best_sites)) = &best else {
            if trial == top {
                return answer(sites, tallest, Some(lack));
            }
            (trial, known) = ((8 * trial).clamp(1, top), sites);
            continue;
        };
        trials += 1;
        if *height == 0 || trials >= TRIALS {
            return answer(best_sites.clone(), metres(*height), None);
        }
        too_low = too_low.filter(|low| low < height);
        trial = too_low.map_or(height * 4 / 5, |low| (low.max(1) * height).isqrt()).min(height - 1);
        known.clone_from(best_sites);
    }
}
