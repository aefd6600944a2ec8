//! Which sites become candidates.

pub(super) mod generation;
pub(super) mod pool;
