//! What to solve on a survey. Flags and pipeline keys both resolve to these values.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::error::{Result, require};
use crate::named::named;
use crate::solve::Scenario;
use crate::solve::profile::Base;
use crate::solve::surface::Method;

/// GDAL's coefficient for the Earth's curve less the refraction of visible light.
pub(crate) const DEFAULT_CURVATURE: f64 = 0.85714;
/// A tile of this size takes about 500 MB on each thread.
const LARGEST_TILE_SIZE: usize = 1024;

/// What a job solves.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Task {
    /// One tower per tile.
    Tiles(Tiles),
    /// One tower per straight line.
    Transects(Transects),
}

/// The options of `watchtower tiles`. Start from `Tiles::default()` and set fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tiles {
    /// Cell steps per side, at most 1024.
    pub tile_size: usize,
    /// Which height is minimised.
    pub scenario: Scenario,
    /// Metres above the optimum allowed; 0 means 10⁻⁶.
    pub epsilon: f64,
    /// How to search.
    pub method: Method,
    /// The coefficient of the Earth's curve; 0 for a flat earth.
    pub curvature: f64,
    /// Splits a tile until no part needs a taller tower than this many metres.
    pub max_height: Option<f64>,
    /// No split leaves a side of fewer steps.
    pub min_tile_size: usize,
    /// A raster or polygons that say where a tower may stand.
    pub sites: Option<PathBuf>,
    /// A folder for each tower's terrain, as a GeoTIFF.
    pub witness: Option<PathBuf>,
}

impl Default for Tiles {
    fn default() -> Self {
        Self {
            tile_size: 64,
            scenario: Scenario::default(),
            epsilon: 0.01,
            method: Method::default(),
            curvature: DEFAULT_CURVATURE,
            max_height: None,
            min_tile_size: 4,
            sites: None,
            witness: None,
        }
    }
}

/// The options of `watchtower transects`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Transects {
    course: Course,
    /// Which height is minimised.
    pub scenario: Scenario,
    /// Where a tower may stand.
    pub base: Base,
    /// The coefficient of the Earth's curve; 0 for a flat earth.
    pub curvature: f64,
}

/// A direction of a raster's grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Along {
    /// West to east.
    Rows,
    /// North to south.
    Cols,
}
named!(Along { Rows = "rows", Cols = "cols" });

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Course {
    Grid { along: Along, every: usize },
    Lines { path: PathBuf, step: Option<f64> },
}

impl Transects {
    /// Rows or columns 0, `every`, 2 × `every` and so on.
    pub fn along(along: Along, every: usize) -> Self {
        Self::new(Course::Grid { along, every })
    }

    /// Each straight segment in a vector file, sampled at most `step` metres apart, or one cell.
    pub fn lines(path: impl Into<PathBuf>, step: Option<f64>) -> Self {
        Self::new(Course::Lines { path: path.into(), step })
    }

    fn new(course: Course) -> Self {
        Self { course, scenario: Scenario::default(), base: Base::default(), curvature: DEFAULT_CURVATURE }
    }

    /// From the four options that choose the course, of which only some go together.
    pub(crate) fn choose(
        lines: Option<PathBuf>,
        step: Option<f64>,
        along: Option<Along>,
        every: Option<usize>,
    ) -> Result<Self> {
        require(lines.is_some() != along.is_some(), "give either --lines or --along")?;
        require(step.is_none() || lines.is_some(), "--step goes with --lines")?;
        require(every.is_none() || along.is_some(), "--every goes with --along")?;
        Ok(along.map_or_else(
            || Self::lines(lines.unwrap_or_default(), step),
            |along| Self::along(along, every.unwrap_or(1)),
        ))
    }

    pub(crate) fn course(&self) -> &Course {
        &self.course
    }
}

impl Task {
    pub(crate) fn scenario(&self) -> Scenario {
        match self {
            Self::Tiles(tiles) => tiles.scenario,
            Self::Transects(transects) => transects.scenario,
        }
    }

    pub(crate) fn name(&self) -> &'static str {
        if matches!(self, Self::Tiles(_)) { "tiles" } else { "transects" }
    }

    /// The file that the task reads besides the survey: its site mask or its lines.
    pub(crate) fn file(&self) -> Option<&Path> {
        match self {
            Self::Tiles(Tiles { sites: Some(path), .. })
            | Self::Transects(Transects { course: Course::Lines { path, .. }, .. }) => Some(path),
            _ => None,
        }
    }

    pub(crate) fn with_file(mut self, file: PathBuf) -> Self {
        if let Self::Tiles(Tiles { sites: Some(path), .. })
        | Self::Transects(Transects { course: Course::Lines { path, .. }, .. }) = &mut self
        {
            *path = file;
        }
        self
    }

    pub(crate) fn witness(&self) -> Option<&Path> {
        if let Self::Tiles(tiles) = self { tiles.witness.as_deref() } else { None }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let metres = |option: &str, value: f64| {
            require((0.0..1e9).contains(&value), format!("{option} must be zero or more metres, not {value}"))
        };
        let curvature = match self {
            Self::Tiles(tiles) => {
                require(tiles.tile_size > 0, "--tile-size must be 1 or more")?;
                require(
                    tiles.tile_size <= LARGEST_TILE_SIZE,
                    format!(
                        "--tile-size {} is over the largest, {LARGEST_TILE_SIZE}; to cover more ground with one tower, \
                     coarsen the survey with --resolution",
                        tiles.tile_size
                    ),
                )?;
                require(tiles.min_tile_size > 0, "--min-tile-size must be 1 or more")?;
                metres("--epsilon", tiles.epsilon)?;
                metres("--max-height", tiles.max_height.unwrap_or(0.0))?;
                tiles.curvature
            }
            Self::Transects(transects) => {
                match transects.course {
                    Course::Grid { every, .. } => require(every > 0, "--every must be 1 or more")?,
                    Course::Lines { step, .. } => {
                        require(step.is_none_or(|m| m > 0.0 && m < 1e9), "--step must be above zero metres")?
                    }
                }
                transects.curvature
            }
        };
        require(
            curvature.abs() <= 10.0,
            format!("--curvature must be between -10 and 10, not {curvature}; 0 is a flat earth"),
        )
    }

    /// As recorded in reports.
    pub(crate) fn parameters(&self) -> Value {
        let text = |path: Option<&Path>| path.map(|path| path.to_string_lossy().into_owned());
        match self {
            Self::Tiles(tiles) => json!({
                "tile_size": tiles.tile_size,
                "scenario": tiles.scenario.to_string(),
                "epsilon": tiles.epsilon,
                "method": tiles.method.to_string(),
                "curvature": tiles.curvature,
                "max_height": tiles.max_height,
                "min_tile_size": tiles.min_tile_size,
                "sites": text(self.file()),
                "witness": text(self.witness()),
            }),
            Self::Transects(Transects { course, scenario, base, curvature }) => {
                let (along, every, step) = match *course {
                    Course::Grid { along, every } => (Some(along.to_string()), Some(every), None),
                    Course::Lines { step, .. } => (None, None, step),
                };
                json!({
                    "along": along,
                    "every": every,
                    "lines": text(self.file()),
                    "step": step,
                    "scenario": scenario.to_string(),
                    "base": base.to_string(),
                    "curvature": curvature,
                })
            }
        }
    }
}
