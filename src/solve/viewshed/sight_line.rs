//! One target's sight line, judged exactly against the edges of single rings.

use super::perspective::Perspective;

pub(super) struct SightLine<'a> {
    perspective: &'a Perspective<'a>,
    ring: isize,
    cell: isize,
    pub slope: f64,
}

impl<'a> SightLine<'a> {
    #[inline(always)]
    pub fn new(perspective: &'a Perspective<'a>, ring: isize, cell: isize) -> Self {
        Self { perspective, ring, cell, slope: perspective.slopes_of(ring, cell)[1] }
    }

    /// Whether it passes under an edge of an earlier ring, or under one that joins that to the ring before it.
    #[inline(always)]
    pub fn is_blocked_at(&self, ring: isize) -> bool {
        let along = (self.cell * ring) as u32;
        let (cell, past) = ((along / self.ring as u32) as isize, (along % self.ring as u32) as isize);
        let (behind, ahead, inner) = ([ring, cell], [ring, cell + 1], [ring - 1, cell]);
        let at_behind = self.ground(behind);
        if past == 0 {
            return at_behind > self.slope;
        }
        let at_ahead = self.ground(ahead);
        let on_ring = at_behind + (at_ahead - at_behind) * (past as f64 / self.ring as f64);
        if on_ring > self.slope && (ring == 1 || self.is_ground(inner) || self.is_ground([ring + 1, cell + 1])) {
            return true;
        } else if ring == 1 {
            return false;
        }
        // The end in this ring of the edge that it crosses, how far along that it is, and the corners of the two triangles there.
        let (at_inner, short) = (self.ground(inner), past * (ring - 1) - cell * self.ring);
        let (at_end, part, whole, corners) = match short {
            0 => return at_inner > self.slope,
            ..0 => (at_behind, past, cell, [ahead, [ring - 1, cell - 1]]),
            1.. => (at_ahead, self.ring - past, ring - 1 - cell, [behind, [ring - 1, cell + 1]]),
        };
        let share = (part * (ring - 1)) as f64 / (whole * self.ring) as f64;
        at_end + (at_inner - at_end) * share > self.slope && corners.into_iter().any(|corner| self.is_ground(corner))
    }

    fn is_ground(&self, [ring, cell]: [isize; 2]) -> bool {
        let Perspective { planes, sector, .. } = self.perspective;
        let is_on_grid = || !sector.on_grid(ring, cell..cell + 1).is_empty();
        !planes.field.may_have_voids || is_on_grid() && planes.field.is_ground(sector.index(ring, cell) as usize)
    }

    /// Of an end of an edge that it crosses, which is on the grid. It is NaN for a void.
    #[inline(always)]
    fn ground(&self, [ring, cell]: [isize; 2]) -> f64 {
        self.perspective.slopes_of(ring, cell)[0]
    }
}
