//! A worklist of planes, taken in rings round the site, inwards and outwards by turns.
//!
//! What one plane does to the next runs along sight lines, so a sweep carries it across the whole
//! surface, where any other order would move it one plane at a time.

use super::planes::Planes;

#[derive(Default)]
pub(super) struct Sweep {
    rings: Vec<Vec<u32>>,
    is_queued: Vec<bool>,
    rings_per_unit: f32,
    site: [f32; 2],
    ring: usize,
    /// Planes of the present ring that are still to come in this sweep.
    current: Vec<u32>,
    outwards: bool,
    queued: usize,
}

impl Sweep {
    /// Empties the list for the site of `planes`. The first sweep goes inwards.
    pub fn reset(&mut self, planes: &Planes) {
        let count = 4 * planes.mesh.points.len().isqrt() + 4;
        self.rings.resize_with(count, Vec::new);
        self.rings.iter_mut().for_each(Vec::clear);
        self.current.clear();
        self.is_queued.clear();
        self.is_queued.resize(planes.len(), false);
        self.rings_per_unit = count as f32 / planes.mesh.half_perimeter as f32;
        self.site = planes.foot.at.map(|v| v as f32);
        (self.outwards, self.queued) = (true, 0);
    }

    #[inline(always)]
    pub fn push(&mut self, planes: &Planes, index: u32) {
        if !std::mem::replace(&mut self.is_queued[index as usize], true) {
            let [x, y] = planes.centre(index);
            let ring = ((x - self.site[0]).abs() + (y - self.site[1]).abs()) * self.rings_per_unit;
            let last = self.rings.len() - 1;
            self.rings[(ring as u32 as usize).min(last)].push(index);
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
        loop {
            if let Some(index) = self.current.pop() {
                return Some(index);
            }
            let next = self.rings.len().checked_sub(self.ring + 1)?;
            let ring = if self.outwards { self.ring } else { next };
            std::mem::swap(&mut self.current, &mut self.rings[ring]);
            self.ring += 1;
        }
    }

    #[inline]
    pub fn done(&mut self, index: u32) {
        self.is_queued[index as usize] = false;
        self.queued -= 1;
    }
}
