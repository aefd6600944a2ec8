//! Some of a survey's cells, such as those where a tower may stand: a mask raster, polygons or points.

use std::path::Path;

use super::burning::Polygon;
use super::shape::{Reading, Shape};
use crate::error::{Error, Result};
use crate::survey::Survey;
use crate::survey::raster::overlay::Overlay;
use crate::terrain::Window;

pub(crate) struct Sites(Mask);

enum Mask {
    Raster(Box<Overlay>),
    /// The cells whose centres are in the polygons, and those that hold the points.
    Shapes {
        polygons: Vec<Polygon>,
        points: Vec<[i64; 2]>,
    },
    /// One that lies elsewhere.
    Nowhere,
}

impl Survey {
    /// `what` is the raster's role, for messages.
    pub(super) fn overlay(&self, path: &Path, what: &str, warnings: &mut Vec<String>) -> Result<Overlay> {
        let overlay = Overlay::new(self.store.raster(path, 1, None)?, *self.grid(), &self.dem, what, warnings)?;
        warnings.extend(overlay.layer.crs.as_ref().and_then(|crs| self.description.datum_warning(crs, path.display())));
        Ok(overlay)
    }
}

impl Sites {
    /// `what` is its role, for messages.
    pub fn open(path: &Path, what: &str, survey: &Survey, warnings: &mut Vec<String>) -> Result<Self> {
        let mask = if survey.store.holds_shapes(path, warnings) {
            Mask::of_shapes(survey.store.shapes(survey, path, Reading::AREAS, warnings)?, path, survey, warnings)?
        } else {
            let overlay = survey.overlay(path, what, warnings)?;
            if overlay.overlaps()? { Mask::Raster(Box::new(overlay)) } else { Mask::Nowhere }
        };
        // No error: in an archive, one mask may serve only some of the surveys.
        if matches!(mask, Mask::Nowhere) {
            warnings.push(format!("the {what} {} does not overlap the DEM; check its CRS", path.display()));
        }
        Ok(Self(mask))
    }

    pub fn is_of_shapes(&self) -> bool {
        matches!(self.0, Mask::Shapes { .. })
    }

    /// The cells that hold its points.
    pub fn points(&self) -> &[[i64; 2]] {
        if let Mask::Shapes { points, .. } = &self.0 { points } else { &[] }
    }

    /// Row-major.
    pub fn allowed(&self, window: Window) -> Result<Vec<bool>> {
        let mut allowed = vec![false; window.len()];
        match &self.0 {
            Mask::Raster(overlay) => {
                allowed = overlay.at_centres(window)?.iter().map(|value| value.abs() > 0.0).collect()
            }
            Mask::Shapes { polygons, points } => {
                polygons
                    .iter()
                    .filter(|p| p.meets(window))
                    .for_each(|p| p.burn_centres(window, |run| allowed[run].fill(true)));
                points.iter().filter_map(|&cell| window.index(cell)).for_each(|index| allowed[index] = true);
            }
            Mask::Nowhere => {}
        }
        Ok(allowed)
    }
}

impl Mask {
    fn of_shapes(shapes: Vec<Shape>, path: &Path, survey: &Survey, warnings: &mut Vec<String>) -> Result<Self> {
        let (grid, all) = (survey.grid(), shapes.len());
        let (mut polygons, mut positions, mut others) = (Vec::new(), Vec::new(), 0);

        for shape in shapes {
            match shape {
                Shape::Polygon { parts } => polygons.extend(parts.into_iter().map(Polygon::new)),
                Shape::Point(position) => positions.push(position),
                Shape::Line { .. } | Shape::Other => others += 1,
            }
        }
        if others == all {
            let remedy = "give those, or a raster that is non-zero in the cells meant; buffer a line into a polygon";
            return Err(Error::input(path, format!("it holds no polygons or points; {remedy}")));
        }
        if others > 0 {
            warnings.push(format!(
                "{others} of {all} shapes of {} are not polygons or points, and are skipped",
                path.display()
            ));
        }
        polygons.retain(|polygon| polygon.meets(grid.window()));
        let slight = polygons.iter().filter(|polygon| polygon.misses_every_centre()).count();
        if slight > 0 {
            let remedy = "widen them, or give their centres as points";
            warnings.push(format!(
                "{slight} polygons of {} hold no cell's centre, and so no cell; {remedy}",
                path.display()
            ));
        }
        let points = Vec::from_iter(positions.iter().filter_map(|&position| grid.cell_at(position)));
        if polygons.is_empty() && points.is_empty() {
            return Ok(Self::Nowhere);
        }
        if points.len() < positions.len() {
            let (off, all) = (positions.len() - points.len(), positions.len());
            warnings.push(format!("{off} of {all} points of {} are off the raster, and are skipped", path.display()));
        }
        Ok(Self::Shapes { polygons, points })
    }
}
