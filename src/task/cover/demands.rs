//! What must be seen and what it is worth: ground, perhaps weighted, or listed targets.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::Cover;
use super::masks::{Reader, of_points_on_voids};
use super::targets::TargetList;
use crate::error::Result;
use crate::solve::cover::{Demand, DenseSet, Member};
use crate::solve::network::{PlacedTarget, Scene};
use crate::survey::{Field, Sites, Survey, Values};

pub(super) struct DemandFiles {
    area: Option<Sites>,
    weights: Option<Values>,
    pub targets: Option<TargetList>,
}

pub(super) struct Wanted {
    pub demands: DenseSet<Demand>,
    /// The cells that would be wanted too, if they were not under obstacles.
    pub covered: DenseSet<Demand>,
    /// Per cell in row-major order, or per target that is placed. `None` is a cell's area.
    weights: Option<Vec<f64>>,
    /// Of each of the scene's targets, its position among those given.
    pub placed: Vec<usize>,
    pub census: DemandCensus,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct DemandCensus {
    /// Counts of cells: the ground in the area, and the part of that which has no weight.
    area: usize,
    without_weight: usize,
    points_on_voids: usize,
    /// Positions in the list of targets.
    on_voids: BTreeSet<usize>,
    buried: BTreeSet<usize>,
}

impl DemandCensus {
    pub fn join(&mut self, other: Self) {
        self.area += other.area;
        self.without_weight += other.without_weight;
        self.points_on_voids += other.points_on_voids;
        self.on_voids.extend(other.on_voids);
        self.buried.extend(other.buried);
    }
}

impl DemandFiles {
    pub fn open(options: &Cover, survey: &Survey, warnings: &mut Vec<String>) -> Result<Self> {
        let Cover { area, weights, targets, target_height, .. } = options;
        Ok(Self {
            area: area.as_ref().map(|path| Sites::open(path, "area", survey, warnings)).transpose()?,
            weights: weights.as_ref().map(|path| Values::open(path, Field::Weight, survey, warnings)).transpose()?,
            targets: targets
                .as_ref()
                .map(|path| TargetList::read(path, *target_height, survey, warnings))
                .transpose()?,
        })
    }

    pub fn are_weighted(&self) -> bool {
        self.weights.is_some() || self.targets.is_some()
    }

    /// It makes any targets that are on the scene's ground its demands.
    pub fn wanted(&self, scene: &mut Scene, reader: Reader) -> Result<Wanted> {
        let area = self.area.as_ref().map_or_else(|| Ok(scene.ground.clone()), |mask| reader.ground(scene, mask))?;
        let (counted, points_on_voids) =
            (area.and(&scene.numbering.inside(reader.counted)), reader.points_on_voids(scene, self.area.as_ref()));
        let mut census = DemandCensus { area: counted.count(), points_on_voids, ..DemandCensus::default() };
        let (mut weights, mut placed) = (None, Vec::new());
        if let Some(TargetList { targets, .. }) = &self.targets {
            let mut on_ground = Vec::new();
            for (number, given) in targets.iter().enumerate() {
                let Some(cell) = given.cell.map(|cell| reader.held.offset_of(cell)) else { continue };
                let (target, is_counted) = (PlacedTarget { cell, height: given.height }, reader.counted.holds(cell));
                if scene.is_ground(cell) {
                    census.buried.extend((is_counted && scene.is_covered(target)).then_some(number));
                    placed.push(number);
                    on_ground.push(target);
                } else if is_counted {
                    census.on_voids.insert(number);
                }
            }
            scene.watch(&on_ground);
            weights = Some(placed.iter().map(|&number| targets[number].weight).collect());
        } else if let Some(file) = &self.weights {
            let values = weights.insert(reader.values(file)?);
            census.without_weight =
                counted.members().filter(|&cell| values[scene.index(scene.cell(cell))].is_nan()).count();
        }
        let mut wanted = Wanted { demands: DenseSet::empty(0), covered: DenseSet::empty(0), weights, placed, census };
        let [demands, covered] = scene.wanted_and_covered(&area, &|demand| wanted.worth(scene, demand));
        (wanted.demands, wanted.covered) = (demands, covered);
        Ok(wanted)
    }

    pub fn warnings(&self, census: &DemandCensus) -> Vec<String> {
        let &DemandCensus { area, without_weight: lacking, points_on_voids, .. } = census;
        let of_weights = self.weights.as_ref().filter(|file| file.is_raster() && (1..area).contains(&lacking)).map(|file| {
            let (path, share) = (file.path().display(), 100.0 * lacking as f64 / area as f64);
            format!("{path} has no weight for {lacking} cells, {share:.2}% of the ground, which count for nothing; if that is meant, make them 0")
        });
        let of_targets = self.targets.iter().flat_map(|list| list.warnings(&census.on_voids, &census.buried));
        of_points_on_voids(points_on_voids, "--area").into_iter().chain(of_targets).chain(of_weights).collect()
    }
}

impl Wanted {
    pub fn worth(&self, scene: &Scene, demand: Demand) -> f64 {
        let index = || {
            scene.targets().map_or_else(|| scene.index(scene.cell(demand)), |targets| targets.listed[demand.number()])
        };
        self.weights.as_ref().map_or(1.0, |weights| weights[index()])
    }
}
