//! A list whose rows are given with their geometry.

use serde::Deserialize;
use serde_json::Value;

use crate::error::Result;
use crate::survey::Survey;
use crate::survey::shapes::footprint::Footprint;
use crate::survey::shapes::shape::{Part, Reading, Shape};
use crate::survey::towers::fields::Columns;
use crate::survey::towers::sheet::{Cell, Row, Sheet};

#[derive(Deserialize)]
pub(super) struct Table {
    headings: Vec<String>,
    /// One for each heading.
    columns: Vec<Vec<Value>>,
    /// The parts of each row.
    geometry: Vec<Vec<Part>>,
}

fn cell(value: &Value) -> Cell {
    value.as_f64().map_or_else(|| Cell::of_text(value.as_str().unwrap_or_default()), Cell::of_number)
}

impl Table {
    pub fn sheet(&self, survey: &Survey, Reading { polygons, beyond }: Reading) -> Result<Sheet> {
        let (footprint, columns) = (Footprint::new(&survey.description, None, beyond)?, Columns::of(&self.headings));
        let row = |(index, given): (usize, &Vec<Part>)| {
            let mut parts = Vec::from_iter(given.is_empty().then_some(Shape::Other));
            given.iter().for_each(|part| part.place(&footprint, polygons, &mut parts));
            let cells = columns.0.iter().map(|column| cell(&self.columns[column.position][index])).collect();
            Row { label: format!("item {index}"), cells, parts }
        };
        let rows = self.geometry.iter().enumerate().map(row).collect();
        Ok(Sheet { columns, rows, has_geometry: true, delimiter: None })
    }
}
