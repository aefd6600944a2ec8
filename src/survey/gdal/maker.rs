//! Tells watchtower's own files from its users'.

use std::path::Path;

use gdal::vector::LayerAccess;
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

/// How much of a gridded cloud's ground is under trees or buildings.
pub(crate) fn canopy_percent(path: &Path) -> Option<f64> {
    let provenance = try_open(path, GdalOpenFlags::GDAL_OF_RASTER).ok()?.metadata_item("watchtower", "")?;
    serde_json::from_str::<serde_json::Value>(&provenance).ok()?["result"]["canopy_pct"].as_f64()
}

/// Whether GDAL reads it as a raster or as shapes, and it is no task's result.
pub(crate) fn is_users_data(path: &Path) -> bool {
    match maker_of(path) {
        Maker::Task => false,
        Maker::Gridding | Maker::Another => true,
        Maker::NoRaster => try_open(path, GdalOpenFlags::GDAL_OF_VECTOR).is_ok_and(|file| {
            file.layers().next().is_some_and(|mut layer| {
                // A CSV report records no maker, but every report has these columns, unless it is GeoJSON with no rows.
                let has = |column: &str| layer.defn().field_index(column).is_ok();
                let is_report = has("survey") && (has("height_m") || has("from_rise_m"));
                !is_report && layer.features().next().is_some()
            })
        }),
    }
}
