//! A number for each cell, such as its weight or its cost, from a raster or from polygons.

use std::path::{Path, PathBuf};

use super::burning::Polygon;
use super::shape::Shape;
use crate::error::{Error, Result};
use crate::survey::Survey;
use crate::survey::raster::overlay::Overlay;
use crate::survey::towers::{Field, Lack};
use crate::terrain::Window;

pub(crate) struct Values {
    path: PathBuf,
    field: Field,
    origin: Origin,
}

enum Origin {
    Raster(Box<Overlay>),
    Polygons(Vec<(Polygon, f64)>),
}

impl Values {
    /// Polygons have the number in `field`.
    pub fn open(path: &Path, field: Field, survey: &Survey, warnings: &mut Vec<String>) -> Result<Self> {
        let origin = match survey.store.holds_shapes(path, warnings) {
            true => Origin::Polygons(polygons(path, field, survey, warnings)?),
            false => {
                Origin::Raster(Box::new(survey.overlay(path, &format!("{} raster", field.heading()), warnings)?))
            }
        };
        Ok(Self { path: path.to_owned(), field, origin })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn is_raster(&self) -> bool {
        matches!(self.origin, Origin::Raster(_))
    }

    /// Row-major, and NaN where there is none. Of polygons that overlap, the greatest holds.
    pub fn read(&self, window: Window) -> Result<Vec<f64>> {
        let values = match &self.origin {
            // Weights add up, where a tower stands on one spot.
            Origin::Raster(overlay) if self.field == Field::Weight => overlay.mean(window)?,
            Origin::Raster(overlay) => overlay.at_centres(window)?,
            Origin::Polygons(polygons) => {
                let mut values = vec![f64::NAN; window.len()];
                for (polygon, value) in polygons.iter().filter(|(polygon, _)| polygon.meets(window)) {
                    polygon.burn_centres(window, |run| values[run].iter_mut().for_each(|own| *own = own.max(*value)));
                }
                values
            }
        };
        match window.cells().zip(&values).find(|(_, value)| !value.is_nan() && !(0.0..1e15).contains(*value)) {
            Some(([col, row], value)) => {
                let (what, fault) = (self.field.heading(), if *value < 0.0 { "negative" } else { "too large" });
                let remedy =
                    "correct it, or if it means that there is none, make it nodata with gdal_edit.py -a_nodata";
                Err(Error::input(
                    &self.path,
                    format!("the {what} {value:?} at the survey's row {row}, column {col} is {fault}; {remedy}"),
                ))
            }
            None => Ok(values),
        }
    }
}

fn polygons(path: &Path, field: Field, survey: &Survey, warnings: &mut Vec<String>) -> Result<Vec<(Polygon, f64)>> {
    let (list, mut polygons) = (survey.read_listed(path, [field], warnings)?, Vec::new());
    let (what, of_points) = (field.heading(), if field == Field::Weight { "--targets" } else { "--sites" });
    for row in list.rows {
        for part in row.parts {
            let Shape::Polygon { parts } = part else {
                if matches!(part, Shape::Other) {
                    continue;
                }
                let remedy = format!("give polygons with a field {what}, or a raster; points go to {of_points}");
                return Err(Error::input(path, format!("{} is no polygon; {remedy}", row.label)));
            };
            for polygon in parts.into_iter().map(Polygon::new).filter(|own| own.meets(survey.grid().window())) {
                let value = row.amounts[0].clone().map_err(|lack| match lack {
                    Lack::Absent(fault) => Error::input(path, format!("{fault}; give each polygon one, or 0")),
                    Lack::Unreadable(fault) => Error::input(path, format!("{fault}; correct it")),
                })?;
                polygons.push((polygon, value));
            }
        }
    }
    let slight = polygons.iter().filter(|(polygon, _)| polygon.misses_every_centre()).count();
    warnings.extend((slight > 0).then(|| {
        let remedy = format!("widen them, or give their centres to {of_points}");
        format!("{slight} polygons of {} hold no cell's centre, and so no cell; {remedy}", path.display())
    }));
    Ok(polygons)
}
