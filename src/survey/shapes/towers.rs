//! Towers that a user gives: the points of any vector file, of a table, or of one of our reports.

use std::fs::File;
use std::path::Path;

use gdal::Metadata;
use gdal::vector::{Feature, FieldValue, Geometry, LayerAccess};
use polars::prelude::{DataType, ParquetReader, SerReader};
use serde_json::Value;

use super::footprint::Footprint;
use super::vector::{Polygons, Shape, chosen_layers, collect, spatial_layers};
use crate::error::{Error, Result};
use crate::survey::gdal::name::Name;
use crate::survey::gdal::open;
use crate::survey::{Crs, Survey};
use crate::terrain::Point;
use crate::text::{Blank, Columns, read_columns};

const HEIGHT_FIELD: &str = "height_m";

pub(crate) struct GivenTower {
    /// How a message points to it, such as "line 7".
    pub label: String,
    /// Among the cells. `None` for a feature that is no point.
    pub position: Option<Point>,
    /// NaN for one that is not a number.
    pub height: Option<f64>,
}

fn towers_of(label: String, height: Option<f64>, parts: Vec<Shape>) -> impl Iterator<Item = GivenTower> {
    let position = |part: Shape| if let Shape::Point(position) = part { Some(position) } else { None };
    parts.into_iter().map(move |part| GivenTower { label: label.clone(), position: position(part), height })
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Whether its points are read here, and not by GDAL.
pub(crate) fn is_table(path: &Path) -> bool {
    ["parquet", "geoparquet", "csv", "tsv", "txt"].contains(&extension(path).as_str())
}

impl Survey {
    /// In file order.
    pub fn read_towers(&self, path: &Path, warnings: &mut Vec<String>) -> Result<Vec<GivenTower>> {
        match extension(path).as_str() {
            "parquet" | "geoparquet" => self.read_parquet(path, warnings),
            // GDAL reads a table whose points are WKT.
            _ if is_table(path) => match self.read_table(path, warnings) {
                Err(_) if open::vector(path).is_ok_and(|table| spatial_layers(&table).count() > 0) => {
                    self.read_vector(path, warnings)
                }
                outcome => outcome,
            },
            _ => self.read_vector(path, warnings),
        }
    }

    fn read_vector(&self, path: &Path, warnings: &mut Vec<String>) -> Result<Vec<GivenTower>> {
        let (dataset, mut towers) = (open::vector(path)?, Vec::new());
        // The other layers of a report are about the same towers.
        let layers = match dataset.metadata_item("watchtower", "").is_some() && Name::of(path).layer().is_none() {
            true => spatial_layers(&dataset).filter(|layer| layer.name() == "towers").collect(),
            false => chosen_layers(&dataset, path, warnings)?,
        };
        let has_several = layers.len() > 1;
        for mut layer in layers {
            let of_layer = if has_several { format!(" of {}", layer.name()) } else { String::new() };
            let mut number = 0;
            self.read_layer(path, &mut layer, Polygons::Areas, warnings, |feature, parts| {
                number += 1;
                towers.extend(towers_of(format!("feature {number}{of_layer}"), height_of(feature), parts));
            })?;
        }
        Ok(towers)
    }

    fn read_table(&self, path: &Path, warnings: &mut Vec<String>) -> Result<Vec<GivenTower>> {
        let layouts = [vec!["x", "y", "height"], vec!["lon", "lat", "height"], vec!["x", "y"], vec!["lon", "lat"]];
        let Columns { names, lines, values } = read_columns(path, &layouts, Blank::Nan)?;
        let wgs84 = (names[0] == "lon").then(Crs::wgs84).transpose()?;
        if wgs84.is_some() {
            self.description.crs_for(&self.dem.path, &format!("the longitude and latitude of {}", path.display()))?;
        }
        warnings.extend(wgs84.as_ref().and_then(|crs| self.description.datum_warning(crs, path.display())));
        let place = self.placer(wgs84.as_ref())?;
        let tower = |(row, line): (usize, &usize)| GivenTower {
            label: format!("line {line}"),
            position: Some([values[0][row], values[1][row]]).filter(|[x, y]| !(x + y).is_nan()).map(&place),
            height: values.get(2).map(|heights| heights[row]).filter(|height| !height.is_nan()),
        };
        Ok(lines.iter().enumerate().map(tower).collect())
    }

    /// Many builds of GDAL have no driver for Parquet.
    fn read_parquet(&self, path: &Path, warnings: &mut Vec<String>) -> Result<Vec<GivenTower>> {
        let refuse = |cause: &dyn std::fmt::Display| {
            Error::input(
                path,
                format!("it cannot be read as GeoParquet with WKB points: {cause}; give it as a GeoPackage"),
            )
        };
        let mut reader = ParquetReader::new(File::open(path).map_err(|error| Error::unreadable(path, error))?);
        let entries = reader.get_metadata().map_err(|error| refuse(&error))?.key_value_metadata.clone();
        let geo = entries.into_iter().flatten().find(|entry| entry.key == "geo").and_then(|entry| entry.value);
        let geo: Value = serde_json::from_str(&geo.ok_or_else(|| refuse(&"it has no `geo` metadata"))?)
            .map_err(|error| refuse(&error))?;
        let column = geo["primary_column"].as_str().unwrap_or("geometry");
        // A missing `crs` means WGS 84, and null means unknown.
        let crs = match geo["columns"][column].get("crs") {
            None => Some(Crs::wgs84()?),
            Some(Value::Null) => None,
            Some(projjson) => {
                Some(Crs::parse(&projjson.to_string(), "").map_err(|_| refuse(&"its CRS is not PROJJSON"))?)
            }
        };
        let epoch = geo["columns"][column]["epoch"].as_f64();
        let crs = crs.filter(|crs| crs.is_on_earth).map(|crs| Crs { epoch, ..crs });
        self.warn_of_crs(path, crs.as_ref(), warnings);
        let footprint = Footprint::new(&self.description, crs.as_ref())?;

        let table = reader.finish().map_err(|error| refuse(&error))?;
        let shapes = table.column(column).and_then(|shapes| shapes.binary()).map_err(|error| refuse(&error))?;
        let heights = table.column(HEIGHT_FIELD).and_then(|heights| heights.cast(&DataType::Float64)).ok();
        let mut towers = Vec::new();
        for (row, wkb) in shapes.iter().enumerate() {
            let mut parts = Vec::new();
            match wkb.map(Geometry::from_wkb).transpose().map_err(|error| refuse(&error))? {
                Some(geometry) => collect(&geometry, &footprint, Polygons::Areas, &mut parts),
                None => parts.push(Shape::Other),
            }
            let height = heights.as_ref().and_then(|heights| heights.f64().ok()?.get(row));
            towers.extend(towers_of(format!("row {}", row + 1), height, parts));
        }
        Ok(towers)
    }
}

fn height_of(feature: &Feature) -> Option<f64> {
    match feature.field(feature.field_index(HEIGHT_FIELD).ok()?).ok()?? {
        FieldValue::RealValue(metres) => Some(metres),
        FieldValue::IntegerValue(metres) => Some(metres.into()),
        FieldValue::Integer64Value(metres) => Some(metres as f64),
        FieldValue::StringValue(text) if text.trim().is_empty() => None,
        FieldValue::StringValue(text) => Some(text.trim().parse().unwrap_or(f64::NAN)),
        _ => Some(f64::NAN),
    }
}
