//! The map page, with the scripts that it holds.

pub(super) mod fit;
pub(super) mod html;
