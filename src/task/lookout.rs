//! Towers placed on a survey, and the cells that each can reach.

use std::path::Path;

use crate::error::{Error, Result};
use crate::solve::viewshed::View;
use crate::survey::{GivenTower, Survey};
use crate::terrain::{Heightfield, Metric, Point, Window};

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

/// How all the towers of a task look.
#[derive(Clone, Copy)]
pub(super) struct SightModel {
    pub target_height: f64,
    pub range: Option<f64>,
    pub curvature: f64,
}

/// A tower on a cell of the ground.
#[derive(Clone, Copy)]
pub(super) struct Viewpoint {
    /// Its column and row.
    pub cell: [i64; 2],
    pub height: f64,
    pub metric: Metric,
}

impl Viewpoint {
    pub fn on(survey: &Survey, cell: [i64; 2], height: f64) -> Result<Self> {
        Ok(Self { cell, height, metric: survey.metric(cell.map(|v| v as f64))? })
    }

    /// The tower at a position among the cells, or why there can be none.
    pub fn at(survey: &Survey, position: Point, height: f64) -> Result<Result<Self, &'static str>> {
        let grid = survey.grid();
        let Some(cell) = grid.cell_at(position) else { return Ok(Err("is off the raster")) };
        let around = Window::between(cell, cell).grown([1, 1]).clipped(grid.rows, grid.cols);
        let (field, _) = survey.read_field(around, || Ok(()))?;
        match around.index(cell).is_some_and(|index| field.is_ground(index)) {
            true => Self::on(survey, cell, height).map(Ok),
            false => Ok(Err("is on a void")),
        }
    }

    /// The rectangle of the survey's cells that holds all within range.
    pub fn reach(&self, survey: &Survey, range: Option<f64>) -> Window {
        let (grid, reach) = (survey.grid(), range.map_or([usize::MAX; 2], |metres| self.metric.reach(metres)));
        let reach = [reach[0].min(grid.cols), reach[1].min(grid.rows)];
        Window::between(self.cell, self.cell).grown(reach).clipped(grid.rows, grid.cols)
    }

    /// On a field that was read from `window`, which holds the tower.
    pub fn view(&self, window: Window, model: SightModel) -> View {
        View {
            site: window.index(self.cell).unwrap_or_default(),
            height: self.height,
            target_height: model.target_height,
            range: model.range.unwrap_or(f64::INFINITY),
            metric: self.metric,
            drop_per_area: self.metric.drop_per_area(model.curvature),
        }
    }
}

/// The towers of a file that can stand.
pub(super) struct Placed {
    pub lookouts: Vec<Viewpoint>,
    /// Which others there are and why they cannot, in words.
    pub skipped: Option<String>,
}

impl Placed {
    /// `height` overrides the file's own.
    pub fn read(survey: &Survey, path: &Path, height: Option<f64>, warnings: &mut Vec<String>) -> Result<Self> {
        const MOST_NAMED: usize = 5;
        let (given, mut lookouts, mut faults) = (survey.read_towers(path, warnings)?, Vec::new(), Vec::new());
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
            match Viewpoint::at(survey, position, height)? {
                Ok(lookout) => lookouts.push(lookout),
                Err(fault) => faults.push(format!("{label} {fault}")),
            }
        }
        let more = if faults.len() > MOST_NAMED { ", and more" } else { "" };
        let named = faults[..faults.len().min(MOST_NAMED)].join(", ");
        let skipped = (!faults.is_empty())
            .then(|| format!("{} of {} towers are skipped: {named}{more}", faults.len(), given.len()));
        Ok(Self { lookouts, skipped })
    }
}
