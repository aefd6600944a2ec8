//! A tower's terrain as a GeoTIFF, so that other tools can check the claim.

use std::fs;
use std::path::{Path, PathBuf};

use gdal::raster::Buffer;
use gdal::{Dataset, DriverManager, Metadata};
use serde_json::json;

use super::painter::set_metres;
use crate::content::{FORMAT_VERSION, TilePart, Witness, WitnessKeeper};
use crate::error::{Error, Result};
use crate::report::Staging;
use crate::survey::strictly;

/// `SURVEY_rROW_cCOL.tif`, with `_pPART` for the parts after a tile's first.
fn file_name(survey: &str, TilePart { tile, part, .. }: &TilePart) -> String {
    let part = if *part == 0 { String::new() } else { format!("_p{part}") };
    format!("{}_r{}_c{}{part}.tif", survey.replace('%', "%25").replace('/', "%2F"), tile.row, tile.col)
}

/// The survey that a file is named as a witness of.
pub(crate) fn survey_of(file: &Path) -> Option<String> {
    fn without<'a>(text: &'a str, tag: &str) -> Option<&'a str> {
        let rest = text.trim_end_matches(|c: char| c.is_ascii_digit());
        rest.strip_suffix(tag).filter(|_| rest.len() < text.len())
    }
    let stem = file.file_name()?.to_str()?.strip_suffix(".tif")?;
    let survey = without(without(without(stem, "_p").unwrap_or(stem), "_c")?, "_r")?;
    Some(survey.replace("%2F", "/").replace("%25", "%"))
}

/// The files in `folder` that the witnesses of some survey could replace.
pub(crate) fn earlier(folder: &Path, is_survey: impl Fn(&str) -> bool) -> impl Iterator<Item = PathBuf> {
    let files = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    files.filter(move |file| survey_of(file).is_some_and(|survey| is_survey(&survey)))
}

/// Whether a file is a witness that can be read to its end.
pub(crate) fn is_readable(file: &Path) -> bool {
    let read = || {
        let dataset = Dataset::open(file)?;
        dataset.rasterband(1)?.read_band_as::<f64>()?;
        Ok(dataset.metadata_item("watchtower", "").is_some())
    };
    strictly(read).unwrap_or(false)
}

impl WitnessKeeper for Staging {
    fn keep(&self, witness: Witness) -> Result<String> {
        let Witness { survey, place, site, window, terrain, scenario, curvature } = witness;
        let (folder, name) = (self.folder(), file_name(&survey.name, place));
        let path = folder.join(&name);
        let spatial_ref = survey.crs.as_ref().map(|crs| crs.spatial_ref()).transpose()?;
        let [x, y] = survey.grid.position(site.cell);
        let claim = json!({
            "format_version": FORMAT_VERSION,
            "version": env!("CARGO_PKG_VERSION"),
            "scenario": scenario.to_string(),
            "curvature": curvature,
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
            set_metres(&band);
            band.write((0, 0), size, &mut Buffer::new(size, terrain))?;
            dataset.close()
        })
        .map_err(|cause| Error::output(&folder.with_file_name(&name), cause))?;
        Ok(name)
    }
}
