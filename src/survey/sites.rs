//! Where a tower may stand: a mask raster or polygons, read at cell centres.

use std::path::Path;

use super::grid::extent;
use super::layer::Layer;
use super::overlay::Overlay;
use super::vector::Shape;
use super::{Survey, Window, open};
use crate::error::{Error, Result};
use crate::terrain::Point;

pub(crate) struct Sites(Mask);

enum Mask {
    Raster(Box<Overlay>),
    Polygons(Vec<Polygon>),
    /// A raster that lies elsewhere.
    Nowhere,
}

struct Polygon {
    rings: Vec<Vec<Point>>,
    extent: [Point; 2],
}

impl Sites {
    pub fn open(path: &Path, survey: &Survey, warnings: &mut Vec<String>) -> Result<Self> {
        let grid = survey.grid();
        let mask = match Layer::open(path, 1) {
            Ok(layer) => {
                let overlay = Overlay::new(layer, *grid, &survey.dem, "site mask", warnings)?;
                if overlay.overlaps()? { Mask::Raster(Box::new(overlay)) } else { Mask::Nowhere }
            }
            Err(error) if open::vector(path).is_err() => return Err(error),
            Err(_) => {
                let mut polygons =
                    Vec::from_iter(survey.read_shapes(path, warnings)?.into_iter().filter_map(|shape| match shape {
                        Shape::Polygon(rings) => {
                            Some(Polygon { extent: extent(rings.iter().flatten().copied()), rings })
                        }
                        _ => None,
                    }));
                if polygons.is_empty() {
                    return Err(Error::input(
                        path,
                        "it holds no polygons; give polygons, or a raster that is non-zero where allowed",
                    ));
                }
                polygons.retain(|polygon| polygon.meets(Window { row: 0, col: 0, rows: grid.rows, cols: grid.cols }));
                if polygons.is_empty() { Mask::Nowhere } else { Mask::Polygons(polygons) }
            }
        };
        // No error: in an archive, one mask may serve only some of the surveys.
        if matches!(mask, Mask::Nowhere) {
            warnings.push(format!("the site mask {} does not overlap the DEM; check its CRS", path.display()));
        }
        Ok(Self(mask))
    }

    /// Row-major.
    pub fn allowed(&self, window: Window) -> Result<Vec<bool>> {
        let mut allowed = vec![false; window.len()];
        match &self.0 {
            Mask::Raster(overlay) => {
                allowed = overlay.at_centres(window)?.iter().map(|value| value.abs() > 0.0).collect()
            }
            Mask::Polygons(polygons) => {
                polygons.iter().filter(|p| p.meets(window)).for_each(|p| p.burn(window, &mut allowed))
            }
            Mask::Nowhere => {}
        }
        Ok(allowed)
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
