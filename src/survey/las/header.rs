//! A LAS file's header and the records that matter here, with every length checked against the file's.
//!
//! `las::Header` would read only the first extended record, where a COPC file's CRS is not, and would trust its length.

use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use laz::LazVlr;

use crate::error::{Error, Result};
use crate::survey::gdal::{open, vsi};

/// No survey's coordinate is larger, in any unit.
const FARTHEST: f64 = 1e10;
/// The records that are kept are far shorter. Others may be gigabytes of waveforms.
const LONGEST_RECORD: u64 = 1 << 20;
/// Of the header's global encoding.
const WKT_BIT: u16 = 1 << 4;

pub(super) type BufferedFile = BufReader<vsi::File>;

pub(super) struct Header {
    pub path: PathBuf,
    /// As GDAL opens it.
    pub name: PathBuf,
    pub length: u64,
    pub points: u64,
    /// Why it may hold points that are not read.
    pub doubt: Option<String>,
    /// Whether it says that its CRS is in WKT, and not in GeoTIFF keys.
    pub has_wkt_bit: bool,
    pub start_of_points: u64,
    pub format: las::point::Format,
    pub transforms: las::Vector<las::Transform>,
    /// The least and the greatest x, y and z that it claims to hold.
    pub bounds: [[f64; 3]; 2],
    records: Vec<Record>,
}

struct Record {
    user: String,
    id: u16,
    data: Vec<u8>,
}

pub(super) fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::input(path, format!("it is truncated or damaged: {cause}; copy it again"))
}

pub(super) fn source(path: &Path, name: &Path) -> Result<BufferedFile> {
    vsi::File::open(name)
        .map(|file| BufReader::with_capacity(1 << 16, file))
        .map_err(|error| Error::unreadable(path, error))
}

/// Reads the record that begins here, if it is of use, and moves on to the next.
fn next_record(source: &mut BufferedFile, is_extended: bool, file_length: u64) -> std::io::Result<Option<Record>> {
    let (length_bytes, mut head) = (if is_extended { 8 } else { 2 }, [0; 28]);
    source.read_exact(&mut head[..20 + length_bytes])?;
    let length = u64::from_le_bytes(std::array::from_fn(|byte| head[20 + byte]));
    let description = 32;
    if length > file_length.saturating_sub(source.stream_position()? + description) {
        return Err(std::io::ErrorKind::UnexpectedEof.into());
    }
    let user = String::from_utf8_lossy(head[2..18].split(|&byte| byte == 0).next().unwrap_or_default()).to_lowercase();
    if !["lasf_projection", "liblas", LazVlr::USER_ID].contains(&user.trim()) || length > LONGEST_RECORD {
        return source.seek_relative((description + length) as i64).map(|()| None);
    }
    let mut data = vec![0; length as usize];
    source.seek_relative(description as i64)?;
    source.read_exact(&mut data)?;
    Ok(Some(Record { user: user.trim().into(), id: u16::from_le_bytes([head[18], head[19]]), data }))
}

fn records(source: &mut BufferedFile, raw: &las::raw::Header, file_length: u64) -> std::io::Result<Vec<Record>> {
    let plain = (raw.header_size.into(), raw.number_of_variable_length_records, false);
    let extended = raw.evlr.map(|evlr| (evlr.start_of_first_evlr, evlr.number_of_evlrs, true));
    let mut records = Vec::new();
    for (start, count, is_extended) in [plain].into_iter().chain(extended) {
        source.seek(SeekFrom::Start(start.min(file_length)))?;
        for _ in 0..count {
            records.extend(next_record(source, is_extended, file_length)?);
        }
    }
    Ok(records)
}

/// How many points a compressed file holds at least, by the number of its chunks if they are of one size.
fn least_in_chunks(header: &Header, source: &mut BufferedFile) -> u64 {
    let mut read_at = |start: u64| {
        let mut bytes = [0; 8];
        source
            .seek(SeekFrom::Start(start))
            .and_then(|_| source.read_exact(&mut bytes))
            .ok()
            .map(|()| u64::from_le_bytes(bytes))
    };
    let laz = header.record(LazVlr::USER_ID, LazVlr::RECORD_ID).and_then(|record| LazVlr::from_buffer(record).ok());
    let size = laz.filter(|laz| !laz.uses_variable_size_chunks()).map_or(0, |laz| laz.chunk_size().into());
    let table =
        read_at(header.start_of_points).filter(|start| (header.start_of_points + 8..header.length).contains(start));
    // The table begins with its version, 0, and then that number.
    let chunks = table.and_then(read_at).filter(|&head| head as u32 == 0).map_or(0, |head| head >> 32);
    if chunks > 1 && size > 0 { (chunks - 1) * size + 1 } else { 0 }
}

impl Header {
    pub fn read(path: &Path) -> Result<Self> {
        let name = open::gdal_name(path)?;
        let length = source(path, &name)?.into_inner().length();
        let mut source = source(path, &name)?;
        let raw = las::raw::Header::read_from(&mut source).map_err(|error| match error {
            _ if length == 0 => Error::input(path, "the file is empty: copy it again"),
            las::Error::InvalidFileSignature(_) => {
                Error::input(path, "it is not a LAS or LAZ file; check the name, or convert it with pdal translate")
            }
            _ => damaged(path, "it ends inside its header"),
        })?;
        let las::Builder { point_format: format, transforms, .. } =
            las::Builder::new(raw.clone()).map_err(|error| damaged(path, error))?;
        let points =
            raw.large_file.map_or(0, |large| large.number_of_point_records).max(raw.number_of_point_records.into());
        let start_of_points = u64::from(raw.offset_to_point_data);
        let stored = length.saturating_sub(start_of_points) / u64::from(format.len());
        if !format.is_compressed && stored < points {
            return Err(damaged(path, format!("it ends after {stored} of its {points} points")));
        }
        let records = records(&mut source, &raw, length).map_err(|_| damaged(path, "it ends inside a record"))?;
        let bounds = [[raw.min_x, raw.min_y, raw.min_z], [raw.max_x, raw.max_y, raw.max_z]];
        let is_sound = |transform: las::Transform| transform.scale.is_normal() && transform.offset.is_finite();
        if points > 0
            && !(bounds.as_flattened().iter().all(|bound| bound.abs() < FARTHEST)
                && [transforms.x, transforms.y, transforms.z].into_iter().all(is_sound))
        {
            return Err(damaged(path, "its header's bounds, scales or offsets are impossible"));
        }
        let (path, has_wkt_bit) = (path.to_owned(), raw.global_encoding & WKT_BIT != 0);
        let mut header = Self {
            path,
            name,
            length,
            points,
            doubt: None,
            has_wkt_bit,
            start_of_points,
            format,
            transforms,
            bounds,
            records,
        };
        header.recount(&raw, &mut source);
        Ok(header)
    }

    /// A program that adds points, or is killed, may leave the count too low. Plain points beyond it are read if they
    /// look like the others.
    fn recount(&mut self, raw: &las::raw::Header, source: &mut BufferedFile) {
        let after_points = [raw.evlr.map(|evlr| evlr.start_of_first_evlr), raw.start_of_waveform_data_packet_record];
        let end = after_points
            .into_iter()
            .flatten()
            .filter(|&start| start >= self.start_of_points)
            .fold(self.length, u64::min);
        let by_return =
            raw.large_file.map_or(0, |large| large.number_of_points_by_return.into_iter().fold(0, u64::saturating_add));
        let held = match self.format.is_compressed {
            true => by_return
                .max(raw.number_of_points_by_return.into_iter().map(u64::from).sum())
                .max(least_in_chunks(self, source)),
            false => end.saturating_sub(self.start_of_points) / u64::from(self.format.len()),
        };
        if held <= self.points {
            return;
        }
        if !self.format.is_compressed && self.is_in_bounds(held - 1, source).unwrap_or(false) {
            self.points = held;
        } else {
            let counted = self.points;
            self.doubt = Some(format!(
                "its header counts {counted} points, but it seems to hold {held} or more, and the rest are not read; mend it with lasinfo -repair"
            ));
        }
    }

    /// Of one point of a plain file. Padding is zeros, which may be in bounds but are no point.
    fn is_in_bounds(&self, point: u64, source: &mut BufferedFile) -> std::io::Result<bool> {
        let mut record = vec![0; self.format.len().into()];
        source.seek(SeekFrom::Start(self.start_of_points + point * record.len() as u64))?;
        source.read_exact(&mut record)?;
        let las::Vector { x, y, z } = self.transforms;
        let is_inside = |((transform, bytes), axis): ((las::Transform, &[u8; 4]), usize)| {
            let (at, slack) = (transform.direct(i32::from_le_bytes(*bytes)), 2.0 * transform.scale.abs());
            (self.bounds[0][axis] - slack..=self.bounds[1][axis] + slack).contains(&at)
        };
        Ok(record.iter().any(|&byte| byte != 0)
            && [x, y, z].into_iter().zip(record.as_chunks().0).zip(0..).all(is_inside))
    }

    /// `user` is in lower case.
    pub fn record(&self, user: &str, id: u16) -> Option<&[u8]> {
        // An extended record supersedes a plain one.
        self.records.iter().rfind(|record| record.user == user && record.id == id).map(|record| &record.data[..])
    }
}
