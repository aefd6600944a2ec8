//! The terrain that a shortest tower stands on.

use super::{Site, TilePart};
use crate::error::Result;
use crate::solve::Scenario;
use crate::survey::Description;
use crate::terrain::Window;

/// A terrain and what is claimed of it.
pub(crate) struct Witness<'a> {
    pub survey: &'a Description,
    pub place: &'a TilePart,
    pub site: &'a Site,
    pub window: Window,
    /// In metres, without the curvature term.
    pub terrain: Vec<f64>,
    pub scenario: Scenario,
    pub curvature: f64,
}

pub(crate) trait WitnessKeeper: Sync {
    /// Returns the name that it is kept under.
    fn keep(&self, witness: Witness) -> Result<String>;
}
