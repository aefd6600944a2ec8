//! Ground distance between cells. It matters only for curvature, steps and resolution.

use crate::error::Result;
use crate::survey::Crs;
use crate::terrain::{EARTH_RADIUS, Grid, Metric, Point};

/// A projection that is truer to scale than this, as survey grids are, is taken at its word.
const TRUE_TO_SCALE: f64 = 0.002;

pub(crate) struct Ruler {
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
