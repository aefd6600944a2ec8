//! Ground distance between cells. It matters only for curvature, steps and resolution.

use super::{Crs, Grid};
use crate::error::Result;
use crate::solve::viewshed::{EARTH_RADIUS, Lengths};
use crate::terrain::Point;

/// A projection that is truer to scale than this, as survey grids are, is taken at its word.
const TRUE_TO_SCALE: f64 = 0.002;

/// Lengths near one place.
#[derive(Clone, Copy)]
pub(crate) struct Metric {
    pub lengths: Lengths,
    radius: f64,
}

impl Metric {
    fn new(col_step: [f64; 3], row_step: [f64; 3], radius: f64) -> Self {
        let dot = |a: [f64; 3], b: [f64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
        let (col_col, col_row, row_row) = (dot(col_step, col_step), dot(col_step, row_step), dot(row_step, row_step));
        Self { lengths: Lengths { col_col, col_row, row_row }, radius }
    }

    fn squared(&self, [cols, rows]: Point) -> f64 {
        let Lengths { col_col, col_row, row_row } = self.lengths;
        col_col * cols * cols + 2.0 * col_row * cols * rows + row_row * rows * rows
    }

    pub fn metres(&self, offset: Point) -> f64 {
        self.squared(offset).sqrt()
    }

    /// A cell's width and height in metres.
    pub fn cell_size(&self) -> Point {
        [self.lengths.col_col.sqrt(), self.lengths.row_row.sqrt()]
    }

    /// How far the Earth's curve lowers the ground at `offset` cells from here.
    pub fn drop(&self, curvature: f64, offset: Point) -> f64 {
        curvature * self.squared(offset) / (2.0 * self.radius)
    }

    /// The same per square metre of squared distance.
    pub fn drop_per_area(&self, curvature: f64) -> f64 {
        curvature / (2.0 * self.radius)
    }
}

pub(super) struct Ruler {
    crs: Option<Crs>,
    /// The CRS's longitude and latitude, and its ellipsoid's semi-axes.
    globe: Option<(Crs, [f64; 2])>,
}

impl Ruler {
    pub fn new(crs: Option<&Crs>) -> Self {
        let globe = crs.filter(|crs| crs.is_on_earth).and_then(|crs| {
            let spatial_ref = crs.spatial_ref().ok()?;
            let geographic =
                if crs.angle_unit.is_some() { crs.clone() } else { Crs::new(&spatial_ref.geog_cs().ok()?)? };
            Some((geographic, [spatial_ref.semi_major().ok()?, spatial_ref.semi_minor().ok()?]))
        });
        Self { crs: crs.cloned(), globe }
    }

    pub fn at(&self, grid: &Grid, [col, row]: Point) -> Result<Metric> {
        let unit = self.crs.as_ref().and_then(|crs| crs.map_unit);
        let on_map = |[x, y]: Point| [x, y, 0.0].map(|v| v * unit.unwrap_or(1.0));
        let radius = self.globe.as_ref().map_or(EARTH_RADIUS, |(_, axes)| axes[0]);
        let map = Metric::new(on_map(grid.col_step), on_map(grid.row_step), radius);
        let (Some(crs), Some((geographic, [major, minor]))) = (&self.crs, &self.globe) else { return Ok(map) };

        // Chords in Earth-centred space know no poles and no antimeridian.
        let convert = crs.converter(geographic)?;
        let in_space = |cell: Point| {
            let [lon, lat] =
                convert(grid.position(cell)).map(|angle| angle * geographic.angle_unit.unwrap_or(f64::NAN));
            let scale = 1.0 / (major * lat.cos()).hypot(minor * lat.sin());
            let ring = major * major * scale * lat.cos();
            [ring * lon.cos(), ring * lon.sin(), minor * minor * scale * lat.sin()]
        };
        let chord = |[cols, rows]: Point| {
            let (from, to) = (in_space([col - cols, row - rows]), in_space([col + cols, row + rows]));
            [0, 1, 2].map(|axis| to[axis] - from[axis])
        };
        let ground = Metric::new(chord([0.5, 0.0]), chord([0.0, 0.5]), radius);
        let is_distorted = |axis: usize| (ground.cell_size()[axis] / map.cell_size()[axis] - 1.0).abs() > TRUE_TO_SCALE;
        Ok(if unit.is_none() || is_distorted(0) || is_distorted(1) { ground } else { map })
    }
}
