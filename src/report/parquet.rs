//! GeoParquet 1.1 through polars: WKB points, and the CRS as PROJJSON.

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use polars::io::parquet::write::{BatchedWriter, KeyValueMetadata};
use polars::prelude::{ArrowDataType, CompatLevel, DataFrame, IntoColumn, NamedFrom, ParquetWriter, SchemaExt, Series};
use serde_json::json;

use super::geometry::{Shape, placer, wkb};
use super::layout::{Column, Getter, Row};
use super::{Failure, Header, Record, SurveyNote, Writer};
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
    points: Vec<Option<Vec<u8>>>,
}

impl Group {
    fn take_frame(&mut self) -> Result<DataFrame, Failure> {
        let height = self.points.len();
        let series = self.columns.iter_mut().map(|(name, pending)| match pending {
            Pending::Text(_, values) => Series::new((*name).into(), std::mem::take(values)),
            Pending::Integer(_, values) => Series::new((*name).into(), std::mem::take(values)),
            Pending::Flag(_, values) => Series::new((*name).into(), std::mem::take(values)),
            Pending::Real(_, values) => Series::new((*name).into(), std::mem::take(values)),
        });
        let geometry = Series::new("geometry".into(), std::mem::take(&mut self.points));
        Ok(DataFrame::new(height, series.chain([geometry]).map(IntoColumn::into_column).collect())?)
    }
}

struct Parquet<'a> {
    header: &'a Header,
    group: Group,
    out: BatchedWriter<BufWriter<File>>,
}

pub(super) fn create<'a>(path: &Path, header: &'a Header) -> Result<Box<dyn Writer + 'a>, Failure> {
    let pending = |&Column { name, getter }| match getter {
        Getter::Text(get) => (name, Pending::Text(get, Vec::new())),
        Getter::Integer(get) => (name, Pending::Integer(get, Vec::new())),
        Getter::Flag(get) => (name, Pending::Flag(get, Vec::new())),
        Getter::Real(get) => (name, Pending::Real(get, Vec::new())),
    };
    let mut group = Group { columns: header.layout.columns.iter().map(pending).collect(), points: Vec::new() };
    let schema = group.take_frame()?.schema().clone();
    // A missing `crs` would mean WGS 84; null means unknown.
    let crs = header.crs.as_ref().map(|crs| crs.projjson()).transpose()?;
    let mut geo = json!({
        "version": "1.1.0",
        "primary_column": "geometry",
        "columns": {"geometry": {"encoding": "WKB", "geometry_types": ["Point"], "crs": crs}},
    });
    if let Some(year) = header.crs.as_ref().and_then(|crs| crs.epoch) {
        geo["columns"]["geometry"]["epoch"] = year.into();
    }
    // polars would declare view types, which the Arrow in many QGIS installs predates.
    let mut arrow = schema.to_arrow(CompatLevel::oldest());
    for field in arrow.iter_values_mut() {
        match field.dtype {
            ArrowDataType::LargeUtf8 => field.dtype = ArrowDataType::Utf8,
            ArrowDataType::LargeBinary => field.dtype = ArrowDataType::Binary,
            _ => {}
        }
    }
    let plain = polars_parquet::write::schema_to_metadata_key(&arrow);
    let metadata = KeyValueMetadata::from_static(vec![
        (plain.key, plain.value.unwrap_or_default()),
        ("geo".into(), geo.to_string()),
        ("watchtower".into(), header.provenance.to_string()),
    ]);
    // polars writes its headers a byte at a time, and flushes at the end.
    let file = BufWriter::new(File::create(path)?);
    let writer = ParquetWriter::new(file).set_parallel(false).with_key_value_metadata(Some(metadata));
    Ok(Box::new(Parquet { header, group, out: writer.batched(&schema)? }))
}

impl Writer for Parquet<'_> {
    fn write(&mut self, survey: &Description, records: &[Record]) -> Result<(), Failure> {
        let place = placer(survey, self.header.crs.as_ref())?;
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
            let point = record.site.map(|site| place(site.cell)).transpose()?;
            self.group.points.push(point.map(|point| wkb(Shape::Point, &[vec![point]])));
            if self.group.points.len() == ROWS_PER_GROUP {
                self.out.write_batch(&self.group.take_frame()?)?;
            }
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>, _notes: &[SurveyNote]) -> Result<(), Failure> {
        self.out.write_batch(&self.group.take_frame()?)?;
        self.out.finish()?;
        Ok(())
    }
}
