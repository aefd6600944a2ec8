//! Signs that a DEM is not what it says, or not what the options take it for.

use super::layer::Guise;
use super::mosaic::Mosaic;
use crate::error::{Error, Result};
use crate::survey::{Input, OBSTACLE_BAND};

pub(crate) const NO_CRS: &str = "the survey has no CRS, so x and y are taken as metres; name one with --src-crs";

/// Replaces the file's tag, unless that is no height on Earth: such cells can only be voids.
pub(crate) fn override_nodata(dem: &mut Mosaic, value: f64, warnings: &mut Vec<String>) {
    dem.adjust(|stored| {
        if let Some(&tag) = stored.nodata.first().filter(|&&tag| tag != value && (-999.0 < tag && tag < 9999.0)) {
            warnings.push(format!("--nodata {value} replaces the file's own {tag}, so cells of {tag} count as ground"));
            stored.nodata.remove(0);
        }
        stored.add_nodata(value);
    });
    warnings.dedup();
}

/// Whether its values are heights at all. An option that says what they are settles the doubt.
pub(crate) fn meaning(dem: &Mosaic, input: &Input, warnings: &mut Vec<String>) -> Result<()> {
    match dem.guise() {
        Some(Guise::Colour) if input.band.is_none() => {
            let cause = "it is a colour picture, and its red band is no height; give the DEM itself, or decode Terrain-RGB \
                         with gdal_calc. If a band does hold heights, name it with --band";
            return Err(Error::input(&dem.path, cause));
        }
        Some(Guise::Shade) if input.z_unit.is_none() && dem.declared().is_silent() => warnings.push(
            "its values are bytes with no unit, as in a hillshade or another picture; if they are heights, confirm that \
             with --z-unit"
                .into(),
        ),
        Some(Guise::Overview) => warnings.push(
            "it is a variable-resolution BAG, and only its coarse overview is read; for the soundings, convert it with \
             gdal_translate -oo MODE=RESAMPLED_GRID"
                .into(),
        ),
        _ => {}
    }
    // BAG and BlueTopo name a depth CRS, yet hold elevations and say so.
    let name = dem.first().band_names[dem.first().band - 1].to_lowercase();
    let sign = match dem.crs.as_ref().is_some_and(|crs| crs.vertical.is_depth) {
        _ if name == "elevation" || input.z_axis.is_some() || dem.first().stored.scale < 0.0 => None,
        true => Some("the vertical CRS measures depth"),
        false => (name.contains("depth") || dem.first().driver == "S102").then_some("the band holds depths"),
    };
    warnings.extend(sign.map(|sign| {
        format!("{sign}, but values are read as heights; pass --z-axis down if they grow downwards, or --z-axis up")
    }));
    Ok(())
}

/// Where the first band was taken from among others that might be the heights.
pub(crate) fn other_bands(dem: &Mosaic, error_band: Option<usize>) -> Option<String> {
    let (count, first) = (dem.first().band_names.len(), dem.first().band_names[0].to_lowercase());
    let explained = 1
        + usize::from(error_band.is_some())
        + usize::from(dem.first().stored.has_alpha)
        + usize::from(dem.first().band_names.iter().any(|name| name.eq_ignore_ascii_case(OBSTACLE_BAND)));
    let named = if first.is_empty() { String::new() } else { format!(", {first:?}") };
    (count > explained && !["elevation", "depth"].contains(&first.as_str()))
        .then(|| format!("the DEM has {count} bands; heights are read from the first{named}; choose with --band"))
}

pub(crate) fn georeferencing(dem: &Mosaic, warnings: &mut Vec<String>) -> Result<()> {
    let grid = &dem.grid;
    let [[west, south], [east, north]] = grid.bounds();
    let cell = grid.determinant().abs().sqrt();
    let fits_globe = west >= -361.0 && east <= 361.0 && south >= -91.0 && north <= 91.0;
    match &dem.crs {
        _ if !dem.first().stored.is_georeferenced => warnings.push(
            "the DEM is not georeferenced and has no CRS, so its cells are taken as 1 m, north-up; \
             place it with gdal_edit and name its CRS with --src-crs"
                .into(),
        ),
        None => warnings.push(NO_CRS.into()),
        Some(crs) if crs.full_turn().is_some_and(|turn| south.abs().max(north.abs()) > 0.25 * turn + cell) => {
            let cause =
                format!("its CRS, {}, is in degrees, but its y reaches {north}; correct it with --src-crs", crs.name);
            return Err(Error::input(&dem.path, cause));
        }
        Some(_) => {}
    }
    if fits_globe && cell < 0.05 && dem.crs.as_ref().is_none_or(|crs| crs.angle_unit.is_none()) {
        warnings.push(
            "the coordinates look like degrees, but they are read as metres, which all but removes curvature; \
             if they are degrees, pass --src-crs EPSG:4326"
                .into(),
        );
    }
    Ok(())
}
