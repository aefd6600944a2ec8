//! A large window of a survey as a [`Heightfield`], read on all threads.

use super::errors::Errors;
use crate::error::Result;
use crate::os;
use crate::parallel;
use crate::solve::cpu::{self, Vectors};
use crate::survey::{Survey, Tally};
use crate::terrain::{Heightfield, Middles, Radius, Window};

/// Cells read at a time: few enough for the steps of reading to stay in the CPU's cache.
const STRIP_CELLS: usize = 1 << 14;
/// Rows read by one thread in a run, so that two seldom decode the same stored block.
const BAND_ROWS: usize = 256;

/// It is called often, and stops the reading with its error.
pub(crate) type Check<'a> = &'a (dyn Fn() -> Result<()> + Sync);

impl Survey {
    pub fn read_field(&self, window: Window, check: Check) -> Result<(Heightfield, Tally)> {
        os::keep_freed_memory();
        let constant = match self.errors {
            Some(Errors::Constant(radius)) if self.block == [1, 1] => Some(radius),
            _ => None,
        };
        let mut radii = vec![0.0; if constant.is_some() { 0 } else { window.len() }];
        let (middles, tally) = if self.dem.is_narrow() && self.unit.0 == 1.0 && self.block == [1, 1] {
            self.read_bands(window, &mut radii, |z| z as f32, check)
                .map(|(middles, tally)| (Middles::Narrow(middles), tally))?
        } else {
            self.read_bands(window, &mut radii, |z| z, check).map(|(middles, tally)| (Middles::Wide(middles), tally))?
        };
        let may_have_voids = tally.without_height + tally.without_error > 0 || self.block != [1, 1];
        let radius = constant.map_or(Radius::PerCell(radii), Radius::Constant);
        let bare = Heightfield::from_middles(window.rows, window.cols, middles, radius, may_have_voids);
        Ok((bare.under(self.read_obstacles(window, check)?), tally))
    }

    /// Returns the middles, and fills in `radii` unless it is empty.
    fn read_bands<T: Copy + Send>(
        &self,
        window: Window,
        radii: &mut [f64],
        store: impl Fn(f64) -> T + Sync,
        check: Check,
    ) -> Result<(Vec<T>, Tally)> {
        let (mut middles, band_cells) = (vec![store(0.0); window.len()], BAND_ROWS * window.cols);
        os::prefer_huge_pages(&middles);
        let mut radius_bands = radii.chunks_mut(band_cells);
        let bands =
            Vec::from_iter(middles.chunks_mut(band_cells).map(|band| (band, radius_bands.next().unwrap_or_default())));
        let read_band = |(number, (middles, radii)): (usize, (&mut [T], &mut [f64]))| -> Result<Tally> {
            let (mut tally, strip_rows) = (Tally::default(), (STRIP_CELLS / window.cols).max(1));
            for (strip, middles) in middles.chunks_mut(strip_rows * window.cols).enumerate() {
                check()?;
                let row = window.row + (number * BAND_ROWS + strip * strip_rows) as i64;
                let strip_window = Window { row, rows: middles.len() / window.cols, ..window };
                let (own_middles, own_radii) = self.read_middles(strip_window, &mut tally)?;
                cpu::up_to(
                    Vectors::Bits256,
                    #[inline(always)]
                    || middles.iter_mut().zip(&own_middles).for_each(|(middle, &z)| *middle = store(z)),
                );
                match (radii.chunks_mut(strip_rows * window.cols).nth(strip), own_radii) {
                    (Some(radii), Radius::PerCell(own)) => radii.copy_from_slice(&own),
                    (Some(radii), Radius::Constant(own)) => radii.fill(own),
                    (None, _) => {}
                }
            }
            Ok(tally)
        };
        let mut tally = Tally::default();
        parallel::try_map(bands.into_iter().enumerate(), read_band)?.iter().for_each(|of_band| tally.add(of_band));
        Ok((middles, tally))
    }
}
