//! GDAL's names for data, and how it is opened.

pub(super) mod gaps;
pub(super) mod maker;
pub(super) mod name;
pub(super) mod open;
pub(super) mod readers;
pub(super) mod tidy;
pub(super) mod vrt;
pub(super) mod vsi;
