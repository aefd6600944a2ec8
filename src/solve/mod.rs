//! The solvers: values in, values out. [`profile`] is 1.5D and [`surface`] is 2.5D.
//!
//! A separate checker confirms each of their towers before it is returned. [`viewshed`] finds what a
//! given tower sees, [`links`] whether two clear the ground between them, and [`network`] which few towers see most, by the
//! set cover of [`cover`]. [`sampling`] draws terrains for any of them.

pub(crate) mod calibration;
pub mod cover;
pub(crate) mod cpu;
pub(crate) mod gridding;
mod lanes;
pub mod links;
pub mod network;
pub mod profile;
pub mod sampling;
pub(crate) mod split;
pub mod surface;
pub mod viewshed;

use crate::named::named;

/// Which terrain inside the intervals a tower has to see.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scenario {
    /// The kindest terrain.
    #[default]
    Optimistic,
    /// The midpoints of the intervals.
    Nominal,
    /// Every terrain.
    Guaranteed,
}
named!(Scenario { Optimistic = "optimistic", Nominal = "nominal", Guaranteed = "guaranteed" });

impl Scenario {
    /// Each sees all that the next does.
    pub(crate) const ALL: [Self; 3] = [Self::Optimistic, Self::Nominal, Self::Guaranteed];

    /// In [`Self::ALL`].
    pub(crate) fn position(self) -> usize {
        self as usize
    }
}

/// The height that each scenario needs at one site, in ascending order.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Heights {
    /// On the kindest terrain.
    pub optimistic: f64,
    /// On the midpoints.
    pub nominal: f64,
    /// On every terrain.
    pub guaranteed: f64,
}

impl Heights {
    /// The order is a theorem; this keeps rounding from breaking it where heights are equal.
    pub(crate) fn ordered(optimistic: f64, nominal: f64, guaranteed: f64) -> Self {
        let [optimistic, nominal, guaranteed] = [optimistic, nominal, guaranteed].map(snap_to_zero);
        Self { optimistic: optimistic.min(nominal), nominal, guaranteed: guaranteed.max(nominal) }
    }

    /// The height for `scenario`.
    pub fn of(&self, scenario: Scenario) -> f64 {
        match scenario {
            Scenario::Optimistic => self.optimistic,
            Scenario::Nominal => self.nominal,
            Scenario::Guaranteed => self.guaranteed,
        }
    }
}

/// Why no tower is returned.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// An option is outside its range.
    #[error("{0}")]
    InvalidOption(String),
    /// None of the allowed sites is on the ground.
    #[error("no allowed site is on the ground")]
    NoSite,
    /// The linear program was too ill-conditioned to solve to the promised accuracy.
    #[error("the linear program could not be solved accurately: {0}")]
    Numerical(String),
    /// The checker refused the tower.
    #[error("the checker refused the tower: {0}")]
    Refuted(String),
}

/// A height up to this is rounding noise and counts as zero.
const ZERO_HEIGHT: f64 = 5e-8;

fn snap_to_zero(height: f64) -> f64 {
    if height <= ZERO_HEIGHT { 0.0 } else { height }
}

/// The checkers' test that `top` is on or above the point `Σ weight × height`. It allows half a
/// micrometre, plus what storing the heights as `f64` can cost once the weights magnify it.
#[inline(always)]
fn clears<const N: usize>(top: f64, weights: [f64; N], heights: [f64; N]) -> bool {
    const TOLERANCE: f64 = 5e-7;
    let excess: f64 = (0..N).map(|i| weights[i] * (heights[i] - top)).sum();
    let magnitude = || (0..N).map(|i| weights[i].abs() * (heights[i].abs() + top.abs())).sum::<f64>();
    excess <= TOLERANCE || excess <= TOLERANCE + 16.0 * f64::EPSILON * magnitude()
}
