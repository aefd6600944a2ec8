//! Given towers, placed on a survey's ground.

use std::collections::HashMap;
use std::path::Path;

use crate::error::{Error, Result, some_of};
use crate::solve::Scenario;
use crate::solve::links::Antenna;
use crate::solve::viewshed::{FieldOfView, Outlook, Viewpoint};
use crate::survey::{GivenOutlook, GivenTower, Survey, TowerHeights, TowerList};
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
        let (field, _) = survey.read_field(around, &|| Ok(()))?;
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

    /// An outlook with a field of view must have an azimuth.
    pub fn tower(&self, survey: &Survey, height: f64, given: GivenOutlook) -> Result<Viewpoint> {
        let (centre, mut outlook) =
            (self.cell.map(|at| at as f64), Outlook { range: given.range, field_of_view: None });
        if let Some((azimuth, angle)) = given.azimuth.zip(given.fov) {
            outlook.field_of_view = FieldOfView::new(survey.compass(centre)?, azimuth, angle);
        }
        Ok(Viewpoint { cell: self.cell, height, metric: survey.metric(centre)?, outlook })
    }
}

pub(super) fn buried_towers(burials: &[String]) -> Option<String> {
    let remedy = "make it taller, move it, or if it stands on a roof, pass --mast-on top";
    (!burials.is_empty()).then(|| format!("a buried tower sees nothing: {}; {remedy}", some_of(burials)))
}

/// What to do with towers that stand in one cell and look alike.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Twins {
    EachCounts,
    TallestCounts,
    /// They are usual, as homes are.
    Usual,
}

/// How the rows of a list become towers.
#[derive(Clone, Copy)]
pub(super) struct Placing {
    pub heights: TowerHeights,
    pub standing: Standing,
    /// For what a row does not say. `None` where how a tower looks plays no part.
    pub outlook: Option<GivenOutlook>,
    pub twins: Twins,
}

pub(super) struct PlacedTower {
    pub viewpoint: Viewpoint,
    pub antenna: Antenna,
    /// Its position in the file, from 1.
    pub number: usize,
    pub name: Option<String>,
    /// Of the nominal ground.
    pub elevation: f64,
}

/// The towers of a file that can stand.
pub(super) struct Placed {
    pub towers: Vec<PlacedTower>,
    /// Which others there are and why they cannot, in words.
    pub skipped: Option<String>,
}

struct Erected<'a> {
    given: &'a GivenTower,
    tower: Viewpoint,
    elevation: f64,
}

impl Placing {
    /// Or what is wrong with the row's.
    fn outlook_of(&self, given: &GivenTower) -> Result<GivenOutlook, String> {
        let Some(usual) = self.outlook else { return Ok(GivenOutlook::default()) };
        let (own, label) = (given.outlook.clone(), &given.label);
        let (range, fov) = (own.range?, own.fov?.or(usual.fov).filter(|&degrees| degrees < 360.0));
        // With no field of view an azimuth changes nothing, and a list may have one for other ends.
        let azimuth = if fov.is_some() { own.azimuth?.or(usual.azimuth) } else { None };
        match (range, azimuth, fov) {
            (Some(0.0), ..) => Err(format!("{label} has a range of 0; give the real one, or leave it blank")),
            (_, None, Some(_)) => {
                Err(format!("{label} has a field of view, but no azimuth_deg; give it one, or a fov_deg of 360"))
            }
            _ => Ok(GivenOutlook { range, azimuth, fov }),
        }
    }

    fn unused_outlooks(&self, standing: &[Erected]) -> Option<String> {
        let readable = |Erected { given, .. }: &Erected| {
            let GivenOutlook { range, azimuth, fov } = given.outlook.clone();
            let [range, azimuth, fov] = [range, azimuth, fov].map(Result::unwrap_or_default);
            GivenOutlook { range, azimuth, fov }
        };
        let mut outlooks = standing.iter().map(readable);
        match self.outlook {
            None => outlooks
                .any(|own| own.range.or(own.fov).is_some())
                .then(|| "a link takes no notice of a tower's own range or field of view".into()),
            Some(usual) => outlooks
                .any(|own| own.azimuth.or(usual.azimuth).is_some() && own.fov.or(usual.fov).is_none())
                .then(|| "a tower with an azimuth but no fov_deg looks all round".into()),
        }
    }
}

impl Placed {
    pub fn read(survey: &Survey, path: &Path, placing: Placing, warnings: &mut Vec<String>) -> Result<Self> {
        let TowerList { towers: listed, hint } = survey.read_towers(path, placing.heights, warnings)?;
        let mut towers = Vec::new();
        let (mut standing, mut faults, mut burials) = (Vec::new(), Vec::new(), Vec::new());
        for (number, given) in (1..).zip(&listed) {
            match given.position.map_or(Ok(Err("is no point")), |position| Footing::at(survey, position))? {
                Ok(footing) => {
                    let height = given.height.clone().map_err(|fault| Error::input(path, fault))?;
                    let outlook = placing.outlook_of(given).map_err(|fault| Error::input(path, fault))?;
                    burials.extend(footing.burial(&given.label, height, placing.standing));
                    let (viewpoint, elevation) = (footing.tower(survey, height, outlook)?, footing.elevation);
                    let antenna = Antenna::new(viewpoint, placing.standing, &footing.field, footing.index);
                    towers.push(PlacedTower { viewpoint, antenna, number, name: given.name.clone(), elevation });
                    standing.push(Erected { given, tower: viewpoint, elevation });
                }
                Err(fault) => faults.push(format!("{} {fault}", given.label)),
            }
        }
        let mut doubts = Vec::from_iter(moved(&standing).into_iter().chain(buried_towers(&burials)));
        doubts.extend(unlikely_heights(&standing).filter(|_| !matches!(placing.heights, TowerHeights::All(_))));
        doubts.extend(placing.unused_outlooks(&standing));
        let towers = settle_twins(towers, &standing, placing.twins, &mut doubts);
        warnings.extend(doubts.iter().map(|doubt| format!("{}: {doubt}", path.display())));
        let hint = hint.map_or(String::new(), |hint| format!("; {hint}"));
        let skipped = (!faults.is_empty())
            .then(|| format!("{} of {} towers are skipped: {}{hint}", faults.len(), listed.len(), some_of(&faults)));
        Ok(Self { towers, skipped })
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

/// `standing` are the same towers as `all`.
fn settle_twins(
    all: Vec<PlacedTower>,
    standing: &[Erected],
    twins: Twins,
    doubts: &mut Vec<String>,
) -> Vec<PlacedTower> {
    let outcome = match twins {
        Twins::EachCounts => "each counts, so remove any that is listed twice",
        Twins::TallestCounts => "they count as one, the tallest",
        Twins::Usual => return all,
    };
    let (mut towers, mut pairs) = (Vec::<PlacedTower>::new(), Vec::new());
    let mut firsts: HashMap<[i64; 2], Vec<(usize, &String)>> = HashMap::new();
    for (tower, Erected { given, .. }) in all.into_iter().zip(standing) {
        let on_its_cell = firsts.entry(tower.viewpoint.cell).or_default();
        let is_twin = |&(index, _): &(usize, _)| towers[index].viewpoint.outlook == tower.viewpoint.outlook;
        let Some((index, label)) = on_its_cell.iter().copied().find(is_twin) else {
            on_its_cell.push((towers.len(), &given.label));
            towers.push(tower);
            continue;
        };
        pairs.push(format!("{} with {label}", given.label));
        if twins == Twins::EachCounts {
            towers.push(tower);
        } else {
            let first = &mut towers[index];
            first.name = first.name.take().or(tower.name);
            if tower.viewpoint.height > first.viewpoint.height {
                (first.viewpoint, first.antenna) = (tower.viewpoint, tower.antenna);
            }
        }
    }
    doubts.extend((!pairs.is_empty()).then(|| format!("towers share a cell: {}; {outcome}", some_of(&pairs))));
    towers
}
