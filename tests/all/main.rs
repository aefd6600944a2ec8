//! All integration tests, as one binary so that they link once.

mod pipeline;
mod planning;
mod profile;
mod reading;
mod real;
mod refusals;
mod resume;
mod support;
mod surface;
mod tables;
mod tiles;
mod transects;
