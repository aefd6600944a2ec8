//! Given towers, placed on a survey's ground.

use std::path::Path;

use crate::error::{Error, Result};
use crate::solve::viewshed::Viewpoint;
use crate::survey::{GivenTower, Survey};
use crate::terrain::{Heightfield, Point, Window};

/// A wide interval hides bare ground from a guaranteed view, since any cell may sink behind its neighbour.
pub(super) fn low_target_warning(field: &Heightfield, target_height: f64) -> Option<String> {
    let sample = (0..field.len()).step_by((field.len() / 10_000) | 1).filter(|&cell| field.is_ground(cell));
    let mut widths: Vec<f64> = sample.map(|cell| 2.0 * field.radius.at(cell)).collect();
    widths.sort_by(f64::total_cmp);
    let usual = *widths.get(widths.len() / 2).filter(|&&usual| target_height < usual - 1e-9)?;
    Some(format!(
        "--target-height {target_height} is below the usual interval's width of {usual:.2} m, so little is guaranteed to \
         be seen: any cell may sink behind its neighbour; raise it to the height of what must be seen, such as 2"
    ))
}

/// The tower at a position among the cells, or why there can be none.
pub(super) fn stand(survey: &Survey, position: Point, height: f64) -> Result<Result<Viewpoint, &'static str>> {
    let grid = survey.grid();
    let Some(cell) = grid.cell_at(position) else { return Ok(Err("is off the raster")) };
    let around = Window::between(cell, cell).grown([1, 1]).clipped(grid.rows, grid.cols);
    let (field, _) = survey.read_field(around, || Ok(()))?;
    match around.index(cell).is_some_and(|index| field.is_ground(index)) {
        true => Ok(Ok(Viewpoint { cell, height, metric: survey.metric(cell.map(|at| at as f64))? })),
        false => Ok(Err("is on a void")),
    }
}

/// The towers of a file that can stand.
pub(super) struct Placed {
    pub towers: Vec<Viewpoint>,
    /// Which others there are and why they cannot, in words.
    pub skipped: Option<String>,
}

impl Placed {
    /// `height` overrides the file's own.
    pub fn read(survey: &Survey, path: &Path, height: Option<f64>, warnings: &mut Vec<String>) -> Result<Self> {
        const MOST_NAMED: usize = 5;
        let (given, mut towers, mut faults) = (survey.read_towers(path, warnings)?, Vec::new(), Vec::new());
        for GivenTower { label, position, height: own } in &given {
            let Some(position) = *position else {
                faults.push(format!("{label} is no point"));
                continue;
            };
            let Some(height) = height.or(*own).filter(|metres| (0.0..1e9).contains(metres)) else {
                let fault = if own.is_some() { "a height_m that is not zero or more metres" } else { "no height_m" };
                return Err(Error::input(
                    path,
                    format!("{label} has {fault}; give each tower one, or with `viewshed` pass --height"),
                ));
            };
            match stand(survey, position, height)? {
                Ok(tower) => towers.push(tower),
                Err(fault) => faults.push(format!("{label} {fault}")),
            }
        }
        let more = if faults.len() > MOST_NAMED { ", and more" } else { "" };
        let named = faults[..faults.len().min(MOST_NAMED)].join(", ");
        let skipped = (!faults.is_empty())
            .then(|| format!("{} of {} towers are skipped: {named}{more}", faults.len(), given.len()));
        Ok(Self { towers, skipped })
    }
}
