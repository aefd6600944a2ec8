//! Points, lines and polygons, placed among a survey's cells.

pub(super) mod footprint;
pub(super) mod sites;
pub(super) mod towers;
pub(super) mod vector;
