//! CSV in UTF-8. The geometry is the last two columns.

use std::fs::File;
use std::path::Path;

use super::geometry::placer;
use crate::report::rows::layout::Getter;
use crate::report::{Failure, Header, Record, SurveyNote, Writer};
use crate::survey::Description;

struct Csv<'a> {
    header: &'a Header,
    out: csv::Writer<File>,
}

pub(crate) fn create<'a>(path: &Path, header: &'a Header) -> Result<Box<dyn Writer + 'a>, Failure> {
    let mut out = csv::Writer::from_path(path)?;
    out.write_record(header.layout.columns.iter().map(|column| column.name).chain(["geometry_x", "geometry_y"]))?;
    Ok(Box::new(Csv { header, out }))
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
            let row = self.header.row(survey, record);
            let fields = self.header.layout.columns.iter().map(|column| match column.getter {
                Getter::Text(get) => get(row).map(inert),
                Getter::Integer(get) => get(row).map(|value| value.to_string()),
                Getter::Real(get) => real(get(row)),
                Getter::Flag(get) => get(row).map(|value| value.to_string()),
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
