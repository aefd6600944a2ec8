//! A better survey of some of the same ground, read on the DEM's grid.

use super::Survey;
use super::raster::overlay::Overlay;
use crate::error::Result;
use crate::terrain::Window;

pub(crate) struct Reference {
    overlay: Overlay,
    /// Metres per unit of its heights.
    unit: f64,
}

impl Survey {
    pub fn compared_with(&self, other: &Self, warnings: &mut Vec<String>) -> Result<Reference> {
        // Its files' warnings are the other survey's already.
        let mut layer = other.store.raster(&other.files, 1, None)?;
        layer.warnings.clear();
        let overlay = Overlay::new(layer, *self.grid(), &self.dem, "reference", warnings)?;
        warnings.extend(
            other.description.crs.as_ref().and_then(|crs| self.description.datum_warning(crs, "the reference")),
        );
        let [own, others] = [self, other].map(|survey| survey.description.cell_size.iter().product::<f64>().sqrt());
        warnings.extend((others > 1.5 * own).then(|| {
            format!("the reference's cells of {others:.1} m are coarser than the DEM's, so its own smoothing counts as the DEM's error")
        }));
        Ok(Reference { overlay, unit: other.unit.0 })
    }
}

impl Reference {
    /// The DEM's cells that it may overlap.
    pub fn reach(&self) -> Result<Window> {
        self.overlay.reach_closely()
    }

    /// In metres.
    pub fn read(&self, window: Window) -> Result<Vec<f64>> {
        Ok(self.overlay.smooth_mean(window)?.into_iter().map(|height| height * self.unit).collect())
    }
}
