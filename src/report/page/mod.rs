//! The map page, with the scripts and the pictures that it holds.

pub(super) mod fit;
pub(super) mod html;
pub(super) mod picture;
