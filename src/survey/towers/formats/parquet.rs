//! Lists in Parquet, for which many builds of GDAL have no driver.

use std::fmt::Display;
use std::fs::File;
use std::io::{Cursor, Read, Seek, SeekFrom};
use std::path::Path;

use gdal::vector::Geometry;
use polars_arrow::array::{Array, BinaryViewArray, PrimitiveArray, StaticArray, Utf8ViewArray, new_empty_array};
use polars_arrow::datatypes::{ArrowDataType, Field};
use polars_arrow::types::NativeType;
use polars_parquet::read::schema::parquet_to_arrow_schema;
use polars_parquet::read::{BasicDecompressor, FileMetadata, PageReader, column_iter_to_arrays, read_metadata};
use serde_json::Value;

use crate::error::{Error, Result};
use crate::survey::shapes::footprint::Footprint;
use crate::survey::shapes::shape::{Polygons, Shape};
use crate::survey::shapes::vector::collect;
use crate::survey::towers::fields::Columns;
use crate::survey::towers::sheet::{Cell, Row, Sheet};
use crate::survey::{Crs, Survey};

fn refusal(path: &Path, cause: impl Display) -> Error {
    // Some of polars' messages quote a whole schema.
    let cause: String = cause.to_string().lines().next().unwrap_or_default().chars().take(120).collect();
    Error::input(path, format!("it cannot be read as Parquet: {cause}; give it as a GeoPackage"))
}

/// Of a column that holds numbers or text. It is called with a row.
fn cells(values: &dyn Array) -> Option<Box<dyn Fn(usize) -> Cell + '_>> {
    fn numbers<T: NativeType>(
        values: &dyn Array,
        read: impl Fn(T) -> f64 + 'static,
    ) -> Option<Box<dyn Fn(usize) -> Cell + '_>> {
        let values: &PrimitiveArray<T> = values.as_any().downcast_ref()?;
        Some(Box::new(move |row| values.get(row).map(&read).map_or(Cell::Empty, Cell::of_number)))
    }
    match *values.dtype() {
        ArrowDataType::Int8 => numbers::<i8>(values, f64::from),
        ArrowDataType::Int16 => numbers::<i16>(values, f64::from),
        ArrowDataType::Int32 => numbers::<i32>(values, f64::from),
        ArrowDataType::Int64 => numbers(values, |whole: i64| whole as f64),
        ArrowDataType::UInt8 => numbers::<u8>(values, f64::from),
        ArrowDataType::UInt16 => numbers::<u16>(values, f64::from),
        ArrowDataType::UInt32 => numbers::<u32>(values, f64::from),
        ArrowDataType::UInt64 => numbers(values, |whole: u64| whole as f64),
        ArrowDataType::Float32 => numbers::<f32>(values, f64::from),
        ArrowDataType::Float64 => numbers::<f64>(values, f64::from),
        ArrowDataType::Decimal(_, scale) => {
            numbers(values, move |digits: i128| digits as f64 / 10f64.powi(scale as i32))
        }
        _ => {
            let texts: &Utf8ViewArray = values.as_any().downcast_ref()?;
            Some(Box::new(|row| texts.get(row).map_or(Cell::Empty, Cell::of_text)))
        }
    }
}

/// A column's values, in runs of rows.
fn read_column(
    mut file: &File,
    metadata: &FileMetadata,
    field: &Field,
) -> Result<Vec<Box<dyn Array>>, Box<dyn std::error::Error>> {
    let mut runs = Vec::new();
    for chunk in metadata.row_groups.iter().filter_map(|group| group.columns_under_root_iter(&field.name)?.next()) {
        let (place, mut bytes) = (chunk.byte_range(), Vec::new());
        file.seek(SeekFrom::Start(place.start))?;
        file.take(place.end - place.start).read_to_end(&mut bytes)?;
        let pages = PageReader::new(Cursor::new(bytes.into()), chunk, Vec::new(), usize::MAX);
        let (pages, kind) = (BasicDecompressor::new(pages, Vec::new()), &chunk.descriptor().descriptor.primitive_type);
        runs.extend(column_iter_to_arrays(vec![pages], vec![kind], field.clone(), None)?.0);
    }
    match runs.iter().map(|run| run.len()).sum::<usize>() == metadata.num_rows {
        true => Ok(runs),
        false => Err(format!("its column {} lacks rows", field.name).into()),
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
    let mut file = File::open(path).map_err(|error| Error::unreadable(path, error))?;
    let metadata = read_metadata(&mut file).map_err(|cause| refusal(path, cause))?;
    // Arrow's own schema, which the file may hold too, can name extension types that polars does not know, as GeoPandas' does.
    let schema = parquet_to_arrow_schema(metadata.schema().fields());
    let column = |name: &str| {
        let field = schema.get(name).filter(|field| !field.dtype.is_nested());
        let field = field.ok_or_else(|| refusal(path, format!("it has no plain column {name}")))?;
        read_column(&file, &metadata, field).map_err(|cause| refusal(path, cause))
    };
    let geo = metadata
        .key_value_metadata
        .iter()
        .flatten()
        .find(|entry| entry.key == "geo")
        .and_then(|entry| entry.value.clone());
    let geometry = geo.map(|geo| geometry_column(&geo)).transpose().map_err(|cause| refusal(path, cause))?;

    let is_plain = |field: &&Field| cells(&*new_empty_array(field.dtype.clone())).is_some();
    let names = Vec::from_iter(schema.iter_values().filter(is_plain).map(|field| field.name.to_string()));
    let columns = Columns::of_header(&names).or(geometry.as_ref().map(|_| Columns::of(&names))).ok_or_else(|| {
        Error::input(path, "it has no `geo` metadata, and no columns x,y or lon,lat; name its columns so")
    })?;
    let values = columns.0.iter().map(|own| column(&own.heading)).collect::<Result<Vec<_>>>()?;
    let shapes = geometry.as_ref().map(|(name, crs)| Ok::<_, Error>((column(name)?, crs))).transpose()?;

    let row = |number: usize| Row { label: format!("row {number}"), cells: Vec::new(), parts: Vec::new() };
    let mut rows = Vec::from_iter((1..=metadata.num_rows).map(row));
    for runs in values {
        let own = runs.iter().filter_map(|run| Some((0..run.len()).map(cells(&**run)?))).flatten();
        rows.iter_mut().zip(own).for_each(|(row, cell)| row.cells.push(cell));
    }
    if let Some((runs, crs)) = shapes {
        survey.warn_of_crs(path, crs.as_ref(), warnings);
        let footprint = Footprint::new(&survey.description, crs.as_ref(), 0.0)?;
        let runs: Option<Vec<&BinaryViewArray>> = runs.iter().map(|run| run.as_any().downcast_ref()).collect();
        let runs = runs.ok_or_else(|| refusal(path, "its geometry is not WKB"))?;
        for (row, wkb) in rows.iter_mut().zip(runs.into_iter().flatten()) {
            match wkb.map(Geometry::from_wkb).transpose().map_err(|cause| refusal(path, cause))? {
                Some(geometry) => collect(&geometry, &footprint, Polygons::Areas, &mut row.parts),
                None => row.parts.push(Shape::Other),
            }
        }
    }
    Ok(Sheet { columns, rows, has_geometry: geometry.is_some(), delimiter: None })
}
