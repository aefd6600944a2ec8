//! Reads the cells of a ring from a field.

use super::wedge::{Sector, Wedge};
use crate::terrain::{HeightPlanes, Middles, Radius};

/// How many rings ahead memory is fetched. Most rings run across the rows, which no CPU foresees.
const LOOKAHEAD: usize = 12;
/// A field of fewer bytes stays in the cache.
const LEAST_TO_FETCH: usize = 1 << 20;

/// Where a ring's cells are in a field's arrays.
#[derive(Clone, Copy)]
pub(super) struct Run {
    start: isize,
    stride: isize,
    /// Where the ring [`LOOKAHEAD`] further on starts, roughly, and which of its first five cells to fetch.
    ahead: isize,
    turn: usize,
}

impl Run {
    /// How many cells a wedge's edge moves by in the rings that are fetched ahead.
    pub fn drift(wedge: Wedge) -> isize {
        (LOOKAHEAD * wedge.number / wedge.count) as isize
    }

    /// From the cell `first` of a ring on.
    #[inline(always)]
    pub fn new(sector: &Sector, ring: isize, first: isize, drift: isize) -> Self {
        Self {
            start: sector.index(ring, first),
            stride: sector.stride(),
            ahead: sector.index(ring + LOOKAHEAD as isize, first + drift),
            // This gives each row its turn, whichever way the rings run.
            turn: (2 * ring + 4 * first) as usize % 5,
        }
    }

    #[inline(always)]
    pub fn gather_heights(self, heights: &Middles, into: &mut [f64]) {
        match heights {
            Middles::Wide(from) => self.gather(from, into),
            Middles::Narrow(from) => self.gather(from, into),
        }
    }

    /// Leaves them as they are where the planes have one [`HeightPlanes::common_radius`].
    #[inline(always)]
    pub fn gather_radii(self, planes: HeightPlanes, radii: &mut [f64]) {
        if let (Radius::PerCell(from), None) = (&planes.field.radius, planes.common_radius()) {
            self.gather(from, radii);
        }
    }

    #[inline(always)]
    fn gather<T: Copy + Into<f64>>(self, from: &[T], into: &mut [f64]) {
        #[cfg(target_arch = "x86_64")]
        if size_of_val(from) >= LEAST_TO_FETCH {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            let mut lane = self.turn;
            while lane < into.len() {
                let address = from.as_ptr().wrapping_offset(self.ahead + lane as isize * self.stride);
                // SAFETY: a prefetch reads nothing, so any address will do.
                unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) };
                lane += 5;
            }
        }
        let last = self.start + (into.len() as isize - 1) * self.stride;
        assert!((self.start as usize) < from.len() && (last as usize) < from.len());
        // SAFETY: it is given only lanes of `into`, whose indices lie between the two that were just checked. Volatile reads
        // keep the compiler from using gather instructions, which are slower.
        let read =
            |lane: usize| unsafe { from.as_ptr().offset(self.start + lane as isize * self.stride).read_volatile() };
        let Some(last_four) = into.len().checked_sub(4) else {
            return into.iter_mut().enumerate().for_each(|(lane, value)| *value = read(lane).into());
        };
        // The last four may overlap those before, which spares the loop a tail.
        for (number, four) in into.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            *four = [0, 1, 2, 3].map(|lane| read(4 * number + lane)).map(T::into);
        }
        into[last_four..].copy_from_slice(&[0, 1, 2, 3].map(|lane| read(last_four + lane)).map(T::into));
    }
}

impl HeightPlanes<'_> {
    /// One that serves for every cell, if any does.
    #[inline(always)]
    pub(super) fn common_radius(&self) -> Option<f64> {
        match self.field.radius {
            Radius::Constant(radius) => Some(radius),
            Radius::PerCell(_) => (self.lift == 0.0).then_some(0.0),
        }
    }
}
