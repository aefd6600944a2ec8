//! Ground distance and direction between cells, and how far a line that is straight on the grid is from the true one.

use crate::error::Result;
use crate::terrain::{CellAreas, EARTH_RADIUS, Grid, Metric, Point, Window};

/// A projection that is truer to scale than this in every direction, as survey grids are, is taken at its word.
pub(crate) const TRUE_TO_SCALE: f64 = 0.002;

/// In metres from the Earth's centre. Chords there know no poles and no antimeridian.
type Vector = [f64; 3];

fn difference(to: Vector, from: Vector) -> Vector {
    [0, 1, 2].map(|axis| to[axis] - from[axis])
}

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn cross(a: Vector, b: Vector) -> Vector {
    [[1, 2], [2, 0], [0, 1]].map(|[i, j]| a[i] * b[j] - a[j] * b[i])
}

pub(crate) struct Ruler {
    /// Metres per unit of x and y, unless they are angles or there is no CRS.
    pub map_unit: Option<f64>,
    /// `None` for a grid that is on none.
    pub globe: Option<Globe>,
}

pub(crate) struct Globe {
    pub projection: Box<dyn Projection>,
    /// The ellipsoid's semi-axes.
    pub major: f64,
    pub minor: f64,
}

pub(crate) trait Projection: Send + Sync {
    /// Takes x and y to the CRS's own longitude and latitude, in radians.
    fn inverse(&self) -> Result<Box<dyn Fn(Point) -> Point + '_>>;
}

/// The line of sight between two cells, seen from above.
pub(crate) struct TrueLine {
    /// Along the ground.
    pub metres: f64,
    /// How far beside it the middle of the grid's straight line is, in metres.
    pub stray: f64,
}

/// A place in space, with the directions of true east and north there.
#[derive(Clone, Copy)]
pub(crate) struct Station {
    place: Vector,
    east: Vector,
    north: Vector,
}

impl Station {
    /// In metres east and north, or in the map's units on a grid that is on no globe.
    pub fn offset(&self, other: &Self) -> Point {
        [self.east, self.north].map(|axis| dot(difference(other.place, self.place), axis))
    }

    /// In degrees clockwise from north.
    pub fn bearing(&self, other: &Self) -> f64 {
        let [east, north] = self.offset(other);
        // Rounded, or due north could come out just under 360.
        ((east.atan2(north).to_degrees() * 1e6).round() / 1e6).rem_euclid(360.0) + 0.0
    }
}

impl Globe {
    /// In radians, of a position among the cells.
    fn angles<'a>(&'a self, grid: &'a Grid) -> Result<impl Fn(Point) -> Point + use<'a>> {
        let inverse = self.projection.inverse()?;
        Ok(move |cell| inverse(grid.position(cell)))
    }

    fn in_space(&self, [lon, lat]: Point) -> Vector {
        let Self { major, minor, .. } = *self;
        let scale = 1.0 / (major * lat.cos()).hypot(minor * lat.sin());
        let ring = major * major * scale * lat.cos();
        [ring * lon.cos(), ring * lon.sin(), minor * minor * scale * lat.sin()]
    }
}

impl Ruler {
    pub fn at(&self, grid: &Grid, [col, row]: Point) -> Result<Metric> {
        let unit = self.map_unit;
        let on_map = |[x, y]: Point| [x, y, 0.0].map(|v| v * unit.unwrap_or(1.0));
        let radius = self.globe.as_ref().map_or(EARTH_RADIUS, |globe| globe.major);
        let map = Metric::new(on_map(grid.col_step), on_map(grid.row_step), radius);
        let Some(globe) = &self.globe else { return Ok(map) };

        let angles = globe.angles(grid)?;
        let chord = |[cols, rows]: Point| {
            let [from, to] =
                [[col - cols, row - rows], [col + cols, row + rows]].map(|end| globe.in_space(angles(end)));
            difference(to, from)
        };
        let ground = Metric::new(chord([0.5, 0.0]), chord([0.0, 0.5]), radius);
        // A squared length is out by twice the share.
        Ok(if unit.is_none() || map.distortion(&ground) > 2.0 * TRUE_TO_SCALE { ground } else { map })
    }

    /// On a grid that is on no globe, north is the map's.
    pub fn station(&self, grid: &Grid, cell: Point) -> Result<Station> {
        let Some(globe) = &self.globe else {
            let [x, y] = grid.position(cell);
            return Ok(Station { place: [x, y, 0.0], east: [1.0, 0.0, 0.0], north: [0.0, 1.0, 0.0] });
        };
        let [lon, lat] = globe.angles(grid)?(cell);
        Ok(Station {
            place: globe.in_space([lon, lat]),
            east: [-lon.sin(), lon.cos(), 0.0],
            north: [-lat.sin() * lon.cos(), -lat.sin() * lon.sin(), lat.cos()],
        })
    }

    pub fn areas(&self, grid: &Grid, window: Window) -> CellAreas {
        CellAreas::new(window, |cell| self.at(grid, cell).map_or(f64::NAN, |metric| metric.cell_area()))
    }

    /// `None` for a grid that is on no globe.
    pub fn true_line(&self, grid: &Grid, [from, to]: [Point; 2]) -> Result<Option<TrueLine>> {
        let Some(globe) = &self.globe else { return Ok(None) };
        let middle = [0, 1].map(|axis| from[axis].midpoint(to[axis]));
        let places = [from, middle, to].map(globe.angles(grid)?);
        let ([start, middle, end], [lon, lat]) = (places.map(|place| globe.in_space(place)), places[1]);
        let (chord, up) = (difference(end, start), [lat.cos() * lon.cos(), lat.cos() * lon.sin(), lat.sin()]);
        let (sideways, diameter) = (cross(chord, up), 2.0 * globe.major);
        Ok(Some(TrueLine {
            metres: diameter * (dot(chord, chord).sqrt() / diameter).asin(),
            stray: dot(difference(middle, start), sideways).abs() / dot(sideways, sideways).sqrt(),
        }))
    }
}
