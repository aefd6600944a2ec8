//! How errors move together over distance, and how that is written.

use std::fmt;
use std::str::FromStr;

use crate::solve::SolveError;

const MOST_PARTS: usize = 8;
/// What rounding each of a few shares to a hundredth can add to their sum.
const ROUNDING: f64 = 0.021;

/// A sum of parts, each with a share of the variance and the correlation `exp(−4d² / range²)` at a distance `d`. What their
/// shares leave over is independent from cell to cell.
///
/// It is written `RANGE:SHARE,…` in metres. A lone range has the share 1, and `0` is independent.
///
/// ```
/// use watchtower::Correlation;
///
/// let correlation: Correlation = "100:0.5,1000:0.25".parse()?;
/// assert!((correlation.at(100.0) - 0.25).abs() < 0.001);
/// # Ok::<(), watchtower::solve::SolveError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Correlation {
    pub(crate) parts: Vec<Part>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Part {
    pub range: f64,
    pub share: f64,
}

impl Part {
    pub fn at(self, metres: f64) -> f64 {
        self.share * libm::exp(-4.0 * (metres / self.range) * (metres / self.range))
    }
}

impl Correlation {
    /// Between two cells that are so many metres apart.
    pub fn at(&self, metres: f64) -> f64 {
        self.parts.iter().fold(0.0, |sum, part| sum + part.at(metres)) / self.total().max(1.0)
    }

    pub(crate) fn total(&self) -> f64 {
        self.parts.iter().fold(0.0, |sum, part| sum + part.share)
    }
}

impl FromStr for Correlation {
    type Err = SolveError;

    fn from_str(text: &str) -> Result<Self, SolveError> {
        // Among several, a range with no share is likelier to be what follows a decimal comma.
        let is_lone = !text.contains(',');
        let part = |text: &str| {
            let (range, share) = text.split_once(':').or(is_lone.then_some((text, "1")))?;
            let (range, share) = (range.trim().parse().ok()?, share.trim().parse().ok()?);
            ((0.0..1e9).contains(&range) && (0.0..f64::INFINITY).contains(&share)).then_some(Part { range, share })
        };
        let refuse = |cause: &str| Err(SolveError::InvalidOption(cause.into()));
        let Some(parts) = text.split(',').map(part).collect::<Option<Vec<_>>>() else {
            return refuse(
                "expected RANGE:SHARE in metres with commas between, such as 90:0.3,800:0.6; or 0 for independent errors",
            );
        };
        let given = Self { parts };
        if given.total() > 1.0 + ROUNDING {
            return refuse(
                "the shares add up to more than 1; give each range its share of the variance, such as 90:0.3,800:0.6",
            );
        } else if given.parts.len() > MOST_PARTS {
            return refuse(&format!("it has more than {MOST_PARTS} parts"));
        }
        Ok(Self { parts: given.parts.into_iter().filter(|part| part.range > 0.0 && part.share > 0.0).collect() })
    }
}

impl fmt::Display for Correlation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = Vec::from_iter(self.parts.iter().map(|Part { range, share }| format!("{range}:{share}")));
        formatter.write_str(&if parts.is_empty() { "0".into() } else { parts.join(",") })
    }
}
