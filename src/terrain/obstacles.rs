//! Trees and buildings: a height above each cell's ground, which is opaque.

use super::{BURIAL_SLACK, Middles};
use crate::named::named;

/// Where a mast or a target has its foot, on a cell with an obstacle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Standing {
    /// On the ground. One that is lower than the obstacle is buried: it sees nothing, and is not seen.
    #[default]
    Ground,
    /// On the obstacle, as an aerial is on a roof, or smoke over a canopy.
    Top,
}
named!(Standing { Ground = "ground", Top = "top" });

impl Standing {
    /// The tallest obstacle that leaves a thing of this height in the open.
    #[inline]
    pub(crate) fn buried_above(self, height: f64) -> f64 {
        if self == Self::Ground { height + BURIAL_SLACK } else { f64::INFINITY }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct ObstacleField {
    /// NaN where nothing is known, which counts as no obstacle.
    pub heights: Middles,
    /// Each height may be out by this much, or by all of itself if that is less.
    pub error: f64,
}

/// A height, lifted by so many of its errors.
#[inline(always)]
pub(crate) fn obstacle_height(height: f64, error: f64, lift: f64) -> f64 {
    // Comparisons, unlike `max` and `min`, are single vector instructions.
    let height = if height > 0.0 { height } else { 0.0 };
    height + lift * if error < height { error } else { height }
}
