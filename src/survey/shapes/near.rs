//! The cells within some distance of roads or other shapes, which may themselves lie off the survey.

use std::path::Path;

use super::burning::{Polygon, burn_near};
use super::shape::{Reading, Shape};
use crate::error::{Error, Result};
use crate::survey::Survey;
use crate::terrain::{Metric, Point, Window};

pub(crate) struct Near {
    /// Each with the metric at its middle. A point is one of no length.
    segments: Vec<([Point; 2], Metric)>,
    polygons: Vec<Polygon>,
    metres: f64,
}

impl Near {
    pub fn open(path: &Path, metres: f64, survey: &Survey, warnings: &mut Vec<String>) -> Result<Self> {
        let refusal =
            || Error::input(path, "it holds no lines, polygons or points; give --near those, or a raster to --sites");
        if !survey.store.holds_shapes(path, warnings) {
            return Err(survey.overlay(path, "road file", warnings).err().unwrap_or_else(refusal));
        }
        let shapes = survey.store.shapes(survey, path, Reading { beyond: metres, ..Reading::AREAS }, warnings)?;
        if shapes.iter().all(|shape| matches!(shape, Shape::Other)) {
            return Err(refusal());
        }
        let (mut segments, mut polygons) = (Vec::new(), Vec::new());
        for shape in shapes {
            match shape {
                Shape::Point(position) => segments.push([position; 2]),
                Shape::Line { segments: own } => segments.extend(own),
                Shape::Polygon { parts } => polygons.extend(parts.into_iter().map(Polygon::new)),
                Shape::Other => {}
            }
        }
        segments.extend(polygons.iter().flat_map(Polygon::edges));
        segments.retain(|ends| ends.as_flattened().iter().all(|at| at.is_finite()));
        let (grid, central) = (survey.grid(), survey.metric(survey.grid().centre())?);
        let measured = |ends @ [from, to]: [Point; 2]| {
            let middle =
                |axis: usize, cells: usize| from[axis].midpoint(to[axis]).trunc().clamp(0.0, (cells - 1) as f64);
            (ends, survey.metric([middle(0, grid.cols), middle(1, grid.rows)]).unwrap_or(central))
        };
        Ok(Self { segments: segments.into_iter().map(measured).collect(), polygons, metres })
    }

    /// Row-major.
    pub fn cells(&self, window: Window) -> Vec<bool> {
        let mut is_near = vec![false; window.len()];
        for (ends, metric) in &self.segments {
            burn_near(*ends, metric, self.metres, window, |run| is_near[run].fill(true));
        }
        let polygons = self.polygons.iter().filter(|polygon| polygon.meets(window));
        polygons.for_each(|polygon| polygon.burn_centres(window, |run| is_near[run].fill(true)));
        is_near
    }
}
