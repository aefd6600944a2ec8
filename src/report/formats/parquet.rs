//! GeoParquet 1.1 through polars: WKB, and the CRS as PROJJSON.

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use polars_arrow::array::{Array, BinaryViewArray, BooleanArray, Float64Array, Int64Array, Utf8ViewArray};
use polars_arrow::datatypes::{ArrowDataType, ArrowSchema, Field};
use polars_arrow::legacy::error::PolarsError;
use polars_parquet::parquet::error::ParquetError;
use polars_parquet::write::{
    CompressedPage, CompressionOptions, Compressor, DynIter, DynStreamingIterator, Encoding, FallibleStreamingIterator,
    FileWriter, KeyValue, ParquetType, StatisticsOptions, Version, WriteOptions, array_to_pages,
    schema_to_metadata_key, to_nested, to_parquet_leaves,
};
use serde_json::json;

use super::geometry::{row_placer, wkb};
use crate::content::{Column, Failure, Getter, Layer, Record, Row, Shape};
use crate::report::{Header, SurveyNote, Writer};
use crate::survey::Description;

const ROWS_PER_GROUP: usize = 16_384;

/// The values of one column that are not yet written.
enum Pending {
    Text(for<'a> fn(Row<'a>) -> Option<&'a str>, Vec<Option<String>>),
    Integer(fn(Row) -> Option<i64>, Vec<Option<i64>>),
    Real(fn(Row) -> Option<f64>, Vec<Option<f64>>),
    Flag(fn(Row) -> Option<bool>, Vec<Option<bool>>),
}

struct Group {
    columns: Vec<(&'static str, Pending)>,
    geometries: Vec<Option<Vec<u8>>>,
}

struct Filled {
    name: &'static str,
    values: Box<dyn Array>,
}

impl Group {
    fn take_columns(&mut self) -> Vec<Filled> {
        let own = self.columns.iter_mut().map(|(name, pending)| {
            let values = match pending {
                Pending::Text(_, values) => Utf8ViewArray::from_slice(std::mem::take(values)).boxed(),
                Pending::Integer(_, values) => Int64Array::from(std::mem::take(values)).boxed(),
                Pending::Flag(_, values) => BooleanArray::from(std::mem::take(values)).boxed(),
                Pending::Real(_, values) => Float64Array::from(std::mem::take(values)).boxed(),
            };
            Filled { name, values }
        });
        let geometries = BinaryViewArray::from_slice(std::mem::take(&mut self.geometries)).boxed();
        own.chain([Filled { name: "geometry", values: geometries }]).collect()
    }
}

struct Parquet<'a> {
    header: &'a Header,
    shape: Shape,
    group: Group,
    out: FileWriter<BufWriter<File>>,
    metadata: Vec<KeyValue>,
}

fn schema(columns: &[Filled]) -> ArrowSchema {
    columns.iter().map(|column| Field::new(column.name.into(), column.values.dtype().clone(), true)).collect()
}

pub(crate) fn create<'a>(path: &Path, header: &'a Header) -> Result<Box<dyn Writer + 'a>, Failure> {
    let pending = |&Column { name, getter }| match getter {
        Getter::Text(get) => (name, Pending::Text(get, Vec::new())),
        Getter::Integer(get) => (name, Pending::Integer(get, Vec::new())),
        Getter::Flag(get) => (name, Pending::Flag(get, Vec::new())),
        Getter::Real(get) => (name, Pending::Real(get, Vec::new())),
    };
    let mut group = Group { columns: header.layout.columns.iter().map(pending).collect(), geometries: Vec::new() };
    let columns = group.take_columns();
    // A missing `crs` would mean WGS 84; null means unknown.
    let crs = header.crs.as_ref().map(|crs| crs.projjson()).transpose()?;
    let shape = Layer::of_rows(&header.layout).shape;
    let kind = if shape == Shape::Point { "Point" } else { "LineString" };
    let mut geo = json!({
        "version": "1.1.0",
        "primary_column": "geometry",
        "columns": {"geometry": {"encoding": "WKB", "geometry_types": [kind], "crs": crs}},
    });
    if let Some(year) = header.crs.as_ref().and_then(|crs| crs.epoch) {
        geo["columns"]["geometry"]["epoch"] = year.into();
    }
    // polars would declare view types, which the Arrow in many QGIS installs predates.
    let mut arrow = schema(&columns);
    for field in arrow.iter_values_mut() {
        match field.dtype {
            ArrowDataType::Utf8View => field.dtype = ArrowDataType::Utf8,
            ArrowDataType::BinaryView => field.dtype = ArrowDataType::Binary,
            _ => {}
        }
    }
    let metadata = vec![
        schema_to_metadata_key(&arrow),
        KeyValue::new("geo".into(), geo.to_string()),
        KeyValue::new("watchtower".into(), header.provenance.to_string()),
    ];
    let (statistics, compression) = (StatisticsOptions::default(), CompressionOptions::Zstd(None));
    let options = WriteOptions { statistics, compression, version: Version::V1, data_page_size: None };
    // polars writes its headers a byte at a time, and flushes at the end.
    let file = BufWriter::new(File::create(path)?);
    let out = FileWriter::try_new(file, schema(&columns), options)?;
    Ok(Box::new(Parquet { header, shape, group, out, metadata }))
}

fn pages(
    array: &dyn Array,
    kind: &ParquetType,
    options: WriteOptions,
) -> Result<DynStreamingIterator<'static, CompressedPage, PolarsError>, PolarsError> {
    let (leaf, nesting) = (to_parquet_leaves(kind.clone()).remove(0), to_nested(array, kind)?.remove(0));
    let has_text = array.dtype() == &ArrowDataType::Utf8View && array.null_count() < array.len();
    let encoding = if has_text { Encoding::RleDictionary } else { Encoding::Plain };
    let pages = array_to_pages(array, leaf, &nesting, options, encoding)?;
    let pages = pages.map(|page| page.map_err(ParquetError::from));
    Ok(DynStreamingIterator::new(Compressor::new(pages, options.compression, Vec::new()).map_err(PolarsError::from)))
}

impl Parquet<'_> {
    fn write_group(&mut self) -> Result<(), Failure> {
        let rows = self.group.geometries.len();
        if rows > 0 {
            let (kinds, options) = (self.out.parquet_schema().fields().to_vec(), self.out.options());
            let columns = self.group.take_columns().into_iter().zip(kinds);
            self.out.write(
                rows as u64,
                DynIter::new(columns.map(|(column, kind)| pages(&*column.values, &kind, options))),
            )?;
        }
        Ok(())
    }
}

impl Writer for Parquet<'_> {
    fn write(&mut self, survey: &Description, records: &[Record]) -> Result<(), Failure> {
        let place = row_placer(&self.header.layout, survey, self.header.crs.as_ref())?;
        for record in records {
            let row = self.header.row(survey, record);
            for (_, pending) in &mut self.group.columns {
                match pending {
                    Pending::Text(get, values) => values.push(get(row).map(str::to_owned)),
                    Pending::Integer(get, values) => values.push(get(row)),
                    Pending::Flag(get, values) => values.push(get(row)),
                    Pending::Real(get, values) => values.push(get(row)),
                }
            }
            let points = place(record)?;
            self.group.geometries.push((!points.is_empty()).then(|| wkb(self.shape, &[points])));
            if self.group.geometries.len() == ROWS_PER_GROUP {
                self.write_group()?;
            }
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>, _notes: &[SurveyNote]) -> Result<(), Failure> {
        self.write_group()?;
        self.out.end(Some(self.metadata))?;
        Ok(())
    }
}
