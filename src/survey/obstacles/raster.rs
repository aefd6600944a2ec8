//! Obstacles from a raster on any grid: heights above the ground, or a surface model.
//!
//! They are laid on the DEM's own cells, and only then joined into those of `--resolution`, so that no slope passes for one.

use super::mix_ups::{self, Sample};
use super::{OBSTACLE_BAND, ObstacleFile, Obstacles};
use crate::error::{Error, Result, shown};
use crate::survey::crs::units;
use crate::survey::raster::layer::Guise;
use crate::survey::raster::mosaic::Mosaic;
use crate::survey::raster::overlay::Overlay;
use crate::survey::{Input, Survey};
use crate::terrain::{Point, Window, triangle_corners};

/// The most of the DEM's cells that are held at once.
const MOST_CELLS: usize = 1 << 21;

pub(super) struct ObstacleRaster {
    overlay: Overlay,
    /// The DEM's cells that it may have a value for.
    reach: Window,
    /// Per stored unit.
    metres: f64,
    is_surface: bool,
    pub is_unit_known: bool,
}

pub(super) fn obstacle_band(raster: &Mosaic) -> Option<usize> {
    let position = raster.first().band_names.iter().position(|name| name.eq_ignore_ascii_case(OBSTACLE_BAND))?;
    Some(position + 1)
}

impl ObstacleRaster {
    /// Of the survey's own files.
    pub fn of_band(survey: &Survey, input: &Input, band: usize) -> Result<Self> {
        let layer = survey.store.raster(&survey.files, band, input.given_crs()?.as_ref())?;
        let metres = units::of_error(layer.declared(), survey.dem.declared(), survey.unit.0)?;
        // What there is to say of these files has been said.
        let overlay = Overlay::new(layer, survey.fine_grid(), &survey.dem, "obstacles", &mut Vec::new())?;
        Ok(Self { overlay, reach: survey.fine_grid().window(), metres, is_surface: false, is_unit_known: true })
    }

    /// `None` if it misses the survey.
    pub fn open(
        survey: &Survey,
        input: &Input,
        file: &ObstacleFile,
        options: &Obstacles,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Self>> {
        let (path, dem) = (file.stand_in.as_ref().unwrap_or(&file.name), &survey.dem);
        let mut layer = dem.open_companion(&*survey.store, path, 1, input.src_crs.is_some())?;
        let band = obstacle_band(&layer);
        if let Some(band @ 2..) = band {
            layer = dem.open_companion(&*survey.store, path, band, input.src_crs.is_some())?;
        }
        layer.path.clone_from(&file.name);
        if layer.guise() == Some(Guise::Colour) {
            return Err(Error::input(
                &file.name,
                "it is a colour picture; give a raster of heights, or a surface model",
            ));
        }
        let is_surface = file.is_surface && band.is_none();
        if is_surface {
            layer.declared().check_same_datum(dem.declared())?;
        }
        let given = options.unit.filter(|_| file.stand_in.is_none());
        let metres = units::of_obstacles(layer.declared(), given, dem.declared(), survey.unit.0, warnings)?;
        let is_unit_known = given.is_some() || !layer.declared().is_silent();
        warnings.extend(layer.crs.as_ref().and_then(|crs| survey.description.datum_warning(crs, shown(&file.name))));
        let overlay = Overlay::new(layer, survey.fine_grid(), dem, "obstacles' raster", warnings)?;
        let raster = Self { reach: overlay.reach()?, overlay, metres, is_surface, is_unit_known };
        if raster.reach.len() == 0 {
            return Ok(None);
        }
        let sample = raster.sample(survey)?;
        let doubt = match is_surface {
            true => mix_ups::of_surface(&sample),
            false if given.is_some() || band.is_some() => Ok(None),
            false => mix_ups::of_heights(&sample).map(|()| None),
        };
        let doubt = doubt.map_err(|cause| Error::input(&file.name, cause))?;
        let coarse = "its cells are larger than the DEM's, so bare slopes may pass for obstacles; raise --min-obstacle, or \
                      match the DEM to it with gdalwarp";
        let doubts = doubt.into_iter().chain((is_surface && raster.overlay.is_coarser()?).then(|| coarse.into()));
        warnings.extend(doubts.map(|doubt| format!("{}: {doubt}", shown(&file.name))));
        Ok(Some(raster))
    }

    /// Whether an `f32` holds each of its heights exactly.
    pub fn is_narrow(&self) -> bool {
        self.overlay.layer.is_narrow() && self.metres == 1.0 && !self.is_surface
    }

    /// Small patches, spread over what it shares with the DEM.
    fn sample(&self, survey: &Survey) -> Result<Vec<Sample>> {
        const PATCHES: usize = 5;
        const SIDE: usize = 16;
        let mut samples = Vec::new();
        for [across, down] in Window::whole(PATCHES, PATCHES).cells() {
            let offset = |step: i64, cells: usize| step * cells.saturating_sub(SIDE) as i64 / (PATCHES as i64 - 1);
            let (col, row) = (offset(across, self.reach.cols), offset(down, self.reach.rows));
            let patch = Window { col, row, cols: SIDE, rows: SIDE }.counted_from(self.reach).meet(self.reach);
            let pairs = survey.read_ground_heights(patch)?.into_iter().zip(self.overlay.at_centres(patch)?);
            let known = pairs.filter(|(ground, value)| !(ground + value).is_nan());
            samples.extend(known.map(|(ground, value)| Sample { ground, value: value * self.metres }));
        }
        Ok(samples)
    }

    /// Raises the cells of a window of the survey to its heights, where it has any.
    pub fn raise(&self, survey: &Survey, window: Window, least: f64, tallest: &mut [f64]) -> Result<()> {
        let [across, down] = survey.block;
        let fine = Window {
            col: window.col * across as i64,
            row: window.row * down as i64,
            cols: window.cols * across,
            rows: window.rows * down,
        };
        let mut waiting = vec![fine.meet(self.reach)];
        while let Some(part) = waiting.pop() {
            if part.len() > MOST_CELLS {
                waiting.extend(part.halves());
            } else if part.len() > 0 {
                let heights =
                    if self.is_surface { self.above_ground(survey, part, least)? } else { self.heights(part)? };
                let first_col = (part.col - fine.col) as usize;
                for (row, heights) in ((part.row - fine.row) as usize..).zip(heights.chunks(part.cols)) {
                    let tallest = &mut tallest[row / down * window.cols..];
                    match across {
                        1 => tallest[first_col..]
                            .iter_mut()
                            .zip(heights)
                            .for_each(|(own, &height)| *own = own.max(height)),
                        _ => (first_col..)
                            .zip(heights)
                            .for_each(|(col, &height)| tallest[col / across] = tallest[col / across].max(height)),
                    }
                }
            }
        }
        Ok(())
    }

    fn heights(&self, window: Window) -> Result<Vec<f64>> {
        let mut heights = self.overlay.tallest(window, |_, _, value| value)?;
        if self.metres != 1.0 {
            heights.iter_mut().for_each(|height| *height *= self.metres);
        }
        Ok(heights)
    }

    /// A finer surface is higher at a cell's uphill edge than the ground is at its centre. So only a value that clears the
    /// ground beneath itself is of an obstacle.
    fn above_ground(&self, survey: &Survey, window: Window, least: f64) -> Result<Vec<f64>> {
        if !self.overlay.is_warped() {
            let mut heights = self.heights(window)?;
            heights.iter_mut().zip(survey.read_ground_heights(window)?).for_each(|(top, ground)| *top -= ground);
            return Ok(heights);
        }
        let around = window.grown([1, 1]);
        let ground = survey.read_ground_heights(around)?;
        let at = |cell: [i64; 2]| around.index(cell).map_or(f64::NAN, |index| ground[index]);
        // Beyond the rim of the ground, the slope on the other side goes on.
        let carried_on = |[col, row]: [i64; 2], offset: Point| {
            let rise = |[east, south]: [i64; 2]| {
                let sides =
                    [1, -1].map(|side| side as f64 * (at([col + side * east, row + side * south]) - at([col, row])));
                sides.into_iter().find(|rise| !rise.is_nan()).unwrap_or(0.0)
            };
            at([col, row]) + offset[0] * rise([1, 0]) + offset[1] * rise([0, 1])
        };
        self.overlay.tallest(window, |cell, offset: Point, value| {
            let place = [0, 1].map(|axis| cell[axis] as f64 + offset[axis].clamp(-1.0, 1.0));
            let on_triangle: f64 = triangle_corners(place).map(|(corner, weight)| weight * at(corner)).sum();
            let beneath = if on_triangle.is_nan() { carried_on(cell, offset) } else { on_triangle };
            let top = value * self.metres;
            if top - beneath < least { 0.0 } else { top - at(cell) }
        })
    }
}
