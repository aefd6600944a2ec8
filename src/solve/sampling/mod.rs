//! Terrains drawn at random from a [`Heightfield`] whose errors are normal, and correlated over distance.
//!
//! A terrain is `z + σ·field`, where the field has a variance of 1 and a given [`Correlation`]. It depends only on the seed, the
//! terrain's number and each cell's place, so windows of one grid agree where they overlap. Obstacles' errors are independent.
//!
//! ```
//! use watchtower::solve::sampling::{Options, Sampler};
//! use watchtower::solve::viewshed::{self, Sweep};
//! use watchtower::terrain::Heightfield;
//!
//! // A wall of 2 ± 1 just grazes the sight line from a tower of 4, so it hides the ground behind it half the time.
//! let field = Heightfield::new(2, 3, [0.0, 1.0, 0.0].repeat(2), [0.0, 3.0, 0.0].repeat(2))?;
//! let sampler = Sampler::new(&field, [1.0; 2], &Options::new("0".parse()?))?;
//! let (mut sweep, mut seen, mut count) = (Sweep::default(), Vec::new(), 0);
//! for number in 0..200 {
//!     sweep.seen(&sampler.terrain(number), 0, 4.0, &viewshed::Options::default(), &mut seen)?;
//!     count += usize::from(seen[2]);
//! }
//! assert!((80..120).contains(&count));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod correlation;
mod noise;
mod smoothing;

pub use correlation::Correlation;
pub(crate) use correlation::Part;
pub(crate) use noise::{normal_density, normal_quantile};

use super::SolveError;
use super::cpu;
use crate::terrain::{Heightfield, Middles, Radius, Window};
use noise::Key;
use smoothing::Smoothing;

pub(crate) const USUAL_SAMPLES: usize = 200;
pub(crate) const MOST_SAMPLES: usize = 10_000;
/// The sheets of noise that are not those of the correlated parts, which count from 0.
const OF_CELLS: u64 = 100;
const OF_OBSTACLES: u64 = 101;

/// Which terrains are drawn. Start from [`Options::new`] and set fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Of the ground's errors.
    pub correlation: Correlation,
    /// How many a probability is counted on. The default is 200.
    pub samples: usize,
    /// The default is 0.
    pub seed: u64,
    /// How many standard deviations an interval reaches from its middle, and an obstacle's error is. The default is 1.
    pub error_scale: f64,
    /// The column and row of the field's first cell, where it is a window of a larger grid. The default is 0, 0.
    pub corner: [i64; 2],
}

impl Options {
    /// There is no default, since no correlation is ever assumed.
    pub fn new(correlation: Correlation) -> Self {
        Self { correlation, samples: USUAL_SAMPLES, seed: 0, error_scale: 1.0, corner: [0; 2] }
    }
}

/// All that decides the terrains of one grid.
#[derive(Clone, Debug)]
pub(crate) struct Terrains {
    pub options: Options,
    /// In metres.
    pub cell_size: [f64; 2],
}

/// Draws the terrains of one field, on any number of threads.
pub struct Sampler<'a> {
    field: &'a Heightfield,
    corner: [i64; 2],
    seed: u64,
    error_scale: f64,
    parts: Vec<Smoothing>,
    /// The standard deviation of what is left to each cell alone.
    independent: f32,
}

impl Terrains {
    pub fn new(options: Options, cell_size: [f64; 2]) -> Result<Self, SolveError> {
        let is_size = |value: f64| value > 0.0 && value < 1e9;
        if !(is_size(options.error_scale) && cell_size.into_iter().all(is_size)) {
            return Err(SolveError::InvalidOption("the cell size and error_scale must be above zero".into()));
        } else if !(1..=MOST_SAMPLES).contains(&options.samples) {
            return Err(SolveError::InvalidOption(format!("samples must be between 1 and {MOST_SAMPLES}")));
        }
        Ok(Self { options, cell_size })
    }

    /// `field` was read from `window` of the grid.
    pub fn of<'a>(&self, field: &'a Heightfield, window: Window) -> Sampler<'a> {
        let Options { ref correlation, seed, error_scale, corner, .. } = self.options;
        let (corner, total) = ([corner[0] + window.col, corner[1] + window.row], correlation.total());
        let part = |&Part { range, share }| {
            let deviations = self.cell_size.map(|metres| range / 4.0 / metres);
            Smoothing::new(corner, [field.cols, field.rows], deviations, (share / total.max(1.0)).sqrt())
        };
        let (parts, independent) = (correlation.parts.iter().map(part).collect(), (1.0 - total).max(0.0).sqrt() as f32);
        Sampler { field, corner, seed, error_scale, parts, independent }
    }
}

impl<'a> Sampler<'a> {
    /// `cell_size` is a cell's width and height in metres.
    pub fn new(field: &'a Heightfield, cell_size: [f64; 2], options: &Options) -> Result<Self, SolveError> {
        Ok(Terrains::new(options.clone(), cell_size)?.of(field, Window::whole(field.rows, field.cols)))
    }

    /// Each cell's error on the terrain with this number, in row-major order and in standard deviations.
    pub fn errors(&self, number: u64) -> Vec<f32> {
        let mut all = Vec::with_capacity(self.field.len());
        self.visit_rows(number, |_, errors| all.extend_from_slice(errors));
        all
    }

    /// The terrain with this number. Its intervals have no width, so every scenario is the same on it.
    pub fn terrain(&self, number: u64) -> Heightfield {
        self.terrain_in_place_of(number, None)
    }

    /// The same in the memory of an `earlier` one, which for a large field saves a tenth of a sweep's time.
    pub(crate) fn terrain_in_place_of(&self, number: u64, earlier: Option<Heightfield>) -> Heightfield {
        let Heightfield { middles, obstacles, .. } = self.field;
        let (wide, narrow) = match earlier.map(|earlier| earlier.middles) {
            Some(Middles::Wide(heights)) => (heights, Vec::new()),
            Some(Middles::Narrow(heights)) => (Vec::new(), heights),
            None => Default::default(),
        };
        let middles = match middles {
            Middles::Wide(middles) => Middles::Wide(self.ground(number, middles, wide, |z| z)),
            Middles::Narrow(middles) => Middles::Narrow(self.ground(number, middles, narrow, |z| z as f32)),
        };
        let obstacles = obstacles.as_ref().map(|obstacles| match &obstacles.heights {
            _ if obstacles.error == 0.0 => obstacles.heights.clone(),
            Middles::Wide(heights) => Middles::Wide(self.obstacles(number, heights, obstacles.error, |height| height)),
            Middles::Narrow(heights) => {
                Middles::Narrow(self.obstacles(number, heights, obstacles.error, |height| height as f32))
            }
        });
        self.field.with_exact(middles, obstacles)
    }

    fn key(&self, number: u64, sheet: u64) -> Key {
        Key(0).with(self.seed).with(number).with(sheet)
    }

    /// Calls `visit` with the index of each row's first cell, and the row's errors.
    #[inline(always)]
    fn visit_rows(&self, number: u64, mut visit: impl FnMut(usize, &[f32])) {
        let (cols, [west, north]) = (self.field.cols, self.corner);
        let mut smoothed = Vec::from_iter(self.parts.iter().map(Smoothing::start));
        let (mut errors, mut buffer) = (vec![0.0; cols], Vec::new());
        fearless_simd::dispatch!(cpu::level(), simd => for row in 0..self.field.rows {
            let own = self.key(number, OF_CELLS).row(north + row as i64, west, cols, &mut buffer);
            errors.iter_mut().zip(own).for_each(|(error, own)| *error = self.independent * own);
            for (sheet, (part, smoothed)) in (0..).zip(self.parts.iter().zip(&mut smoothed)) {
                part.add(simd, self.key(number, sheet), row, smoothed, &mut buffer, &mut errors);
            }
            visit(row * cols, &errors);
        });
    }

    fn ground<T: Copy + Into<f64>>(
        &self,
        number: u64,
        middles: &[T],
        mut heights: Vec<T>,
        store: impl Fn(f64) -> T,
    ) -> Vec<T> {
        heights.clear();
        heights.reserve_exact(middles.len());
        let per_radius = self.error_scale.recip();
        let moved =
            |middle: T, error: f32, radius: f64| store(middle.into() + f64::from(error) * (radius * per_radius));
        self.visit_rows(
            number,
            #[inline(always)]
            |first, errors| {
                let cells = middles[first..].iter().zip(errors);
                match &self.field.radius {
                    Radius::Constant(radius) => {
                        heights.extend(cells.map(|(&middle, &error)| moved(middle, error, *radius)))
                    }
                    Radius::PerCell(radii) => {
                        heights.extend(
                            cells.zip(&radii[first..]).map(|((&middle, &error), &radius)| moved(middle, error, radius)),
                        );
                    }
                }
            },
        );
        heights
    }

    /// As for an interval, an obstacle's error is never more than its height. So open ground stays open.
    fn obstacles<T: Copy + Into<f64>>(
        &self,
        number: u64,
        heights: &[T],
        error: f64,
        store: impl Fn(f64) -> T,
    ) -> Vec<T> {
        let (key, mut moved, mut buffer) =
            (self.key(number, OF_OBSTACLES), Vec::with_capacity(heights.len()), Vec::new());
        for (row, heights) in (self.corner[1]..).zip(heights.chunks(self.field.cols)) {
            let noise = key.row(row, self.corner[0], heights.len(), &mut buffer);
            moved.extend(heights.iter().zip(noise).map(|(&height, &noise)| match height.into() {
                metres if metres > 0.0 => {
                    store((metres + f64::from(noise) * metres.min(error / self.error_scale)).max(0.0))
                }
                _ => height,
            }));
        }
        moved
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_cpu_draws_the_same_errors() {
        let field = Heightfield::new(40, 50, vec![0.0; 2000], vec![1.0; 2000]).unwrap();
        let sampler = Sampler::new(&field, [10.0; 2], &Options::new("15:0.1,30:0.3,200:0.5".parse().unwrap())).unwrap();
        let wide = sampler.errors(7);
        for level in cpu::levels() {
            cpu::LEVEL.set(Some(level));
            assert_eq!(sampler.errors(7), wide);
        }
    }
}
