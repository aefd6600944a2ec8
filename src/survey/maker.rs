//! Tells watchtower's own rasters from its users'.

use std::path::Path;

use gdal::{GdalOpenFlags, Metadata};

use super::open::try_open;

/// Who made a raster, as far as it says.
#[derive(PartialEq)]
pub(crate) enum Maker {
    Task,
    Gridding,
    Another,
    NoRaster,
}

pub(crate) fn maker_of(path: &Path) -> Maker {
    let Ok(dataset) = try_open(path, GdalOpenFlags::GDAL_OF_RASTER) else { return Maker::NoRaster };
    let is_gridding =
        |text: &str| serde_json::from_str::<serde_json::Value>(text).is_ok_and(|own| own["command"] == "grid");
    match dataset.metadata_item("watchtower", "") {
        Some(provenance) if is_gridding(&provenance) => Maker::Gridding,
        Some(_) => Maker::Task,
        None => Maker::Another,
    }
}
