//! Whether two antennas on a [`Heightfield`] clear the ground between them, exactly.
//!
//! At each ground edge that a link crosses, `d₁` and `d₂` metres from its ends, the room under it is
//!
//! ```text
//! line − what hides − curvature · d₁d₂ / 2R − clearance · √(λ d₁d₂ / (d₁ + d₂))
//! ```
//!
//! The last term is a share of the first Fresnel zone, and is absent without a frequency. The feet and what hides are those of
//! [`viewshed`]. Only the vertical plane is judged.
//!
//! ```
//! use watchtower::solve::links::{Judge, Options};
//! use watchtower::terrain::Heightfield;
//!
//! // A wall of 9 m, midway between two masts of 10 m that are 1 km apart.
//! let z = [0.0, 9.0, 0.0].repeat(2);
//! let field = Heightfield::new(2, 3, z.clone(), z)?;
//! let (judge, mut options) = (Judge::new(&field), Options::default());
//! options.sight.cell_size = [500.0; 2];
//! assert_eq!(judge.link([(0, 10.0), (2, 10.0)], &options)?.nominal, Some(1.0));
//! options.frequency = Some(5.8);
//! assert_eq!(judge.link([(0, 10.0), (2, 10.0)], &options)?.class, Some(0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Heightfield`]: crate::terrain::Heightfield

mod findings;
mod judge;
mod path;
mod pyramid;

pub use findings::Link;
pub(crate) use findings::{Findings, Sample};
pub use judge::Judge;
pub(crate) use path::{Antenna, Path, Radio};

use super::{SolveError, viewshed};

/// The share of the first Fresnel zone that is usually kept clear.
pub(crate) const USUAL_CLEARANCE: f64 = 0.6;
/// In gigahertz. A greater number is likelier to be one of megahertz.
const HIGHEST_FREQUENCY: f64 = 100.0;

/// How a link is judged. Start from `Options::default()` and set fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The cell size, the curvature (0.75 is usual for radio), and the scenario of the tightest point and the rises. The first end
    /// stands as a mast does, and the second as a target. The rest plays no part.
    pub sight: viewshed::Options,
    /// In gigahertz. The default is none: a plain line of sight.
    pub frequency: Option<f64>,
    /// The share of the first Fresnel zone's radius to keep clear. The default is 0.6.
    pub clearance: f64,
}

impl Default for Options {
    fn default() -> Self {
        Self { sight: viewshed::Options::default(), frequency: None, clearance: USUAL_CLEARANCE }
    }
}

impl Radio {
    /// Why it cannot be, in the names of the flags.
    pub fn check(self) -> Result<(), String> {
        match (self.frequency.unwrap_or(1.0), self.clearance) {
            (number, _) if number > HIGHEST_FREQUENCY && number <= 1000.0 * HIGHEST_FREQUENCY => Err(format!(
                "--frequency is in gigahertz, and {number} looks like megahertz; for {number} MHz, write {}",
                number / 1000.0
            )),
            (number, _) if !(number > 0.0 && number <= HIGHEST_FREQUENCY) => {
                Err(format!("--frequency must be above 0 and at most {HIGHEST_FREQUENCY} gigahertz, not {number}"))
            }
            (_, share) if !(0.0..=2.0).contains(&share) => {
                Err(format!("--clearance is a share of the Fresnel zone from 0 to 2, not {share}; for 60%, write 0.6"))
            }
            _ => Ok(()),
        }
    }
}

impl Judge<'_> {
    /// Each end is a cell, by its row-major index, and a height above its foot.
    pub fn link(&self, [from, to]: [(usize, f64); 2], options: &Options) -> Result<Link, SolveError> {
        let Options { ref sight, frequency, clearance } = *options;
        let radio = Radio { curvature: sight.curvature, frequency, clearance };
        radio.check().map_err(|rule| SolveError::InvalidOption(rule.replace("--", "")))?;
        let antenna = |(site, height), standing| {
            sight.viewpoint(self.field, site, height).map(|tower| Antenna::new(tower, standing, self.field, site))
        };
        let (from, to) = (antenna(from, sight.mast_on)?, antenna(to, sight.target_on)?);
        let path = Path::new([&from, &to], radio);
        let mut findings = Findings::new(&path, sight.scenario, 0);
        self.examine(&path, 0..path.steps(), &mut findings);
        Ok(findings.verdict(&path))
    }
}
