//! A link as a row of a report.

use serde::{Deserialize, Serialize};

use super::Shape;
use super::layout::{Column, Layer, Row, Style};
use super::record::Record;
use crate::solve::links::Link;
use crate::terrain::Point;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct LinkEnd {
    /// From 1: its position in its file, or its rank in a network.
    pub number: usize,
    pub name: Option<String>,
    pub cell: Point,
    pub height: f64,
    /// Both in degrees, towards the other end: from true north, and up from the horizontal. `None` within one cell.
    pub bearing: Option<f64>,
    pub tilt: Option<f64>,
}

/// What the page draws of a link, in the report's scenario and in metres.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct LinkProfile {
    /// Under each end: the nominal ground, and the mast's foot.
    pub grounds: [f64; 2],
    pub feet: [f64; 2],
    /// Midway: how far the Earth's curve lifts the ground, and the radius that must be clear.
    pub bulge: f64,
    pub zone: f64,
    /// Voids lie between them. Each point is a distance, and there the nominal ground, its error and the obstacle.
    pub runs: Vec<Vec<[f32; 4]>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct LinkRow {
    pub ends: [LinkEnd; 2],
    pub link: Link,
    /// The share of sampled terrains on which it is clear.
    pub probability: Option<f64>,
    /// `None` among too many links.
    pub profile: Option<Box<LinkProfile>>,
}

impl LinkRow {
    /// Its place among the [`super::LINK_CLASSES`].
    pub fn swatch(&self) -> usize {
        match self.link.class {
            None => 5,
            Some(1..) if self.link.unsurveyed > 0.0 => 4,
            Some(class) => class.into(),
        }
    }

    /// What its class does not say.
    pub fn message(&self) -> Option<&'static str> {
        match self.link {
            Link { class: None, .. } => Some("both ends are in one cell, so it is not judged"),
            Link { class: Some(1..), unsurveyed, .. } if unsurveyed > 0.0 => {
                Some("it crosses unsurveyed ground, which may block it")
            }
            _ => None,
        }
    }

    fn tightest(&self) -> Option<Point> {
        let ([from, to], share) = (self.ends.each_ref().map(|end| end.cell), self.link.tightest? / self.link.length);
        Some([0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis])))
    }
}

impl<'a> Row<'a> {
    fn link(self) -> Option<&'a Link> {
        Some(&self.record.link.as_ref()?.link)
    }

    fn end(self, end: usize) -> Option<&'a LinkEnd> {
        Some(&self.record.link.as_ref()?.ends[end])
    }

    fn tightest(self, axis: usize) -> Option<f64> {
        Some(self.survey.grid.position(self.record.link.as_ref()?.tightest()?)[axis])
    }
}

impl Column {
    pub fn of_link() -> Vec<Self> {
        vec![
            Self::SURVEY,
            Self::integer("from", |row| Some(row.end(0)?.number as i64)),
            Self::integer("to", |row| Some(row.end(1)?.number as i64)),
            Self::text("from_name", |row| row.end(0)?.name.as_deref()),
            Self::text("to_name", |row| row.end(1)?.name.as_deref()),
            Self::real("length_m", |row| Some(row.link()?.length)),
            Self::real("bearing_deg", |row| row.end(0)?.bearing),
            Self::real("tilt_deg", |row| row.end(0)?.tilt),
            Self::real("optimistic_m", |row| row.link()?.optimistic),
            Self::real("nominal_m", |row| row.link()?.nominal),
            Self::real("guaranteed_m", |row| row.link()?.guaranteed),
            Self::integer("class", |row| row.link()?.class.map(i64::from)),
            Self::real("probability", |row| row.record.link.as_ref()?.probability),
            Self::text("message", |row| row.record.link.as_ref()?.message()),
            Self::real("unsurveyed_m", |row| Some(row.link()?.unsurveyed)),
            Self::SCENARIO,
            Self::real("tightest_m", |row| row.link()?.tightest),
            Self::real("tightest_x", |row| row.tightest(0)),
            Self::real("tightest_y", |row| row.tightest(1)),
            Self::real("from_rise_m", |row| row.link()?.rises[0]),
            Self::real("to_rise_m", |row| row.link()?.rises[1]),
            Self::real("from_height_m", |row| Some(row.end(0)?.height)),
            Self::real("to_height_m", |row| Some(row.end(1)?.height)),
            Self::real("back_bearing_deg", |row| row.end(1)?.bearing),
            Self::real("back_tilt_deg", |row| row.end(1)?.tilt),
            Self::BARE_EARTH,
        ]
    }
}

impl Layer {
    /// A line for each record that has a link.
    pub fn links() -> Self {
        let features = |record: &Record| {
            Vec::from_iter(record.link.iter().map(|row| row.ends.iter().map(|end| end.cell).collect()))
        };
        Self { name: "links", shape: Shape::Line, columns: Column::of_link(), features, style: Style::ByClearance }
    }
}
