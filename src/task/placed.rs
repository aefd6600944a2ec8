//! Given towers, placed on a survey's ground.

use std::collections::HashMap;
use std::path::Path;

use crate::error::{Error, Result, some_of};
use crate::solve::Scenario;
use crate::solve::viewshed::Viewpoint;
use crate::survey::{GivenTower, Survey, TowerList};
use crate::terrain::{Heightfield, Point, Standing, Window};

/// In metres. No structure is taller.
const TALLEST_BUILT: f64 = 830.0;
/// In metres. On lower ground, a real mast may be as tall as the ground is high.
const HIGH_GROUND: f64 = 50.0;
/// In cells: more than a conversion between CRSs moves a point.
const SAME_POINT: f64 = 0.01;

/// A cell that a tower can stand on.
pub(super) struct Footing {
    cell: [i64; 2],
    elevation: f64,
    /// The cell, and those round it.
    field: Heightfield,
    index: usize,
}

impl Footing {
    /// The one at a position among the cells, or why there is none.
    pub fn at(survey: &Survey, position: Point) -> Result<Result<Self, &'static str>> {
        let grid = survey.grid();
        let Some(cell) = grid.cell_at(position) else { return Ok(Err("is off the raster")) };
        let around = Window::between(cell, cell).grown([1, 1]).clipped(grid.rows, grid.cols);
        let (field, _) = survey.read_field(around, || Ok(()))?;
        let index = around.index(cell).filter(|&index| field.is_ground(index));
        Ok(index.map(|index| Self { cell, elevation: field.middles.at(index), field, index }).ok_or("is on a void"))
    }

    /// In words, if an obstacle here may be taller than a tower.
    pub fn burial(&self, label: &str, height: f64, mast_on: Standing) -> Option<String> {
        let buries = |scenario: Scenario| scenario.planes(&self.field).buries(self.index, height, mast_on);
        let how = if buries(Scenario::Nominal) { "under" } else { "within the error of" };
        let obstacle = self.field.obstacle(self.index);
        buries(Scenario::Guaranteed)
            .then(|| format!("{label} is {height:.1} m tall, {how} an obstacle of {obstacle:.1} m"))
    }

    pub fn tower(&self, survey: &Survey, height: f64) -> Result<Viewpoint> {
        Ok(Viewpoint { cell: self.cell, height, metric: survey.metric(self.cell.map(|at| at as f64))? })
    }
}

pub(super) fn buried_towers(burials: &[String]) -> Option<String> {
    let remedy = "make it taller, move it, or if it stands on a roof, pass --mast-on top";
    (!burials.is_empty()).then(|| format!("a buried tower sees nothing: {}; {remedy}", some_of(burials)))
}

/// What to do with towers that stand in one cell.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Twins {
    KeepAll,
    KeepTallest,
}

/// The towers of a file that can stand.
pub(super) struct Placed {
    pub towers: Vec<Viewpoint>,
    /// Of those that have one, by their cells.
    pub names: HashMap<[i64; 2], String>,
    /// Which others there are and why they cannot, in words.
    pub skipped: Option<String>,
}

struct Erected<'a> {
    given: &'a GivenTower,
    tower: Viewpoint,
    elevation: f64,
}

impl Placed {
    /// `height` overrides the file's own.
    pub fn read(
        survey: &Survey,
        path: &Path,
        height: Option<f64>,
        mast_on: Standing,
        twins: Twins,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let TowerList { towers: listed, hint } = survey.read_towers(path, height, warnings)?;
        let (mut standing, mut faults, mut burials) = (Vec::new(), Vec::new(), Vec::new());
        for given in &listed {
            match given.position.map_or(Ok(Err("is no point")), |position| Footing::at(survey, position))? {
                Ok(footing) => {
                    let height = given.height.clone().map_err(|fault| Error::input(path, fault))?;
                    burials.extend(footing.burial(&given.label, height, mast_on));
                    standing.push(Erected {
                        given,
                        tower: footing.tower(survey, height)?,
                        elevation: footing.elevation,
                    });
                }
                Err(fault) => faults.push(format!("{} {fault}", given.label)),
            }
        }
        let mut doubts = Vec::from_iter(moved(&standing).into_iter().chain(buried_towers(&burials)));
        doubts.extend(unlikely_heights(&standing).filter(|_| height.is_none()));
        let towers = settle_twins(&standing, twins, &mut doubts);
        warnings.extend(doubts.iter().map(|doubt| format!("{}: {doubt}", path.display())));
        let hint = hint.map_or(String::new(), |hint| format!("; {hint}"));
        let skipped = (!faults.is_empty())
            .then(|| format!("{} of {} towers are skipped: {}{hint}", faults.len(), listed.len(), some_of(&faults)));
        let names = standing.iter().rev().filter_map(|own| Some((own.tower.cell, own.given.name.clone()?))).collect();
        Ok(Self { towers, names, skipped })
    }
}

fn moved(standing: &[Erected]) -> Option<String> {
    let shift = |Erected { given, tower, .. }: &Erected| {
        let position = given.position.filter(|_| given.is_shortest)?;
        let offset = [0, 1].map(|axis| position[axis] - tower.cell[axis] as f64);
        (offset[0].hypot(offset[1]) > SAME_POINT).then(|| tower.metric.metres(offset))
    };
    let shifts = Vec::from_iter(standing.iter().filter_map(shift));
    let farthest = shifts.iter().copied().reduce(f64::max)?;
    Some(format!(
        "{} towers are moved to a cell's centre, by up to {farthest:.1} m, where they may see less than the report says; \
         `tiles --base vertex` on this grid gives towers that stay",
        shifts.len()
    ))
}

fn unlikely_heights(standing: &[Erected]) -> Option<String> {
    // A shortest tower is as tall as it must be.
    let listed = || standing.iter().filter(|own| !own.given.is_shortest);
    let is_elevation = |own: &Erected| own.elevation > HIGH_GROUND && own.tower.height > 0.8 * own.elevation;
    let too_tall = listed().filter(|own| own.tower.height > TALLEST_BUILT);
    let too_tall = some_of(too_tall.map(|own| format!("{} is {:.0} m tall", own.given.label, own.tower.height)));
    match listed().next() {
        Some(first) if listed().all(is_elevation) => Some(format!(
            "its heights look like elevations: {} is {:.0} m tall on ground at {:.0} m; give heights above the ground, as \
             height_m",
            first.given.label, first.tower.height, first.elevation
        )),
        _ if !too_tall.is_empty() => {
            Some(format!("{too_tall}, which no tower is; if that stands for an unknown height, give the real one"))
        }
        _ => None,
    }
}

fn settle_twins(standing: &[Erected], twins: Twins, doubts: &mut Vec<String>) -> Vec<Viewpoint> {
    let (mut towers, mut pairs) = (Vec::<Viewpoint>::new(), Vec::new());
    let mut firsts = HashMap::new();
    for Erected { given, tower, .. } in standing {
        let &mut (index, label) = firsts.entry(tower.cell).or_insert((towers.len(), &given.label));
        if index < towers.len() {
            pairs.push(format!("{} with {label}", given.label));
        }
        match towers.get_mut(index).filter(|_| twins == Twins::KeepTallest) {
            Some(first) => first.height = first.height.max(tower.height),
            None => towers.push(*tower),
        }
    }
    let outcome = match twins {
        Twins::KeepAll => "each counts, so remove any that is listed twice",
        Twins::KeepTallest => "they count as one, the tallest",
    };
    doubts.extend((!pairs.is_empty()).then(|| format!("towers share a cell: {}; {outcome}", some_of(&pairs))));
    towers
}
