//! GeoJSON as RFC 7946 has it: WGS 84, longitude first and within ±180°, one feature a line.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use serde_json::{Value, json};

use super::geometry::row_placer;
use crate::content::{Failure, Record};
use crate::report::{Header, SurveyNote, Writer};
use crate::survey::{Crs, Description};
use crate::terrain::Point;

struct GeoJson<'a> {
    header: &'a Header,
    wgs84: Crs,
    out: BufWriter<File>,
    separator: &'static str,
}

pub(crate) fn create<'a>(path: &Path, header: &'a Header) -> Result<Box<dyn Writer + 'a>, Failure> {
    let mut out = BufWriter::new(File::create(path)?);
    let provenance = header.provenance_in_wgs84();
    write!(out, r#"{{"type":"FeatureCollection","watchtower":{provenance},"features":["#)?;
    Ok(Box::new(GeoJson { header, wgs84: Crs::wgs84()?, out, separator: "\n" }))
}

impl GeoJson<'_> {
    /// A line is cut in two at the antimeridian.
    fn geometry(&self, points: &[Point]) -> Value {
        match Vec::from_iter(points.iter().map(|&point| self.wgs84.wrap(point, 0.0)))[..] {
            [] => Value::Null,
            [point] => json!({"type": "Point", "coordinates": point}),
            [from, to] if (to[0] - from[0]).abs() > 180.0 => {
                let edge = 180f64.copysign(from[0]);
                let latitude = from[1] + (to[1] - from[1]) * (edge - from[0]) / (points[1][0] - points[0][0]);
                json!({"type": "MultiLineString", "coordinates": [[from, [edge, latitude]], [[-edge, latitude], to]]})
            }
            ref line => json!({"type": "LineString", "coordinates": line}),
        }
    }
}

impl Writer for GeoJson<'_> {
    fn write(&mut self, survey: &Description, records: &[Record]) -> Result<(), Failure> {
        let place = row_placer(&self.header.layout, survey, Some(&self.wgs84))?;
        for record in records {
            let row = self.header.row(survey, record);
            let properties: serde_json::Map<_, _> =
                self.header.layout.columns.iter().map(|column| (column.name.into(), column.json(row))).collect();
            let geometry = self.geometry(&place(record)?);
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
