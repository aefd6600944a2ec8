//! Profiles and scattered points from delimited text. Every refusal names its line.

use std::path::Path;

use super::{Legacy, numbers};
use crate::error::{Error, Result};
use crate::terrain::{Profile, Surface, TerrainError};

/// A space stands for any run of white space.
const DELIMITERS: [u8; 5] = [b',', b';', b'\t', b'|', b' '];
const MOST_TITLE_LINES: usize = 200;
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

/// Calls `visit` with each record of `text` and the number of lines before it.
fn records(
    text: &str,
    delimiter: u8,
    mut visit: impl FnMut(usize, Vec<&str>) -> Result<(), String>,
) -> Result<(), String> {
    if delimiter == b' ' {
        return text.lines().enumerate().try_for_each(|(index, line)| visit(index, line.split_whitespace().collect()));
    }
    let mut reader =
        csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    while reader.read_record(&mut record).map_err(|error| error.to_string())? {
        // A record's position is before the empty lines that the reader skipped.
        let (line, byte) = record.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
        let skipped = text.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count();
        visit(line - 1 + skipped, record.iter().map(|field| field.trim().trim_matches('"').trim()).collect())?;
    }
    Ok(())
}

struct Header {
    /// From 1.
    line: usize,
    delimiter: u8,
    width: usize,
    /// The coordinates, then the two columns of the interval, each with its position.
    columns: Vec<(&'static str, usize)>,
}

fn find_header(text: &str, coordinates: &[&'static str]) -> Result<Header, String> {
    let wanted = |interval: [&'static str; 2]| [coordinates, &interval].concat();
    let normalised = |field: &str| {
        let name = field.trim_start_matches('#').to_lowercase();
        ["(m)", "[m]", "_m"].iter().find_map(|unit| name.strip_suffix(unit)).unwrap_or(&name).trim().to_owned()
    };
    // Spaces come last, or a title such as "x low high of the ridge" would pass for the header.
    for delimiter in DELIMITERS {
        for (line, content) in (1..).zip(text.lines().take(MOST_TITLE_LINES)) {
            let mut names = Vec::new();
            records(content, delimiter, |_, fields| {
                names = fields.into_iter().map(normalised).collect();
                Ok(())
            })?;
            let position = |name: &'static str| Some((name, names.iter().position(|own| own == name)?));
            let layouts =
                [BOUNDS, SPREAD].map(|interval| wanted(interval).into_iter().map(position).collect::<Option<Vec<_>>>());
            let Some(columns) = layouts.into_iter().flatten().next() else { continue };
            if let Some((name, _)) = columns.iter().find(|&&(name, at)| names[at + 1..].iter().any(|own| own == name)) {
                return Err(format!("line {line}: two columns are named {name}, which is ambiguous; rename one"));
            }
            return Ok(Header { line, delimiter, width: names.len(), columns });
        }
    }
    let first = text.lines().find(|line| !line.trim().is_empty());
    let found =
        first.map_or("it is empty".into(), |line| format!("it begins {:?}", line.chars().take(60).collect::<String>()));
    Err(format!("no header names the columns {} or {}; {found}", wanted(BOUNDS).join(","), wanted(SPREAD).join(",")))
}

fn read(path: &Path, coordinates: &[&'static str], error_scale: f64) -> Result<Table> {
    parse(&super::read(path, Legacy::Harmless)?, coordinates, error_scale).map_err(|cause| Error::input(path, cause))
}

fn parse(text: &str, coordinates: &[&'static str], error_scale: f64) -> Result<Table, String> {
    let header = find_header(text, coordinates)?;
    let body = text.splitn(header.line + 1, '\n').nth(header.line).unwrap_or_default();
    let (mut lines, mut cells) = (Vec::new(), Vec::new());
    records(body, header.delimiter, |before, fields| {
        let line = header.line + 1 + before;
        let is_comment =
            header.columns.iter().any(|column| column.1 == 0) && fields.first().is_some_and(|f| f.starts_with("# "));
        if is_comment || fields.iter().all(|field| field.is_empty()) {
            return Ok(());
        }
        if fields.iter().skip(header.width).any(|field| !field.is_empty()) {
            return Err(format!(
                "line {line} has {} fields where the header has {}, which is ambiguous; if its commas are decimal \
                 commas, separate the columns with semicolons",
                fields.len(),
                header.width
            ));
        }
        lines.push(line);
        cells.extend(header.columns.iter().map(|&(_, at)| fields.get(at).copied().unwrap_or_default().to_owned()));
        Ok(())
    })?;

    let width = header.columns.len();
    let numbered = || cells.iter().enumerate().map(|(index, cell)| (lines[index / width], cell.as_str()));
    let mark = numbers::decimal_mark(numbered(), header.delimiter)?;
    let mut columns = vec![Vec::with_capacity(lines.len()); width];
    for ((line, cell), index) in numbered().zip((0..width).cycle()) {
        let name = header.columns[index].0;
        let value = numbers::parse(cell, mark);
        let value = value.ok_or_else(|| {
            format!("line {line}: {name} is {cell:?}, which is not a number; correct or remove the row")
        })?;
        if name == "error" && value < 0.0 {
            return Err(format!("line {line}: the error is negative; give its size"));
        }
        columns[index].push(value);
    }
    let [mut low, mut high] = [width - 2, width - 1].map(|index| std::mem::take(&mut columns[index]));
    if header.columns[width - 1].0 == "error" {
        (low, high) =
            low.iter().zip(&high).map(|(z, error)| (z - error_scale * error, z + error_scale * error)).unzip();
    } else if error_scale != 1.0 {
        return Err("--error-scale needs the columns z and error, but it has low and high".into());
    }
    Ok(Table { lines, coordinates: columns, low, high })
}
