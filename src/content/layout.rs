//! The columns and layers of a report, which a task defines once for every format.

use super::record::{Record, Site};
use crate::named::Named;
use crate::solve::Scenario;
use crate::survey::Description;
use crate::terrain::Point;

#[derive(Default)]
pub(crate) struct Layout {
    pub subject: Subject,
    /// What the map page calls the ground that one row serves.
    pub noun: &'static str,
    pub columns: Vec<Column>,
    /// Of a GeoPackage, after that of the rows. The first holds any ground that a row serves.
    pub layers: Vec<Layer>,
    /// Whether a network must see points, and not ground.
    pub has_targets: bool,
}

/// What a report is about.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Subject {
    /// Each row is the shortest tower for some ground of its own.
    #[default]
    ShortestTowers,
    /// The rows of a survey are towers that watch it together.
    Network,
    /// Each row is a line between two towers.
    Links,
    /// There are no rows, but a raster of what some towers see.
    Viewshed,
}

#[derive(Clone)]
pub(crate) struct Layer {
    pub name: &'static str,
    pub shape: Shape,
    pub columns: Vec<Column>,
    /// One record's features, in cell positions.
    pub features: fn(&Record) -> Vec<Vec<Point>>,
    pub style: Style,
}

/// With its number in well-known binary.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Shape {
    Point = 1,
    Line = 2,
    Polygon = 3,
}

#[derive(Clone, Copy)]
pub(crate) enum Style {
    ByHeight,
    /// New towers and existing ones, labelled with their ranks.
    ByRank,
    ByClearance,
    Plain([u8; 3]),
}

impl Layer {
    /// One feature for every record, with no geometry where there is no tower.
    pub(crate) fn of_rows(layout: &Layout) -> Self {
        let style = match layout.subject {
            Subject::ShortestTowers | Subject::Viewshed => Style::ByHeight,
            Subject::Network => Style::ByRank,
            Subject::Links => return Self::links(),
        };
        let features = |record: &Record| vec![Vec::from_iter(record.site.map(|site| site.cell))];
        Self { name: "towers", shape: Shape::Point, columns: layout.columns.clone(), features, style }
    }

    /// The outline of each record's ground.
    pub fn served(name: &'static str, shape: Shape, columns: Vec<Column>) -> Self {
        Self { name, shape, columns, features: |record| vec![record.place.outline()], style: Style::ByHeight }
    }
}

/// A record with what is needed to fill in its columns.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub scenario: Scenario,
    pub survey: &'a Description,
    pub record: &'a Record,
    /// Which of the record's features it stands for, in a layer that gives it several.
    pub feature: usize,
}

#[derive(Clone, Copy)]
pub(crate) enum Getter {
    Text(for<'a> fn(Row<'a>) -> Option<&'a str>),
    Integer(fn(Row) -> Option<i64>),
    Real(fn(Row) -> Option<f64>),
    Flag(fn(Row) -> Option<bool>),
}

#[derive(Clone, Copy)]
pub(crate) struct Column {
    pub name: &'static str,
    pub getter: Getter,
}

impl Row<'_> {
    fn site(self, value: impl FnOnce(Site) -> f64) -> Option<f64> {
        self.record.site.map(value)
    }
}

impl Column {
    pub const fn text(name: &'static str, get: for<'a> fn(Row<'a>) -> Option<&'a str>) -> Self {
        Self { name, getter: Getter::Text(get) }
    }

    pub const fn integer(name: &'static str, get: fn(Row) -> Option<i64>) -> Self {
        Self { name, getter: Getter::Integer(get) }
    }

    pub const fn real(name: &'static str, get: fn(Row) -> Option<f64>) -> Self {
        Self { name, getter: Getter::Real(get) }
    }

    pub const fn flag(name: &'static str, get: fn(Row) -> Option<bool>) -> Self {
        Self { name, getter: Getter::Flag(get) }
    }

    pub(crate) fn json(self, row: Row) -> serde_json::Value {
        match self.getter {
            Getter::Text(get) => get(row).into(),
            Getter::Integer(get) => get(row).into(),
            Getter::Real(get) => get(row).into(),
            Getter::Flag(get) => get(row).into(),
        }
    }

    pub const SURVEY: Self = Self::text("survey", |row| Some(&row.survey.name));
    pub const SCENARIO: Self = Self::text("scenario", |row| Some(row.scenario.name()));
    pub const HEIGHT: Self = Self::real("height_m", |row| row.site(|site| site.height));

    pub const BASE: Self = Self::real("base_m", |row| row.site(|site| site.base));
    pub const BARE_EARTH: Self = Self::flag("bare_earth", |row| Some(row.survey.obstacle_rule.is_none()));

    /// Where the tower stands.
    pub const SITE: [Self; 5] = [
        Self::integer("row", |row| Some(row.record.site?.cell[1].round() as i64)),
        Self::integer("col", |row| Some(row.record.site?.cell[0].round() as i64)),
        Self::real("x", |row| row.site(|site| row.survey.grid.position(site.cell)[0])),
        Self::real("y", |row| row.site(|site| row.survey.grid.position(site.cell)[1])),
        Self::real("ground_m", |row| row.site(|site| site.ground)),
    ];

    /// All that is said of a shortest tower.
    pub fn of_shortest_tower() -> Vec<Self> {
        let heights = [
            Self::text("status", |row| Some(row.record.status.name())),
            Self::text("message", |row| row.record.message.as_deref()),
            Self::SCENARIO,
            Self::HEIGHT,
            Self::real("lower_bound_m", |row| row.site(|site| site.lower_bound)),
            Self::real("optimistic_m", |row| row.site(|site| site.heights.optimistic)),
            Self::real("nominal_m", |row| row.site(|site| site.heights.nominal)),
            Self::real("guaranteed_m", |row| row.site(|site| site.heights.guaranteed)),
        ];
        let ends = [Self::BASE, Self::real("top_m", |row| row.site(|site| site.base + site.height)), Self::BARE_EARTH];
        [&heights[..], &Self::SITE, &ends].concat()
    }
}
