//! One offline page. Data goes in as JSON blocks that `page/data.js` reads; no user text becomes markup.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use serde_json::{Value, json};

use super::classes::HeightSample;
use super::{Failure, Header, Record, Shape, SurveyNote, Writer};
use crate::solve::Heights;
use crate::survey::{Description, Relief};
use crate::terrain::Point;

/// The longest side of each hillshade, in pixels: smaller as a page holds more of them.
pub(crate) fn relief_side(surveys: usize) -> usize {
    match surveys {
        0..=4 => 2048,
        5..=64 => 512,
        _ => 128,
    }
}

struct Page<'a> {
    header: &'a Header,
    out: BufWriter<File>,
    heights: HeightSample,
}

pub(super) fn create<'a>(path: &Path, header: &'a Header) -> Result<Box<dyn Writer + 'a>, Failure> {
    let mut out = BufWriter::new(File::create(path)?);
    out.write_all(include_str!("page/head.html").replace("/* style */", include_str!("page/style.css")).as_bytes())?;
    Ok(Box::new(Page { header, out, heights: HeightSample::default() }))
}

/// To three decimals, and with none when whole, which halves the page.
fn short(value: f64) -> Value {
    let rounded = (value * 1000.0).round() / 1000.0;
    if rounded.fract() == 0.0 && rounded.abs() < 1e15 { json!(rounded as i64) } else { json!(rounded) }
}

fn flat(points: &[Point]) -> Vec<Value> {
    points.as_flattened().iter().copied().map(short).collect()
}

impl Page<'_> {
    fn block(&mut self, kind: &str, data: &Value) -> Result<(), Failure> {
        // With no "<" left, nothing in the data can end the element.
        let text = data.to_string().replace('<', "\\u003c");
        Ok(writeln!(self.out, r#"<script type="application/json" class="{kind}">{text}</script>"#)?)
    }
}

impl Writer for Page<'_> {
    fn begin_survey(&mut self, survey: &Description, relief: Option<&Relief>) -> Result<(), Failure> {
        let data = json!({
            "name": survey.name,
            "crs": survey.crs.as_ref().map(|crs| &crs.name),
            "inDegrees": survey.crs.as_ref().is_some_and(|crs| crs.angle_unit.is_some()),
            "grid": survey.grid,
            "cellSize": survey.cell_size,
            "intervalRule": survey.interval_rule,
            "relief": relief,
        });
        self.block("survey", &data)
    }

    /// Each row is `[label, status, message, two corners, site or null, blockers' corners]`.
    fn write(&mut self, _survey: &Description, records: &[Record]) -> Result<(), Failure> {
        let row = |record: &Record| {
            let outline = record.place.outline();
            let site = record.site.map(|site| {
                let Heights { optimistic, nominal, guaranteed } = site.heights;
                [site.cell[0], site.cell[1], site.height, optimistic, nominal, guaranteed, site.ground].map(short)
            });
            let blockers: Vec<Point> = record.blockers.iter().flat_map(|blocker| blocker.corners).collect();
            json!([
                record.place.label(),
                record.status.to_string(),
                record.message,
                flat(&[outline[0], outline[outline.len() / 2]]),
                site,
                flat(&blockers)
            ])
        };
        records.iter().filter_map(|record| record.site).for_each(|site| self.heights.add(site.height));
        self.block("rows", &records.iter().map(row).collect())
    }

    fn finish(mut self: Box<Self>, notes: &[SurveyNote]) -> Result<(), Failure> {
        let classes = std::mem::take(&mut self.heights).classes();
        let Header { layout, provenance, .. } = self.header;
        let run = json!({
            "provenance": provenance,
            "noun": layout.noun,
            "hasAreas": layout.layers.first().is_some_and(|served| served.shape == Shape::Polygon),
            "classes": classes,
            "notes": notes,
        });
        self.block("run", &run)?;
        let scripts = [
            include_str!("page/data.js"),
            include_str!("page/map.js"),
            include_str!("page/table.js"),
            include_str!("page/main.js"),
        ];
        write!(self.out, "<script>\n\"use strict\";\n{}</script>\n</body>\n</html>\n", scripts.concat())?;
        Ok(self.out.flush()?)
    }
}
