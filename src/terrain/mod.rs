//! Imprecise ground as plain values: a [`Profile`] in 1.5D, a [`Surface`] in 2.5D, and a
//! [`Heightfield`] for viewsheds.
//!
//! Each is validated once, by its constructor, so the solvers never meet a bad number.

mod areas;
mod grid;
mod heightfield;
mod mesh;
mod metric;
mod obstacles;
mod planes;
mod profile;
mod slope;
mod summits;
mod surface;

pub(crate) use areas::CellAreas;
pub(crate) use grid::{Grid, Orientation, Window, triangle_corners};
pub use heightfield::Heightfield;
pub(crate) use heightfield::{BURIAL_SLACK, Middles, NEIGHBOURS, Radius};
pub(crate) use mesh::{GridMeshes, Mesh, Point, SECTORS, orient, sector_of};
pub(crate) use metric::{EARTH_RADIUS, Metric, squared_range};
pub use obstacles::Standing;
pub(crate) use obstacles::{ObstacleField, obstacle_height};
pub(crate) use planes::HeightPlanes;
pub use profile::Profile;
pub(crate) use slope::rises;
use summits::Summits;
pub use surface::Surface;

/// No coordinate or height may be larger, so that products of three stay far from overflow.
const LARGEST_VALUE: f64 = 1e15;

/// Why values do not describe a profile or a surface. Indices count from 0, in input order.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum TerrainError {
    /// The arrays differ in length, or do not fill the grid.
    #[error("the coordinates and the heights differ in number")]
    LengthMismatch,
    /// Fewer vertices than the shape needs; holds the least number.
    #[error("at least {0} distinct points are needed")]
    TooFew(usize),
    /// A value is NaN, infinite or beyond ±10¹⁵.
    #[error("vertex {0} has a value that is not a number between -1e15 and 1e15")]
    OutOfRange(usize),
    /// An interval is upside down.
    #[error("vertex {0} has low above high")]
    LowAboveHigh(usize),
    /// A profile's x equals the one before.
    #[error("vertex {0} repeats the x before it")]
    RepeatedX(usize),
    /// A profile's x neither always rises nor always falls.
    #[error("x changes direction at vertex {0}")]
    UnorderedX(usize),
    /// Two points share a place and differ in height.
    #[error("vertices {0} and {1} are at the same place with different heights")]
    ConflictingDuplicate(usize, usize),
    /// A point is so near another that it cannot be triangulated.
    #[error("vertex {0} is too near another to be triangulated")]
    TooClose(usize),
    /// The points lie on one line.
    #[error("the points are collinear, so they span no ground")]
    Collinear,
    /// No triangle has three corners with a height.
    #[error("there is no ground: every triangle has a void corner")]
    NoGround,
}

fn check_value(index: usize, value: f64) -> Result<(), TerrainError> {
    if value.abs() <= LARGEST_VALUE { Ok(()) } else { Err(TerrainError::OutOfRange(index)) }
}

fn check_interval(index: usize, low: f64, high: f64) -> Result<(), TerrainError> {
    check_value(index, low)?;
    check_value(index, high)?;
    if low > high {
        return Err(TerrainError::LowAboveHigh(index));
    }
    Ok(())
}

/// The least and the greatest of `points` on each axis, ignoring NaN.
pub(crate) fn extent(points: impl IntoIterator<Item = Point>) -> [Point; 2] {
    let widen = |[least, most]: [Point; 2], [x, y]: Point| {
        [[least[0].min(x), least[1].min(y)], [most[0].max(x), most[1].max(y)]]
    };
    points.into_iter().fold([[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]], widen)
}

pub(crate) fn midpoints(low: &[f64], high: &[f64]) -> Vec<f64> {
    low.iter().zip(high).map(|(l, h)| 0.5 * (l + h)).collect()
}

/// `array::map` for three values. The standard one is not reliably inlined, which costs a tenth of a solve.
#[inline(always)]
pub(crate) fn each<T: Copy, U>([a, b, c]: [T; 3], mut apply: impl FnMut(T) -> U) -> [U; 3] {
    [apply(a), apply(b), apply(c)]
}
