//! Points, lines and polygons, placed among a survey's cells.

pub(super) mod burning;
pub(super) mod footprint;
#[cfg(feature = "files")]
mod kml;
#[cfg(feature = "files")]
pub(super) mod layers;
pub(super) mod near;
pub(super) mod plots;
pub(super) mod shape;
pub(super) mod sites;
pub(super) mod values;
#[cfg(feature = "files")]
pub(super) mod vector;
