//! Layers of cells, alone or side by side, and what they say of their numbers.

pub(super) mod checks;
pub(super) mod layer;
pub(super) mod mosaic;
pub(super) mod overlay;
pub(super) mod stored;
