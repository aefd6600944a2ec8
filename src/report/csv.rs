//! CSV in UTF-8. The geometry is the last two columns.

use std::fs::File;
use std::path::Path;

use super::columns::{Column, Getter, Row, columns};
use super::geometry::placer;
use super::{Failure, Header, Record, SurveyNote, Writer};
use crate::survey::Description;

struct Csv<'a> {
    header: &'a Header,
    columns: Vec<Column>,
    out: csv::Writer<File>,
}

pub(super) fn create<'a>(path: &Path, header: &'a Header) -> Result<Box<dyn Writer + 'a>, Failure> {
    let (columns, mut out) = (columns(header), csv::Writer::from_path(path)?);
    out.write_record(columns.iter().map(|column| column.0).chain(["geometry_x", "geometry_y"]))?;
    Ok(Box::new(Csv { header, columns, out }))
}

/// A spreadsheet runs text that starts like a formula, unless an apostrophe comes first.
fn inert(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    if is_formula { format!("'{text}") } else { text.to_owned() }
}

impl Writer for Csv<'_> {
    fn write(&mut self, survey: &Description, records: &[Record]) -> Result<(), Failure> {
        let place = placer(survey, self.header.crs.as_ref())?;
        let real = |value: Option<f64>| value.map(|value| format!("{value:?}"));
        for record in records {
            let row = Row { header: self.header, survey, record };
            let fields = self.columns.iter().map(|(_, getter)| match getter {
                Getter::Text(get) => get(row).map(inert),
                Getter::Integer(get) => get(row).map(|value| value.to_string()),
                Getter::Real(get) => real(get(row)),
            });
            let point = record.site.map(|site| place(site.cell)).transpose()?;
            let geometry = [0, 1].map(|axis| real(point.map(|point| point[axis])));
            self.out.write_record(fields.chain(geometry).map(Option::unwrap_or_default))?;
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>, _notes: &[SurveyNote]) -> Result<(), Failure> {
        Ok(self.out.flush()?)
    }
}
