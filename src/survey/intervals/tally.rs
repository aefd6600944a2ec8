//! What was seen while reading, added up over windows, and the warnings that it earns.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::solve::cpu::{self, Vectors};

/// Values that surveys use for nodata, often without saying so.
const SUSPECTS: [f64; 7] = [0.0, -999.0, -9999.0, -32767.0, -32768.0, -99999.0, 32767.0];

/// From the deepest trench to the highest summit, in metres, and a little more.
const ON_EARTH: std::ops::RangeInclusive<f64> = -11_100.0..=8_900.0;
/// Among the suspects, the one that could be a depth, and is nodata far more often.
const USUAL_NODATA: f64 = -9999.0;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub cells: u64,
    pub without_height: u64,
    /// Cells with a height and no error.
    pub without_error: u64,
    /// Per suspect, the cells that hold it and follow one that does.
    flat: [u64; SUSPECTS.len()],
    /// Cells that hold [`USUAL_NODATA`].
    #[serde(default)]
    usual_nodata: u64,
    /// The least and greatest height, in metres.
    pub heights: Option<[f64; 2]>,
    /// The least and greatest half-width of an interval, in metres.
    pub errors: Option<[f64; 2]>,
}

fn joined(a: Option<[f64; 2]>, b: Option<[f64; 2]>) -> Option<[f64; 2]> {
    a.zip(b).map(|(a, b)| [a[0].min(b[0]), a[1].max(b[1])]).or(a).or(b)
}

/// The least and greatest of `values`, ignoring NaN, and whether all were finite.
#[inline(always)]
fn range(values: &[f64]) -> (Option<[f64; 2]>, bool) {
    // Several running results, so that it uses vector instructions.
    const LANES: usize = 16;
    let (mut least, mut most, mut sums) = ([f64::INFINITY; LANES], [f64::NEG_INFINITY; LANES], [0.0; LANES]);
    let (chunks, rest) = values.as_chunks::<LANES>();
    let last = rest.first().map(|&first| std::array::from_fn(|lane| rest.get(lane).copied().unwrap_or(first)));
    for chunk in [chunks, last.as_slice()] {
        for values in chunk {
            for lane in 0..LANES {
                least[lane] = if values[lane] < least[lane] { values[lane] } else { least[lane] };
                most[lane] = if values[lane] > most[lane] { values[lane] } else { most[lane] };
                sums[lane] += values[lane];
            }
        }
    }
    let (least, most) =
        (least.into_iter().fold(f64::INFINITY, f64::min), most.into_iter().fold(f64::NEG_INFINITY, f64::max));
    ((least <= most).then_some([least, most]), sums.iter().sum::<f64>().is_finite())
}

impl Tally {
    /// Counts a run of neighbouring cells. `heights` are in the file's unit of `unit` metres. One error may stand for all.
    pub(crate) fn count(&mut self, heights: &[f64], unit: f64, errors: &[f64]) {
        self.cells += heights.len() as u64;
        let ((stored, has_all_heights), (of_errors, has_all_errors)) = cpu::up_to(
            Vectors::Bits512,
            #[inline(always)]
            || (range(heights), range(errors)),
        );
        if has_all_heights && has_all_errors {
            self.heights = joined(self.heights, stored.map(|ends| ends.map(|height| height * unit)));
            self.errors = joined(self.errors, stored.and(of_errors));
        } else {
            for (&height, &error) in heights.iter().zip(errors.iter().cycle()) {
                if height.is_nan() {
                    self.without_height += 1;
                } else if error.is_nan() {
                    self.without_error += 1;
                } else {
                    self.heights = joined(self.heights, Some([height * unit; 2]));
                    self.errors = joined(self.errors, Some([error; 2]));
                }
            }
        }
        if stored.is_some_and(|[least, _]| least <= USUAL_NODATA) {
            self.usual_nodata += heights.iter().filter(|&&height| height == USUAL_NODATA).count() as u64;
        }
        for (count, suspect) in self.flat.iter_mut().zip(SUSPECTS) {
            if stored.is_some_and(|[least, most]| (least..=most).contains(&suspect)) {
                *count += heights.iter().zip(&heights[1..]).filter(|&(&a, &b)| (a == suspect) & (b == suspect)).count()
                    as u64;
            }
        }
    }

    pub(super) fn count_voids(&mut self, cells: usize) {
        self.cells += cells as u64;
        self.without_height += cells as u64;
    }

    pub fn add(&mut self, other: &Self) {
        self.cells += other.cells;
        self.without_height += other.without_height;
        self.without_error += other.without_error;
        self.usual_nodata += other.usual_nodata;
        self.flat.iter_mut().zip(other.flat).for_each(|(total, count)| *total += count);
        self.heights = joined(self.heights, other.heights);
        self.errors = joined(self.errors, other.errors);
    }

    pub fn percent(&self, count: u64) -> f64 {
        100.0 * count as f64 / self.cells.max(1) as f64
    }

    /// The refusal of a survey in which all that was read held no ground.
    pub fn no_ground(&self, dem: &Path) -> Error {
        let (heights, errors) = (self.percent(self.without_height), self.percent(self.without_error));
        let cause = format!(
            "it has no ground: {heights:.0}% of the cells read are void (nodata), {errors:.0}% have no error, and no \
             neighbours are left to join; check --nodata and --error"
        );
        Error::input(dem, cause)
    }

    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for (value, count) in SUSPECTS.into_iter().zip(self.flat) {
            // Ground at exactly 0 is common enough to need more evidence.
            let percent = self.percent(count);
            if if value == 0.0 { count >= 16 && percent >= 1.0 } else { count >= 4 } {
                warnings.push(format!(
                    "{percent:.1}% of the cells lie in flat areas of exactly {value}, which looks like unflagged \
                     nodata; if it is, pass --nodata {value}"
                ));
            }
        }
        let [least, most] = self.heights.filter(|_| warnings.is_empty()).unwrap_or_default();
        if !ON_EARTH.contains(&least) || !ON_EARTH.contains(&most) {
            warnings.push(format!(
                "heights run from {least:.0} to {most:.0} m, which no ground on Earth does; if they are in another unit, \
                 pass --z-unit, and if the extreme marks voids, pass it to --nodata"
            ));
        } else if self.usual_nodata > 0 && least < 0.0 {
            let count = self.usual_nodata;
            warnings.push(format!(
                "{count} cells hold exactly {USUAL_NODATA}; if that marks voids, pass --nodata {USUAL_NODATA}"
            ));
        }
        if self.without_error > 0 {
            warnings.push(format!(
                "{} cells ({:.1}%) have a height but no error, and count as void",
                self.without_error,
                self.percent(self.without_error)
            ));
        }
        warnings
    }
}
