//! A grid's vertices in rings round a site.
//!
//! The directions of the grid's edges cut it into six sectors. In each, ring `k` is `k` steps from the site, and has the places
//! 0 to `k`. Every triangle lies between two rings.
//!
//! ```text
//!   ring 3    0───1───2───3
//!              ╲ ╱ ╲ ╱ ╲ ╱
//!   ring 2      0───1───2
//!                ╲ ╱ ╲ ╱
//!   ring 1        0───1
//!                  ╲ ╱
//!                  site
//! ```
//!
//! Each place on the grid gets a *slot*, so that an arc is contiguous and has an unused slot at each end. A vertex between two
//! sectors has a slot in both. They narrow apart, which loses next to nothing.

use std::array::from_fn;

use super::lanes::LANES;
use crate::terrain::{Mesh, Point, SECTORS};

#[derive(Clone, Copy)]
pub(super) struct Place {
    pub ring: usize,
    pub sector: usize,
    pub along: usize,
}

impl Place {
    /// The number of its arc.
    #[inline]
    pub fn arc(self) -> usize {
        SECTORS.len() * (self.ring - 1) + self.sector
    }

    /// Twice the area of its triangle with the site and another place of its sector.
    #[inline]
    pub fn area_with(self, other: Self) -> f64 {
        (self.ring * other.along).abs_diff(self.along * other.ring) as i64 as f64
    }
}

/// The part of one ring that is in one sector and on the grid.
#[derive(Clone, Copy)]
pub(super) struct Arc {
    pub first: Place,
    pub len: usize,
    /// Of the first place.
    pub slot: usize,
}

pub(super) struct Rings {
    /// Ring by ring from the first, one for each sector. Some are empty.
    pub arcs: Vec<Arc>,
    /// With room to read whole vectors past the last arc.
    pub slots: usize,
    pub site: usize,
    shape: [usize; 2],
    /// Per sector, the change of a vertex's number along its two sides.
    steps: [[isize; 2]; 6],
}

/// A sector's sides, in the order that makes the numbers of the vertices rise along an arc.
fn sides(sector: usize) -> [[isize; 2]; 2] {
    let [one, other] = SECTORS[sector];
    if (one[1], one[0]) < (other[1], other[0]) { [one, other] } else { [other, one] }
}

impl Rings {
    pub fn new(shape: [usize; 2]) -> Self {
        let steps = from_fn(|sector| sides(sector).map(|[x, y]| x + y * shape[0] as isize));
        Self { arcs: Vec::new(), slots: 0, site: 0, shape, steps }
    }

    pub fn lay_out(&mut self, site: usize) {
        self.site = site;
        let cell = [site % self.shape[0], site / self.shape[0]];
        let reaches: [_; 6] = from_fn(|sector| Reach::of(sides(sector), self.shape, cell));
        self.arcs.clear();
        self.slots = LANES;
        for ring in 1..=reaches.iter().map(|reach| reach.in_all).max().unwrap_or(0) {
            for (sector, reach) in reaches.iter().enumerate() {
                let along = ring.saturating_sub(reach.along_sides[0]);
                let len = if ring <= reach.in_all { ring.min(reach.along_sides[1]) + 1 - along } else { 0 };
                self.arcs.push(Arc { first: Place { ring, sector, along }, len, slot: self.slots });
                self.slots += if len > 0 { (len + 1).next_multiple_of(LANES) } else { 0 };
            }
        }
        self.slots += 2 * LANES;
    }

    pub fn count(&self) -> usize {
        self.arcs.len() / SECTORS.len()
    }

    #[inline]
    pub fn slot(&self, place: Place) -> usize {
        let arc = &self.arcs[place.arc()];
        arc.slot + place.along - arc.first.along
    }

    #[inline]
    pub fn vertex(&self, Place { ring, sector, along }: Place) -> usize {
        let [one, other] = self.steps[sector];
        self.site.wrapping_add_signed((ring - along) as isize * one + along as isize * other)
    }

    /// Where a vertex is, seen from the site.
    #[inline]
    pub fn offset(&self, mesh: &Mesh, vertex: u32) -> Point {
        let (point, site) = (mesh.point(vertex), mesh.points[self.site]);
        [point[0] - site[0], point[1] - site[1]]
    }

    /// The place at an [offset](Self::offset), which must be in `sector`.
    #[inline]
    pub fn place(&self, [x, y]: Point, sector: usize) -> Place {
        let steps_off = |side: [isize; 2]| (side[0] * y as i32 as isize - side[1] * x as i32 as isize).unsigned_abs();
        let [along, back] = sides(sector).map(steps_off);
        Place { ring: along + back, sector, along }
    }

    /// The change of a vertex's number from one place to the next.
    pub fn stride(&self, sector: usize) -> usize {
        self.steps[sector][1].abs_diff(self.steps[sector][0])
    }
}

/// The most steps from the site that stay on the grid.
struct Reach {
    along_sides: [usize; 2],
    in_all: usize,
}

impl Reach {
    fn of([one, other]: [[isize; 2]; 2], shape: [usize; 2], site: [usize; 2]) -> Self {
        let no_limit = shape[0] + shape[1];
        let (mut along_sides, mut in_all) = ([no_limit; 2], no_limit);
        for axis in 0..2 {
            let room = if one[axis] + other[axis] > 0 { shape[axis] - 1 - site[axis] } else { site[axis] };
            match (one[axis], other[axis]) {
                (_, 0) => along_sides[0] = room,
                (0, _) => along_sides[1] = room,
                _ => in_all = room,
            }
        }
        Self { along_sides, in_all: in_all.min(along_sides[0] + along_sides[1]) }
    }
}
