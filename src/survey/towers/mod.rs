//! Lists of things with heights, such as towers: the shapes of any vector file, a table, or one of our reports.

mod delimited;
mod fields;
mod heights;
mod layers;
mod parquet;
mod places;
mod sheet;

use std::path::Path;

pub(super) use heights::Lack;

use super::gdal::open::{self, has_extension};
use super::shapes::layers::has_shapes;
use super::shapes::vector::Shape;
use super::{Survey, ZUnit};
use crate::error::{Error, Result};
use crate::terrain::Point;
use fields::Field;
use places::Placer;
use sheet::Sheet;

pub(crate) struct GivenTower {
    /// How a message points to it, such as "line 7".
    pub label: String,
    /// Among the cells. `None` for a feature that is no point.
    pub position: Option<Point>,
    /// In metres, or why it has none.
    pub height: Result<f64, String>,
    /// Whether it is a shortest tower of ours, whose height holds only at that very point.
    pub is_shortest: bool,
}

pub(crate) struct TowerList {
    /// In file order.
    pub towers: Vec<GivenTower>,
    /// What is likely to be wrong with those that miss the survey.
    pub hint: Option<&'static str>,
}

pub(super) struct RaisedShapes {
    /// The parts of each, and its height in metres.
    pub rows: Vec<(Vec<Shape>, Result<f64, Lack>)>,
    pub is_unit_stated: bool,
}

fn is_parquet(path: &Path) -> bool {
    has_extension(path, "parquet") || has_extension(path, "geoparquet")
}

/// Whether it is a list that GDAL would find no shapes in.
pub(super) fn is_table(path: &Path) -> bool {
    let has_only_rows = || open::raster(path).is_err() && open::vector(path).is_ok_and(|file| file.layer_count() > 0);
    is_parquet(path) || delimited::text_in(path).is_some() || !path.is_dir() && has_only_rows()
}

impl Survey {
    fn read_sheets(&self, path: &Path, warnings: &mut Vec<String>) -> Result<Vec<Sheet>> {
        match delimited::text_in(path).map(|name| delimited::read(path, &name)) {
            _ if is_parquet(path) => Ok(vec![parquet::read(self, path, warnings)?]),
            // GDAL reads a table whose points are WKT.
            Some(Err(_)) if has_shapes(path) => layers::read(self, path, warnings),
            Some(sheet) => Ok(vec![sheet?]),
            None => layers::read(self, path, warnings),
        }
    }

    /// Calls `take` with each sheet, once its rows are placed, and with their heights if there is a `unit` to read them in.
    /// Returns what is likely to be wrong with rows that miss the survey.
    fn read_list(
        &self,
        path: &Path,
        unit: Option<ZUnit>,
        warnings: &mut Vec<String>,
        mut take: impl FnMut(Sheet, Vec<Result<f64, Lack>>),
    ) -> Result<Option<&'static str>> {
        let refuse = |cause| Error::input(path, cause);
        let (sheets, mut remarks) = (self.read_sheets(path, warnings)?, Vec::new());
        let mut placer = Placer { survey: self, path, warnings, hint: None };
        for mut sheet in sheets {
            let mark = sheet.decimal_mark(unit.is_some()).map_err(refuse)?;
            placer.place(&mut sheet, mark)?;
            let heights =
                unit.map(|unit| sheet.heights(mark, unit.metres(), &mut remarks)).transpose().map_err(refuse)?;
            take(sheet, heights.unwrap_or_default());
        }
        let hint = placer.hint;
        warnings.extend(remarks.iter().map(|remark| format!("{}: {remark}", path.display())));
        Ok(hint)
    }

    /// `height` overrides the file's own, which are then not read.
    pub fn read_towers(&self, path: &Path, height: Option<f64>, warnings: &mut Vec<String>) -> Result<TowerList> {
        let mut towers = Vec::new();
        let hint = self.read_list(path, height.is_none().then_some(ZUnit::Metre), warnings, |sheet, heights| {
            let is_shortest = sheet.columns.index(Field::LowerBound).is_some();
            for (index, row) in sheet.rows.iter().enumerate() {
                let height = height.map_or_else(|| heights[index].clone(), Ok).map_err(|lack| match lack {
                    Lack::Absent(fault) => format!("{fault}; give each tower one, or with `viewshed` pass --height"),
                    Lack::Unreadable(fault) => format!("{fault}; correct it, or with `viewshed` pass --height"),
                });
                let tower =
                    |position| GivenTower { label: row.label.clone(), position, height: height.clone(), is_shortest };
                towers.extend(row.parts.iter().map(Shape::point).map(tower));
            }
        })?;
        Ok(TowerList { towers, hint })
    }

    /// The geometry of each row of a table.
    pub(super) fn read_listed_shapes(&self, path: &Path, warnings: &mut Vec<String>) -> Result<Vec<Shape>> {
        let mut shapes = Vec::new();
        let hint = self.read_list(path, None, warnings, |sheet, _| {
            shapes.extend(sheet.rows.into_iter().flat_map(|row| row.parts))
        })?;
        warnings.extend(hint.map(|hint| format!("{}: {hint}", path.display())));
        Ok(shapes)
    }

    /// `unit` is that of the heights which state none.
    pub(super) fn read_raised_shapes(
        &self,
        path: &Path,
        unit: Option<ZUnit>,
        warnings: &mut Vec<String>,
    ) -> Result<RaisedShapes> {
        let mut raised = RaisedShapes { rows: Vec::new(), is_unit_stated: true };
        let hint = self.read_list(path, unit.or(Some(ZUnit::Metre)), warnings, |sheet, heights| {
            raised.is_unit_stated &= sheet.states_unit();
            raised.rows.extend(sheet.rows.into_iter().map(|row| row.parts).zip(heights));
        })?;
        warnings.extend(hint.map(|hint| format!("{}: {hint}", path.display())));
        Ok(raised)
    }
}
