//! Rewrites a grid in text that GDAL would misread or refuse, as a temporary file that it reads rightly.
//!
//! GDAL takes any word for the number 0, ignores most headers of an XYZ file, and wants its rows in order.
//! A file with none of that is left to it.

use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

use gdal::raster::Buffer;
use gdal::{Dataset, DriverManager, Metadata};

use super::open::strictly;
use super::vsi;
use crate::error::{Error, Result};
use crate::text::{self, Legacy, Xyz, is_word};

/// What stands for a word in a rewritten ASCII grid. Every type that GDAL may choose holds it exactly.
pub(crate) const VOID: f64 = -16_777_216.0;
/// The first words of the header lines of Esri's and GRASS's ASCII grids.
const KEYS: [&str; 21] = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
    "north:",
    "south:",
    "east:",
    "west:",
    "rows:",
    "cols:",
    "null:",
    "type:",
    "multiplier:",
    "byteorder",
    "nodata",
];
pub(crate) const HEAD_BYTES: u64 = 1 << 14;

/// It is removed when this is dropped.
pub(crate) struct Tidied {
    pub file: PathBuf,
    _folder: tempfile::TempDir,
}

fn key_of(line: &[u8]) -> Option<&'static str> {
    let line = line.trim_ascii_start();
    KEYS.into_iter().find(|key| line.get(..key.len()).is_some_and(|start| start.eq_ignore_ascii_case(key.as_bytes())))
}

/// By the first [`HEAD_BYTES`] of a text.
pub(crate) fn begins_as_a_grid(head: &[u8]) -> bool {
    let (encoding, mark) = text::encoding_of(head);
    let text = encoding.decode_without_bom_handling(&head[mark..]).0.replace('\r', "\n");
    let start = text.trim_start_matches(['\u{feff}', '\n']);
    key_of(start.as_bytes()).is_some() || Xyz::parse(start).is_some()
}

fn is_plain_number(cell: &[u8]) -> bool {
    !is_word(cell)
        && cell.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b',' | b'-' | b'+' | b'e' | b'E' | b'd' | b'D'))
}

fn cells(line: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    line.split(|byte| byte.is_ascii_whitespace()).filter(|cell| !cell.is_empty())
}

/// A file of text, by the user's name for it and by GDAL's.
pub(crate) struct Text<'a> {
    pub path: &'a Path,
    pub name: &'a Path,
}

impl Text<'_> {
    /// `opened` is the file as GDAL opens it, if it does. `None` leaves it at that.
    pub fn tidied(&self, opened: Option<&Dataset>, warnings: &mut Vec<String>) -> Result<Option<Tidied>> {
        if opened.is_some_and(|own| !["AAIGrid", "GRASSASCIIGrid", "XYZ"].contains(&own.driver().short_name().as_str()))
        {
            return Ok(None);
        }
        let has_floats =
            opened.and_then(|own| own.rasterband(1).ok()).is_some_and(|band| band.band_type().is_floating());
        let bytes = vsi::head(self.name, HEAD_BYTES).unwrap_or_default();
        let (encoding, mark) = text::encoding_of(&bytes);
        let head = encoding.decode_without_bom_handling(&bytes[mark..]).0;
        let is_plain = opened.is_some()
            && mark == 0
            && encoding == encoding_rs::UTF_8
            && (head.contains('\n') || !head.contains('\r'));
        let start = head.trim_start_matches(['\u{feff}', '\r', '\n']);
        match key_of(start.as_bytes()) {
            _ if head.contains('\0') => Ok(None),
            Some(_)
                if is_plain
                    && self
                        .has_only_numbers(has_floats, warnings)
                        .map_err(|error| Error::unreadable(self.path, error))? =>
            {
                Ok(None)
            }
            Some(_) => self.ascii_grid(is_plain),
            None if is_plain && self.is_plain_xyz().map_err(|error| Error::unreadable(self.path, error))? => Ok(None),
            // Its start is tried first, or any large text would be read whole.
            None if Xyz::parse(&start.replace('\r', "\n")).is_some() => self.xyz(warnings),
            None => Ok(None),
        }
    }

    fn lines(&self) -> io::Result<impl Iterator<Item = io::Result<Vec<u8>>>> {
        Ok(BufReader::with_capacity(1 << 16, vsi::File::open(self.name)?).split(b'\n'))
    }

    fn whole(&self) -> Result<String> {
        let bytes = strictly(|| Ok(vsi::read(self.name))).and_then(|read| read.map_err(|error| error.to_string()));
        let bytes = bytes.map_err(|cause| {
            Error::input(self.path, format!("cannot be read: {cause}; it may be truncated: copy it again"))
        })?;
        text::decode(&bytes, Legacy::Harmless)
            .ok_or_else(|| Error::input(self.path, "it is not text throughout; copy it again"))
    }

    /// In a grid of floats GDAL reads `nan` rightly, unless it is the very first cell.
    fn has_only_numbers(&self, has_floats: bool, warnings: &mut Vec<String>) -> io::Result<bool> {
        let mut takes_nan = false;
        let mut is_read_rightly =
            |cell: &[u8]| std::mem::replace(&mut takes_nan, has_floats) && cell == b"nan" || is_plain_number(cell);
        let (mut last, mut bytes) = (Vec::new(), 0);
        for line in self.lines()? {
            last = line?;
            bytes += last.len() as u64 + 1;
            if key_of(&last).is_none() && !cells(&last).all(&mut is_read_rightly) {
                return Ok(false);
            }
        }
        let decimals = |cell: &[u8]| cell.iter().rev().position(|&byte| byte == b'.');
        let mut counts = cells(&last).rev().map(decimals);
        let (own, before) = (counts.next().flatten(), Vec::from_iter(counts));
        let is_short = before.len() >= 2 && before.iter().all(|&count| count == before[0] && count > own);
        if is_short && bytes > vsi::File::open(self.name)?.length() {
            let path = self.path.display();
            warnings.push(format!(
                "{path} ends in a number shorter than the others, so it may be truncated; copy it again"
            ));
        }
        Ok(true)
    }

    /// Whether it has the header `x,y,z` or none, and nothing else but full rows of numbers.
    fn is_plain_xyz(&self) -> io::Result<bool> {
        for (number, line) in self.lines()?.enumerate() {
            let line = line?;
            let fields = Vec::from_iter(line.trim_ascii().split(|byte| b",; \t".contains(byte)));
            let is_header = number == 0 && fields.len() == 3 && fields.concat().eq_ignore_ascii_case(b"xyz");
            let is_row = fields.iter().all(|field| field.is_empty() || is_plain_number(field))
                && fields.iter().filter(|field| !field.is_empty()).count() >= 3
                && !line.windows(2).any(|pair| pair == b",," || pair == b";;" || pair == b"\t\t");
            if !is_header && !is_row && !line.trim_ascii().is_empty() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn scratch(&self, name: &str) -> Result<Tidied> {
        let folder = tempfile::tempdir().map_err(|error| Error::output(&std::env::temp_dir(), error))?;
        let (file, own) = (folder.path().join(name), vsi::ungzipped(self.name));
        if let Ok(sidecar) = vsi::read(&own.with_added_extension("aux.xml")) {
            std::fs::write(file.with_added_extension("aux.xml"), sidecar)
                .map_err(|error| Error::output(&file, error))?;
        }
        Ok(Tidied { file, _folder: folder })
    }

    /// A plain one is streamed, since it may be large.
    fn ascii_grid(&self, is_plain: bool) -> Result<Option<Tidied>> {
        let (tidied, whole) = (self.scratch("grid.asc")?, if is_plain { String::new() } else { self.whole()? });
        let unwritten = |error| Error::output(&tidied.file, error);
        let lines: Box<dyn Iterator<Item = io::Result<Vec<u8>>>> = match is_plain {
            true => Box::new(self.lines().map_err(|error| Error::unreadable(self.path, error))?),
            false => Box::new(whole.lines().map(|line| Ok(line.into()))),
        };
        let (mut out, void) =
            (BufWriter::new(std::fs::File::create(&tidied.file).map_err(unwritten)?), VOID.to_string());
        for (number, line) in (1..).zip(lines) {
            let line = line.map_err(|error| Error::unreadable(self.path, error))?;
            let mut kept = Vec::from_iter(cells(&line));
            let values = match key_of(&line) {
                Some("nodata_value" | "nodata" | "null:") => kept.get_mut(1..).unwrap_or_default(),
                Some(_) => &mut [],
                None => &mut kept[..],
            };
            for cell in values.iter_mut().filter(|cell| !is_plain_number(cell)) {
                if !is_word(cell) {
                    let cell = String::from_utf8_lossy(cell);
                    return Err(Error::input(
                        self.path,
                        format!("line {number}: {cell:?} is not a number; correct it"),
                    ));
                }
                *cell = void.as_bytes();
            }
            if !kept.is_empty() {
                out.write_all(&kept.join(&b' ')).and_then(|()| out.write_all(b"\n")).map_err(unwritten)?;
            }
        }
        out.flush().map_err(unwritten)?;
        Ok(Some(tidied))
    }

    fn xyz(&self, warnings: &mut Vec<String>) -> Result<Option<Tidied>> {
        let Some(grid) = Xyz::parse(&self.whole()?) else { return Ok(None) };
        let Xyz { cols, rows, transform, values, holds_depths, guess } =
            grid.map_err(|cause| Error::input(self.path, cause))?;
        warnings.extend(
            guess.map(|guess| format!("{}: {guess}; to be sure, name the columns x, y and z", self.path.display())),
        );
        let tidied = self.scratch("grid.tif")?;
        // Its own sidecar must be read, and never written.
        let aside = tidied.file.with_extension("new");
        strictly(|| {
            let mut dataset =
                DriverManager::get_driver_by_name("GTiff")?.create_with_band_type::<f64, _>(&aside, cols, rows, 1)?;
            dataset.set_geo_transform(&transform)?;
            let mut band = dataset.rasterband(1)?;
            band.set_description(if holds_depths { "depth" } else { "" })?;
            band.write((0, 0), (cols, rows), &mut Buffer::new((cols, rows), values))?;
            dataset.close()
        })
        .and_then(|()| std::fs::rename(&aside, &tidied.file).map_err(|error| error.to_string()))
        .map_err(|cause| Error::output(&tidied.file, cause))?;
        Ok(Some(tidied))
    }
}
