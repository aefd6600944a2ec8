//! GeoParquet 1.1: WKB, and the CRS as PROJJSON.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as PhysicalType, ZstdLevel};
use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::types::{Type, TypePtr};
use serde_json::json;

use super::geometry::{row_placer, wkb};
use crate::content::{Column, Failure, Getter, Layer, Record, Row, Shape};
use crate::report::{Header, SurveyNote, Writer};
use crate::survey::Description;

const ROWS_PER_GROUP: usize = 16_384;
const GEOMETRY: &str = "geometry";

/// The values of one column that are not yet written.
struct Chunk<T: DataType> {
    present: Vec<T::T>,
    /// For each row, 1 if it has a value and 0 if not.
    definition_levels: Vec<i16>,
}

impl<T: DataType> Chunk<T> {
    fn new() -> Self {
        Self { present: Vec::new(), definition_levels: Vec::new() }
    }

    fn push(&mut self, value: Option<T::T>) {
        self.definition_levels.push(value.is_some().into());
        self.present.extend(value);
    }

    fn drain_into(&mut self, group: &mut SerializedRowGroupWriter<File>) -> Result<(), Failure> {
        let Self { present, definition_levels } = std::mem::replace(self, Self::new());
        let mut column = group.next_column()?.ok_or("the schema lacks a column")?;
        column.typed::<T>().write_batch(&present, Some(&definition_levels), None).map_err(cause)?;
        column.close().map_err(cause)
    }
}

enum Pending {
    Text(for<'a> fn(Row<'a>) -> Option<&'a str>, Chunk<ByteArrayType>),
    Integer(fn(Row) -> Option<i64>, Chunk<Int64Type>),
    Real(fn(Row) -> Option<f64>, Chunk<DoubleType>),
    Flag(fn(Row) -> Option<bool>, Chunk<BoolType>),
}

struct Parquet<'a> {
    header: &'a Header,
    shape: Shape,
    columns: Vec<Pending>,
    geometries: Chunk<ByteArrayType>,
    out: SerializedFileWriter<File>,
}

/// The system's own error, such as a full disk, where it is one.
fn cause(error: ParquetError) -> Failure {
    match error {
        ParquetError::External(inner) => inner,
        other => other.into(),
    }
}

fn field(name: &str, physical: PhysicalType, logical: Option<LogicalType>) -> Result<TypePtr, ParquetError> {
    let builder = Type::primitive_type_builder(name, physical).with_repetition(Repetition::OPTIONAL);
    builder.with_logical_type(logical).build().map(Arc::new)
}

pub(crate) fn create<'a>(path: &Path, header: &'a Header) -> Result<Box<dyn Writer + 'a>, Failure> {
    // A missing `crs` would mean WGS 84; null means unknown.
    let crs = header.crs.as_ref().map(|crs| crs.projjson()).transpose()?;
    let shape = Layer::of_rows(&header.layout).shape;
    let kind = if shape == Shape::Point { "Point" } else { "LineString" };
    let mut geo = json!({
        "version": "1.1.0",
        "primary_column": GEOMETRY,
        "columns": {GEOMETRY: {"encoding": "WKB", "geometry_types": [kind], "crs": crs}},
    });
    if let Some(year) = header.crs.as_ref().and_then(|crs| crs.epoch) {
        geo["columns"][GEOMETRY]["epoch"] = year.into();
    }
    let metadata = vec![
        KeyValue::new("geo".into(), geo.to_string()),
        KeyValue::new("watchtower".into(), header.provenance.to_string()),
    ];
    let mut properties = WriterProperties::builder()
        .set_key_value_metadata(Some(metadata))
        .set_compression(Compression::ZSTD(ZstdLevel::default()))
        .set_dictionary_enabled(false)
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_column_statistics_enabled(GEOMETRY.into(), EnabledStatistics::None);
    let (mut columns, mut fields) = (Vec::new(), Vec::new());
    for &Column { name, getter } in &header.layout.columns {
        let (pending, physical, logical) = match getter {
            Getter::Text(get) => {
                properties = properties.set_column_dictionary_enabled(name.into(), true);
                (Pending::Text(get, Chunk::new()), PhysicalType::BYTE_ARRAY, Some(LogicalType::String))
            }
            Getter::Integer(get) => (Pending::Integer(get, Chunk::new()), PhysicalType::INT64, None),
            Getter::Real(get) => (Pending::Real(get, Chunk::new()), PhysicalType::DOUBLE, None),
            Getter::Flag(get) => (Pending::Flag(get, Chunk::new()), PhysicalType::BOOLEAN, None),
        };
        columns.push(pending);
        fields.push(field(name, physical, logical)?);
    }
    fields.push(field(GEOMETRY, PhysicalType::BYTE_ARRAY, None)?);
    let schema = Type::group_type_builder("root").with_fields(fields).build()?;
    let out =
        SerializedFileWriter::new(File::create(path)?, schema.into(), properties.build().into()).map_err(cause)?;
    Ok(Box::new(Parquet { header, shape, columns, geometries: Chunk::new(), out }))
}

impl Parquet<'_> {
    fn write_group(&mut self) -> Result<(), Failure> {
        if self.geometries.definition_levels.is_empty() {
            return Ok(());
        }
        let mut group = self.out.next_row_group()?;
        for pending in &mut self.columns {
            match pending {
                Pending::Text(_, chunk) => chunk.drain_into(&mut group)?,
                Pending::Integer(_, chunk) => chunk.drain_into(&mut group)?,
                Pending::Real(_, chunk) => chunk.drain_into(&mut group)?,
                Pending::Flag(_, chunk) => chunk.drain_into(&mut group)?,
            }
        }
        self.geometries.drain_into(&mut group)?;
        group.close().map(drop).map_err(cause)
    }
}

impl Writer for Parquet<'_> {
    fn write(&mut self, survey: &Description, records: &[Record]) -> Result<(), Failure> {
        let place = row_placer(&self.header.layout, survey, self.header.crs.as_ref())?;
        for record in records {
            let row = self.header.row(survey, record);
            for pending in &mut self.columns {
                match pending {
                    Pending::Text(get, chunk) => chunk.push(get(row).map(ByteArray::from)),
                    Pending::Integer(get, chunk) => chunk.push(get(row)),
                    Pending::Real(get, chunk) => chunk.push(get(row)),
                    Pending::Flag(get, chunk) => chunk.push(get(row)),
                }
            }
            let points = place(record)?;
            self.geometries.push((!points.is_empty()).then(|| wkb(self.shape, &[points]).into()));
            if self.geometries.definition_levels.len() == ROWS_PER_GROUP {
                self.write_group()?;
            }
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>, _notes: &[SurveyNote]) -> Result<(), Failure> {
        self.write_group()?;
        self.out.close().map(drop).map_err(cause)
    }
}
