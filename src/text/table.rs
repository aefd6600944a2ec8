//! Profiles and scattered points from delimited text. Every refusal names its line.

use std::path::Path;

use super::columns::{Blank, Columns};
use super::read_columns;
use crate::error::{Error, Result};
use crate::terrain::{Profile, Surface, TerrainError};

const BOUNDS: [&str; 2] = ["low", "high"];
const SPREAD: [&str; 2] = ["z", "error"];

struct Table {
    /// Per row, its line in the file.
    lines: Vec<usize>,
    coordinates: Vec<Vec<f64>>,
    low: Vec<f64>,
    high: Vec<f64>,
}

/// Reads the columns `x,low,high` or `x,z,error`.
pub(crate) fn read_profile(path: &Path, error_scale: f64) -> Result<Profile> {
    let Table { lines, mut coordinates, low, high } = read(path, &["x"], error_scale)?;
    Profile::new(coordinates.remove(0), low, high).map_err(|error| refusal(path, &lines, error))
}

/// Reads the columns `x,y,low,high` or `x,y,z,error`. Returns x, y and each point's line, too.
pub(crate) fn read_points(path: &Path, error_scale: f64) -> Result<(Surface, Vec<Vec<f64>>, Vec<usize>)> {
    let Table { lines, coordinates, low, high } = read(path, &["x", "y"], error_scale)?;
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

fn read(path: &Path, coordinates: &[&'static str], error_scale: f64) -> Result<Table> {
    let layouts = [BOUNDS, SPREAD].map(|interval| [coordinates, &interval].concat());
    let Columns { names, lines, mut values } = read_columns(path, &layouts, Blank::Refused)?;
    let [mut low, mut high] = [0, 1].map(|end| std::mem::take(&mut values[coordinates.len() + end]));
    if names.ends_with(&SPREAD) {
        if let Some(row) = high.iter().position(|&error| error < 0.0) {
            return Err(Error::input(path, format!("line {}: the error is negative; give its size", lines[row])));
        }
        (low, high) =
            low.iter().zip(&high).map(|(z, error)| (z - error_scale * error, z + error_scale * error)).unzip();
    } else if error_scale != 1.0 {
        return Err(Error::input(path, "--error-scale needs the columns z and error, but it has low and high"));
    }
    Ok(Table { lines, coordinates: values, low, high })
}
