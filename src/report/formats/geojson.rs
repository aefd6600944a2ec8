//! GeoJSON as RFC 7946 has it: WGS 84, longitude first and within ±180°, one feature a line.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use serde_json::json;

use super::geometry::placer;
use crate::report::{Failure, Header, Record, SurveyNote, Writer};
use crate::survey::{Crs, Description};

struct GeoJson<'a> {
    header: &'a Header,
    wgs84: Crs,
    out: BufWriter<File>,
    separator: &'static str,
}

pub(crate) fn create<'a>(path: &Path, header: &'a Header) -> Result<Box<dyn Writer + 'a>, Failure> {
    let mut out = BufWriter::new(File::create(path)?);
    // That parameter does not apply here, and would mislead.
    let mut provenance = header.provenance.clone();
    provenance["parameters"].as_object_mut().map(|parameters| parameters.shift_remove("crs"));
    write!(out, r#"{{"type":"FeatureCollection","watchtower":{provenance},"features":["#)?;
    Ok(Box::new(GeoJson { header, wgs84: Crs::wgs84()?, out, separator: "\n" }))
}

impl Writer for GeoJson<'_> {
    fn write(&mut self, survey: &Description, records: &[Record]) -> Result<(), Failure> {
        let place = placer(survey, Some(&self.wgs84))?;
        for record in records {
            let row = self.header.row(survey, record);
            let properties: serde_json::Map<_, _> =
                self.header.layout.columns.iter().map(|column| (column.name.into(), column.json(row))).collect();
            let point = record.site.map(|site| place(site.cell)).transpose()?;
            let geometry = point.map(|point| json!({"type": "Point", "coordinates": self.wgs84.wrap(point, 0.0)}));
            self.out.write_all(std::mem::replace(&mut self.separator, ",\n").as_bytes())?;
            serde_json::to_writer(
                &mut self.out,
                &json!({"type": "Feature", "geometry": geometry, "properties": properties}),
            )?;
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>, _notes: &[SurveyNote]) -> Result<(), Failure> {
        self.out.write_all(b"\n]}\n")?;
        Ok(self.out.flush()?)
    }
}
