//! One offline page. Data goes in as JSON blocks that `data.js` reads; no user text becomes markup.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use serde_json::{Value, json};

use crate::content::{
    COVERED_CLASS, Failure, LINK_CLASSES, LinkProfile, LinkRow, Record, SEEN_CLASSES, Shape, Shown, Sights, Site,
    Subject, TargetRow,
};
use crate::report::classes::HeightSample;
use crate::report::formats::geometry::placer;
use crate::report::{Header, SurveyNote, Writer};
use crate::solve::network::Network;
use crate::solve::{Heights, Scenario};
use crate::survey::{Crs, Description, Relief};
use crate::terrain::Point;

/// The longest side of each hillshade, in pixels: smaller as a page holds more of them.
pub(crate) fn relief_side(surveys: usize) -> usize {
    match surveys {
        0..=4 => 2048,
        5..=64 => 512,
        _ => 128,
    }
}

/// Of the pictures of single towers' views. Later surveys do without.
const MOST_VIEW_BYTES: usize = 64 << 20;

struct Page<'a> {
    header: &'a Header,
    out: BufWriter<File>,
    heights: HeightSample,
    /// How many cells a pixel of the present survey's hillshade spans.
    step: usize,
    view_bytes: usize,
}

pub(crate) fn create<'a>(path: &Path, header: &'a Header) -> Result<Box<dyn Writer + 'a>, Failure> {
    let mut out = BufWriter::new(File::create(path)?);
    out.write_all(
        concat!(include_str!("opening.html"), include_str!("head.html"))
            .replace("/* style */", include_str!("style.css"))
            .as_bytes(),
    )?;
    Ok(Box::new(Page { header, out, heights: HeightSample::default(), step: 1, view_bytes: 0 }))
}

/// To three decimals, and with none when whole, which halves the page.
fn short(value: f64) -> Value {
    let rounded = (value * 1000.0).round() / 1000.0;
    if rounded.fract() == 0.0 && rounded.abs() < 1e15 { json!(rounded as i64) } else { json!(rounded) }
}

fn flat(points: &[Point]) -> Vec<Value> {
    points.as_flattened().iter().copied().map(short).collect()
}

/// `[label, status, message, two corners, site or null, blockers' corners]`
fn shortest_tower(record: &Record) -> Value {
    let outline = record.place.outline();
    let site = record.site.map(|site| {
        let Heights { optimistic, nominal, guaranteed } = site.heights;
        [site.cell[0], site.cell[1], site.height, optimistic, nominal, guaranteed, site.ground].map(short)
    });
    let blockers: Vec<Point> = record.blockers.iter().flat_map(|blocker| blocker.corners).collect();
    let corners = flat(&[outline[0], outline[outline.len() / 2]]);
    json!([record.place.label(), record.status.to_string(), record.message, corners, site, flat(&blockers)])
}

/// As `readLink` in `link.js` takes it apart.
fn link(record: &Record) -> Value {
    let Some(row @ LinkRow { ends, link, probability, profile }) = record.link.as_deref() else { return Value::Null };
    let known = |value: Option<f64>| value.map(short);
    let ends = ends.each_ref().map(|end| {
        json!([
            end.number,
            end.name,
            short(end.cell[0]),
            short(end.cell[1]),
            short(end.height),
            known(end.bearing),
            known(end.tilt)
        ])
    });
    let profile = profile.as_deref().map(|LinkProfile { grounds, feet, bulge, zone, runs }| {
        let to_a_centimetre = |&metres: &f32| short((100.0 * f64::from(metres)).round() / 100.0);
        let runs = Vec::from_iter(runs.iter().map(|run| Vec::from_iter(run.as_flattened().iter().map(to_a_centimetre))));
        json!({"grounds": grounds.map(short), "feet": feet.map(short), "bulge": short(*bulge), "zone": short(*zone), "runs": runs})
    });
    let (clearances, rises) = (link.clearances().map(known), link.rises.map(known));
    json!([
        ends,
        short(link.length),
        link.class,
        clearances,
        known(link.tightest),
        rises,
        short(link.unsurveyed),
        row.message(),
        known(*probability),
        profile
    ])
}

/// `[label, name, whether it exists, column, row, height, ground, its three shares, cost, the link from its parent]`
fn tower_of_network(record: &Record) -> Value {
    let Some((role, site)) = record.role().zip(record.site) else { return Value::Null };
    let numbers =
        [site.cell[0], site.cell[1], site.height, site.ground, role.alone, role.sole, role.cumulative, role.cost()];
    [record.place.label().into(), record.name.clone().into(), role.is_existing.into()]
        .into_iter()
        .chain(numbers.map(short))
        .chain([link(record)])
        .collect()
}

/// `[name, column, row, weight, class, the rank that serves it, the height that it needs, its probability]`
fn target(TargetRow { name, position, weight, view }: &TargetRow) -> Option<Value> {
    let ([col, row], view) = (position.as_ref()?.map(short), view.as_ref()?);
    Some(json!([
        name,
        col,
        row,
        weight,
        view.class,
        view.served_by,
        view.needs.map(short),
        view.probability.map(short)
    ]))
}

/// Of each row's tower, in WGS 84. `None` if there is no tower, or if PROJ cannot say where the survey is.
fn latitudes_and_longitudes(survey: &Description, cells: &[Option<Point>]) -> Option<Value> {
    let is_placed = survey.crs.as_ref()?.is_on_earth && cells.iter().any(Option::is_some);
    let wgs84 = is_placed.then(Crs::wgs84)?.ok()?;
    let place = placer(survey, Some(&wgs84)).ok()?;
    let of = |&cell: &Option<Point>| {
        let [longitude, latitude] = wgs84.wrap(place(cell?).ok()?, 0.0);
        Some([latitude, longitude].map(|degrees| (degrees * 1e6).round() / 1e6))
    };
    Some(json!(Vec::from_iter(cells.iter().map(of))))
}

pub(super) fn data_block(kind: &str, data: &Value) -> String {
    // With no "<" left, nothing in the data can end the element.
    let text = data.to_string().replace('<', "\\u003c");
    format!(r#"<script type="application/json" class="{kind}">{text}</script>"#)
}

impl Page<'_> {
    fn block(&mut self, kind: &str, data: &Value) -> Result<(), Failure> {
        Ok(writeln!(self.out, "{}", data_block(kind, data))?)
    }

    /// They follow the block of their rows.
    fn places(&mut self, survey: &Description, cells: &[Option<Point>]) -> Result<(), Failure> {
        latitudes_and_longitudes(survey, cells).map_or(Ok(()), |places| self.block("places", &places))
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
            "obstacleRule": survey.obstacle_rule,
            "correlation": survey.correlation,
            "relief": relief,
        });
        self.step = relief.map_or(1, |relief| relief.pixel[0].ceil() as usize);
        self.block("survey", &data)
    }

    fn write(&mut self, survey: &Description, records: &[Record]) -> Result<(), Failure> {
        let row = match self.header.layout.subject {
            Subject::ShortestTowers => shortest_tower,
            Subject::Network => tower_of_network,
            Subject::Links => link,
            Subject::Viewshed => return Ok(()),
        };
        // The map is coloured by a height that can be built to.
        let leading = |site: Site| {
            if self.header.scenario == Scenario::Optimistic { site.heights.guaranteed } else { site.height }
        };
        records.iter().filter_map(|record| record.site).map(leading).for_each(|height| self.heights.add(height));
        self.block("rows", &records.iter().map(row).collect())?;
        self.places(survey, &Vec::from_iter(records.iter().map(|record| record.site.map(|site| site.cell))))
    }

    fn write_viewshed(&mut self, survey: &Description, shown: &Shown) -> Result<(), Failure> {
        self.block("rows", &json!(shown.towers))?;
        self.places(survey, &Vec::from_iter(shown.towers.iter().map(|tower| Some(tower.cell))))?;
        self.block("viewshed", &json!(shown))
    }

    fn write_network(&mut self, _survey: &Description, network: &Network, sights: &Sights) -> Result<(), Failure> {
        let whole = sights.drawn()?;
        self.view_bytes += sights.own.iter().map(|view| view.bytes()).sum::<usize>();
        let data = json!({
            "result": network.recorded(),
            "words": network.in_words(),
            "targetWords": network.targets_in_words(),
            "targets": Vec::from_iter(sights.targets.iter().filter_map(target)),
            "whole": whole.thinned(self.step.div_ceil(whole.step))?,
            "own": if self.view_bytes <= MOST_VIEW_BYTES { &sights.own[..] } else { &[] },
        });
        self.block("network", &data)
    }

    fn finish(mut self: Box<Self>, notes: &[SurveyNote]) -> Result<(), Failure> {
        let classes = std::mem::take(&mut self.heights).classes();
        let Header { layout, provenance, .. } = self.header;
        let run = json!({
            "provenance": provenance,
            "noun": layout.noun,
            "hasAreas": layout.layers.first().is_some_and(|served| served.shape == Shape::Polygon),
            "classes": classes,
            "seenClasses": SEEN_CLASSES,
            "linkClasses": LINK_CLASSES,
            "coveredClass": COVERED_CLASS,
            "notes": notes,
        });
        self.block("run", &run)?;
        let scripts = [
            include_str!("data.js"),
            include_str!("map.js"),
            include_str!("table.js"),
            match layout.subject {
                Subject::ShortestTowers => include_str!("shortest.js"),
                Subject::Network => concat!(
                    include_str!("seen.js"),
                    include_str!("switches.js"),
                    include_str!("curve.js"),
                    include_str!("targets.js"),
                    include_str!("link.js"),
                    include_str!("network.js")
                ),
                Subject::Links => concat!(include_str!("link.js"), include_str!("links.js")),
                Subject::Viewshed => concat!(include_str!("seen.js"), include_str!("viewshed.js")),
            },
            include_str!("main.js"),
            include_str!("print.js"),
        ];
        write!(self.out, "<script>\n\"use strict\";\n{}</script>\n</body>\n</html>\n", scripts.concat())?;
        Ok(self.out.flush()?)
    }
}
