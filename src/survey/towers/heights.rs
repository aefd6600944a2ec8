//! How tall each row of a list is, in metres.

use super::fields::Field;
use super::sheet::{Cell, Row, Sheet, split_unit};
use crate::error::some_of;
use crate::survey::crs::units;
use crate::text::{is_word, numbers};

/// Why a row has no height, in words. That is a fault only if the row is on the survey.
#[derive(Clone)]
pub(crate) enum Lack {
    Absent(String),
    Unreadable(String),
}

pub(super) type Height = Result<f64, Lack>;

impl Sheet {
    /// Whether a heading or a column says what unit the heights are in.
    pub fn states_unit(&self) -> bool {
        let has_note = self.columns.index(Field::Height).is_some_and(|index| !self.columns.0[index].note.is_empty());
        has_note || self.columns.index(Field::HeightUnit).is_some()
    }

    /// Per row. `usual` is the metres in the unit of those that state none.
    pub fn heights(&self, mark: char, usual: f64, remarks: &mut Vec<String>) -> Result<Vec<Height>, String> {
        if let Some(index) = self.columns.index(Field::Height) {
            self.columns.check_unique(index)?;
            let taken = &self.columns.0[index];
            let others = self.columns.0[index + 1..].iter().filter(|column| column.field == Field::Height);
            let others = some_of(others.map(|column| &column.heading));
            if taken.rank > 0 && !others.is_empty() {
                let remedy = "to take another, name it height_m or height_ft";
                remarks.push(format!("the heights are those of {}, and not of {others}; {remedy}", taken.heading));
            }
        }
        let height = |row: &Row| match self.height(row, mark, usual) {
            Ok(Some(metres)) => Ok(metres),
            Ok(None) => {
                let heading =
                    self.columns.index(Field::Height).map_or("height_m", |index| &self.columns.0[index].heading);
                Err(Lack::Absent(format!("{} has no {heading}", row.label)))
            }
            Err(fault) => Err(Lack::Unreadable(format!("{} has {fault}", row.label))),
        };
        Ok(self.rows.iter().map(height).collect())
    }

    fn height(&self, row: &Row, mark: char, usual: f64) -> Result<Option<f64>, String> {
        let Some(index) = self.columns.index(Field::Height) else { return Ok(None) };
        let column = &self.columns.0[index];
        let (number, own_unit) = match &row.cells[index] {
            Cell::Number(number) => (Some(*number), ""),
            Cell::Text(text) if !is_word(text.as_bytes()) => {
                (numbers::parse(split_unit(text).0, mark), split_unit(text).1)
            }
            Cell::Text(_) | Cell::Empty => return Ok(None),
        };
        let number = number
            .filter(|number| (0.0..1e9).contains(number))
            .ok_or_else(|| format!("a {} that is not a number, zero or more", column.heading))?;
        let beside = self.columns.index(Field::HeightUnit).map_or("", |index| row.cells[index].text());
        // A column that is just "unit" may be a crew's, or that of another number.
        let is_of_heights = |index: usize| self.columns.0[index].heading.to_lowercase().starts_with("height");
        let counts = self.columns.index(Field::HeightUnit).is_some_and(is_of_heights)
            || column.note.is_empty() && own_unit.is_empty() && metres_in(beside).is_ok();
        let mut stated: Option<(f64, &str)> = None;
        for unit in [column.note.as_str(), own_unit, if counts { beside } else { "" }] {
            match (metres_in(unit)?, stated) {
                (Some(metres), Some((earlier, first))) if (metres / earlier - 1.0).abs() > 1e-4 => {
                    return Err(format!("a height in both {first:?} and {unit:?}, which is ambiguous"));
                }
                (Some(metres), _) => stated = Some((metres, unit)),
                (None, _) => {}
            }
        }
        Ok(Some(number * stated.map_or(usual, |(metres, _)| metres)))
    }
}

fn metres_in(unit: &str) -> Result<Option<f64>, String> {
    let unknown = || format!("a height in {unit:?}, which is no unit of height above the ground, such as m or ft");
    let lower = unit.to_lowercase();
    match lower.trim_end_matches("agl").trim() {
        "'" | "′" | "’" => units::parse("ft"),
        elevation if elevation.contains("sl") || elevation.contains("sea") => Err(()),
        signs if !signs.contains(char::is_alphabetic) && !["", ".", "-"].contains(&signs) => Err(()),
        name => units::parse(name),
    }
    .map_err(|()| unknown())
}
