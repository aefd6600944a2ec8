//! What must be seen and what it is worth: ground, perhaps weighted, or listed targets.

use std::path::{Path, PathBuf};

use super::Cover;
use super::masks::{ground_of, values_of};
use crate::error::{Error, Result, some_of};
use crate::report::TargetRow;
use crate::solve::cover::{Demand, DenseSet, Member};
use crate::solve::network::{PlacedTarget, Scene, TargetView};
use crate::survey::{Field, Lack, Listed, Sites, Survey, Values};
use crate::task::observer::Progress;
use crate::terrain::Point;

pub(super) struct DemandFiles {
    area: Option<Sites>,
    weights: Option<Values>,
    targets: Option<TargetList>,
}

struct TargetList {
    path: PathBuf,
    targets: Vec<GivenTarget>,
    hint: Option<&'static str>,
}

struct GivenTarget {
    /// How a message points to it.
    label: String,
    name: Option<String>,
    /// Among the cells. `None` for a feature that is no point.
    position: Option<Point>,
    weight: f64,
    height: f64,
}

pub(super) struct Wanted<'a> {
    pub demands: DenseSet<Demand>,
    /// The cells that would be wanted too, if they were not under obstacles.
    pub covered: DenseSet<Demand>,
    /// Per cell in row-major order, or per target that is placed. `None` is a cell's area.
    weights: Option<Vec<f64>>,
    given: &'a [GivenTarget],
    /// Of each target that is on the ground, its position among those given.
    placed: Vec<usize>,
}

impl TargetList {
    fn read(path: &Path, usual_height: f64, survey: &Survey, warnings: &mut Vec<String>) -> Result<Self> {
        let list = survey.read_listed(path, [Field::Weight, Field::Height], warnings)?;
        let (has_weights, mut targets, mut unweighted) = (list.gives(0), Vec::new(), Vec::new());
        for Listed { label, name, parts, amounts: [weight, height] } in list.rows {
            unweighted.extend((has_weights && matches!(weight, Err(Lack::Absent(_)))).then(|| label.clone()));
            let or = |amount, usual| match amount {
                Ok(amount) => Ok(amount),
                Err(Lack::Absent(_)) => Ok(usual),
                Err(Lack::Unreadable(fault)) => Err(Error::input(path, format!("{fault}; correct or clear it"))),
            };
            let (weight, height) = (or(weight, 1.0)?, or(height, usual_height)?);
            let label = name.as_ref().map_or(label.clone(), |name| format!("{label} ({name:?})"));
            let target = |position| GivenTarget { label: label.clone(), name: name.clone(), position, weight, height };
            targets.extend(parts.iter().map(|part| target(part.point())));
        }
        if targets.iter().all(|target| target.position.is_none()) {
            let remedy = "give points, such as the centroids of buildings; polygons go to --area or --weights";
            return Err(Error::input(path, format!("it holds no points; {remedy}")));
        }
        warnings.extend((!unweighted.is_empty()).then(|| {
            let (path, rows) = (path.display(), some_of(&unweighted));
            format!(
                "{path}: {} targets have no weight where others have, and count as 1: {rows}; give each one",
                unweighted.len()
            )
        }));
        Ok(Self { path: path.to_owned(), targets, hint: list.hint })
    }

    /// Makes those that are on the ground the scene's demands, and tells which they are.
    fn place(&self, survey: &Survey, scene: &mut Scene, warnings: &mut Vec<String>) -> Vec<usize> {
        let (mut numbers, mut placed, mut faults, mut lost) = (Vec::new(), Vec::new(), Vec::new(), 0.0);
        for (number, target) in self.targets.iter().enumerate() {
            let fault = match target.position.map(|position| survey.grid().cell_at(position)) {
                None => "is no point",
                Some(None) => "is off the raster",
                Some(Some(cell)) if !scene.is_ground(cell) => "is on a void",
                Some(Some(cell)) => {
                    numbers.push(number);
                    placed.push(PlacedTarget { cell, height: target.height });
                    continue;
                }
            };
            faults.push(format!("{} {fault}", target.label));
            lost += target.weight;
        }
        let (path, all) = (self.path.display(), self.targets.len());
        if !faults.is_empty() {
            let share =
                100.0 * lost / self.targets.iter().map(|target| target.weight).sum::<f64>().max(f64::MIN_POSITIVE);
            let remedy = self.hint.unwrap_or("move them onto the ground, or remove them");
            warnings.push(format!(
                "{path}: {} of {all} targets, with {share:.2}% of the weight, are skipped, and the shares are of the rest: {}; {remedy}",
                faults.len(),
                some_of(&faults)
            ));
        }
        let buried = numbers.iter().zip(&placed).filter(|&(_, &target)| scene.is_covered(target));
        let buried = Vec::from_iter(buried.map(|(&number, _)| &self.targets[number].label));
        if !buried.is_empty() {
            warnings.push(format!(
                "{path}: {} of {all} targets are under trees or roofs, where no tower sees them: {}; raise their height_m, or \
                 pass --target-on top",
                buried.len(),
                some_of(&buried)
            ));
        }
        scene.watch(&placed);
        numbers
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

    pub fn wanted(
        &self,
        survey: &Survey,
        scene: &mut Scene,
        progress: Progress,
        warnings: &mut Vec<String>,
    ) -> Result<Wanted<'_>> {
        let area = self.area.as_ref().map(|mask| ground_of(scene, mask, "--area", progress, warnings)).transpose()?;
        let area = area.unwrap_or_else(|| scene.ground.clone());
        let (mut weights, mut given, mut placed) = (None, &[][..], Vec::new());
        if let Some(list) = &self.targets {
            (given, placed) = (&list.targets, list.place(survey, scene, warnings));
            weights = Some(placed.iter().map(|&number| given[number].weight).collect());
        } else if let Some(file) = &self.weights {
            let values = weights.insert(values_of(scene, file, progress)?);
            let lacking = area.members().filter(|&cell| values[scene.index(scene.cell(cell))].is_nan()).count();
            warnings.extend((file.is_raster() && (1..area.count()).contains(&lacking)).then(|| {
                let (path, share) = (file.path().display(), 100.0 * lacking as f64 / area.count() as f64);
                format!("{path} has no weight for {lacking} cells, {share:.2}% of the ground, which count for nothing; if that is meant, make them 0")
            }));
        }
        let mut wanted = Wanted { demands: DenseSet::empty(0), covered: DenseSet::empty(0), weights, given, placed };
        let [demands, covered] = scene.wanted_and_covered(&area, &|demand| wanted.worth(scene, demand));
        (wanted.demands, wanted.covered) = (demands, covered);
        Ok(wanted)
    }
}

impl Wanted<'_> {
    pub fn is_weighted(&self) -> bool {
        self.weights.is_some()
    }

    pub fn worth(&self, scene: &Scene, demand: Demand) -> f64 {
        let index = || {
            scene.targets().map_or_else(|| scene.index(scene.cell(demand)), |targets| targets.listed[demand.number()])
        };
        self.weights.as_ref().map_or(1.0, |weights| weights[index()])
    }

    /// From a position among the targets that are placed to one among all.
    pub fn in_file(&self, placed: usize) -> usize {
        self.placed[placed]
    }

    pub fn skipped(&self) -> usize {
        self.given.len() - self.placed.len()
    }

    /// One for each target that was given. `views` are of those that are placed.
    pub fn rows(&self, views: &[TargetView]) -> Vec<TargetRow> {
        let row = |GivenTarget { name, position, weight, .. }: &GivenTarget| TargetRow {
            name: name.clone(),
            position: position.filter(|[col, row]| (col + row).is_finite()),
            weight: *weight,
            view: None,
        };
        let mut rows = Vec::from_iter(self.given.iter().map(row));
        self.placed.iter().zip(views).for_each(|(&number, &view)| rows[number].view = Some(view));
        rows
    }
}
