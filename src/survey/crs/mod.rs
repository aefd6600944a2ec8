//! Coordinate reference systems, always with x (longitude) first.

#[cfg(feature = "files")]
pub(super) mod convert;
#[cfg(feature = "files")]
mod datum;
#[cfg(feature = "files")]
pub(super) mod definition;
#[cfg(feature = "files")]
mod globe;
#[cfg(feature = "files")]
pub(super) mod prj;
#[cfg(feature = "files")]
mod proj;
pub(super) mod ruler;
#[cfg(not(feature = "files"))]
mod unconverted;
pub(super) mod units;
pub(super) mod vertical;

use serde::{Deserialize, Serialize};

use crate::terrain::Point;
use vertical::Vertical;

/// The horizontal part of a CRS, as text so that it can cross threads and be cached.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Crs {
    pub name: String,
    pub wkt: String,
    /// The year to which coordinates in a dynamic CRS refer.
    #[serde(default)]
    pub epoch: Option<f64>,
    /// Metres per unit of x and y, unless they are angles.
    pub map_unit: Option<f64>,
    /// Radians per unit of x and y, if they are angles.
    pub angle_unit: Option<f64>,
    /// What came with it.
    #[serde(flatten)]
    pub vertical: Vertical,
    /// False for a local grid, which converts to nothing else.
    pub is_on_earth: bool,
}

impl Crs {
    /// A user may give an EPSG code as a bare number.
    pub fn spelt_for_gdal(definition: &str) -> String {
        let text = definition.trim();
        if text.parse::<u32>().is_ok() { format!("EPSG:{text}") } else { text.to_owned() }
    }

    /// As a user's correction of a file's own, which keeps what that says of heights unless this says it too.
    pub fn overriding(&self, own: Option<&Self>) -> Self {
        Self {
            vertical: self.vertical.clone().or(own.map(|own| own.vertical.clone()).unwrap_or_default()),
            ..self.clone()
        }
    }

    /// The x of one trip round the Earth, if x is an angle.
    pub fn full_turn(&self) -> Option<f64> {
        self.angle_unit.map(|radians| (std::f64::consts::TAU / radians * 1e6).round() / 1e6)
    }

    /// Moves a longitude by whole turns to lie nearest to `near`.
    pub fn wrap(&self, [x, y]: Point, near: f64) -> Point {
        match self.full_turn() {
            Some(turn) if (x - near).abs() > 0.5 * turn => [x - turn * ((x - near) / turn).round(), y],
            _ => [x, y],
        }
    }
}
