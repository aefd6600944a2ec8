//! The local search among candidates whose views are held.

pub(super) mod gains;
pub(super) mod selection;
pub(super) mod swaps;
pub(super) mod tally;
pub(super) mod weighting;
