//! Text files as people and spreadsheets save them.

pub(crate) mod angles;
mod columns;
pub(crate) mod delimited;
pub(crate) mod numbers;
mod table;
mod xyz;

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

pub(crate) use columns::is_word;
use columns::{Blank, Columns};
pub(crate) use table::{Reading, read_points, read_profile};
pub(crate) use xyz::Xyz;

use crate::error::{Error, Result};

/// What to do with bytes that are not Unicode.
#[derive(PartialEq)]
pub(crate) enum Legacy {
    /// Only ASCII is looked at, which every code page agrees on.
    Harmless,
    Refuse,
}

/// Reads a file, or standard input for `-`, with every line ending in `\n`.
pub(crate) fn read(path: &Path, legacy: Legacy) -> Result<String> {
    let mut bytes = Vec::new();
    let read = match path == Path::new("-") {
        true => std::io::stdin().read_to_end(&mut bytes),
        false => std::fs::File::open(path).and_then(|mut file| file.read_to_end(&mut bytes)),
    };
    read.map_err(|error| Error::unreadable(path, error))?;
    decode_file(path, &bytes, legacy)
}

pub(crate) fn decode_file(path: &Path, bytes: &[u8], legacy: Legacy) -> Result<String> {
    let cause = "it is not text in UTF-8 or UTF-16; save it as UTF-8 text (from a spreadsheet, as \"CSV UTF-8\")";
    decode(bytes, legacy).ok_or_else(|| Error::input(path, cause))
}

/// The encoding that the first bytes show, and how many of them are its mark.
pub(crate) fn encoding_of(bytes: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    })
}

/// With every line ending in `\n`. `None` if it is not text.
pub(crate) fn decode(bytes: &[u8], legacy: Legacy) -> Option<String> {
    let (encoding, mark) = encoding_of(bytes);
    let decode =
        |encoding: &'static Encoding| encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    let text = decode(encoding).or_else(|| decode(WINDOWS_1252).filter(|_| legacy == Legacy::Harmless));
    let text = text.filter(|text| !text.contains('\0'))?;
    // A byte-order mark may be doubled, and DOS ends a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    Some(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

/// Reads the first of `layouts`, which are lists of column names, that a CSV file has.
fn read_columns(path: &Path, layouts: &[Vec<&'static str>], blank: Blank) -> Result<Columns> {
    columns::parse(&read(path, Legacy::Harmless)?, layouts, blank).map_err(|cause| Error::input(path, cause))
}
