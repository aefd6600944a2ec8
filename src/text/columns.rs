//! Named columns of numbers in delimited text. Every refusal names its line.

use super::delimited::{Header, Line, beginning, records};
use super::numbers;
/// In a layout, the first column that is none of those before it.
pub(super) const FIRST_OTHER: &str = "the height";
const NO_HEADER: &str = "no header names the columns";
/// What else a column may be called, the likeliest first. Its own name comes before all.
const SYNONYMS: [(&str, &[&str]); 7] = [
    ("x", &["easting", "east", "point_x", "x_coord", "xcoord"]),
    ("y", &["northing", "north", "point_y", "y_coord", "ycoord"]),
    ("lon", &["longitude", "long", "lng"]),
    ("lat", &["latitude"]),
    ("z", &["elevation", "elev", "height", "altitude", "alt", "h", "point_z", "z_coord", "zcoord"]),
    ("error", &["z_err", "z_error", "err", "uncertainty", "sigma", "std", "stdev", "stddev", "sd", "rmse"]),
    ("distance", &["dist", "station", "chainage"]),
];

pub(crate) struct Columns {
    /// Those of the layout that was found.
    pub names: Vec<&'static str>,
    /// Per row, its line in the file.
    pub lines: Vec<usize>,
    /// Per name.
    pub values: Vec<Vec<f64>>,
}

/// What a cell with no number is.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Blank {
    Refused,

    /// If it is empty or a word, such as `NA` or `-1.#IND`.
    WordsAreNan,
}

/// Whether a cell stands for no value, as `NA`, `-` and `1.#QNAN` do. One that is mistyped does not.
pub(crate) fn is_word(cell: &[u8]) -> bool {
    !cell.iter().any(u8::is_ascii_digit) || cell.contains(&b'#')
}

/// A header, and where the columns of a layout are in it.
struct Found {
    header: Header,
    names: Vec<&'static str>,
    positions: Vec<usize>,
}

fn find_header(text: &str, layouts: &[Vec<&'static str>]) -> Result<Found, String> {
    let normalised = |field: &&str| {
        let name = field.trim_start_matches('#').to_lowercase();
        ["(m)", "[m]", "_m"].iter().find_map(|unit| name.strip_suffix(unit)).unwrap_or(&name).trim().to_owned()
    };
    let recognise = |fields: &[&str]| {
        let names = Vec::from_iter(fields.iter().map(normalised));
        let position = |name: &'static str| {
            let others = SYNONYMS.iter().filter(|entry| entry.0 == name).flat_map(|entry| entry.1);
            [&name].into_iter().chain(others).find_map(|name| names.iter().position(|own| own == name))
        };
        layouts.iter().find_map(|layout| {
            let mut positions = Vec::new();
            for &name in layout {
                let first_other = (0..names.len()).find(|at| !positions.contains(at));
                positions.push(if name == FIRST_OTHER { first_other? } else { position(name)? });
            }
            let repeated = layout.iter().zip(&positions).find(|&(_, &at)| names[at + 1..].contains(&names[at]));
            Some((repeated.map(|(&name, _)| name), layout.clone(), positions))
        })
    };
    if let Some((header, (repeated, names, positions))) = Header::find(text, recognise)? {
        return match repeated {
            Some(name) => Err(format!("{}: two columns are named {name}, which is ambiguous; rename one", header.line)),
            None => Ok(Found { header, names, positions }),
        };
    }
    // The shortest say it well enough.
    let mut wanted = Vec::from_iter(layouts.iter().map(|layout| layout.join(",")));
    wanted.sort_by_key(String::len);
    wanted.truncate(6);
    Err(format!("{NO_HEADER} {}; {}", wanted.join(" or "), beginning(text)))
}

/// Even one that is refused for naming a column twice.
pub(super) fn has_header(text: &str, layouts: &[Vec<&'static str>]) -> bool {
    find_header(text, layouts).err().is_none_or(|cause| !cause.starts_with(NO_HEADER))
}

/// Reads the first of `layouts` that the header has all the names of.
pub(super) fn parse(text: &str, layouts: &[Vec<&'static str>], blank: Blank) -> Result<Columns, String> {
    read_body(text, find_header(text, layouts)?, blank)
}

/// Takes the first columns of a text that starts with numbers to have these names.
pub(super) fn parse_unheaded(text: &str, names: &[&'static str], blank: Blank) -> Option<Result<Columns, String>> {
    let first = text.lines().find(|line| !line.trim().is_empty())?;
    // Commas come last, since they may be decimal ones.
    let header = [b';', b'\t', b'|', b' ', b','].into_iter().find_map(|delimiter| {
        let mut numbers = Vec::new();
        let is_number = |field: &&str| {
            ['.', ','].into_iter().any(|mark| numbers::parse(field, mark).is_some()) && !field.ends_with(',')
        };
        let note = |_, fields: Vec<&str>| {
            numbers = fields.iter().map(is_number).collect();
            Ok(())
        };
        records(first, delimiter, note).ok()?;
        let header = Header { line: Line(0), delimiter, width: numbers.len() };
        (numbers.len() >= names.len() && numbers[..2] == [true; 2]).then_some(header)
    })?;
    Some(read_body(text, Found { header, names: names.to_vec(), positions: (0..names.len()).collect() }, blank))
}

fn read_body(text: &str, Found { header, names, positions }: Found, blank: Blank) -> Result<Columns, String> {
    let (mut lines, mut cells) = (Vec::new(), Vec::new());
    header.read_rows(text, &positions, positions.contains(&0), |line, own| {
        lines.push(line.0);
        cells.extend(own.map(str::to_owned));
    })?;

    let width = names.len();
    let numbered = || cells.iter().enumerate().map(|(index, cell)| (Line(lines[index / width]), cell.as_str()));
    let mark = numbers::decimal_mark(numbered(), header.delimiter)?;
    let mut columns = vec![Vec::with_capacity(lines.len()); width];
    for ((line, cell), index) in numbered().zip((0..width).cycle()) {
        let name = names[index];
        let is_nan = match blank {
            Blank::Refused => false,

            Blank::WordsAreNan => is_word(cell.as_bytes()),
        };
        let value = if is_nan { Some(f64::NAN) } else { numbers::parse(cell, mark) };
        let value = value
            .ok_or_else(|| format!("{line}: {name} is {cell:?}, which is not a number; correct or remove the row"))?;
        columns[index].push(value);
    }
    Ok(Columns { names, lines, values: columns })
}
