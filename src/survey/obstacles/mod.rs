//! Trees and buildings, from any number of files, as one height above each cell of a survey.

pub(super) mod census;
mod mix_ups;
mod options;
mod raster;
mod shapes;

pub(crate) use options::ObstacleFile;
pub use options::Obstacles;

use super::intervals::field::Check;
use super::{Input, Survey};
use crate::error::{Error, Result, shown, some_of};
use crate::parallel;
use crate::terrain::{Middles, ObstacleField, Standing, Window};
use raster::ObstacleRaster;
use shapes::ObstacleShapes;

/// A band of this name counts unasked.
pub(crate) const OBSTACLE_BAND: &str = "obstacles";
/// A percentage of the ground. Less under trees and buildings earns no warning.
pub(crate) const NOTABLE_CANOPY: f64 = 1.0;

/// Rows read by one thread in a run, so that two seldom decode the same stored block.
const BAND_ROWS: usize = 256;
/// Of the DEM's own cells, read at a time.
const STRIP_CELLS: usize = 1 << 15;

pub(super) struct ObstacleSources {
    rasters: Vec<ObstacleRaster>,
    shapes: Vec<ObstacleShapes>,
    /// Both in metres.
    least: f64,
    error: f64,
    /// Whether the user or the files say what unit the heights are in.
    is_unit_known: bool,
}

impl Survey {
    fn own_obstacle_band(&self) -> Option<usize> {
        raster::obstacle_band(&self.dem)
    }

    /// Of a cloud, or of its grid.
    fn canopy_in_words(&self) -> Option<String> {
        let percent = self.dem.first().canopy_percent.filter(|&percent| percent >= NOTABLE_CANOPY)?;
        Some(format!("{percent:.0}% of its ground is under trees or buildings"))
    }

    /// For a task that takes no obstacles.
    pub fn warn_of_bare_earth(&mut self) {
        let fact = self.canopy_in_words().or(self.own_obstacle_band().map(|_| "it has a band of obstacles".into()));
        let advice = "but `tiles` and `transects` take no obstacles, and their towers are for bare earth; `cover` and \
                      `viewshed` count them, with --obstacles";
        self.description.warnings.extend(fact.map(|fact| format!("{fact}, {advice}")));
    }

    /// From here on, its fields have obstacles, if there are any.
    pub fn add_obstacles(&mut self, input: &Input, options: &Obstacles, files: &[ObstacleFile]) -> Result<()> {
        let (mut rasters, mut shapes, mut names, mut warnings) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        if let Some(band) = self.own_obstacle_band().filter(|_| !options.bare_earth) {
            rasters.push(ObstacleRaster::of_band(self, input, band)?);
            names.push(if self.store.is_cloud(&input.dem) {
                "the cloud's own returns".into()
            } else {
                format!("the survey's band {band}")
            });
        }
        let (mut missing_rasters, mut missing_shapes) = (Vec::new(), Vec::new());
        for file in files {
            let (counted, missing) = if file.stand_in.is_none() && self.store.holds_shapes(&file.name, &mut warnings) {
                (
                    ObstacleShapes::open(self, file, options, &mut warnings)?.map(|own| shapes.push(own)),
                    &mut missing_shapes,
                )
            } else {
                (
                    ObstacleRaster::open(self, input, file, options, &mut warnings)?.map(|own| rasters.push(own)),
                    &mut missing_rasters,
                )
            };
            match counted {
                Some(()) => names.push(shown(file.name.file_name().map_or(&file.name, |name| name.as_ref()))),
                None => missing.push(&file.name),
            }
        }
        let remedy = || format!("check the CRS, and that it belongs to this survey: {}", self.span());
        // Shapes may miss, since a file of a country's buildings has none on some surveys.
        if let Some(name) = missing_rasters.first().filter(|_| names.is_empty()) {
            return Err(Error::input(name, format!("its obstacles do not overlap the DEM; {}", remedy())));
        }
        let missing = some_of(missing_rasters.into_iter().chain(missing_shapes).map(|name| shown(name)));
        warnings.extend(
            (!missing.is_empty()).then(|| format!("the obstacles of {missing} do not overlap the DEM; {}", remedy())),
        );
        if names.is_empty() {
            warnings.extend(self.doubt_bare_earth(input, options).filter(|_| files.is_empty() && !options.bare_earth));
        } else {
            let error = input.error_scale * options.error.unwrap_or(0.0);
            let is_unit_known = options.unit.is_some()
                || rasters.iter().all(|own| own.is_unit_known) && shapes.iter().all(|own| own.is_unit_known);
            self.obstacles = Some(ObstacleSources { rasters, shapes, least: options.least(), error, is_unit_known });
            self.description.obstacle_rule = Some(rule_in_words(&names, input, options));
        }
        self.description.warnings.extend(warnings);
        Ok(())
    }

    fn doubt_bare_earth(&self, input: &Input, options: &Obstacles) -> Option<String> {
        let remedy = match self.store.is_cloud(&input.dem) {
            true => "name the cloud again with --obstacles",
            false => "grid the cloud with --with-obstacles, or name it with --obstacles",
        };
        let of_canopy = self.canopy_in_words().map(|fact| {
            format!(
                "{fact}, which are not counted, so far less may be seen; to count them, {remedy}; or pass --bare-earth"
            )
        });
        let is_idle = options.error.is_some_and(|metres| metres > 0.0)
            || [options.mast_on, options.target_on].contains(&Some(Standing::Top));
        of_canopy.or(is_idle.then(|| {
            "there are no obstacles, so the options for them do nothing; give --obstacles or --surface".into()
        }))
    }

    /// `None` for bare earth.
    pub(super) fn read_obstacles(&self, window: Window, check: Check) -> Result<Option<ObstacleField>> {
        let Some(sources) = &self.obstacles else { return Ok(None) };
        let heights = match sources.shapes.is_empty() && sources.rasters.iter().all(ObstacleRaster::is_narrow) {
            true => Middles::Narrow(sources.read(self, window, |height| height as f32, check)?),
            false => Middles::Wide(sources.read(self, window, |height| height, check)?),
        };
        Ok(Some(ObstacleField { heights, error: sources.error }))
    }
}

fn rule_in_words(names: &[String], input: &Input, options: &Obstacles) -> String {
    let error = options.error.map_or(String::new(), |metres| format!(", ± {} × {metres} m", input.error_scale));
    let on_top = [("masts", options.mast_on), ("targets", options.target_on)].into_iter();
    let on_top = Vec::from_iter(on_top.filter(|own| own.1 == Some(Standing::Top)).map(|own| own.0)).join(" and ");
    let on_top = if on_top.is_empty() { on_top } else { format!("; {on_top} stand on top") };
    format!("{}, from {} m up{error}{on_top}", some_of(names), options.least())
}

impl ObstacleSources {
    fn read<T: Copy + Send>(
        &self,
        survey: &Survey,
        window: Window,
        store: impl Fn(f64) -> T + Sync,
        check: Check,
    ) -> Result<Vec<T>> {
        let mut heights = vec![store(0.0); window.len()];
        let strip_rows = (STRIP_CELLS / (window.cols * survey.block[0] * survey.block[1])).clamp(1, BAND_ROWS);
        let read_band = |(number, band): (usize, &mut [T])| -> Result<()> {
            for (strip, heights) in band.chunks_mut(strip_rows * window.cols).enumerate() {
                check()?;
                let row = window.row + (number * BAND_ROWS + strip * strip_rows) as i64;
                let own = self.read_strip(survey, Window { row, rows: heights.len() / window.cols, ..window })?;
                heights
                    .iter_mut()
                    .zip(own)
                    .for_each(|(height, own)| *height = store(if own < self.least { 0.0 } else { own }));
            }
            Ok(())
        };
        parallel::try_map(heights.chunks_mut(BAND_ROWS * window.cols).enumerate(), read_band)?;
        Ok(heights)
    }

    /// NaN where no raster has a value. Shapes alone say nothing of how far their survey went.
    fn read_strip(&self, survey: &Survey, window: Window) -> Result<Vec<f64>> {
        let mut tallest = vec![if self.rasters.is_empty() { 0.0 } else { f64::NAN }; window.len()];
        self.rasters.iter().try_for_each(|raster| raster.raise(survey, window, self.least, &mut tallest))?;
        self.shapes.iter().try_for_each(|shapes| shapes.raise(survey, window, &mut tallest))?;
        Ok(tallest)
    }
}
