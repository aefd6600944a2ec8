//! Named columns of numbers in delimited text. Every refusal names its line.

use super::numbers;

/// A space stands for any run of white space.
const DELIMITERS: [u8; 5] = [b',', b';', b'\t', b'|', b' '];
const MOST_TITLE_LINES: usize = 200;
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
    /// If it is empty.
    Nan,
    /// If it is empty or a word, such as `NA` or `-1.#IND`.
    WordsAreNan,
}

/// Whether a cell stands for no value, as `NA`, `-` and `1.#QNAN` do. One that is mistyped does not.
pub(crate) fn is_word(cell: &[u8]) -> bool {
    !cell.iter().any(u8::is_ascii_digit) || cell.contains(&b'#')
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
    /// Each with its position.
    columns: Vec<(&'static str, usize)>,
}

fn find_header(text: &str, layouts: &[Vec<&'static str>]) -> Result<Header, String> {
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
            let position = |name: &'static str| {
                let others = SYNONYMS.iter().filter(|entry| entry.0 == name).flat_map(|entry| entry.1);
                Some((
                    name,
                    [&name].into_iter().chain(others).find_map(|name| names.iter().position(|own| own == name))?,
                ))
            };
            let positions = |layout: &Vec<&'static str>| {
                let mut found: Vec<(&'static str, usize)> = Vec::new();
                for &name in layout {
                    let first_other = (0..names.len()).find(|&at| found.iter().all(|taken| taken.1 != at));
                    found.push(if name == FIRST_OTHER { (name, first_other?) } else { position(name)? });
                }
                Some(found)
            };
            let found = layouts.iter().find_map(positions);
            let Some(columns) = found else { continue };
            if let Some((name, _)) = columns.iter().find(|&&(_, at)| names[at + 1..].contains(&names[at])) {
                return Err(format!("line {line}: two columns are named {name}, which is ambiguous; rename one"));
            }
            return Ok(Header { line, delimiter, width: names.len(), columns });
        }
    }
    let first = text.lines().find(|line| !line.trim().is_empty());
    let found =
        first.map_or("it is empty".into(), |line| format!("it begins {:?}", line.chars().take(60).collect::<String>()));
    // The shortest say it well enough.
    let mut wanted = Vec::from_iter(layouts.iter().map(|layout| layout.join(",")));
    wanted.sort_by_key(String::len);
    wanted.truncate(6);
    Err(format!("{NO_HEADER} {}; {found}", wanted.join(" or ")))
}

/// Even one that is refused for naming a column twice.
pub(super) fn has_header(text: &str, layouts: &[Vec<&'static str>]) -> bool {
    find_header(text, layouts).err().is_none_or(|cause| !cause.starts_with(NO_HEADER))
}

/// Reads the first of `layouts` that the header has all the names of.
pub(super) fn parse(text: &str, layouts: &[Vec<&'static str>], blank: Blank) -> Result<Columns, String> {
    read_body(text, &find_header(text, layouts)?, blank)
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
        let columns = names.iter().copied().zip(0..).collect();
        (numbers.len() >= names.len() && numbers[..2] == [true; 2]).then_some(Header {
            line: 0,
            delimiter,
            width: numbers.len(),
            columns,
        })
    })?;
    Some(read_body(text, &header, blank))
}

fn read_body(text: &str, header: &Header, blank: Blank) -> Result<Columns, String> {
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
        let is_nan = match blank {
            Blank::Refused => false,
            Blank::Nan => cell.is_empty(),
            Blank::WordsAreNan => is_word(cell.as_bytes()),
        };
        let value = if is_nan { Some(f64::NAN) } else { numbers::parse(cell, mark) };
        let value = value.ok_or_else(|| {
            format!("line {line}: {name} is {cell:?}, which is not a number; correct or remove the row")
        })?;
        columns[index].push(value);
    }
    Ok(Columns { names: header.columns.iter().map(|column| column.0).collect(), lines, values: columns })
}
