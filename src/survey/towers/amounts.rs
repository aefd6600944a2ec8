//! The numbers of a list: heights and ranges, which become metres; angles in degrees; and weights and costs.

use super::fields::{Column, Field, MILES};
use super::sheet::{Cell, Row, Sheet, split_unit};
use crate::error::some_of;
use crate::survey::crs::units;
use crate::text::{is_word, numbers};

/// Why a row has no amount, in words. That is a fault only if the row is on the survey.
#[derive(Clone)]
pub(crate) enum Lack {
    Absent(String),
    Unreadable(String),
}

pub(crate) type Amount = Result<f64, Lack>;

impl Sheet {
    /// Whether a heading or a column says what unit the heights are in.
    pub fn states_unit(&self) -> bool {
        let has_note = self.columns.index(Field::Height).is_some_and(|index| !self.columns.0[index].note.is_empty());
        has_note || self.columns.index(Field::HeightUnit).is_some()
    }

    /// Per row. `usual` is the metres in the unit of heights that state none.
    pub fn amounts(
        &self,
        field: Field,
        mark: char,
        usual: f64,
        remarks: &mut Vec<String>,
    ) -> Result<Vec<Amount>, String> {
        let index = self.columns.index(field);
        if let Some(index) = index {
            self.columns.check_unique(index)?;
            let taken = &self.columns.0[index];
            let others = self.columns.0[index + 1..].iter().filter(|column| column.field == field);
            let others = some_of(others.map(|column| &column.heading));
            if !taken.heading.trim().eq_ignore_ascii_case(&field.heading()) && !others.is_empty() {
                let (what, name) = match field {
                    Field::Height => ("heights", "height_m or height_ft".into()),
                    _ => ("numbers", field.heading()),
                };
                let taken = &taken.heading;
                remarks.push(format!(
                    "the {what} are those of {taken}, and not of {others}; to take another, name it {name}"
                ));
            }
        }
        let heading = index.map_or_else(|| field.heading(), |index| self.columns.0[index].heading.clone());
        let amount = |row: &Row| match index.map_or(Ok(None), |index| self.amount(row, index, mark, usual)) {
            Ok(Some(amount)) => Ok(amount),
            Ok(None) => Err(Lack::Absent(format!("{} has no {heading}", row.label))),
            Err(fault) => Err(Lack::Unreadable(format!("{} has {fault}", row.label))),
        };
        Ok(self.rows.iter().map(amount).collect())
    }

    fn amount(&self, row: &Row, index: usize, mark: char, usual: f64) -> Result<Option<f64>, String> {
        let column = &self.columns.0[index];
        let (number, own_unit) = match &row.cells[index] {
            Cell::Number(number) => (Some(*number), ""),
            Cell::Text(text) if !is_word(text.as_bytes()) => {
                (numbers::parse(split_unit(text).0, mark), split_unit(text).1)
            }
            // A point of the compass is not a blank.
            Cell::Text(text) if column.field == Field::Azimuth && is_compass_point(text) => (None, ""),
            Cell::Text(_) | Cell::Empty => return Ok(None),
        };
        if column.field.is_angle() {
            return degrees(column, number, own_unit).map(Some);
        }
        let is_length = column.field.is_height() || column.field == Field::Range;
        let number = number
            .filter(|&number| {
                if is_length {
                    (0.0..1e9).contains(&number)
                } else {
                    (0.0..1e15).contains(&number) && own_unit.is_empty()
                }
            })
            .ok_or_else(|| format!("a {} that is not a number, zero or more", column.heading))?;
        if !is_length {
            return Ok(Some(number));
        }
        let beside = self.columns.index(Field::HeightUnit).map_or("", |index| row.cells[index].text());
        // A column that is just "unit" may be a crew's, or that of another number.
        let is_of_heights = |index: usize| self.columns.0[index].heading.to_lowercase().starts_with("height");
        let counts = self.columns.index(Field::HeightUnit).is_some_and(is_of_heights) && column.field.is_height()
            || column.note.is_empty() && own_unit.is_empty() && metres_in(beside).is_ok();
        let mut stated: Option<(f64, &str)> = None;
        for unit in [column.note.as_str(), own_unit, if counts { beside } else { "" }] {
            let unknown = |fault| match column.field {
                Field::Range => format!("a range in {unit:?}, which is no unit of length, such as m or km"),
                _ => fault,
            };
            match (metres_in(unit).map_err(unknown)?, stated) {
                (Some(metres), Some((earlier, first))) if (metres / earlier - 1.0).abs() > 1e-4 => {
                    return Err(format!("a {} in both {first:?} and {unit:?}, which is ambiguous", column.heading));
                }
                (Some(metres), _) => stated = Some((metres, unit)),
                (None, _) => {}
            }
        }
        Ok(Some(number * stated.map_or(usual, |(metres, _)| metres)))
    }
}

fn is_compass_point(text: &str) -> bool {
    let lower = text.to_lowercase();
    lower.chars().all(|letter| "nesw".contains(letter))
        || ["north", "east", "south", "west"].iter().any(|word| lower.contains(word))
}

fn degrees(column: &Column, number: Option<f64>, own_unit: &str) -> Result<f64, String> {
    let is_in_degrees =
        ["", "°", "º", "deg", "true"].contains(&own_unit) && ["", "true"].contains(&column.note.as_str());
    let (is_in_range, expected) = match column.field {
        Field::Fov => (number.is_some_and(|angle| angle > 0.0 && angle <= 360.0), "above 0 and at most 360"),
        _ => (number.is_some_and(|angle| angle.abs() <= 360.0), "from true north"),
    };
    number
        .filter(|_| is_in_degrees && is_in_range)
        .ok_or_else(|| format!("a value of {} that is not a number of degrees {expected}", column.heading))
}

fn metres_in(unit: &str) -> Result<Option<f64>, String> {
    let unknown = || format!("a height in {unit:?}, which is no unit of height above the ground, such as m or ft");
    let lower = unit.to_lowercase();
    match lower.trim_end_matches("agl").trim() {
        "'" | "′" | "’" => units::parse("ft"),
        miles if MILES.contains(&miles) => Ok(Some(1609.344)),
        elevation if elevation.contains("sl") || elevation.contains("sea") => Err(()),
        signs if !signs.contains(char::is_alphabetic) && !["", ".", "-"].contains(&signs) => Err(()),
        name => units::parse(name),
    }
    .map_err(|()| unknown())
}
