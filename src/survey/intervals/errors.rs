//! The half-width of each cell's interval, from a number, a raster or the DEM's own band.

use crate::error::{Error, Result, shown};
use crate::survey::crs::units;
use crate::survey::raster::mosaic::Mosaic;
use crate::survey::raster::overlay::Overlay;
use crate::survey::store::Store;
use crate::survey::{Input, Uncertainty};
use crate::terrain::{Radius, Window};

pub(crate) enum Errors {
    /// In metres, scaled.
    Constant(f64),
    Raster {
        overlay: Box<Overlay>,
        /// Metres of half-width per stored unit.
        factor: f64,
        /// Where the DEM's files overlap and each has a file of errors: which.
        partners: Option<Vec<usize>>,
    },
}

fn is_same_raster(one: &Mosaic, other: &Mosaic) -> bool {
    let [one, other] = [one, other].map(|mosaic| &mosaic.first().path);
    one == other || one.canonicalize().is_ok_and(|own| other.canonicalize().is_ok_and(|path| path == own))
}

impl Errors {
    /// Returns the rule for the interval in words, too. `None` when nothing gives an error.
    pub(in crate::survey) fn open(
        store: &dyn Store,
        input: &Input,
        dem: &Mosaic,
        area: Window,
        dem_unit: f64,
        warnings: &mut Vec<String>,
    ) -> Result<Option<(Self, String)>> {
        let scale = input.error_scale;
        let own_band = || dem.first().band_names.iter().position(|name| name.to_lowercase().contains("uncertainty"));
        let open = |path, band| dem.open_companion(store, path, band, input.src_crs.is_some());
        let mut layer = match &input.error {
            Some(Uncertainty::Metres(metres)) => {
                return Ok(Some((Self::Constant(metres * scale), format!("z ± {scale} × {metres} m"))));
            }
            Some(Uncertainty::Raster(path)) => open(path, input.error_band.unwrap_or(1))?,
            None => match input.error_band.or_else(|| own_band().map(|index| index + 1)) {
                Some(band) => open(&input.dem, band)?,
                None => return Ok(None),
            },
        };
        if is_same_raster(&layer, dem) && layer.first().band == dem.first().band {
            let cause = "its heights cannot be their own error; give another file with --error, or --error-band";
            return Err(Error::input(&dem.path, cause));
        }
        if layer.first().driver == "BAG" && layer.first().band == 2 {
            // The BAG specification's two ways of saying "unknown".
            [0.0, 1_000_000.0].into_iter().for_each(|value| layer.adjust(|stored| stored.add_nodata(value)));
        }
        // Negating a file's depths negates its errors too.
        if layer.first().stored.scale < 0.0 && dem.first().stored.scale < 0.0 {
            layer.negate();
        }
        let factor = scale * units::of_error(layer.declared(), dem.declared(), dem_unit)?;
        let overlay = Overlay::new(layer, dem.grid.cropped(area), dem, "error raster", warnings)?;
        let (path, band) = (shown(&overlay.layer.path), overlay.layer.first().band);
        if !overlay.overlaps()? {
            let cause = "the error raster does not overlap the DEM; check that it belongs to this survey, and its CRS";
            return Err(Error::input(&overlay.layer.path, cause));
        }
        if overlay.falls_short()? {
            warnings.push(format!("the error raster {path} overlaps only part of the DEM; the rest counts as void"));
        }
        let name = match overlay.layer.files() {
            1 => overlay.layer.first().path.file_name().unwrap_or_default().display().to_string(),
            count => format!("{count} files"),
        };
        let band = if overlay.layer.first().band_names.len() > 1 { format!("band {band} of ") } else { String::new() };
        let warped = if overlay.is_warped() { ", warped to the DEM's grid by its largest value" } else { "" };
        let rule = format!("z ± {scale} × error, from {band}{name}{warped}");
        let shift = overlay.shift.filter(|_| dem.has_overlaps()).map(|[cols, rows]| [cols - area.col, rows - area.row]);
        let partners = shift.and_then(|shift| overlay.layer.partners(dem, shift));
        Ok(Some((Self::Raster { overlay: Box::new(overlay), factor, partners }, rule)))
    }

    /// Its band, if it is one of the DEM's.
    pub fn band_of(&self, dem: &Mosaic) -> Option<usize> {
        match self {
            Self::Raster { overlay, .. } if is_same_raster(&overlay.layer, dem) => Some(overlay.layer.first().band),
            Self::Raster { .. } | Self::Constant(_) => None,
        }
    }

    /// In metres, for a window of the `dem`'s `area`. Where its `heights` are void, no error is judged.
    pub fn read(&self, window: Window, dem: &Mosaic, area: Window, heights: &[f64]) -> Result<Radius> {
        let (overlay, factor, partners) = match self {
            Self::Constant(metres) => return Ok(Radius::Constant(*metres)),
            Self::Raster { overlay, factor, partners } => (overlay, factor, partners),
        };
        let mut errors = match partners {
            Some(partners) => overlay.layer.read_beside(dem, partners, window.counted_from(area))?,
            None => overlay.largest(window)?,
        };
        if let Some(index) = errors.iter().zip(heights).position(|(error, height)| *error < 0.0 && !height.is_nan()) {
            let (row, col) = (window.row + (index / window.cols) as i64, window.col + (index % window.cols) as i64);
            return Err(Error::input(
                &overlay.layer.path,
                format!(
                    "the error is negative ({}) at the DEM's row {row}, column {col}; if that value means nodata, tag it \
                 with gdal_edit -a_nodata, and otherwise take absolute values",
                    errors[index]
                ),
            ));
        }
        errors.iter_mut().for_each(|error| *error *= factor);
        Ok(Radius::PerCell(errors))
    }
}
