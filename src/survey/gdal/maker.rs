//! Tells watchtower's own files from its users'.

use std::path::Path;

use gdal::vector::LayerAccess;
use gdal::{Dataset, GdalOpenFlags, Metadata};
use serde_json::Value;

use super::open::try_open;

/// Who made a raster, as far as it says.
#[derive(PartialEq)]
pub(crate) enum Maker {
    Task,
    Gridding,
    Calibration,
    Another,
    NoRaster,
}

pub(crate) fn maker_of(path: &Path) -> Maker {
    let Ok(dataset) = try_open(path, GdalOpenFlags::GDAL_OF_RASTER) else { return Maker::NoRaster };
    match dataset.metadata_item("watchtower", "").and(Some(provenance(&dataset))) {
        Some(own) if own["command"] == "grid" => Maker::Gridding,
        Some(own) if own["command"] == "calibrate" => Maker::Calibration,
        Some(_) => Maker::Task,
        None => Maker::Another,
    }
}

/// Null if it has none.
fn provenance(dataset: &Dataset) -> Value {
    dataset.metadata_item("watchtower", "").and_then(|text| serde_json::from_str(&text).ok()).unwrap_or_default()
}

pub(crate) fn recorded_correlation(dataset: &Dataset) -> Option<String> {
    let own = provenance(dataset);
    own["result"]["correlation"].as_str().filter(|_| own["command"] == "calibrate").map(String::from)
}

/// How much of a gridded cloud's ground is under trees or buildings.
pub(crate) fn canopy_percent(dataset: &Dataset) -> Option<f64> {
    provenance(dataset)["result"]["canopy_pct"].as_f64()
}

/// Whether GDAL reads it as a raster or as shapes, and it is no task's result.
pub(crate) fn is_users_data(path: &Path) -> bool {
    match maker_of(path) {
        Maker::Task => false,
        Maker::Gridding | Maker::Calibration | Maker::Another => true,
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
