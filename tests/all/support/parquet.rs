//! A Parquet file's metadata and values, as text.

use std::io::Cursor;
use std::path::Path;

use polars_arrow::array::get_display;
use polars_parquet::read::schema::parquet_to_arrow_schema;
use polars_parquet::read::{BasicDecompressor, FileMetadata, PageReader, column_iter_to_arrays, read_metadata};

pub struct Parquet {
    bytes: Vec<u8>,
    metadata: FileMetadata,
}

impl Parquet {
    pub fn open(path: &Path) -> Self {
        let bytes = std::fs::read(path).unwrap();
        Self { metadata: read_metadata(&mut Cursor::new(&bytes)).unwrap(), bytes }
    }

    pub fn entry(&self, key: &str) -> Option<String> {
        self.metadata.key_value_metadata.iter().flatten().find(|entry| entry.key == key)?.value.clone()
    }

    /// Each with its name. A value is shown as its type, and then itself in brackets.
    pub fn columns(&self) -> Vec<(String, Vec<String>)> {
        let mut columns = Vec::new();
        for (index, field) in parquet_to_arrow_schema(self.metadata.schema().fields()).iter_values().enumerate() {
            let mut values = Vec::new();
            for chunk in self.metadata.row_groups.iter().map(|group| &group.parquet_columns()[index]) {
                let bytes = self.bytes[chunk.byte_range().start as usize..chunk.byte_range().end as usize].to_vec();
                let pages = PageReader::new(Cursor::new(bytes.into()), chunk, Vec::new(), usize::MAX);
                let (pages, kind) =
                    (BasicDecompressor::new(pages, Vec::new()), &chunk.descriptor().descriptor.primitive_type);
                for run in column_iter_to_arrays(vec![pages], vec![kind], field.clone(), None).unwrap().0 {
                    for row in 0..run.len() {
                        let mut shown = String::new();
                        get_display(&*run, "null")(&mut shown, row).unwrap();
                        values.push(format!("{:?}({shown})", field.dtype));
                    }
                }
            }
            columns.push((field.name.to_string(), values));
        }
        columns
    }
}
