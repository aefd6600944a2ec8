//! The columns of a report, defined once for every format.

use super::{Header, Place, Record, Site};
use crate::named::Named;
use crate::survey::Description;

/// A record with what is needed to fill in its columns.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub header: &'a Header,
    pub survey: &'a Description,
    pub record: &'a Record,
}

#[derive(Clone, Copy)]
pub(super) enum Getter {
    Text(for<'a> fn(Row<'a>) -> Option<&'a str>),
    Integer(fn(Row) -> Option<i64>),
    Real(fn(Row) -> Option<f64>),
}

pub(super) type Column = (&'static str, Getter);

impl Row<'_> {
    fn site(self, value: impl FnOnce(&Site) -> f64) -> Option<f64> {
        self.record.site.as_ref().map(value)
    }

    /// One of the tile's row and column, its part, and the part's first and last row and column.
    fn tile(self, index: usize) -> Option<i64> {
        let Place::Tile { tile, part, rows, cols } = self.record.place else { return None };
        Some([tile[0], tile[1], part, rows[0], rows[1], cols[0], cols[1]][index] as i64)
    }

    fn transect(self) -> Option<i64> {
        if let Place::Transect { number, .. } = self.record.place { Some(number as i64) } else { None }
    }

    pub fn json(self, getter: Getter) -> serde_json::Value {
        match getter {
            Getter::Text(get) => get(self).into(),
            Getter::Integer(get) => get(self).into(),
            Getter::Real(get) => get(self).into(),
        }
    }
}

pub(super) fn columns(header: &Header) -> Vec<Column> {
    use Getter::{Integer, Real, Text};
    let mut columns: Vec<Column> = vec![("survey", Text(|r| Some(&r.survey.name)))];
    columns.extend(match header.is_tiles {
        true => [("tile_row", Integer(|r| r.tile(0))), ("tile_col", Integer(|r| r.tile(1)))],
        false => [("transect", Integer(|r| r.transect())), ("distance_m", Real(|r| r.record.site?.distance))],
    });
    columns.extend([
        ("status", Text(|r| Some(r.record.status.name()))),
        ("message", Text(|r| r.record.message.as_deref())),
        ("scenario", Text(|r| Some(r.header.scenario.name()))),
        ("height_m", Real(|r| r.site(|s| s.height))),
        ("lower_bound_m", Real(|r| r.site(|s| s.lower_bound))),
        ("optimistic_m", Real(|r| r.site(|s| s.heights[0]))),
        ("nominal_m", Real(|r| r.site(|s| s.heights[1]))),
        ("guaranteed_m", Real(|r| r.site(|s| s.heights[2]))),
        ("row", Integer(|r| Some(r.record.site?.cell[1].round() as i64))),
        ("col", Integer(|r| Some(r.record.site?.cell[0].round() as i64))),
        ("x", Real(|r| r.site(|s| r.survey.grid.position(s.cell)[0]))),
        ("y", Real(|r| r.site(|s| r.survey.grid.position(s.cell)[1]))),
        ("ground_m", Real(|r| r.site(|s| s.ground))),
        ("base_m", Real(|r| r.site(|s| s.base))),
        ("top_m", Real(|r| r.site(|s| s.base + s.height))),
    ]);
    if header.is_tiles {
        columns.extend([
            ("part", Integer(|r| r.tile(2))),
            ("row_min", Integer(|r| r.tile(3))),
            ("row_max", Integer(|r| r.tile(4))),
            ("col_min", Integer(|r| r.tile(5))),
            ("col_max", Integer(|r| r.tile(6))),
        ]);
    }
    columns
}
