//! CSV in UTF-8. The geometry comes last: a point as two columns, or a line as well-known text.

use std::fs::File;
use std::path::Path;

use super::geometry::row_placer;
use crate::content::{Failure, Getter, Layer, Record, Shape};
use crate::report::{Header, SurveyNote, Writer};
use crate::survey::Description;

struct Csv<'a> {
    header: &'a Header,
    shape: Shape,
    out: csv::Writer<File>,
}

pub(crate) fn create<'a>(path: &Path, header: &'a Header) -> Result<Box<dyn Writer + 'a>, Failure> {
    let mut out = csv::Writer::from_path(path)?;
    let shape = Layer::of_rows(&header.layout).shape;
    let geometry = if shape == Shape::Point { vec!["geometry_x", "geometry_y"] } else { vec!["WKT"] };
    out.write_record(header.layout.columns.iter().map(|column| column.name).chain(geometry))?;
    Ok(Box::new(Csv { header, shape, out }))
}

/// A spreadsheet runs text that starts like a formula, unless an apostrophe comes first.
fn inert(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    if is_formula { format!("'{text}") } else { text.to_owned() }
}

impl Writer for Csv<'_> {
    fn write(&mut self, survey: &Description, records: &[Record]) -> Result<(), Failure> {
        let place = row_placer(&self.header.layout, survey, self.header.crs.as_ref())?;
        let real = |value: Option<f64>| value.map(|value| format!("{value:?}"));
        for record in records {
            let row = self.header.row(survey, record);
            let fields = self.header.layout.columns.iter().map(|column| match column.getter {
                Getter::Text(get) => get(row).map(inert),
                Getter::Integer(get) => get(row).map(|value| value.to_string()),
                Getter::Real(get) => real(get(row)),
                Getter::Flag(get) => get(row).map(|value| value.to_string()),
            });
            let points = place(record)?;
            let geometry = if self.shape == Shape::Point {
                Vec::from([0, 1].map(|axis| real(points.first().map(|point| point[axis]))))
            } else {
                let ends = Vec::from_iter(points.iter().map(|[x, y]| format!("{x} {y}")));
                vec![Some(format!("LINESTRING ({})", ends.join(", ")))]
            };
            self.out.write_record(fields.chain(geometry).map(Option::unwrap_or_default))?;
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>, _notes: &[SurveyNote]) -> Result<(), Failure> {
        Ok(self.out.flush()?)
    }
}
