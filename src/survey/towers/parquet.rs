//! Lists in Parquet, for which many builds of GDAL have no driver.

use std::fmt::Display;
use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use gdal::vector::Geometry;
use polars::prelude::{AnyValue, ArrowDataType, ArrowField, ParquetReader, SerReader};
use serde_json::Value;

use super::fields::Columns;
use super::sheet::{Cell, Row, Sheet};
use crate::error::{Error, Result};
use crate::survey::shapes::footprint::Footprint;
use crate::survey::shapes::vector::{Polygons, Shape, collect};
use crate::survey::{Crs, Survey};

fn refusal(path: &Path, cause: impl Display) -> Error {
    // Some of polars' messages quote a whole schema.
    let cause: String = cause.to_string().lines().next().unwrap_or_default().chars().take(120).collect();
    Error::input(path, format!("it cannot be read as Parquet: {cause}; give it as a GeoPackage"))
}

fn cell(value: AnyValue) -> Cell {
    match value.get_str() {
        Some(text) => Cell::of_text(text),
        None => value.extract().map_or(Cell::Empty, Cell::of_number),
    }
}

/// Whether a column holds numbers or text. polars is built without most other types.
fn is_plain(field: &&ArrowField) -> bool {
    use ArrowDataType::*;
    let is_integer = matches!(field.dtype, Int8 | Int16 | Int32 | Int64 | UInt8 | UInt16 | UInt32 | UInt64);
    is_integer || matches!(field.dtype, Float32 | Float64 | Decimal(..) | Utf8 | LargeUtf8 | Utf8View)
}

/// The name and the CRS of the column that GeoParquet's metadata calls the geometry.
fn geometry_column(geo: &str) -> Result<(String, Option<Crs>), String> {
    let geo: Value = serde_json::from_str(geo).map_err(|error| format!("its `geo` metadata is damaged: {error}"))?;
    let name = geo["primary_column"].as_str().unwrap_or("geometry");
    let column = &geo["columns"][name];
    if column["encoding"].as_str().is_some_and(|encoding| encoding != "WKB") {
        return Err(format!("its geometry is encoded as {}, and not as WKB", column["encoding"]));
    }
    // A missing `crs` means WGS 84, and null means unknown.
    let crs = match column.get("crs") {
        None => Some(Crs::wgs84().map_err(|error| error.to_string())?),
        Some(Value::Null) => None,
        Some(projjson) => Some(Crs::parse(&projjson.to_string(), "").map_err(|_| "its CRS is not PROJJSON")?),
    };
    let crs = crs.filter(|crs| crs.is_on_earth).map(|crs| Crs { epoch: column["epoch"].as_f64(), ..crs });
    Ok((name.into(), crs))
}

pub(super) fn read(survey: &Survey, path: &Path, warnings: &mut Vec<String>) -> Result<Sheet> {
    let refuse = |cause: polars::error::PolarsError| refusal(path, cause);
    let mut reader = ParquetReader::new(File::open(path).map_err(|error| Error::unreadable(path, error))?);
    let mut metadata = reader.get_metadata().map_err(refuse)?.as_ref().clone();
    // Arrow's own schema is among these. It may name extension types that polars does not know, as GeoPandas' does.
    let entries = metadata.key_value_metadata.take().unwrap_or_default();
    reader.set_metadata(Arc::new(metadata));
    let geo = entries.into_iter().find(|entry| entry.key == "geo").and_then(|entry| entry.value);
    let geometry = geo.map(|geo| geometry_column(&geo)).transpose().map_err(|cause| refusal(path, cause))?;

    let names = Vec::from_iter(
        reader.schema().map_err(refuse)?.iter_values().filter(is_plain).map(|field| field.name.to_string()),
    );
    let columns = Columns::of_header(&names).or(geometry.as_ref().map(|_| Columns::of(&names))).ok_or_else(|| {
        Error::input(path, "it has no `geo` metadata, and no columns x,y or lon,lat; name its columns so")
    })?;
    let wanted = columns.0.iter().map(|column| &column.heading).chain(geometry.iter().map(|(name, _)| name));
    let table = reader.with_columns(Some(wanted.cloned().collect())).finish().map_err(refuse)?;

    let row = |number: usize| Row { label: format!("row {number}"), cells: Vec::new(), parts: Vec::new() };
    let mut rows = Vec::from_iter((1..=table.height()).map(row));
    for column in &columns.0 {
        let values = table.column(&column.heading).map_err(refuse)?.as_materialized_series().rechunk();
        rows.iter_mut().zip(values.iter()).for_each(|(row, value)| row.cells.push(cell(value)));
    }
    if let Some((name, crs)) = &geometry {
        survey.warn_of_crs(path, crs.as_ref(), warnings);
        let footprint = Footprint::new(&survey.description, crs.as_ref(), 0.0)?;
        for (row, wkb) in rows.iter_mut().zip(table.column(name).and_then(|own| own.binary()).map_err(refuse)?.iter()) {
            match wkb.map(Geometry::from_wkb).transpose().map_err(|cause| refusal(path, cause))? {
                Some(geometry) => collect(&geometry, &footprint, Polygons::Areas, &mut row.parts),
                None => row.parts.push(Shape::Other),
            }
        }
    }
    Ok(Sheet { columns, rows, has_geometry: geometry.is_some(), delimiter: None })
}
