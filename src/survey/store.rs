//! Where the names in options lead.

use std::path::Path;

use super::crs::ruler::Ruler;
use super::raster::mosaic::Mosaic;
use super::shapes::shape::{Reading, Shape};
use super::towers::sheet::Sheet;
use super::{Crs, Survey};
use crate::error::Result;

/// It only fetches. What the numbers mean is the same for every store.
pub(super) trait Store: Send + Sync {
    /// A `given` CRS overrides the raster's own.
    fn raster(&self, name: &Path, band: usize, given: Option<&Crs>) -> Result<Mosaic>;

    /// For the DEM's CRS.
    fn ruler(&self, crs: Option<&Crs>) -> Ruler;

    /// Whether something that may be a raster is to be read as shapes, or as a table of points.
    fn holds_shapes(&self, name: &Path, warnings: &mut Vec<String>) -> bool;

    fn shapes(&self, survey: &Survey, name: &Path, reading: Reading, warnings: &mut Vec<String>) -> Result<Vec<Shape>>;

    fn sheets(&self, survey: &Survey, name: &Path, warnings: &mut Vec<String>) -> Result<Vec<Sheet>>;

    fn is_cloud(&self, _name: &Path) -> bool {
        false
    }
}
