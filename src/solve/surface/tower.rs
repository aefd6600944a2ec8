//! Turns the search's winner into a checked tower with all three heights.

use super::answer::{self, Answer};
use super::check::{Claim, check};
use super::planes::Planes;
use super::problem::Problem;
use super::{Blocker, Options, Tower};
use crate::solve::{Heights, Scenario, SolveError};
use crate::terrain::{Surface, midpoints};

/// Planes with less of a proof's weight are not worth a planner's look.
const LEAST_SHARE: f64 = 1e-4;

pub(super) fn complete(
    surface: &Surface,
    problem: &Problem,
    options: &Options,
    answer: Answer,
) -> Result<Tower, SolveError> {
    let Answer { found, lower_bound, forcing } = answer;
    let (scenario, foot) = (options.scenario, found.foot);
    let (planes, site) = (Planes::new(problem.mesh, foot), foot.site() as usize);
    let (nominal, nominal_plane) = problem.nominal(&planes);
    let (guaranteed, worst_plane) = problem.guaranteed(&planes);
    let kindest = match scenario {
        Scenario::Optimistic => found,
        _ => answer::at(problem, Scenario::Optimistic, foot, options.epsilon)?.found,
    };
    let heights = Heights::ordered(kindest.height, nominal, guaranteed);
    let height = heights.of(scenario);

    let middle = midpoints(&surface.low, &surface.high);
    let beats_middle = kindest.height <= heights.nominal;
    let mut kind = if beats_middle { restore(surface, problem, &kindest.z) } else { middle.clone() };
    if foot.vertex().is_some() {
        kind[site] = surface.high[site];
    }
    let claims = [
        Claim::Sees { top: foot.interpolate(&kind) + heights.optimistic, terrain: &kind },
        Claim::Sees { top: foot.interpolate(&middle) + heights.nominal, terrain: &middle },
        Claim::SeesEveryTerrain { height: heights.guaranteed },
    ];
    check(surface, &foot, claims).map_err(SolveError::Refuted)?;

    let (mut terrain, forcing) = match scenario {
        Scenario::Optimistic => (kind, forcing),
        Scenario::Nominal => (middle, Vec::from_iter(nominal_plane.map(|plane| (plane, 1.0)))),
        Scenario::Guaranteed => {
            let mut worst = middle;
            foot.shares().for_each(|(v, _)| worst[v] = surface.low[v]);
            if let Some(plane) = worst_plane {
                let extremes =
                    plane.corners.into_iter().zip(plane.worst_heights(Some(&foot), &surface.low, &surface.high));
                extremes.for_each(|(v, z)| worst[v as usize] = z);
            }
            (worst, Vec::from_iter(worst_plane.map(|plane| (plane, 1.0))))
        }
    };
    copy_to_repeats(surface, &mut terrain);
    let mut blockers: Vec<Blocker> = forcing
        .into_iter()
        .filter(|&(_, share)| height > 0.0 && share >= LEAST_SHARE)
        .map(|(plane, share)| Blocker { corners: plane.corners.map(|v| v as usize), share, across_void: plane.is_rim })
        .collect();
    blockers.sort_by(|a, b| b.share.total_cmp(&a.share));
    let base = foot.interpolate(&terrain);
    let lower_bound = lower_bound.min(height);
    Ok(Tower { site, foot, height, lower_bound, base, top: base + height, heights, terrain, blockers })
}

/// A solver's terrain in the surface's own heights.
pub(super) fn restore(surface: &Surface, problem: &Problem, z: &[f64]) -> Vec<f64> {
    let intervals = surface.low.iter().zip(&surface.high);
    let restored = |(z, (&low, &high)): (&f64, (&f64, &f64))| {
        if low.is_nan() { low } else { (z + problem.datum).clamp(low, high) }
    };
    let mut terrain: Vec<f64> = z.iter().zip(intervals).map(restored).collect();
    copy_to_repeats(surface, &mut terrain);
    terrain
}

fn copy_to_repeats(surface: &Surface, terrain: &mut [f64]) {
    for &(repeat, first) in &surface.repeats {
        terrain[repeat as usize] = terrain[first as usize];
    }
}
