//! The GeoTIFFs that are written, and their styles.

pub(super) mod gridded;
pub(super) mod painter;
pub(crate) mod witness;
