//! A file's point records, in batches. `laz` trusts every length that it reads, so they are checked first.

use std::io::{Read, Seek, SeekFrom};

use las::{PointData, PointDataBuilder};
use laz::laszip::ChunkTable;
use laz::{DecompressionSelection, LasZipDecompressor, LazVlr, ParLasZipDecompressor};

use super::header::{BufferedFile, Header, damaged, source};
use crate::error::{Error, Result};

/// About ten of the usual chunks, which are decoded side by side.
const BATCH_BYTES: u64 = 16 << 20;
/// A file with a larger chunk is decoded on one thread, which need not hold it whole.
const LARGEST_CHUNK_BYTES: u64 = 128 << 20;
/// LAS 1.4 compresses each field apart, so the others need not be decoded.
const FIELDS: DecompressionSelection = DecompressionSelection(
    DecompressionSelection::Z | DecompressionSelection::CLASSIFICATION | DecompressionSelection::FLAGS,
);

enum Records {
    Plain(BufferedFile),
    Chunks(ParLasZipDecompressor<BufferedFile>),
    Stream(LasZipDecompressor<'static, BufferedFile>),
}

pub(super) struct Decoder<'a> {
    header: &'a Header,
    records: Records,
    left: u64,
    batch: PointData,
}

/// Whether the file has a sound table of chunks that are small enough. `source` is at the start of the points.
fn has_chunks(header: &Header, source: &mut BufferedFile, laz: &LazVlr) -> Result<bool, Box<dyn std::error::Error>> {
    let mut bytes = [0; 8];
    source.read_exact(&mut bytes)?;
    // A writer that could not seek, or did not finish, leaves no place for the table.
    let table_start = match u64::try_from(i64::from_le_bytes(bytes)) {
        Ok(start) if start > header.start_of_points => start,
        _ => return Ok(false),
    };
    if table_start > header.length.saturating_sub(8) {
        return Err(format!("it has {} bytes, where its points need {table_start}", header.length).into());
    }
    source.seek(SeekFrom::Start(table_start))?;
    source.read_exact(&mut bytes)?;
    let chunks = u64::from_le_bytes(bytes) >> 32;
    let is_sound = |table: &ChunkTable| {
        let total = |part: fn(&_) -> u64| table.as_ref().iter().map(part).fold(0, u64::saturating_add);
        total(|chunk| chunk.byte_count) <= table_start && total(|chunk| chunk.point_count) >= header.points
    };
    source.seek(SeekFrom::Start(header.start_of_points))?;
    // Each chunk begins with one whole record.
    let table = (chunks <= header.length / laz.items_size()).then(|| ChunkTable::read_from(source, laz).ok());
    let table = table.flatten().filter(is_sound).ok_or("its table of chunks does not fit its points")?;
    Ok(table.as_ref().iter().all(|chunk| chunk.point_count <= LARGEST_CHUNK_BYTES / laz.items_size()))
}

fn records(header: &Header, mut source: BufferedFile) -> Result<Records, Box<dyn std::error::Error>> {
    source.seek(SeekFrom::Start(header.start_of_points))?;
    if !header.format.is_compressed || header.points == 0 {
        return Ok(Records::Plain(source));
    }
    let record = header.record(LazVlr::USER_ID, LazVlr::RECORD_ID).ok_or("it does not say how it is compressed")?;
    let laz = LazVlr::from_buffer(record)?;
    if laz.items().iter().map(|item| u64::from(item.size())).sum::<u64>() != u64::from(header.format.len()) {
        return Err("its compressed records are not of the length that its header gives".into());
    }
    // The first LAZ format had no chunks.
    let is_one_stream = record.starts_with(&[1, 0]);
    let is_parallel = !is_one_stream && has_chunks(header, &mut source, &laz)?;
    source.seek(SeekFrom::Start(header.start_of_points))?;
    Ok(match is_parallel {
        true => Records::Chunks(ParLasZipDecompressor::selective(source, laz, FIELDS)?),
        false => Records::Stream(LasZipDecompressor::selective(source, laz, FIELDS)?),
    })
}

/// `laz` may panic on bytes that no encoder wrote.
fn guarded<T>(header: &Header, decode: impl FnOnce() -> Result<T, Box<dyn std::error::Error>>) -> Result<T, Error> {
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(decode));
    outcome.unwrap_or_else(|_| Err("its points cannot be decoded".into())).map_err(|cause| damaged(&header.path, cause))
}

impl<'a> Decoder<'a> {
    pub fn new(header: &'a Header) -> Result<Self> {
        let source = source(&header.path, &header.name)?;
        let records = guarded(header, || records(header, source))?;
        let batch = PointDataBuilder::new().with_format(header.format).with_transforms(header.transforms).build();
        Ok(Self { header, records, left: header.points, batch })
    }

    /// `None` after the last.
    pub fn next_batch(&mut self) -> Result<Option<&PointData>> {
        let count = self.left.min(BATCH_BYTES / u64::from(self.header.format.len()));
        if count == 0 {
            return Ok(None);
        }
        let bytes = self.batch.resize_for(count as usize);
        guarded(self.header, || {
            let is_whole = match &mut self.records {
                Records::Plain(source) => source.read_exact(bytes).is_ok(),
                Records::Chunks(chunks) => chunks.decompress_many(bytes).is_ok(),
                Records::Stream(stream) => stream.decompress_many(bytes).is_ok(),
            };
            if is_whole { Ok(()) } else { Err("its points cannot be decoded".into()) }
        })?;
        self.left -= count;
        Ok(Some(&self.batch))
    }
}
