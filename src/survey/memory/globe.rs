//! Where on the ellipsoid a grid lies, with no PROJ to ask.

use serde::Deserialize;

use crate::error::Result;
use crate::survey::crs::ruler::{Globe, Projection};
use crate::terrain::Point;

#[derive(Clone, Deserialize)]
pub(super) struct GivenGlobe {
    /// The semi-axes, in metres.
    major: f64,
    minor: f64,
    inverse: Inverse,
}

#[derive(Clone, Deserialize)]
enum Inverse {
    /// x and y are angles, of so many radians a unit.
    Angles(f64),
    /// The upward unit vector, which knows no poles and no antimeridian, as a Chebyshev series over a box round the grid.
    Series {
        centre: Point,
        half_size: Point,
        /// By degree in x, and then in y.
        coefficients: Vec<Vec<[f64; 3]>>,
    },
}

impl GivenGlobe {
    pub fn globe(self) -> Globe {
        Globe { major: self.major, minor: self.minor, projection: Box::new(self.inverse) }
    }
}

/// By Clenshaw's recurrence.
fn chebyshev(at: f64, coefficients: impl DoubleEndedIterator<Item = [f64; 3]>) -> [f64; 3] {
    let step = |[next, after]: [[f64; 3]; 2], own: [f64; 3]| {
        [std::array::from_fn(|axis| own[axis] + 2.0 * at * next[axis] - after[axis]), next]
    };
    let [first, second] = coefficients.rev().fold([[0.0; 3]; 2], step);
    std::array::from_fn(|axis| first[axis] - at * second[axis])
}

impl Projection for Inverse {
    fn inverse(&self) -> Result<Box<dyn Fn(Point) -> Point + '_>> {
        Ok(Box::new(move |position| match self {
            Self::Angles(radians) => position.map(|angle| angle * radians),
            Self::Series { centre, half_size, coefficients } => {
                let [across, up] = [0, 1].map(|axis| (position[axis] - centre[axis]) / half_size[axis]);
                let [x, y, z] = chebyshev(across, coefficients.iter().map(|own| chebyshev(up, own.iter().copied())));
                [y.atan2(x), z.atan2(x.hypot(y))]
            }
        }))
    }
}
