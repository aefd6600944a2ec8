//! Points, lines and polygons, placed among a survey's cells.

pub(super) mod burning;
pub(super) mod footprint;
mod kml;
pub(super) mod layers;
pub(super) mod near;
pub(super) mod plots;
pub(super) mod shape;
pub(super) mod sites;
pub(super) mod values;
pub(super) mod vector;
