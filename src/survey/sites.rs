//! Some of a survey's cells, such as those where a tower may stand: a mask raster, polygons or points.

use std::path::Path;

use super::grid::extent;
use super::layer::Layer;
use super::overlay::Overlay;
use super::towers::is_table;
use super::vector::{Shape, spatial_layers};
use super::{Survey, Window, open};
use crate::error::{Error, Result};
use crate::terrain::Point;

pub(crate) struct Sites(Mask);

/// What a mask is for.
#[derive(Clone, Copy)]
pub(crate) struct Purpose {
    /// What messages call it.
    pub name: &'static str,
    pub takes_points: bool,
}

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

struct Polygon {
    rings: Vec<Vec<Point>>,
    extent: [Point; 2],
}

impl Sites {
    pub fn open(path: &Path, purpose: Purpose, survey: &Survey, warnings: &mut Vec<String>) -> Result<Self> {
        // GDAL would take a table of points for a raster in XYZ form.
        let is_table = purpose.takes_points
            && is_table(path)
            && !open::vector(path).is_ok_and(|table| spatial_layers(&table).count() > 0);
        let mask = if is_table {
            let rows = survey.read_towers(path, warnings)?.into_iter();
            let shapes = rows.map(|row| row.position.map_or(Shape::Other, Shape::Point)).collect();
            Mask::of_shapes(shapes, path, purpose, survey, warnings)?
        } else {
            match Layer::open(path, 1) {
                Ok(layer) => {
                    let overlay = Overlay::new(layer, *survey.grid(), &survey.dem, purpose.name, warnings)?;
                    if overlay.overlaps()? { Mask::Raster(Box::new(overlay)) } else { Mask::Nowhere }
                }
                Err(error) if open::vector(path).is_err() => return Err(error),
                Err(_) => Mask::of_shapes(survey.read_shapes(path, warnings)?, path, purpose, survey, warnings)?,
            }
        };
        // No error: in an archive, one mask may serve only some of the surveys.
        if matches!(mask, Mask::Nowhere) {
            warnings.push(format!("the {} {} does not overlap the DEM; check its CRS", purpose.name, path.display()));
        }
        Ok(Self(mask))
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
                polygons.iter().filter(|p| p.meets(window)).for_each(|p| p.burn(window, &mut allowed));
                points.iter().filter_map(|&cell| window.index(cell)).for_each(|index| allowed[index] = true);
            }
            Mask::Nowhere => {}
        }
        Ok(allowed)
    }
}

impl Mask {
    fn of_shapes(
        shapes: Vec<Shape>,
        path: &Path,
        purpose: Purpose,
        survey: &Survey,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let (grid, all) = (survey.grid(), shapes.len());
        let (mut polygons, mut positions) = (Vec::new(), Vec::new());
        for shape in shapes {
            match shape {
                Shape::Polygon(rings) => {
                    polygons.push(Polygon { extent: extent(rings.iter().flatten().copied()), rings })
                }
                Shape::Point(position) if purpose.takes_points => positions.push(position),
                Shape::Point(_) | Shape::Line(_) | Shape::Other => {}
            }
        }
        let (taken, kinds) =
            (polygons.len() + positions.len(), if purpose.takes_points { "polygons or points" } else { "polygons" });
        if taken == 0 {
            let cause = format!("it holds no {kinds}; give {kinds}, or a raster that is non-zero in the cells meant");
            return Err(Error::input(path, cause));
        }
        if taken < all {
            warnings.push(format!(
                "{} of {all} shapes of {} are not {kinds}, and are skipped",
                all - taken,
                path.display()
            ));
        }
        polygons.retain(|polygon| polygon.meets(Window { row: 0, col: 0, rows: grid.rows, cols: grid.cols }));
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

impl Polygon {
    fn meets(&self, window: Window) -> bool {
        let [least, most] = self.extent;
        let (first, count) = ([window.col as f64, window.row as f64], [window.cols as f64, window.rows as f64]);
        (0..2).all(|axis| most[axis] >= first[axis] && least[axis] < first[axis] + count[axis])
    }

    /// Marks the centres inside, by the even-odd rule. GDAL's rasteriser would need the whole
    /// polygon rebuilt for each tile and thread.
    fn burn(&self, window: Window, allowed: &mut [bool]) {
        let mut crossings = vec![Vec::new(); window.rows];
        for edge in self.rings.iter().flat_map(|ring| ring.windows(2)) {
            let ([x0, y0], [x1, y1]) = (edge[0], edge[1]);
            let [from, to] =
                [y0.min(y1), y0.max(y1)].map(|y| ((y.ceil() - window.row as f64) as usize).min(window.rows));
            for (row, crossings) in crossings.iter_mut().enumerate().take(to).skip(from) {
                let x = x0 + (x1 - x0) * ((window.row + row as i64) as f64 - y0) / (y1 - y0);
                crossings.push(((x.ceil() - window.col as f64) as usize).min(window.cols));
            }
        }
        for (crossings, row) in crossings.iter_mut().zip(allowed.chunks_mut(window.cols)) {
            crossings.sort_unstable();
            crossings.as_chunks().0.iter().for_each(|&[from, to]| row[from..to].fill(true));
        }
    }
}
