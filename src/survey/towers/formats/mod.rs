//! The files that a list may come in.

mod delimited;
mod layers;
mod parquet;

use std::path::Path;

use super::sheet::Sheet;
use crate::error::Result;
use crate::survey::Survey;
use crate::survey::gdal::open::{self, has_extension};
use crate::survey::shapes::layers::has_shapes;

fn is_parquet(path: &Path) -> bool {
    has_extension(path, "parquet") || has_extension(path, "geoparquet")
}

/// Whether it is a list that GDAL would find no shapes in.
pub(in crate::survey) fn is_table(path: &Path) -> bool {
    let has_only_rows = || open::raster(path).is_err() && open::vector(path).is_ok_and(|file| file.layer_count() > 0);
    is_parquet(path) || delimited::text_in(path).is_some() || !path.is_dir() && has_only_rows()
}

pub(in crate::survey) fn read_sheets(survey: &Survey, path: &Path, warnings: &mut Vec<String>) -> Result<Vec<Sheet>> {
    match delimited::text_in(path).map(|name| delimited::read(path, &name)) {
        _ if is_parquet(path) => Ok(vec![parquet::read(survey, path, warnings)?]),
        // GDAL reads a table whose points are WKT.
        Some(Err(_)) if has_shapes(path) => layers::read(survey, path, warnings),
        Some(sheet) => Ok(vec![sheet?]),
        None => layers::read(survey, path, warnings),
    }
}
