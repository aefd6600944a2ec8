//! A survey's cells as intervals in metres.

pub(super) mod area;
pub(super) mod cells;
pub(super) mod errors;
pub(super) mod field;
pub(super) mod relief;
pub(super) mod tally;
