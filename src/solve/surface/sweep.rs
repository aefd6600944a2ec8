//! A worklist of planes, taken in rings round the site, inwards and outwards by turns.
//!
//! What one plane does to the next runs along sight lines, so a sweep carries it across the whole
//! surface, where any other order would move it one plane at a time.

use super::planes::Planes;

const END: u32 = u32::MAX;
const NOT_QUEUED: u32 = u32::MAX - 1;

#[derive(Default)]
pub(super) struct Sweep {
    /// Per ring, its latest plane.
    rings: Vec<u32>,
    /// Per plane, the one before it in its ring. A vector for each ring would spend a twentieth of a tile on growing.
    links: Vec<u32>,
    rings_per_unit: f32,
    site: [f32; 2],
    ring: usize,
    /// The next plane of the present ring that is still to come in this sweep.
    current: u32,
    outwards: bool,
    queued: usize,
}

impl Sweep {
    /// Empties the list for the site of `planes`. The first sweep goes inwards.
    pub fn reset(&mut self, planes: &Planes) {
        let count = 4 * planes.mesh.points.len().isqrt() + 4;
        self.rings.clear();
        self.rings.resize(count, END);
        self.links.clear();
        self.links.resize(planes.len(), NOT_QUEUED);
        self.rings_per_unit = count as f32 / planes.mesh.half_perimeter as f32;
        self.site = planes.foot.at.map(|v| v as f32);
        (self.current, self.outwards, self.queued) = (END, true, 0);
    }

    #[inline(always)]
    pub fn push(&mut self, planes: &Planes, index: u32) {
        if self.links[index as usize] == NOT_QUEUED {
            let [x, y] = planes.centre(index);
            let ring = ((x - self.site[0]).abs() + (y - self.site[1]).abs()) * self.rings_per_unit;
            let last = self.rings.len() - 1;
            self.links[index as usize] = std::mem::replace(&mut self.rings[(ring as u32 as usize).min(last)], index);
            self.queued += 1;
        }
    }

    /// Starts the next sweep, and tells whether there is anything to do.
    pub fn turn(&mut self) -> bool {
        self.outwards = !self.outwards;
        self.ring = 0;
        self.queued > 0
    }

    /// The next plane of this sweep. It stays marked as queued until [`Self::done`].
    #[inline]
    pub fn pop(&mut self) -> Option<u32> {
        while self.current == END {
            let next = self.rings.len().checked_sub(self.ring + 1)?;
            let ring = if self.outwards { self.ring } else { next };
            self.current = std::mem::replace(&mut self.rings[ring], END);
            self.ring += 1;
        }
        let index = self.current;
        self.current = self.links[index as usize];
        Some(index)
    }

    #[inline]
    pub fn done(&mut self, index: u32) {
        self.links[index as usize] = NOT_QUEUED;
        self.queued -= 1;
    }
}
