//! A gridded cloud's GeoTIFF. Its bands are named so that every command finds the error and the obstacles by itself.

use std::path::{Path, PathBuf};

use gdal::raster::Buffer;
use gdal::{Dataset, DriverManager, Metadata};
use serde_json::Value;

use super::painter::{failed, patch_options, set_metres};
use crate::content::PATCH;
use crate::error::Result;
use crate::report::files::staging::Staging;
use crate::solve::gridding::Cell;
use crate::survey::{Crs, OBSTACLE_BAND, strictly};
use crate::terrain::{Grid, Window};

struct Band {
    name: &'static str,
    value: fn(&Cell) -> f32,
}

const BANDS: [Band; 3] = [
    Band { name: "elevation", value: |cell| cell.height },
    Band { name: "uncertainty", value: |cell| cell.sigma },
    Band { name: OBSTACLE_BAND, value: |cell| cell.obstacle },
];

pub(crate) struct GriddedFile {
    path: PathBuf,
    // Declared first, so that it closes its file before the folder goes.
    dataset: Dataset,
    staging: Staging,
}

impl GriddedFile {
    pub fn create(
        path: &Path,
        grid: &Grid,
        geo_transform: [f64; 6],
        crs: Option<&Crs>,
        with_obstacles: bool,
    ) -> Result<Self> {
        let bands = &BANDS[..if with_obstacles { 3 } else { 2 }];
        let (spatial_ref, (staging, staged)) = (crs.map(Crs::spatial_ref).transpose()?, Staging::for_file(path)?);
        let dataset = strictly(|| {
            let (driver, mut options) = (DriverManager::get_driver_by_name("GTiff")?, patch_options(true, true)?);
            options.set_name_value("INTERLEAVE", "BAND")?;
            let mut dataset = driver.create_with_band_type_with_options::<f32, _>(
                staged,
                grid.cols,
                grid.rows,
                bands.len(),
                &options,
            )?;
            dataset.set_geo_transform(&geo_transform)?;
            spatial_ref.map(|spatial_ref| dataset.set_spatial_ref(&spatial_ref)).transpose()?;
            for (number, Band { name, .. }) in (1..).zip(bands) {
                let mut band = dataset.rasterband(number)?;
                band.set_description(name)?;
                band.set_no_data_value(Some(f64::NAN))?;
                set_metres(&band);
            }
            Ok(dataset)
        });
        Ok(Self { path: path.to_owned(), dataset: dataset.map_err(|cause| failed(path, &staging, cause))?, staging })
    }

    /// `window` is one patch, cut to the grid. A patch that is never written is void.
    pub fn write(&mut self, window: Window, cells: &[Cell]) -> Result<()> {
        let at = (window.col as usize / PATCH, window.row as usize / PATCH);
        let write_band = |(number, Band { value, .. }): (usize, &Band)| {
            let mut values = vec![f32::NAN; PATCH * PATCH];
            for (row, cells) in values.chunks_mut(PATCH).zip(cells.chunks(window.cols)) {
                row.iter_mut().zip(cells).for_each(|(own, cell)| *own = value(cell));
            }
            self.dataset.rasterband(number)?.write_block(at, &mut Buffer::new((PATCH, PATCH), values))
        };
        strictly(|| (1..=self.dataset.raster_count()).zip(&BANDS).try_for_each(write_band))
            .map_err(|cause| failed(&self.path, &self.staging, cause))
    }

    /// Leaves it to the caller to put the file in place.
    pub fn finish(self, provenance: &Value) -> Result<Staging> {
        let Self { path, mut dataset, staging } = self;
        strictly(|| dataset.set_metadata_item("watchtower", &provenance.to_string(), "").and_then(|()| dataset.close()))
            .map_err(|cause| failed(&path, &staging, cause))
            .map(|()| staging)
    }
}
