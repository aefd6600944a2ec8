//! Which trees and buildings count, and how things stand among them.

use std::path::PathBuf;

use crate::error::{Result, require};
use crate::options::{Options, Setting};
use crate::survey::ZUnit;
use crate::terrain::Standing;

/// In metres.
const DEFAULT_MIN_HEIGHT: f64 = 0.5;

/// The trees and buildings of a task. With the default, only a survey's own band `obstacles` counts.
///
/// ```
/// use watchtower::{Input, Job, Task, Viewshed};
///
/// // The cloud's own returns are its obstacles.
/// let input = Input::new("sample_rasters/synthetic_cloud.las");
/// let mut viewshed = Viewshed::default();
/// (viewshed.at, viewshed.height) = (vec![[501_050.0, 4_100_050.0]], Some(40.0));
/// viewshed.obstacles.files = vec![input.dem.clone()];
///
/// let folder = tempfile::tempdir()?;
/// let summary = Job::new(input, Task::Viewshed(viewshed), [folder.path().join("seen.tif")]).run(&())?;
/// assert!(summary.obstacle_rule.is_some() && summary.seen.is_some_and(|seen| seen.covered > 0.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Obstacles {
    /// Rasters of heights above the ground, shapes with a field `height_m`, or point clouds. The tallest counts.
    pub files: Vec<PathBuf>,
    /// The same, as elevations.
    pub surfaces: Vec<PathBuf>,
    /// Of each height, in metres, before the input's `error_scale`. `None` is 0.
    pub error: Option<f64>,
    /// In metres. Lower ones count as none. `None` is 0.5.
    pub min_height: Option<f64>,
    /// Overrides the unit of the rasters, and gives that of shapes which state none.
    pub unit: Option<ZUnit>,
    /// In metres, for the shapes that have no height.
    pub default_height: Option<f64>,
    /// `None` is the ground.
    pub mast_on: Option<Standing>,
    /// `None` is the ground.
    pub target_on: Option<Standing>,
    /// Whether the survey's own obstacles are left out on purpose.
    pub bare_earth: bool,
}

pub(crate) struct ObstacleFile {
    /// As the user gave it.
    pub name: PathBuf,
    pub is_surface: bool,
    /// The gridded file that is read in a cloud's place.
    pub stand_in: Option<PathBuf>,
}

impl Obstacles {
    /// As they are given.
    pub(crate) fn named(&self) -> Vec<ObstacleFile> {
        let given = self.files.iter().map(|name| (name, false)).chain(self.surfaces.iter().map(|name| (name, true)));
        given.map(|(name, is_surface)| ObstacleFile { name: name.clone(), is_surface, stand_in: None }).collect()
    }

    pub(super) fn least(&self) -> f64 {
        self.min_height.unwrap_or(DEFAULT_MIN_HEIGHT)
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let lengths = [
            ("--obstacle-error", self.error),
            ("--min-obstacle", self.min_height),
            ("--obstacle-height", self.default_height),
        ];
        for (flag, metres) in lengths.map(|(flag, metres)| (flag, metres.unwrap_or(0.0))) {
            require((0.0..1e9).contains(&metres), format!("{flag} must be zero or more metres, not {metres}"))?;
        }
        let has_files = !self.files.is_empty() || !self.surfaces.is_empty();
        require(!(self.bare_earth && has_files), "--bare-earth cannot go with --obstacles or --surface; drop one")
    }
}

impl Options for Obstacles {
    #[deny(unused_variables)]
    fn table(&mut self) -> Vec<Setting<'_>> {
        let Self { files, surfaces, error, min_height, unit, default_height, mast_on, target_on, bare_earth } = self;
        let of_files = "Trees and buildings: a raster of heights above the ground, shapes with a field height_m, or a point \
                        cloud, which may be the survey; repeat for several";
        let table = [
            Setting::new("obstacles", "FILE", files, of_files).holding("obstacles"),
            Setting::new("surface", "DSM", surfaces, "The same, as elevations"),
            Setting::new(
                "obstacle_error",
                "METRES",
                error,
                "The error of their heights, before --error-scale [default: 0]",
            ),
            Setting::new("min_obstacle", "METRES", min_height, "Lower ones count as none [default: 0.5]"),
            Setting::new(
                "obstacle_unit",
                "UNIT",
                unit,
                "The unit of their heights [default: from the file, or the DEM's]",
            ),
            Setting::new("obstacle_height", "METRES", default_height, "The height of shapes that have none"),
            Setting::new(
                "mast_on",
                "PLACE",
                mast_on,
                "Whether a mast stands on the ground or on a roof [default: ground]",
            ),
            Setting::new(
                "target_on",
                "PLACE",
                target_on,
                "The same for what must be seen: top is smoke over a canopy [default: ground]",
            ),
            Setting::new("bare_earth", "", bare_earth, "Leave out the survey's own obstacles, with no warning"),
        ];
        table.map(|setting| setting.under("Trees and buildings")).into()
    }
}
