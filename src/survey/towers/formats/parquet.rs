//! Lists in Parquet, for which many builds of GDAL have no driver.

use std::fmt::Display;
use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use gdal::vector::Geometry;
use parquet::basic::{ConvertedType, Repetition, Type as PhysicalType};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::{Type, TypePtr};
use serde_json::Value;

use crate::error::{Error, Result};
use crate::survey::shapes::footprint::Footprint;
use crate::survey::shapes::shape::{Polygons, Shape};
use crate::survey::shapes::vector::collect;
use crate::survey::towers::fields::Columns;
use crate::survey::towers::sheet::{Cell, Row, Sheet};
use crate::survey::{Crs, Survey};

fn refusal(path: &Path, cause: impl Display) -> Error {
    // Some of the library's messages quote a whole schema or value.
    let cause: String = cause.to_string().lines().next().unwrap_or_default().chars().take(120).collect();
    Error::input(path, format!("it cannot be read as Parquet: {cause}; give it as a GeoPackage"))
}

/// `parquet` may panic on bytes that no writer wrote.
fn guarded<T>(path: &Path, decode: impl FnOnce() -> Result<T, Box<dyn std::error::Error>>) -> Result<T> {
    let outcome = catch_unwind(AssertUnwindSafe(decode));
    outcome.unwrap_or_else(|_| Err("it is damaged".into())).map_err(|cause| refusal(path, cause))
}

fn open(path: &Path) -> Result<SerializedFileReader<File>> {
    let file = File::open(path).map_err(|error| Error::unreadable(path, error))?;
    let length = file.metadata().map_err(|error| Error::unreadable(path, error))?.len();
    let file = guarded(path, || Ok(SerializedFileReader::new(file)?))?;
    // The library trusts these.
    let is_inside = |chunk: &ColumnChunkMetaData| {
        let start = chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset());
        let place = u64::try_from(start).ok().zip(u64::try_from(chunk.compressed_size()).ok());
        place.is_some_and(|(start, size)| start + size <= length)
    };
    match file.metadata().row_groups().iter().flat_map(|group| group.columns()).all(is_inside) {
        true => Ok(file),
        false => Err(refusal(path, "it is damaged, for a column lies outside the file")),
    }
}

/// Whether it has one value a row.
fn is_plain(column: &Type) -> bool {
    column.is_primitive() && column.get_basic_info().repetition() != Repetition::REPEATED
}

fn holds_numbers_or_text(column: &Type) -> bool {
    use ConvertedType::*;
    use PhysicalType::{DOUBLE, FLOAT, INT32, INT64};
    let info = column.get_basic_info();
    is_plain(column)
        && match info.converted_type() {
            UTF8 | ENUM | DECIMAL | INT_8 | INT_16 | INT_32 | INT_64 | UINT_8 | UINT_16 | UINT_32 | UINT_64 => true,
            NONE => {
                info.logical_type_ref().is_none()
                    && matches!(column.get_physical_type(), INT32 | INT64 | FLOAT | DOUBLE)
            }
            _ => false,
        }
}

fn cell(value: &Field) -> Cell {
    Cell::of_number(match *value {
        Field::Byte(number) => number.into(),
        Field::Short(number) => number.into(),
        Field::Int(number) => number.into(),
        Field::Long(number) => number as f64,
        Field::UByte(number) => number.into(),
        Field::UShort(number) => number.into(),
        Field::UInt(number) => number.into(),
        Field::ULong(number) => number as f64,
        Field::Float(number) => number.into(),
        Field::Double(number) => number,
        Field::Decimal(ref number) => {
            // In two's complement, from the highest byte.
            let sign = -i128::from(number.data().first().is_some_and(|&first| first >= 128));
            let digits = number.data().iter().fold(sign, |higher, &byte| higher << 8 | i128::from(byte));
            digits as f64 / 10f64.powi(number.scale())
        }
        Field::Str(ref text) => return Cell::of_text(text),
        _ => return Cell::Empty,
    })
}

/// Of a plain column.
fn read_column(file: &dyn FileReader, column: &TypePtr) -> Result<Vec<Field>, Box<dyn std::error::Error>> {
    let metadata = file.metadata().file_metadata();
    let only = Type::group_type_builder(metadata.schema().name()).with_fields(vec![column.clone()]).build()?;
    let mut values = Vec::new();
    for row in file.get_row_iter(Some(only))? {
        values.extend(row?.into_columns().into_iter().map(|(_, value)| value));
    }
    match values.len() as i64 == metadata.num_rows() {
        true => Ok(values),
        false => Err(format!("its column {} lacks rows", column.name()).into()),
    }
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
    let file = open(path)?;
    let metadata = file.metadata().file_metadata();
    let schema = metadata.schema().get_fields();
    let column = |name: &str| {
        let column = schema.iter().find(|own| own.name() == name && is_plain(own));
        let column = column.ok_or_else(|| refusal(path, format!("it has no plain column {name}")))?;
        guarded(path, || read_column(&file, column))
    };
    let geo = metadata.key_value_metadata().into_iter().flatten().find(|entry| entry.key == "geo");
    let geo = geo.and_then(|entry| entry.value.clone());
    let geometry = geo.map(|geo| geometry_column(&geo)).transpose().map_err(|cause| refusal(path, cause))?;

    let names =
        Vec::from_iter(schema.iter().filter(|own| holds_numbers_or_text(own)).map(|own| own.name().to_string()));
    let columns = Columns::of_header(&names).or(geometry.as_ref().map(|_| Columns::of(&names))).ok_or_else(|| {
        Error::input(path, "it has no `geo` metadata, and no columns x,y or lon,lat; name its columns so")
    })?;
    let values = columns.0.iter().map(|own| column(&own.heading)).collect::<Result<Vec<_>>>()?;
    let shapes = geometry.as_ref().map(|(name, crs)| Ok::<_, Error>((column(name)?, crs))).transpose()?;

    let row = |number: usize| Row {
        label: format!("row {}", number + 1),
        cells: values.iter().map(|column| cell(&column[number])).collect(),
        parts: Vec::new(),
    };
    let mut rows = Vec::from_iter((0..metadata.num_rows() as usize).map(row));
    if let Some((shapes, crs)) = shapes {
        survey.warn_of_crs(path, crs.as_ref(), warnings);
        let footprint = Footprint::new(&survey.description, crs.as_ref(), 0.0)?;
        for (row, shape) in rows.iter_mut().zip(shapes) {
            match shape {
                Field::Bytes(wkb) => {
                    let geometry = Geometry::from_wkb(wkb.data()).map_err(|cause| refusal(path, cause))?;
                    collect(&geometry, &footprint, Polygons::Areas, &mut row.parts);
                }
                Field::Null => row.parts.push(Shape::Other),
                _ => return Err(refusal(path, "its geometry is not WKB")),
            }
        }
    }
    Ok(Sheet { columns, rows, has_geometry: geometry.is_some(), delimiter: None })
}
