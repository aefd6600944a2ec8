//! The header and the cells of delimited text. Every refusal names its line.

use std::fmt;

/// A space stands for any run of white space. It comes last, or a title such as "x low high of the ridge" would pass for
/// the header.
const DELIMITERS: [u8; 5] = [b',', b';', b'\t', b'|', b' '];
pub(crate) const MOST_TITLE_LINES: usize = 200;

/// From 1.
#[derive(Clone, Copy)]
pub(crate) struct Line(pub usize);

impl fmt::Display for Line {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "line {}", self.0)
    }
}

pub(crate) struct Header {
    pub line: Line,
    pub delimiter: u8,
    pub width: usize,
}

/// Calls `visit` with each record of `text` and the number of lines before it.
pub(super) fn records(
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
        visit(line - 1 + skipped, record.iter().map(unquoted).collect())?;
    }
    Ok(())
}

/// The reader leaves quotes that follow a space. Those inside a name stay.
fn unquoted(field: &str) -> &str {
    let inner = field.trim().strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inner.filter(|inner| !inner.contains('"')).unwrap_or(field).trim()
}

/// How a text begins, for a message that finds no header in it.
pub(crate) fn beginning(text: &str) -> String {
    let first = text.lines().find(|line| !line.trim().is_empty());
    first.map_or("it is empty".into(), |line| format!("it begins {:?}", line.chars().take(60).collect::<String>()))
}

impl Header {
    /// The first line whose fields `recognise` makes something of.
    pub fn find<T>(text: &str, recognise: impl Fn(&[&str]) -> Option<T>) -> Result<Option<(Self, T)>, String> {
        for delimiter in DELIMITERS {
            for (line, content) in (1..).zip(text.lines().take(MOST_TITLE_LINES)) {
                let mut found = None;
                records(content, delimiter, |_, fields| {
                    let header = Self { line: Line(line), delimiter, width: fields.len() };
                    found = recognise(&fields).map(|columns| (header, columns));
                    Ok(())
                })?;
                if found.is_some() {
                    return Ok(found);
                }
            }
        }
        Ok(None)
    }

    /// Calls `visit` with each row below it, and that row's cells at `positions`. A comment is a row that starts with "# ".
    pub fn read_rows(
        &self,
        text: &str,
        positions: &[usize],
        has_comments: bool,
        mut visit: impl FnMut(Line, &mut dyn Iterator<Item = &str>),
    ) -> Result<(), String> {
        let body = text.splitn(self.line.0 + 1, '\n').nth(self.line.0).unwrap_or_default();
        records(body, self.delimiter, |before, fields| {
            let line = Line(self.line.0 + 1 + before);
            let is_comment = has_comments && fields.first().is_some_and(|field| field.starts_with("# "));
            if is_comment || fields.iter().all(|field| field.is_empty()) {
                return Ok(());
            }
            if fields.iter().skip(self.width).any(|field| !field.is_empty()) {
                return Err(format!(
                    "{line} has {} fields where the header has {}, which is ambiguous; if its commas are decimal \
                     commas, separate the columns with semicolons",
                    fields.len(),
                    self.width
                ));
            }
            visit(line, &mut positions.iter().map(|&at| fields.get(at).copied().unwrap_or_default()));
            Ok(())
        })
    }
}
