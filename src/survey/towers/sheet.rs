//! What every format of list is read into, so that all are understood alike.

use super::fields::{Columns, Field};
use crate::survey::shapes::shape::Shape;
use crate::text::{angles, numbers};

#[derive(Clone, PartialEq)]
pub(in crate::survey) enum Cell {
    Empty,
    Number(f64),
    Text(String),
}

impl Cell {
    pub fn of_text(text: &str) -> Self {
        if text.trim().is_empty() { Self::Empty } else { Self::Text(text.trim().into()) }
    }

    /// Data frames hold NaN where a spreadsheet is blank.
    pub fn of_number(number: f64) -> Self {
        if number.is_nan() { Self::Empty } else { Self::Number(number) }
    }

    /// Empty for a number.
    pub fn text(&self) -> &str {
        if let Self::Text(text) = self { text } else { "" }
    }
}

pub(in crate::survey) struct Row {
    /// How a message points to it, such as "line 7".
    pub label: String,
    /// One for each of the sheet's columns.
    pub cells: Vec<Cell>,
    /// Its geometry, among the survey's cells.
    pub parts: Vec<Shape>,
}

pub(in crate::survey) struct Sheet {
    pub columns: Columns,
    pub rows: Vec<Row>,
    /// Otherwise the columns say where each row is.
    pub has_geometry: bool,
    /// Of a text. It hints at the decimal mark.
    pub delimiter: Option<u8>,
}

/// A number, and the unit that follows it.
pub(super) fn split_unit(text: &str) -> (&str, &str) {
    let end = text.rfind(|c: char| c.is_ascii_digit()).map_or(0, |last| last + 1);
    (&text[..end], text[end..].trim())
}

impl Sheet {
    pub fn name(&self, row: &Row) -> Option<String> {
        match &row.cells[self.columns.index(Field::Name)?] {
            Cell::Empty => None,
            Cell::Number(number) => Some(number.to_string()),
            Cell::Text(text) => Some(text.clone()),
        }
    }

    /// As the coordinates and the `amounts` show it.
    pub fn decimal_mark(&self, amounts: &[Field]) -> Result<char, String> {
        let coordinates = [Field::X, Field::Y, Field::Longitude, Field::Latitude];
        let read = coordinates.iter().filter(|_| !self.has_geometry).chain(amounts);
        let read = Vec::from_iter(read.filter_map(|&field| Some((field, self.columns.index(field)?))));
        let numbers = self.rows.iter().flat_map(|row| {
            read.iter().map(move |&(field, index)| match (field, row.cells[index].text()) {
                (Field::Longitude | Field::Latitude, angle) => (&row.label, angles::last_number(angle)),
                (_, length) => (&row.label, split_unit(length).0),
            })
        });
        numbers::decimal_mark(numbers, self.delimiter.unwrap_or(b','))
    }
}
