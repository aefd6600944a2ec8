//! Towers that a user gives: the points of any vector file, of a table, or of one of our reports.

mod delimited;
mod fields;
mod heights;
mod layers;
mod parquet;
mod places;
mod sheet;

use std::path::Path;

use super::Survey;
use super::gdal::open::{self, has_extension};
use super::shapes::layers::has_shapes;
use super::shapes::vector::Shape;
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

    /// `height` overrides the file's own, which are then not read.
    pub fn read_towers(&self, path: &Path, height: Option<f64>, warnings: &mut Vec<String>) -> Result<TowerList> {
        let refuse = |cause| Error::input(path, cause);
        let (sheets, mut towers, mut remarks) = (self.read_sheets(path, warnings)?, Vec::new(), Vec::new());
        let mut placer = Placer { survey: self, path, warnings, hint: None };
        for mut sheet in sheets {
            let mark = sheet.decimal_mark(height.is_none()).map_err(refuse)?;
            placer.place(&mut sheet, mark)?;
            let heights = match height {
                Some(metres) => vec![Ok(metres); sheet.rows.len()],
                None => sheet.heights(mark, &mut remarks).map_err(refuse)?,
            };
            let is_shortest = sheet.columns.index(Field::LowerBound).is_some();
            for (row, height) in sheet.rows.iter().zip(heights) {
                let tower =
                    |position| GivenTower { label: row.label.clone(), position, height: height.clone(), is_shortest };
                towers.extend(row.parts.iter().map(Shape::point).map(tower));
            }
        }
        let hint = placer.hint;
        warnings.extend(remarks.iter().map(|remark| format!("{}: {remark}", path.display())));
        Ok(TowerList { towers, hint })
    }

    /// The geometry of each row of a table.
    pub(super) fn read_listed_shapes(&self, path: &Path, warnings: &mut Vec<String>) -> Result<Vec<Shape>> {
        let (sheets, mut shapes) = (self.read_sheets(path, warnings)?, Vec::new());
        let mut placer = Placer { survey: self, path, warnings, hint: None };
        for mut sheet in sheets {
            let mark = sheet.decimal_mark(false).map_err(|cause| Error::input(path, cause))?;
            placer.place(&mut sheet, mark)?;
            shapes.extend(sheet.rows.into_iter().flat_map(|row| row.parts));
        }
        let hint = placer.hint.map(|hint| format!("{}: {hint}", path.display()));
        warnings.extend(hint);
        Ok(shapes)
    }
}
