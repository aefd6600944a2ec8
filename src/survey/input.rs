//! Which files make a survey, and the overrides for reading them.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::PathBuf;

use serde_json::{Value, json};

use super::{Crs, ZAxis, ZUnit};
use crate::error::{Result, require};
use crate::options::{Form, Options, Setting, Type};

/// Where each cell's error comes from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Uncertainty {
    /// One figure for every cell.
    Metres(f64),
    /// A raster or several, as for [`Input::dem`]. It is in the DEM's height unit unless it declares its own.
    Raster(PathBuf),
}

impl Type for Uncertainty {
    fn form() -> Form {
        Form::Path
    }

    /// Text that reads as a number, with a decimal point or comma, is one. Anything else is a path.
    fn parse(text: &OsStr) -> Result<Self, String> {
        let number = text.to_str().and_then(|text| text.trim().replacen(',', ".", 1).parse().ok());
        number.map_or_else(|| PathBuf::parse(text).map(Self::Raster), |metres| Ok(Self::Metres(metres)))
    }

    fn recorded(&self) -> Value {
        match self {
            Self::Metres(metres) => json!(metres),
            Self::Raster(path) => path.recorded(),
        }
    }

    fn path(&mut self) -> Option<&mut PathBuf> {
        match self {
            Self::Metres(_) => None,
            Self::Raster(path) => Some(path),
        }
    }
}

/// A survey to read. The fields are the command line's options of the same names.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Input {
    /// Any raster that GDAL reads, or a LAS or LAZ cloud; or adjacent ones, as a folder, a zip, a pattern, or names with
    /// one a line. A cloud is gridded first.
    pub dem: PathBuf,
    /// `None` takes the DEM's own uncertainty band. For a cloud, metres are added in quadrature to each cell's σ.
    pub error: Option<Uncertainty>,
    /// The band that holds the error, from 1.
    pub error_band: Option<usize>,
    /// Each interval is `z ± error_scale × error`.
    pub error_scale: f64,
    /// Overrides the DEM's height unit.
    pub z_unit: Option<ZUnit>,
    /// Overrides the stored value that marks a void in the DEM.
    pub nodata: Option<f64>,
    /// Overrides the DEM's CRS, in any form that GDAL reads, such as `EPSG:32611`.
    pub src_crs: Option<String>,
    /// Reads only `[x_min, y_min, x_max, y_max]`, in the DEM's CRS.
    pub bbox: Option<[f64; 4]>,
    /// Joins whole cells into coarse ones of about this many metres. A cloud is gridded at it.
    pub resolution: Option<f64>,
    /// A larger area is refused.
    pub max_cells: u64,
    /// The band that holds the heights, from 1. `None` is the first.
    pub band: Option<usize>,
    /// Which way the values grow. `None` is up, with a warning if the file suggests otherwise.
    pub z_axis: Option<ZAxis>,
    /// The classes of a cloud's points that are ground. `None` is 2 and 9, ground and water.
    pub classes: Option<BTreeSet<u8>>,
    /// A cell that is more metres than this from a cloud's ground points is void. `None` follows their density.
    pub max_gap: Option<f64>,
}

impl Input {
    /// Reads `dem` as it declares itself.
    pub fn new(dem: impl Into<PathBuf>) -> Self {
        Self {
            dem: dem.into(),
            error: None,
            error_band: None,
            error_scale: 1.0,
            z_unit: None,
            nodata: None,
            src_crs: None,
            bbox: None,
            resolution: None,
            max_cells: 4_000_000_000,
            band: None,
            z_axis: None,
            classes: None,
            max_gap: None,
        }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let is_size = |value: f64| (0.0..1e9).contains(&value);
        if let Some(Uncertainty::Metres(metres)) = self.error {
            require(is_size(metres), format!("--error must be a raster or zero or more metres, not {metres}"))?;
            require(self.error_band.is_none(), "--error-band needs an error raster, but --error is a number")?;
        }
        require(self.band != Some(0), "--band counts from 1")?;
        require(self.error_band != Some(0), "--error-band counts from 1")?;
        require(is_size(self.error_scale), format!("--error-scale must be zero or more, not {}", self.error_scale))?;
        require(self.resolution.is_none_or(|m| is_size(m) && m > 0.0), "--resolution must be above zero metres")?;
        require(self.max_gap.is_none_or(|m| is_size(m) && m > 0.0), "--max-gap must be above zero metres")?;
        let is_box = |b: [f64; 4]| b.iter().all(|v| v.is_finite()) && b[0] < b[2] && b[1] < b[3];
        require(
            self.bbox.is_none_or(is_box),
            "--bbox must be X_MIN,Y_MIN,X_MAX,Y_MAX, each minimum below its maximum",
        )?;
        self.given_crs().map(drop)
    }

    pub(crate) fn given_crs(&self) -> Result<Option<Crs>> {
        self.src_crs.as_deref().map(|text| Crs::parse(text, "--src-crs")).transpose()
    }
}

impl Options for Input {
    #[deny(unused_variables)]
    fn table(&mut self) -> Vec<Setting<'_>> {
        let Self {
            dem,
            error,
            error_band,
            error_scale,
            z_unit,
            nodata,
            src_crs,
            bbox,
            resolution,
            max_cells,
            band,
            z_axis,
            classes,
            max_gap,
        } = self;
        vec![
            Setting::new("dem", "DEM", dem, "Any raster that GDAL reads, or a LAS or LAZ cloud; or adjacent ones, as a folder, a zip, a pattern or several names").holding("DEM"),
            Setting::new(
                "error",
                "RASTER|METRES",
                error,
                "A raster or several, in the DEM's height unit, or a number of metres, which a cloud adds to its σ [default: the DEM's uncertainty band]",
            )
            .holding("error raster"),
            Setting::new("error_band", "N", error_band, "The band that holds the error [default: 1]"),
            Setting::new(
                "error_scale",
                "FACTOR",
                error_scale,
                "Each interval is z ± FACTOR × error; 1.96 turns a standard deviation into 95%",
            ),
            Setting::new("z_unit", "UNIT", z_unit, "The DEM's height unit [default: from the file]"),
            Setting::new(
                "nodata",
                "VALUE",
                nodata,
                "The stored value that marks a void in the DEM [default: from the file]",
            ),
            Setting::new("src_crs", "CRS", src_crs, "The DEM's CRS, such as EPSG:32611 [default: from the file]"),
            Setting::new("bbox", "BOX", bbox, "Read only X_MIN,Y_MIN,X_MAX,Y_MAX, in the DEM's CRS"),
            Setting::new("resolution", "METRES", resolution, "Join whole cells into coarse ones of about this size, or grid a cloud at it"),
            Setting::new("max_cells", "N", max_cells, "Refuse a larger area"),
            Setting::new("band", "N", band, "The band that holds the heights [default: 1]"),
            Setting::new("z_axis", "WAY", z_axis, "`down` takes the values as depths, and turns them upright"),
            Setting::new("classes", "LIST", classes, "The classes of a cloud's points that are ground [default: 2,9]"),
            Setting::new("max_gap", "METRES", max_gap, "A cell farther than this from a cloud's ground points is void [default: 10 at usual densities]"),
        ]
    }
}
