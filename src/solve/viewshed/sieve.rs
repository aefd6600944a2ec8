//! Tells which targets of a wedge are seen, without the exact horizon.
//!
//! [`Fan`]s bracket the horizon in single precision, which settles nearly every target. Each of the others has its own
//! [`SightLine`] judged against the few rings that could hide it. So the answers are exact, whatever a vector's width.

use fearless_simd::prelude::*;

use super::band::{Band, Marks, RINGS, WIDEST};
use super::fan::Fan;
use super::perspective::Perspective;
use super::ring::each_lane;
use super::sight_line::SightLine;
use super::wedge::Wedge;
use crate::solve::cpu;

/// With more to a sector, places along a ring would not be exact in single precision.
const MOST_RAYS: usize = 1 << 16;
/// It gives up once the doubts have taken so many edges for each cell, beside a few at the start.
const EDGES_PER_CELL: usize = 4;
const FREE_EDGES: usize = 2000;

/// Takes the index of a cell, and as bits, which cells of its ring are seen from there on.
pub(super) type VisitRun<'a> = &'a mut dyn FnMut(isize, u64);

#[derive(Default)]
pub(super) struct Sieve {
    /// It is large, so it is made when it is first needed.
    band: Option<Box<Band>>,
    /// One for the whole wedge, then its two halves, then theirs, as the rings grow longer. Only the narrowest are in use.
    fans: Vec<Fan>,
}

impl Sieve {
    /// Cuts a wedge into those that it can take.
    pub fn parts(perspective: &Perspective, wedge: Wedge) -> impl Iterator<Item = Wedge> + use<> {
        wedge.parts(wedge.cells_across(perspective.sector.last_ring(wedge.bearings()) + RINGS).div_ceil(WIDEST))
    }

    /// Where too much is in doubt, as on a plane that the tower grazes, it gives up, and tells the first ring that it has left.
    pub fn sift(&mut self, perspective: &Perspective, wedge: Wedge, visit: VisitRun) -> Option<usize> {
        fearless_simd::dispatch!(cpu::level(), simd => self.sift_with(simd, perspective, wedge, visit))
    }

    #[inline(always)]
    fn sift_with<S: Simd>(
        &mut self,
        simd: S,
        perspective: &Perspective,
        wedge: Wedge,
        visit: VisitRun,
    ) -> Option<usize> {
        let (sector, bins) = (&perspective.sector, Fan::bins::<S>());
        let last_ring = sector.last_ring(wedge.bearings());
        let (band, fans) = (self.band.get_or_insert_default(), &mut self.fans);
        let mut spare = Vec::from_iter(fans.drain(..).map(|fan| fan.records));
        let (mut count, mut edges_left, mut is_in_shadow, mut was_skipped) = (0, FREE_EDGES, false, false);
        for first_ring in (1..=last_ring).step_by(RINGS) {
            // A bin is at most a cell wide. Narrower ones cost more than the doubts that they save.
            while count * bins < wedge.cells_across(first_ring + RINGS - 1) {
                count = fans.len() + 1;
                for half in wedge.parts(count) {
                    let mut fan = Fan::new::<S>(half, sector, spare.pop().unwrap_or_default());
                    parent(fans.len()).inspect(|&parent| fan.inherit::<S>(&fans[parent]));
                    fans.push(fan);
                }
            }
            if edges_left == 0 || count * bins * wedge.count >= MOST_RAYS {
                return Some(first_ring);
            }
            let (ring, in_use) = (first_ring as isize, count - 1..fans.len());
            if is_in_shadow
                && fans[in_use.clone()].iter().all(|fan| fan.last_ring < ring || fan.hides::<S>(perspective, ring))
            {
                was_skipped = true;
                continue;
            }
            // A band needs the last ring of the one before.
            for ring in (ring - RINGS as isize * isize::from(was_skipped)..=ring).step_by(RINGS) {
                band.load(perspective, wedge, ring);
            }
            (is_in_shadow, was_skipped) = (true, false);
            edges_left += EDGES_PER_CELL * RINGS * wedge.cells_across(first_ring);
            let mut seen = [Marks::default(); RINGS];
            for fan in in_use {
                if fans[fan].last_ring < ring {
                    continue;
                }
                let Some(doubts) = fans[fan].pass(simd, band, &mut seen) else { continue };
                is_in_shadow = false;
                // All the rings' bins in one word, so that there is one loop to leave.
                let mut doubts = doubts.iter().rev().fold(0, |all, &bins| all << 16 | u128::from(bins));
                while doubts != 0 {
                    let (number, bin) = (doubts.trailing_zeros() as usize / 16, doubts.trailing_zeros() as usize % 16);
                    let row = &band.rows[1 + number];
                    if let Some(cell) = seen_target(perspective, fans, fan, row.ring, bin, &mut edges_left) {
                        seen[number].add(cell - row.first, 1);
                    }
                    doubts &= doubts - 1;
                }
            }
            for (row, seen) in band.rows[1..].iter().zip(&seen) {
                let [near, far] = seen.halves();
                if near | far != 0 {
                    visit(sector.index(row.ring, row.first), near);
                    visit(sector.index(row.ring, row.first + 64), far);
                }
            }
        }
        None
    }
}

/// Of the fan at this index. The first is no half of any.
fn parent(fan: usize) -> Option<usize> {
    fan.checked_sub(1).map(|earlier| earlier / 2)
}

/// The cell of a ring's target in a bin of one of the `fans`, if it is seen. It goes back through the rings that touched the
/// horizon there, until all that is nearer is known to be lower.
#[inline(always)]
fn seen_target(
    perspective: &Perspective,
    fans: &[Fan],
    mut fan: usize,
    ring: isize,
    mut bin: usize,
    edges_left: &mut usize,
) -> Option<isize> {
    let (cell, mut share) = fans[fan].target(ring, bin);
    let line = SightLine::new(perspective, ring, cell);
    loop {
        for record in fans[fan].records.iter().rev() {
            let touched = record.touched.iter().rev().fold(0, |rings, bins| rings << 1 | u64::from(bins >> bin & 1));
            let earlier = touched & !(u64::MAX << (ring - record.first_ring).min(RINGS as isize));
            *edges_left = edges_left.saturating_sub(2 * earlier.count_ones() as usize);
            for number in each_lane(earlier) {
                if line.is_blocked_at(record.first_ring + number as isize) {
                    return None;
                }
            }
            if line.slope as f32 > record.ceiling(bin, share) {
                return Some(cell);
            }
        }
        let Some(parent) = parent(fan) else { return Some(cell) };
        (bin, share) = fans[fan].place_in(&fans[parent], bin, share);
        fan = parent;
    }
}
