//! How a file reaches its place, and which it may replace.

pub(super) mod claim;
pub(super) mod staging;
pub(super) mod target;
