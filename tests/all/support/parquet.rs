//! A Parquet file's metadata and values, as text.

use std::fs::File;
use std::path::Path;

use parquet::file::metadata::{ColumnChunkMetaDataBuilder, ParquetMetaDataWriter};
use parquet::file::reader::{FileReader, SerializedFileReader};

pub struct Parquet(SerializedFileReader<File>);

impl Parquet {
    pub fn open(path: &Path) -> Self {
        Self(SerializedFileReader::new(File::open(path).unwrap()).unwrap())
    }

    pub fn entry(&self, key: &str) -> Option<String> {
        self.0.metadata().file_metadata().key_value_metadata()?.iter().find(|entry| entry.key == key)?.value.clone()
    }

    /// A footer which, at the end of the file, replaces what the file says of each column's place.
    pub fn footer(&self, change: fn(ColumnChunkMetaDataBuilder) -> ColumnChunkMetaDataBuilder) -> Vec<u8> {
        let mut groups = self.0.metadata().row_groups().to_vec();
        for chunk in groups.iter_mut().flat_map(|group| group.columns_mut()) {
            *chunk = change(chunk.clone().into_builder()).build().unwrap();
        }
        let (metadata, mut footer) = (self.0.metadata().clone().into_builder().set_row_groups(groups), Vec::new());
        ParquetMetaDataWriter::new(&mut footer, &metadata.build()).finish().unwrap();
        footer
    }

    /// Each with its name. A value is shown as its column's type, and then itself in brackets.
    pub fn columns(&self) -> Vec<(String, Vec<String>)> {
        let rows = Vec::from_iter(self.0.get_row_iter(None).unwrap().map(|row| row.unwrap().into_columns()));
        let schema = self.0.metadata().file_metadata().schema_descr();
        let columns = schema.columns().iter().enumerate().map(|(index, column)| {
            let kind = format!("{} {}", column.physical_type(), column.converted_type());
            (column.name().into(), rows.iter().map(|row| format!("{kind}({})", row[index].1)).collect())
        });
        columns.collect()
    }
}
