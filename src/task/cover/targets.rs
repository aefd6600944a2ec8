//! The points that must be seen, as their file lists them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::content::TargetRow;
use crate::error::{Error, Result, some_of};
use crate::solve::network::TargetView;
use crate::survey::{Field, Lack, Listed, Survey};
use crate::terrain::Point;

pub(super) struct TargetList {
    path: PathBuf,
    pub targets: Vec<GivenTarget>,
    hint: Option<&'static str>,
}

pub(super) struct GivenTarget {
    /// How a message points to it.
    label: String,
    name: Option<String>,
    /// Among the cells. `None` for a feature that is no point.
    position: Option<Point>,
    /// `None` off the raster too.
    pub cell: Option<[i64; 2]>,
    pub weight: f64,
    pub height: f64,
}

impl TargetList {
    pub fn read(path: &Path, usual_height: f64, survey: &Survey, warnings: &mut Vec<String>) -> Result<Self> {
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
            let target = |position: Option<Point>| {
                let cell = position.and_then(|position| survey.grid().cell_at(position));
                GivenTarget { label: label.clone(), name: name.clone(), position, cell, weight, height }
            };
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

    /// The sets hold positions in the list.
    pub fn warnings(
        &self,
        on_voids: &BTreeSet<usize>,
        buried: &BTreeSet<usize>,
    ) -> impl Iterator<Item = String> + use<> {
        let (mut faults, mut lost) = (Vec::new(), 0.0);
        for (number, target) in self.targets.iter().enumerate() {
            let fault = match (target.position, target.cell) {
                (None, _) => "is no point",
                (_, None) => "is off the raster",
                _ if on_voids.contains(&number) => "is on a void",
                _ => continue,
            };
            faults.push(format!("{} {fault}", target.label));
            lost += target.weight;
        }
        let (path, all) = (self.path.display(), self.targets.len());
        let of_skipped = (!faults.is_empty()).then(|| {
            let share =
                100.0 * lost / self.targets.iter().map(|target| target.weight).sum::<f64>().max(f64::MIN_POSITIVE);
            let remedy = self.hint.unwrap_or("move them onto the ground, or remove them");
            format!(
                "{path}: {} of {all} targets, with {share:.2}% of the weight, are skipped, and the shares are of the rest: {}; {remedy}",
                faults.len(),
                some_of(&faults)
            )
        });
        let of_buried = (!buried.is_empty()).then(|| {
            format!(
                "{path}: {} of {all} targets are under trees or roofs, where no tower sees them: {}; raise their height_m, or \
                 pass --target-on top",
                buried.len(),
                some_of(buried.iter().map(|&number| &self.targets[number].label))
            )
        });
        of_skipped.into_iter().chain(of_buried)
    }

    /// One for each that was given. `views` are of those on the ground, by their positions in the list.
    pub fn rows(&self, views: impl IntoIterator<Item = (usize, TargetView)>) -> Vec<TargetRow> {
        let row = |GivenTarget { name, position, weight, .. }: &GivenTarget| TargetRow {
            name: name.clone(),
            position: position.filter(|[col, row]| (col + row).is_finite()),
            weight: *weight,
            view: None,
        };
        let mut rows = Vec::from_iter(self.targets.iter().map(row));
        views.into_iter().for_each(|(number, view)| rows[number].view = Some(view));
        rows
    }
}
