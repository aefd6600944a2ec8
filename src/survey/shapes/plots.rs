//! What a file of sites says of each: its name, its cost, and the tallest mast that it takes.

use std::collections::HashMap;
use std::path::Path;

use super::burning::Polygon;
use super::shape::Shape;
use crate::error::{Error, Result};
use crate::survey::Survey;
use crate::survey::towers::{Amount, Field, Lack, Listed};
use crate::terrain::Window;

pub(crate) struct Plot {
    pub name: Option<String>,
    pub cost: f64,
    /// In metres.
    pub max_height: f64,
}

pub(crate) struct Plots {
    /// From the cheapest.
    plots: Vec<Plot>,
    /// Per cell with points, their plots in order.
    points: HashMap<[i64; 2], Vec<u32>>,
    /// Each with its plot.
    polygons: Vec<(Polygon, u32)>,
}

/// The plots on some of a survey's cells.
pub(crate) struct PlotMap<'a> {
    all: &'a Plots,
    window: Window,
    /// Per cell, the first plot that is a polygon and holds it. Empty if none is.
    polygons: Vec<u32>,
}

impl Plots {
    /// `None` if the file says nothing of them. Their terms count only where masts have prices.
    pub fn read(path: &Path, is_priced: bool, survey: &Survey, warnings: &mut Vec<String>) -> Result<Option<Self>> {
        // The file has been read as a mask, and its shapes warned of.
        let mut remarks = Vec::new();
        let list = survey.read_listed(path, [Field::Cost, Field::MaxHeight], &mut remarks);
        let list = match list {
            Err(error) if !is_priced => {
                warnings.push(format!("the sites' names are not read: {error}"));
                return Ok(None);
            }
            list => list?,
        };
        let (has_costs, has_terms) = (list.gives(0), list.gives(0) || list.gives(1));
        if has_terms && !is_priced {
            warnings.push(format!("{}: its costs and greatest heights count only with --mast", path.display()));
        }
        remarks.retain(|remark| is_priced && !warnings.contains(remark));
        warnings.append(&mut remarks);
        if !(has_terms && is_priced) && list.rows.iter().all(|row| row.name.is_none()) {
            return Ok(None);
        }
        let (grid, mut rows) = (survey.grid(), Vec::new());
        for Listed { name, parts, amounts: [cost, max_height], .. } in list.rows {
            let cells = Vec::from_iter(parts.iter().filter_map(|part| grid.cell_at(part.point()?)));
            let rings =
                parts.into_iter().flat_map(|part| if let Shape::Polygon { parts } = part { parts } else { Vec::new() });
            let polygons = Vec::from_iter(rings.map(Polygon::new).filter(|polygon| polygon.meets(grid.window())));
            let term = |amount: Amount, usual: f64, is_needed: bool| match amount {
                _ if !is_priced => Ok(usual),
                Ok(amount) => Ok(amount),
                Err(Lack::Absent(_)) if !is_needed => Ok(usual),
                Err(Lack::Absent(fault)) => {
                    Err(Error::input(path, format!("{fault}, where others have; give it one, or 0")))
                }
                Err(Lack::Unreadable(fault)) => Err(Error::input(path, format!("{fault}; correct it"))),
            };
            if !cells.is_empty() || !polygons.is_empty() {
                let (cost, max_height) = (term(cost, 0.0, has_costs)?, term(max_height, f64::INFINITY, false)?);
                rows.push((Plot { name, cost, max_height }, cells, polygons));
            }
        }
        rows.sort_by(|one, other| one.0.cost.total_cmp(&other.0.cost));
        let mut all = Self { plots: Vec::new(), points: HashMap::new(), polygons: Vec::new() };
        for (number, (plot, cells, polygons)) in (0..).zip(rows) {
            cells.into_iter().for_each(|cell| all.points.entry(cell).or_default().push(number));
            all.polygons.extend(polygons.into_iter().map(|polygon| (polygon, number)));
            all.plots.push(plot);
        }
        Ok(Some(all))
    }

    /// Whether any has a cost or a greatest height.
    pub fn have_terms(&self) -> bool {
        self.plots.iter().any(|plot| plot.cost > 0.0 || plot.max_height.is_finite())
    }

    pub fn on(&self, window: Window) -> PlotMap<'_> {
        let mut firsts = Vec::new();
        for (polygon, number) in self.polygons.iter().filter(|(polygon, _)| polygon.meets(window)) {
            firsts.resize(window.len(), u32::MAX);
            polygon.burn_centres(window, |run| firsts[run].iter_mut().for_each(|own| *own = *number.min(own)));
        }
        PlotMap { all: self, window, polygons: firsts }
    }
}

impl PlotMap<'_> {
    /// The cheapest that takes a mast of this height, on a cell that is counted from the window's corner.
    pub fn taking(&self, [col, row]: [i64; 2], height: f64) -> Option<&Plot> {
        let cell = [col + self.window.col, row + self.window.row];
        let polygon = self.window.index(cell).and_then(|index| self.polygons.get(index));
        let numbers = self.all.points.get(&cell).into_iter().flatten().chain(polygon);
        // A height in feet is rounded on its way to metres.
        let plots = numbers
            .filter_map(|&number| self.all.plots.get(number as usize))
            .filter(|plot| height <= plot.max_height + 1e-6);
        plots.min_by(|one, other| one.cost.total_cmp(&other.cost))
    }
}
