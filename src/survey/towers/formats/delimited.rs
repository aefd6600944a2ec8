//! Lists in delimited text, zipped or not.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::survey::gdal::open::{gdal_name, has_extension};
use crate::survey::gdal::vsi;
use crate::survey::towers::fields::{Columns, Field};
use crate::survey::towers::sheet::{Cell, Row, Sheet};
use crate::text::delimited::{Header, beginning};
use crate::text::{self, Legacy};

/// GDAL's name for the text that `path` is or holds, if it does.
pub(super) fn text_in(path: &Path) -> Option<PathBuf> {
    let is_text = |name: &Path| ["csv", "tsv", "txt"].iter().any(|kind| has_extension(name, kind));
    let name = gdal_name(path).unwrap_or_else(|_| path.to_owned());
    if !has_extension(path, "zip") {
        return is_text(&vsi::ungzipped(&name)).then_some(name);
    }
    let members = gdal::vsi::read_dir(&name, true).ok()?.into_iter();
    let is_content = |member: &PathBuf| member.extension().is_some() && !member.starts_with("__MACOSX");
    match &Vec::from_iter(members.filter(is_content))[..] {
        [only] if is_text(only) => Some(name.join(only)),
        _ => None,
    }
}

pub(super) fn read(path: &Path, name: &Path) -> Result<Sheet> {
    let bytes = if name == path && !path.starts_with("/vsizip") { std::fs::read(path) } else { vsi::read(name) };
    let text = text::decode_file(path, &bytes.map_err(|error| Error::unreadable(path, error))?, Legacy::Harmless)?;
    let refuse = |cause: String| Error::input(path, cause);
    let (header, columns) = Header::find(&text, |fields| Columns::of_header(fields))
        .map_err(refuse)?
        .ok_or_else(|| refuse(format!("no header names the columns x,y or lon,lat; {}", beginning(&text))))?;
    let mut rows = Vec::new();
    // A name may start with #.
    let has_comments = columns.0.iter().any(|column| column.position == 0 && column.field != Field::Name);
    let read = header.read_rows(&text, &columns.positions(), has_comments, |line, cells| {
        rows.push(Row { label: line.to_string(), cells: cells.map(Cell::of_text).collect(), parts: Vec::new() });
    });
    read.map_err(refuse)?;
    Ok(Sheet { columns, rows, has_geometry: false, delimiter: Some(header.delimiter) })
}
