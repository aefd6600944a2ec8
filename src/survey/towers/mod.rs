//! Lists of towers, sites, targets and the like: the shapes of any vector file, a table, or one of our reports.

mod amounts;
pub(super) mod fields;
#[cfg(feature = "files")]
pub(super) mod formats;
mod places;
pub(super) mod sheet;

use std::path::Path;

pub(crate) use amounts::{Amount, Lack};
pub(crate) use fields::Field;

use super::shapes::shape::Shape;
use super::{Survey, ZUnit};
use crate::error::{Error, Result};
use crate::terrain::Point;
use places::Placer;
use sheet::Sheet;

pub(crate) struct GivenTower {
    /// How a message points to it, such as "line 7".
    pub label: String,
    pub name: Option<String>,
    /// Among the cells. `None` for a feature that is no point.
    pub position: Option<Point>,
    /// In metres, or why it has none.
    pub height: Result<f64, String>,
    /// Each part, or why it cannot be read.
    pub outlook: GivenOutlook<Result<Option<f64>, String>>,
    /// Whether it is a shortest tower of ours, whose height holds only at that very point.
    pub is_shortest: bool,
}

/// As much as is said of how one tower looks: a range in metres, and angles in degrees.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct GivenOutlook<Part = Option<f64>> {
    pub range: Part,
    pub azimuth: Part,
    pub fov: Part,
}

/// Where the towers of a list get their heights.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum TowerHeights {
    Listed,
    /// For those that have none listed.
    ListedOr(f64),
    /// The list's own are not read.
    All(f64),
}

pub(crate) struct TowerList {
    /// In file order.
    pub towers: Vec<GivenTower>,
    /// What is likely to be wrong with those that miss the survey.
    pub hint: Option<&'static str>,
}

/// A row of any list.
pub(crate) struct Listed<const N: usize> {
    pub label: String,
    pub name: Option<String>,
    pub parts: Vec<Shape>,
    /// Of the fields that were asked for. Heights are in metres.
    pub amounts: [Amount; N],
}

pub(crate) struct List<const N: usize> {
    /// In file order.
    pub rows: Vec<Listed<N>>,
    /// What is likely to be wrong with those that miss the survey.
    pub hint: Option<&'static str>,
}

impl<const N: usize> List<N> {
    /// Whether any row has something in that one of the fields.
    pub fn gives(&self, index: usize) -> bool {
        self.rows.iter().any(|row| !matches!(row.amounts[index], Err(Lack::Absent(_))))
    }
}

pub(super) struct RaisedShapes {
    /// The parts of each, and its height in metres.
    pub rows: Vec<(Vec<Shape>, Result<f64, Lack>)>,
    pub is_unit_stated: bool,
}

const OR_PASS_HEIGHT: &str = "or with `viewshed` or `links` pass --height";

impl Survey {
    /// Calls `take` with each sheet, once its rows are placed, and with each field's amounts. `unit` is that of heights which
    /// state none. Returns what is likely to be wrong with rows that miss the survey.
    fn read_list(
        &self,
        path: &Path,
        (fields, unit): (&[Field], ZUnit),
        warnings: &mut Vec<String>,
        mut take: impl FnMut(Sheet, Vec<Vec<Amount>>),
    ) -> Result<Option<&'static str>> {
        let refuse = |cause| Error::input(path, cause);
        let (sheets, mut remarks) = (self.store.sheets(self, path, warnings)?, Vec::new());
        let mut placer = Placer { survey: self, path, warnings, hint: None };
        for mut sheet in sheets {
            let mark = sheet.decimal_mark(fields).map_err(refuse)?;
            placer.place(&mut sheet, mark)?;
            let amounts = fields.iter().map(|&field| sheet.amounts(field, mark, unit.metres(), &mut remarks));
            let amounts = amounts.collect::<Result<_, _>>().map_err(refuse)?;
            take(sheet, amounts);
        }
        let hint = placer.hint;
        warnings.extend(remarks.iter().map(|remark| format!("{}: {remark}", path.display())));
        Ok(hint)
    }

    pub fn read_towers(&self, path: &Path, heights: TowerHeights, warnings: &mut Vec<String>) -> Result<TowerList> {
        let (mut towers, mut fields) = (Vec::new(), vec![Field::Range, Field::Azimuth, Field::Fov]);
        fields.extend((!matches!(heights, TowerHeights::All(_))).then_some(Field::Height));
        let hint = self.read_list(path, (&fields, ZUnit::Metre), warnings, |sheet, amounts| {
            let is_shortest = sheet.columns.index(Field::LowerBound).is_some();
            for (index, row) in sheet.rows.iter().enumerate() {
                let height = match (heights, amounts.get(3).map(|listed| listed[index].clone())) {
                    (_, Some(Ok(metres))) | (TowerHeights::All(metres), _) => Ok(metres),
                    (TowerHeights::ListedOr(metres), Some(Err(Lack::Absent(_))) | None) => Ok(metres),
                    (TowerHeights::ListedOr(_), Some(Err(Lack::Unreadable(fault)))) => {
                        Err(format!("{fault}; correct it"))
                    }
                    (_, Some(Err(Lack::Unreadable(fault)))) => Err(format!("{fault}; correct it, {OR_PASS_HEIGHT}")),
                    (_, Some(Err(Lack::Absent(fault)))) => {
                        Err(format!("{fault}; give each tower one, {OR_PASS_HEIGHT}"))
                    }
                    (TowerHeights::Listed, None) => unreachable!("listed heights are read"),
                };
                let [range, azimuth, fov] = [0, 1, 2].map(|field| match &amounts[field][index] {
                    Ok(number) => Ok(Some(*number)),
                    Err(Lack::Absent(_)) => Ok(None),
                    Err(Lack::Unreadable(fault)) => Err(format!("{fault}; correct it, or leave it blank")),
                });
                let outlook = GivenOutlook { range, azimuth, fov };
                let tower = |position| GivenTower {
                    outlook: outlook.clone(),
                    label: row.label.clone(),
                    name: sheet.name(row),
                    position,
                    height: height.clone(),
                    is_shortest,
                };
                towers.extend(row.parts.iter().map(Shape::point).map(tower));
            }
        })?;
        Ok(TowerList { towers, hint })
    }

    pub fn read_listed<const N: usize>(
        &self,
        path: &Path,
        fields: [Field; N],
        warnings: &mut Vec<String>,
    ) -> Result<List<N>> {
        let mut rows = Vec::new();
        let hint = self.read_list(path, (&fields, ZUnit::Metre), warnings, |mut sheet, amounts| {
            for (index, row) in std::mem::take(&mut sheet.rows).into_iter().enumerate() {
                let (name, amounts) = (sheet.name(&row), std::array::from_fn(|field| amounts[field][index].clone()));
                rows.push(Listed { label: row.label, name, parts: row.parts, amounts });
            }
        })?;
        Ok(List { rows, hint })
    }

    /// The geometry of each row of a table.
    pub(super) fn read_listed_shapes(&self, path: &Path, warnings: &mut Vec<String>) -> Result<Vec<Shape>> {
        let List { rows, hint } = self.read_listed(path, [], warnings)?;
        warnings.extend(hint.map(|hint| format!("{}: {hint}", path.display())));
        Ok(rows.into_iter().flat_map(|row| row.parts).collect())
    }

    /// `unit` is that of the heights which state none.
    pub(super) fn read_raised_shapes(
        &self,
        path: &Path,
        unit: Option<ZUnit>,
        warnings: &mut Vec<String>,
    ) -> Result<RaisedShapes> {
        let mut raised = RaisedShapes { rows: Vec::new(), is_unit_stated: true };
        let hint =
            self.read_list(path, (&[Field::Height], unit.unwrap_or(ZUnit::Metre)), warnings, |sheet, amounts| {
                raised.is_unit_stated &= sheet.states_unit();
                raised.rows.extend(sheet.rows.into_iter().map(|row| row.parts).zip(amounts.into_iter().flatten()));
            })?;
        warnings.extend(hint.map(|hint| format!("{}: {hint}", path.display())));
        Ok(raised)
    }
}
