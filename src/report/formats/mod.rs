//! A writer for each format of rows but the page.

pub(super) mod csv;
pub(super) mod geojson;
pub(super) mod geometry;
pub(super) mod gpkg;
pub(super) mod kml;
pub(super) mod parquet;
pub(super) mod qgis;
pub(super) mod unseen;
