//! A GeoPackage held open as QGIS holds one that is being edited.

use gdal::vector::sql::Dialect;
use gdal::{Dataset, DatasetOptions, GdalOpenFlags};

use super::Scratch;

pub struct Editor(Dataset);

impl Editor {
    pub fn open(scratch: &Scratch, name: &str) -> Self {
        gdal::config::set_thread_local_config_option("OGR_SQLITE_JOURNAL", "WAL").unwrap();
        let open_flags = GdalOpenFlags::GDAL_OF_UPDATE | GdalOpenFlags::GDAL_OF_VECTOR;
        let dataset = Dataset::open_ex(scratch.path(name), DatasetOptions { open_flags, ..Default::default() });
        gdal::config::clear_thread_local_config_option("OGR_SQLITE_JOURNAL").unwrap();
        Self(dataset.unwrap())
    }

    /// The change goes to the `-wal` file, and stays there while the editor is open.
    pub fn save(&self, sql: &str) {
        self.0.execute_sql(sql, None, Dialect::DEFAULT).unwrap();
    }
}
