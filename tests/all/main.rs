//! All integration tests, as one binary so that they link once.

mod cover;
mod cover_files;
mod datums;
mod discovery;
mod keys;
mod meaning;
mod overwriting;
mod pipeline;
mod planning;
mod profile;
mod reading;
mod real;
mod refusals;
mod release;
mod release_api;
mod resume;
mod shapes;
mod staleness;
mod support;
mod surface;
mod sweep;
mod tables;
mod text_grids;
mod tiles;
mod transects;
mod viewshed;
