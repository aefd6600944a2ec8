//! Refuses a range so short that its circles could not tile the ground with so many towers, before any is hidden.

use super::Cover;
use super::brief::{Brief, Held};
use super::division::Division;
use super::threads::Threads;
use crate::error::{Error, Result};
use crate::task::observer::Progress;
use crate::terrain::Window;

/// Of the patches that are sampled: how many each way, and their side in cells.
const PATCHES: usize = 16;
const SIDE: usize = 4;
/// A share of the survey, over three standard errors of the sample's.
const SAMPLING_ERROR: f64 = 0.1;

/// So many cells are `wanted`.
pub(super) fn check(
    Brief { survey, options, existing, demands, .. }: &Brief,
    wanted: usize,
    most: usize,
) -> Result<()> {
    let (&Cover { towers, budget, range, .. }, aim) = (*options, options.aim());
    let cheapest = aim.choice().iter().map(|mast| mast.cost).fold(f64::INFINITY, f64::min);
    let towers = towers.or(budget.map(|money| (money / cheapest) as usize));
    let cell_area = survey.metric(survey.grid().centre())?.cell_area();
    let circle = std::f64::consts::PI * range.unwrap_or(f64::INFINITY).powi(2) / cell_area;
    let circles = (aim.need() * wanted) as f64 * aim.percent().unwrap_or(100.0) / 100.0 / circle.max(1.0);
    if demands.targets.is_none()
        && towers.is_none_or(|towers| towers > most)
        && circles > (most + existing.len()) as f64
    {
        let cause = format!(
            "even flat ground would need {circles:.0} towers or more at this range, and the limit is {most}; \
             give a longer --range, which is in metres, or fewer --towers, or take a part with --area or --bbox"
        );
        return Err(Error::input(survey.dem_path(), cause));
    }
    Ok(())
}

/// Before a large survey is read. What a sample leaves in doubt is judged once the cells are counted.
pub(super) fn check_on_a_sample(brief: &Brief, division: &Division, most: usize) -> Result<()> {
    let all @ Window { rows, cols, .. } = division.survey;
    if check(brief, all.len(), most).is_ok() {
        return Ok(());
    }
    let (threads, mut wanted) = (Threads::new(Progress(&()), 0), 0);
    for [across, down] in Window::whole(PATCHES, PATCHES).cells() {
        let place = |step: i64, cells: usize| (2 * step + 1) * cells.saturating_sub(SIDE) as i64 / (2 * PATCHES) as i64;
        let patch = Window { col: place(across, cols), row: place(down, rows), cols: SIDE, rows: SIDE }.meet(all);
        let count = |Held { region, wanted, .. }: Held| Ok(region.own_among(&wanted.demands).count());
        wanted += brief.hold(division.extent(patch, 0), &threads, count)?;
    }
    let least_share = wanted as f64 / (PATCHES * SIDE).pow(2) as f64 - SAMPLING_ERROR;
    check(brief, (least_share * all.len() as f64) as usize, most)
}
