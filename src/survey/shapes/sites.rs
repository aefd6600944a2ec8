//! Some of a survey's cells, such as those where a tower may stand: a mask raster, polygons or points.

use std::path::Path;

use super::burning::Polygon;
use super::layers::has_shapes;
use super::vector::{Reading, Shape};
use crate::error::{Error, Result};
use crate::survey::Survey;
use crate::survey::gdal::name::Name;
use crate::survey::gdal::open;
use crate::survey::raster::mosaic::Mosaic;
use crate::survey::raster::overlay::Overlay;
use crate::survey::towers::is_table;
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
    /// Whether a file that may be a raster is to be read as shapes, or as a table of points.
    pub(in crate::survey) fn holds_shapes(&self, path: &Path, warnings: &mut Vec<String>) -> bool {
        // As GPKG:FILE:NAME may also be a raster's name.
        let names_a_raster = Name::of(path).layer().is_some() && open::raster(path).is_ok();
        if !has_shapes(path) || names_a_raster {
            return is_table(path) && !is_grid(path) || open::is_only_vector(path) && open::raster(path).is_err();
        }
        if open::raster(path).is_ok() {
            let path = path.display();
            warnings.push(format!(
                "{path} has a raster too, but its shapes are taken; for the raster, write GPKG:{path}:NAME"
            ));
        }
        true
    }

    /// `what` is the raster's role, for messages.
    pub(super) fn overlay(&self, path: &Path, what: &str, warnings: &mut Vec<String>) -> Result<Overlay> {
        let overlay = Overlay::new(Mosaic::open(path, 1)?, *self.grid(), &self.dem, what, warnings)?;
        warnings.extend(overlay.layer.crs.as_ref().and_then(|crs| self.description.datum_warning(crs, path.display())));
        Ok(overlay)
    }
}

impl Sites {
    /// `what` is its role, for messages.
    pub fn open(path: &Path, what: &str, survey: &Survey, warnings: &mut Vec<String>) -> Result<Self> {
        let mask = if survey.holds_shapes(path, warnings) {
            Mask::of_shapes(survey.read_shapes(path, Reading::AREAS, warnings)?, path, survey, warnings)?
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

/// Whether a text file is a raster. A table of points may pass for one in XYZ form, but forbids no cells.
fn is_grid(path: &Path) -> bool {
    let forbids_cells = |grid: Mosaic| {
        let whole = grid.grid.window();
        // One zero may be the first of the points' numbers.
        grid.read(whole).is_ok_and(|values| values.iter().filter(|&&value| value == 0.0).count() > 1)
    };
    open::raster(path)
        .is_ok_and(|(_, file)| file.driver().short_name() != "XYZ" || Mosaic::open(path, 1).is_ok_and(forbids_cells))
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
