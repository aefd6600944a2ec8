//! GDAL's names for data, and how it is opened.

mod band;
mod gaps;
pub(super) mod layer;
pub(super) mod maker;
pub(super) mod name;
pub(super) mod open;
mod readers;
pub(super) mod tidy;
pub(super) mod vrt;
pub(super) mod vsi;
