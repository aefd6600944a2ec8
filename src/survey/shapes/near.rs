//! The cells within some distance of roads or other shapes, which may themselves lie off the survey.

use std::path::Path;

use super::burning::{Polygon, burn_near};
use super::vector::{Reading, Shape};
use crate::error::{Error, Result};
use crate::survey::Survey;
use crate::terrain::{Metric, Point, Window};

pub(crate) struct Near {
    /// A point is one of no length.
    segments: Vec<[Point; 2]>,
    polygons: Vec<Polygon>,
    metres: f64,
}

impl Near {
    pub fn open(path: &Path, metres: f64, survey: &Survey, warnings: &mut Vec<String>) -> Result<Self> {
        let refusal =
            || Error::input(path, "it holds no lines, polygons or points; give --near those, or a raster to --sites");
        if !survey.holds_shapes(path, warnings) {
            return Err(survey.overlay(path, "road file", warnings).err().unwrap_or_else(refusal));
        }
        let shapes = survey.read_shapes(path, Reading { beyond: metres, ..Reading::AREAS }, warnings)?;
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
        Ok(Self { segments, polygons, metres })
    }

    /// Row-major. `metric_at` measures round a cell of the window.
    pub fn cells(&self, window: Window, metric_at: impl Fn([i64; 2]) -> Metric) -> Vec<bool> {
        let mut is_near = vec![false; window.len()];
        for &[from, to] in &self.segments {
            let middle = |axis: usize, first: i64, count: usize| {
                (from[axis].midpoint(to[axis]) as i64).clamp(first, first + count as i64 - 1)
            };
            let metric = metric_at([middle(0, window.col, window.cols), middle(1, window.row, window.rows)]);
            burn_near([from, to], &metric, self.metres, window, |run| is_near[run].fill(true));
        }
        self.polygons.iter().for_each(|polygon| polygon.burn_centres(window, |run| is_near[run].fill(true)));
        is_near
    }
}
