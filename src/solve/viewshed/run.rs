//! Reads the cells of a ring from a field.

use super::wedge::Sector;
use crate::terrain::{HeightPlanes, Middles, Radius};

/// How many rings ahead memory is fetched. Most rings run across the rows, which no CPU foresees.
const LOOKAHEAD: isize = 12;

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
    /// From the cell `first` of a ring on.
    #[inline(always)]
    pub fn new(sector: &Sector, ring: isize, first: isize) -> Self {
        let drift = (LOOKAHEAD as f32 * first as f32 / ring as f32) as isize;
        Self {
            start: sector.index(ring, first),
            stride: sector.stride(),
            ahead: sector.index(ring + LOOKAHEAD, first + drift),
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

    #[inline(always)]
    pub fn gather_radii(self, planes: HeightPlanes, radii: &mut [f64]) {
        match &planes.field.radius {
            Radius::PerCell(from) if planes.lift != 0.0 => self.gather(from, radii),
            Radius::PerCell(_) => radii.fill(0.0),
            Radius::Constant(radius) => radii.fill(*radius),
        }
    }

    #[inline(always)]
    fn gather<T: Copy + Into<f64>>(self, from: &[T], into: &mut [f64]) {
        #[cfg(target_arch = "x86_64")]
        for lane in (self.turn..into.len()).step_by(5) {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            // SAFETY: a prefetch reads nothing, so any address will do.
            unsafe {
                _mm_prefetch::<_MM_HINT_T0>(
                    from.as_ptr().wrapping_offset(self.ahead + lane as isize * self.stride).cast(),
                )
            };
        }
        let last = self.start + (into.len() as isize - 1) * self.stride;
        assert!((self.start as usize) < from.len() && (last as usize) < from.len());
        for (lane, value) in into.iter_mut().enumerate() {
            // SAFETY: the index lies between the two that were just checked. Volatile reads keep the
            // compiler from using gather instructions, which are slower.
            *value = unsafe { from.as_ptr().offset(self.start + lane as isize * self.stride).read_volatile() }.into();
        }
    }
}
