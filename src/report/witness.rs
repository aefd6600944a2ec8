//! A tower's terrain as a GeoTIFF, so that other tools can check the claim.

use std::fs;
use std::path::Path;

use gdal::raster::Buffer;
use gdal::{DriverManager, Metadata};
use serde_json::json;

use super::{FORMAT_VERSION, Site, Staging, TilePart};
use crate::error::{Error, Result};
use crate::solve::Scenario;
use crate::survey::{Description, Window, strictly};

fn prefix(survey: &str) -> String {
    format!("{}_r", survey.replace('%', "%25").replace('/', "%2F"))
}

/// `SURVEY_rROW_cCOL.tif`, with `_pPART` for the parts after a tile's first.
fn file_name(survey: &str, TilePart { tile, part, .. }: &TilePart) -> String {
    let part = if *part == 0 { String::new() } else { format!("_p{part}") };
    format!("{}{}_c{}{part}.tif", prefix(survey), tile.row, tile.col)
}

/// Makes the folder, and refuses to replace this survey's earlier witnesses without `overwrite`.
pub(crate) fn stage(folder: &Path, survey: &Description, overwrite: bool) -> Result<Staging> {
    let failed = |error| Error::output(folder, error);
    fs::create_dir_all(folder).map_err(failed)?;
    let prefix = prefix(&survey.name);
    let is_earlier =
        |name: &str| name.strip_prefix(&prefix).is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
    if let Some(file) =
        fs::read_dir(folder).map_err(failed)?.flatten().find(|file| is_earlier(&file.file_name().to_string_lossy()))
    {
        super::check_target(&file.path(), &[], overwrite)?;
    }
    Staging::in_folder(folder).map_err(failed)
}

/// A terrain and what is claimed of it.
pub(crate) struct Witness<'a> {
    pub survey: &'a Description,
    pub place: &'a TilePart,
    pub site: &'a Site,
    pub window: Window,
    /// In metres, without the curvature term.
    pub terrain: Vec<f64>,
    pub scenario: Scenario,
    pub curvature: f64,
}

impl Witness<'_> {
    /// Returns the file's name.
    pub fn write(self, folder: &Path) -> Result<String> {
        let Self { survey, site, window, .. } = self;
        let name = file_name(&survey.name, self.place);
        let target = folder.join(&name);
        let (staging, path) = Staging::for_file(&target)?;
        let spatial_ref = survey.crs.as_ref().map(|crs| crs.spatial_ref()).transpose()?;
        let [x, y] = survey.grid.position(site.cell);
        let claim = json!({
            "format_version": FORMAT_VERSION,
            "version": env!("CARGO_PKG_VERSION"),
            "scenario": self.scenario.to_string(),
            "curvature": self.curvature,
            "x": x,
            "y": y,
            "height_m": site.height,
            "top_m": site.base + site.height,
        });
        let size = (window.cols, window.rows);
        strictly(|| {
            let mut dataset = DriverManager::get_driver_by_name("GTiff")?
                .create_with_band_type::<f64, _>(&path, size.0, size.1, 1)?;
            dataset.set_geo_transform(&survey.grid.cropped(window).geo_transform())?;
            spatial_ref.map(|spatial_ref| dataset.set_spatial_ref(&spatial_ref)).transpose()?;
            dataset.set_metadata_item("watchtower", &claim.to_string(), "")?;
            let mut band = dataset.rasterband(1)?;
            band.set_no_data_value(Some(f64::NAN))?;
            // SAFETY: the band is live, and GDAL copies the text. The `gdal` crate has no setter.
            unsafe { gdal_sys::GDALSetRasterUnitType(band.c_rasterband(), c"m".as_ptr()) };
            band.write((0, 0), size, &mut Buffer::new(size, self.terrain))?;
            dataset.close()
        })
        .map_err(|cause| Error::output(&target, cause))?;
        staging.commit().map(|()| name)
    }
}
