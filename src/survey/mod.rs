//! Files or arrays in, intervals out. Every rule about units, CRSs, nodata and grids is applied here, once.

mod crs;
#[cfg(feature = "files")]
mod facts;
#[cfg(feature = "files")]
mod files;
#[cfg(feature = "files")]
mod gdal;
mod input;
mod intervals;
#[cfg(feature = "files")]
mod las;
#[cfg(feature = "python")]
pub(crate) mod memory;
mod obstacles;
mod raster;
mod reference;
mod shapes;
mod store;
mod straightness;
mod towers;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub(crate) use crs::Crs;
pub use crs::units::{ZAxis, ZUnit};
pub use input::{Input, Uncertainty};
pub(crate) use intervals::cells::Intervals;
pub(crate) use intervals::relief::Relief;
pub(crate) use intervals::tally::Tally;
pub use obstacles::Obstacles;
pub(crate) use obstacles::census::ObstacleCensus;
pub(crate) use obstacles::{NOTABLE_CANOPY, OBSTACLE_BAND, ObstacleFile};
pub(crate) use shapes::near::Near;
pub(crate) use shapes::plots::{PlotMap, Plots};
pub(crate) use shapes::sites::Sites;
pub(crate) use shapes::values::Values;
pub(crate) use straightness::Sight;
pub(crate) use towers::{Field, GivenOutlook, GivenTower, Lack, Listed, TowerHeights, TowerList};
#[cfg(feature = "files")]
pub(crate) use {
    self::gdal::maker::{Maker, is_users_data, maker_of},
    self::gdal::name::{Name, has_wildcard},
    self::gdal::open::{attached_files, strictly},
    files::delivery::{Delivery, is_cloud},
    files::kinds::STAGING_PREFIX,
    files::names::{listed, survey_name},
    files::sources::{Sources, has_content, with_suffix, write_ahead_log},
    files::store::{crs_of, have_same_cells},
    las::{Cloud, Frame, HOLDS_DEPTHS},
};

use crate::error::{Error, Result};
use crate::terrain::{CellAreas, Grid, Metric, Point, Window, extent};
use crs::ruler::Ruler;
pub(crate) use crs::ruler::Station;
use crs::units;
use intervals::area;
use intervals::errors::Errors;
use raster::checks;
use raster::mosaic::Mosaic;
use store::Store;

/// Keeps one row or column, which a transect holds whole, to a few hundred megabytes.
pub(crate) const LONGEST_SIDE: usize = 2_000_000;

/// What a report needs to know of a survey, without its files.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Description {
    pub name: String,
    pub crs: Option<Crs>,
    /// The cells that are solved: north-up, cropped and coarsened.
    pub grid: Grid,
    /// A cell's width and height on the ground, in metres.
    pub cell_size: Point,
    pub interval_rule: String,
    /// Which trees and buildings count. `None` for bare earth.
    #[serde(default)]
    pub obstacle_rule: Option<String>,
    /// Of the errors, as their file records it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub correlation: Option<String>,
    pub warnings: Vec<String>,
}

impl Description {
    /// The survey's CRS, if it converts to others. `purpose` says what needs it.
    pub fn crs_for(&self, dem: &std::path::Path, purpose: &str) -> Result<&Crs> {
        let usable = self.crs.as_ref().filter(|crs| crs.is_on_earth);
        usable
            .ok_or_else(|| Error::input(dem, format!("it has no CRS, which {purpose} needs; name one with --src-crs")))
    }
}

pub(crate) struct Survey {
    pub description: Description,
    store: Arc<dyn Store>,
    dem: Mosaic,
    /// Metres per unit of the DEM's heights, and what says so.
    unit: (f64, &'static str),
    errors: Option<Errors>,
    /// How many of them an interval reaches from its middle.
    pub error_scale: f64,
    obstacles: Option<obstacles::ObstacleSources>,
    /// The name that the DEM was opened by.
    files: std::path::PathBuf,
    /// The DEM's cells inside `--bbox`.
    area: Window,
    /// How many of them make one cell of the survey, in columns and rows.
    block: [usize; 2],
    ruler: Ruler,
    /// As `--src-crs` has it.
    given_crs: Option<String>,
}

impl Survey {
    pub fn require_errors(&self) -> Result<()> {
        let remedy = "pass --error with a raster or a number of metres (0 takes the heights as exact)";
        if self.has_errors() {
            Ok(())
        } else {
            Err(Error::input(&self.dem.path, format!("it has no uncertainty band; {remedy}")))
        }
    }

    /// A missing error is taken as zero.
    fn of(store: Arc<dyn Store>, input: &Input, name: String) -> Result<Self> {
        input.validate()?;
        let mut dem = store.raster(&input.dem, input.band.unwrap_or(1), input.given_crs()?.as_ref())?;
        let mut warnings = std::mem::take(&mut dem.warnings);
        if input.classes.is_some() || input.max_gap.is_some() {
            warnings.push("--classes and --max-gap are for point clouds, and do nothing to a raster".into());
        }
        if let Some(value) = input.nodata {
            checks::override_nodata(&mut dem, value, &mut warnings);
        }
        checks::georeferencing(&dem, &mut warnings)?;
        checks::meaning(&dem, input, &mut warnings)?;
        let unit = units::of_dem(dem.declared(), input.z_unit, &mut warnings)?;
        let area = area::cut(&dem, input)?;
        let fine = dem.grid.cropped(area);
        let ruler = store.ruler(dem.crs.as_ref());
        let fine_size = ruler.at(&fine, fine.centre())?.cell_size();
        let block =
            input.resolution.map_or(Ok([1, 1]), |metres| area::block(input, metres, fine_size, &mut warnings))?;
        let grid = fine.coarsened(block);
        if grid.rows < 2 || grid.cols < 2 {
            let narrowed = input.bbox.is_some() || input.resolution.is_some();
            let remedy =
                if narrowed { "widen --bbox or lower --resolution" } else { "for one row, use `watchtower profile`" };
            let size = format!("{} x {} cells", grid.cols, grid.rows);
            return Err(Error::input(
                &dem.path,
                format!("it is too small: {size}, where ground needs 2 rows and 2 columns; {remedy}"),
            ));
        }
        let (errors, rule) = Errors::open(&*store, input, &dem, area, unit.0, &mut warnings)?.unzip();
        let mut interval_rule = rule.unwrap_or_else(|| "none: pass --error to solve this survey".into());
        if block != [1, 1] {
            interval_rule += &format!(", lowest to highest over each {} x {} cells", block[0], block[1]);
        }
        let error_band = errors.as_ref().and_then(|errors| errors.band_of(&dem));
        warnings.extend(checks::other_bands(&dem, error_band).filter(|_| input.band.is_none()));
        if input.z_axis == Some(ZAxis::Down) {
            dem.negate();
        }
        let cell_size = [0, 1].map(|axis| fine_size[axis] * block[axis] as f64);
        let of_errors = if let Some(Errors::Raster { overlay, .. }) = &errors { &overlay.layer } else { &dem };
        let (crs, correlation) = (dem.crs.clone(), of_errors.first().correlation.clone());
        let mut description =
            Description { name, crs, grid, cell_size, interval_rule, obstacle_rule: None, correlation, warnings };
        if let Some(Errors::Raster { overlay, .. }) = &errors {
            let warning = overlay.layer.crs.as_ref().and_then(|crs| description.datum_warning(crs, "the error raster"));
            description.warnings.extend(warning);
        }
        Ok(Self {
            description,
            store,
            dem,
            unit,
            errors,
            error_scale: input.error_scale,
            obstacles: None,
            files: input.dem.clone(),
            area,
            block,
            ruler,
            given_crs: input.src_crs.as_deref().map(Crs::spelt_for_gdal),
        })
    }

    /// Whether it is made of several files.
    pub fn is_mosaic(&self) -> bool {
        self.dem.files() > 1
    }

    /// Whether each of its cells joins several of the DEM's.
    pub fn is_coarsened(&self) -> bool {
        self.block != [1, 1]
    }

    /// The column and row of its first cell on the endless grid that its cells lie on, and the size of those at the DEM's centre.
    /// Neither depends on `--bbox`.
    pub fn lattice(&self) -> Result<([i64; 2], Point)> {
        // Grids usually have the CRS's origin on a corner or a centre, where rounding could go either way.
        const OFF_BOTH: f64 = 0.7718;
        let corner = self.grid().locate([0.0; 2]).map(|cells| -(cells + OFF_BOTH).floor() as i64);
        Ok((corner, self.ruler.at(&self.dem.grid, self.dem.grid.centre())?.cell_size()))
    }

    pub fn has_errors(&self) -> bool {
        self.errors.is_some()
    }

    pub fn dem_path(&self) -> &std::path::Path {
        &self.dem.path
    }

    /// For messages, where the file that is read stands in for the user's.
    pub fn rename_dem(&mut self, path: &std::path::Path) {
        path.clone_into(&mut self.dem.path);
    }

    pub fn grid(&self) -> &Grid {
        &self.description.grid
    }

    /// The DEM's own cells inside `--bbox`.
    fn fine_grid(&self) -> Grid {
        self.dem.grid.cropped(self.area)
    }

    /// Where it is, for a message about something that is not there.
    pub fn span(&self) -> String {
        let [[west, south], [east, north]] = self.grid().bounds();
        let projected = self.description.crs.as_ref().filter(|crs| crs.is_on_earth && crs.angle_unit.is_none());
        let in_degrees = projected.and_then(|crs| crs.converter(&Crs::wgs84().ok()?).ok()).map(|convert| {
            let [[west, south], [east, north]] =
                extent(self.grid().corners().map(|corner| convert(self.grid().position(corner))));
            format!(", or longitude {west:.4} to {east:.4} and latitude {south:.4} to {north:.4}")
        });
        format!("the survey spans {west},{south} to {east},{north}{}", in_degrees.unwrap_or_default())
    }

    pub fn cell_areas(&self, window: Window) -> CellAreas {
        self.ruler.areas(self.grid(), window)
    }

    pub fn metric(&self, cell: Point) -> Result<Metric> {
        self.ruler.at(self.grid(), cell)
    }

    pub fn station(&self, cell: Point) -> Result<Station> {
        self.ruler.station(self.grid(), cell)
    }

    /// How far east and north it is to the next column, and to the next row.
    pub fn compass(&self, [col, row]: Point) -> Result<[Point; 2]> {
        let here = self.station([col, row])?;
        let step = |[cols, rows]: Point| -> Result<Point> {
            let [ahead, behind] = [self.station([col + cols, row + rows])?, self.station([col - cols, row - rows])?];
            Ok([0, 1].map(|axis| here.offset(&ahead)[axis] - here.offset(&behind)[axis]))
        };
        Ok([step([0.5, 0.0])?, step([0.0, 0.5])?])
    }
}
