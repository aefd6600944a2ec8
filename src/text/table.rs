//! Profiles and scattered points from delimited text. Every refusal names its line.

use std::path::Path;

use super::columns::{Blank, Columns};
use super::read_columns;
use crate::error::{Error, Result};
use crate::terrain::{Profile, Surface, TerrainError};

/// The columns that may give the intervals, the likeliest first.
const INTERVALS: [&[&str]; 3] = [&["low", "high"], &["z", "error"], &["z"]];
/// It marks a void in most files that hold it.
const USUAL_NODATA: f64 = -9999.0;

/// How a table's rows become intervals.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    /// In place of any column of errors.
    pub error: Option<f64>,
    pub error_scale: f64,
    /// A row with this height is left out.
    pub nodata: Option<f64>,
}

struct Table {
    /// Per row, its line in the file.
    lines: Vec<usize>,
    coordinates: Vec<Vec<f64>>,
    low: Vec<f64>,
    high: Vec<f64>,
}

/// Its places are `x` or `distance`, or the length along a path through `x` and `y`.
pub(crate) fn read_profile(path: &Path, reading: Reading, warnings: &mut Vec<String>) -> Result<Profile> {
    let places: [&[&str]; 4] = [&["distance", "x", "y"], &["x", "y"], &["x"], &["distance"]];
    let Table { lines, mut coordinates, low, high } = read(path, &places, reading, warnings)?;
    if let [x, y] = &mut coordinates[..]
        && y.iter().any(|&other| other != y[0])
    {
        let steps =
            (0..x.len()).map(|row| (x[row] - x[row.saturating_sub(1)]).hypot(y[row] - y[row.saturating_sub(1)]));
        *x = steps.scan(0.0, |length, step| Some(std::mem::replace(length, *length + step) + step)).collect();
        warnings
            .push(format!("{} has a y, so x is taken as the length along its path from the first row", path.display()));
    }
    Profile::new(coordinates.remove(0), low, high).map_err(|error| refusal(path, &lines, error))
}

/// Returns x, y and each point's line, too.
pub(crate) fn read_points(
    path: &Path,
    reading: Reading,
    warnings: &mut Vec<String>,
) -> Result<(Surface, Vec<Vec<f64>>, Vec<usize>)> {
    let Table { lines, coordinates, low, high } =
        read(path, &[&["x", "y"], &["lon", "lat"], &["e", "n"]], reading, warnings)?;
    let surface = Surface::scattered(&coordinates[0], &coordinates[1], low, high)
        .map_err(|error| refusal(path, &lines, error))?;
    Ok((surface, coordinates, lines))
}

fn refusal(path: &Path, lines: &[usize], error: TerrainError) -> Error {
    let cause = match error {
        TerrainError::OutOfRange(i) => {
            format!("line {}: a value is beyond ±1e15; remove the row if it marks nodata", lines[i])
        }
        TerrainError::LowAboveHigh(i) => format!("line {}: low is above high; swap them", lines[i]),
        TerrainError::RepeatedX(i) => {
            format!("line {}: x is repeated from the row before; keep one row for each x", lines[i])
        }
        TerrainError::UnorderedX(i) => {
            format!("line {}: x turns back, so it is out of order or repeated; sort the rows by x", lines[i])
        }
        TerrainError::TooClose(i) => format!("line {}: the point is a near duplicate of another; remove one", lines[i]),
        TerrainError::ConflictingDuplicate(i, j) => {
            format!(
                "line {} and line {} are conflicting duplicates: one place with different heights; keep one",
                lines[i], lines[j]
            )
        }
        TerrainError::TooFew(_) => format!("too few points: {error}; it has {} rows", lines.len()),
        TerrainError::Collinear => format!("{error}; for points on a line, use `watchtower profile`"),
        other => other.to_string(),
    };
    Error::input(path, cause)
}

/// `places` are the sets of columns that may say where a row is, the likeliest first.
fn read(path: &Path, places: &[&[&'static str]], reading: Reading, warnings: &mut Vec<String>) -> Result<Table> {
    let Reading { error, error_scale, nodata } = reading;
    let intervals = if error.is_some() { &INTERVALS[2..] } else { &INTERVALS };
    let layouts = Vec::from_iter(
        places.iter().flat_map(|&place| intervals.iter().map(move |&interval| [place, interval].concat())),
    );
    let Columns { names, mut lines, mut values } = read_columns(path, &layouts, Blank::Refused)?;
    let (first, has_bounds) =
        (names.iter().take_while(|name| !["low", "z"].contains(name)).count(), names.contains(&"low"));
    if names.ends_with(&["z"]) {
        let error = error
            .ok_or_else(|| Error::input(path, "it has no column of errors; pass --error, or add one named error"))?;
        values.push(vec![error; lines.len()]);
    }
    let is_void = Vec::from_iter(values[first].iter().map(|&height| Some(height) == nodata));
    values.iter_mut().for_each(|column| drop_rows(column, &is_void));
    drop_rows(&mut lines, &is_void);
    if let Some(row) = values[first].iter().position(|&height| height == USUAL_NODATA) {
        let (path, line) = (path.display(), lines[row]);
        warnings.push(format!(
            "{path}: line {line} has the height {USUAL_NODATA}; if that marks a void, pass --nodata {USUAL_NODATA}"
        ));
    }
    let [mut low, mut high] = [0, 1].map(|end| std::mem::take(&mut values[first + end]));
    if !has_bounds {
        if let Some(row) = high.iter().position(|&error| error < 0.0) {
            return Err(Error::input(path, format!("line {}: the error is negative; give its size", lines[row])));
        }
        (low, high) =
            low.iter().zip(&high).map(|(z, error)| (z - error_scale * error, z + error_scale * error)).unzip();
    } else if error_scale != 1.0 {
        return Err(Error::input(path, "--error-scale needs the columns z and error, but it has low and high"));
    }
    values.truncate(first);
    Ok(Table { lines, coordinates: values, low, high })
}

fn drop_rows<T>(column: &mut Vec<T>, is_void: &[bool]) {
    let mut is_void = is_void.iter();
    column.retain(|_| is_void.next() != Some(&true));
}
