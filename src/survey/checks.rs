//! Signs that a DEM is not what it says, or not what the options take it for.

use super::layer::Layer;
use crate::error::{Error, Result};

/// Replaces the file's tag, unless that is no height on Earth: such cells can only be voids.
pub(super) fn override_nodata(dem: &mut Layer, value: f64, warnings: &mut Vec<String>) {
    if let Some(&tag) = dem.nodata.first().filter(|&&tag| tag != value && (-999.0 < tag && tag < 9999.0)) {
        warnings.push(format!("--nodata {value} replaces the file's own {tag}, so cells of {tag} count as ground"));
        dem.nodata.clear();
    }
    dem.add_nodata(value);
}

pub(super) fn georeferencing(dem: &Layer, warnings: &mut Vec<String>) -> Result<()> {
    let grid = &dem.grid;
    let [[west, south], [east, north]] = grid.bounds();
    let cell = grid.determinant().abs().sqrt();
    let fits_globe = west >= -361.0 && east <= 361.0 && south >= -91.0 && north <= 91.0;
    match &dem.crs {
        _ if !dem.is_georeferenced => warnings.push(
            "the DEM is not georeferenced and has no CRS, so its cells are taken as 1 m, north-up; \
             place it with gdal_edit and name its CRS with --src-crs"
                .into(),
        ),
        None => warnings.push("the DEM has no CRS, so x and y are taken as metres; name one with --src-crs".into()),
        Some(crs) if crs.full_turn().is_some_and(|turn| south.abs().max(north.abs()) > 0.25 * turn + cell) => {
            let cause =
                format!("its CRS, {}, is in degrees, but its y reaches {north}; correct it with --src-crs", crs.name);
            return Err(Error::input(&dem.path, cause));
        }
        Some(_) => {}
    }
    // BAG and BlueTopo name a depth CRS, yet hold elevations and say so.
    if dem.crs.as_ref().is_some_and(|crs| crs.is_depth) && !dem.band_names[0].eq_ignore_ascii_case("elevation") {
        warnings.push(
            "the vertical CRS measures depth, but values are read as heights; if they are depths, negate them with \
             gdal_translate -a_scale -1"
                .into(),
        );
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
