//! Sweeps a wedge outwards, ring by ring, with its exact horizon.
//!
//! Along a sight line, the steepest point before a target is either the last edge crossed, or a
//! *crest*, where the ground turns away from the tower or ends. So only crests enter the horizon,
//! and ground that rises smoothly, or lies deep in shadow, costs no more than its vector loops.

use super::horizon::{Horizon, Sight, larger};
use super::perspective::Perspective;
use super::ring::{Faces, Lanes, Ring, each_lane};
use super::run::Run;
use super::wedge::{Crossing, MOST_HALVINGS, Wedge};
use crate::solve::cpu::{self, Vectors};

#[derive(Default)]
pub(super) struct Envelope {
    /// One for each halving.
    horizons: Vec<Horizon>,
    rings: [Ring; 2],
}

/// A target, and how far the horizon is above it.
pub(super) struct Shortfall {
    pub ring: usize,
    /// By its row-major index.
    pub cell: usize,
    pub metres: f64,
}

/// One division, so that cells on one sight line have the very same bearing.
#[inline(always)]
fn bearing(ring: &Ring, lane: usize) -> f64 {
    (ring.first + lane as isize) as f64 / ring.number as f64
}

#[inline(always)]
fn sight(ring: &Ring, lane: usize) -> Sight {
    Sight { bearing: bearing(ring, lane), slope: ring.ground(lane) }
}

impl Envelope {
    /// Calls `visit` with each target of the wedge that is not on the side of its sector.
    pub fn sweep(&mut self, perspective: &Perspective, wedge: Wedge, visit: &mut impl FnMut(Shortfall)) {
        self.horizons.resize_with(1 + MOST_HALVINGS as usize, Horizon::default);
        self.horizons[0].reset(wedge.bearings());
        self.sweep_on(perspective, wedge, 0, 1, visit);
    }

    /// Sweeps from `first_ring` to the end, with the horizon at `depth`.
    fn sweep_on(
        &mut self,
        perspective: &Perspective,
        wedge: Wedge,
        depth: usize,
        first_ring: usize,
        visit: &mut impl FnMut(Shortfall),
    ) {
        let last_ring = perspective.sector.last_ring(wedge.bearings());
        let stretch = Stretch { perspective, wedge, first_ring, last_ring: last_ring.min(wedge.last_ring()) };
        let (horizon, rings) = (&mut self.horizons[depth], &mut self.rings);
        let is_on_grid = cpu::up_to(
            Vectors::Bits512,
            #[inline(always)]
            || stretch.sweep(horizon, rings, visit),
        );
        if is_on_grid && last_ring > wedge.last_ring() {
            for (half, narrower) in wedge.parts(2).enumerate() {
                let (wider, deeper) = self.horizons.split_at_mut(depth + 1);
                deeper[0].take_half(&wider[depth], half, narrower.bearings());
                self.sweep_on(perspective, narrower, depth + 1, wedge.last_ring() + 1, visit);
            }
        }
    }
}

/// Rings of a wedge that fit the lanes.
struct Stretch<'a> {
    perspective: &'a Perspective<'a>,
    wedge: Wedge,
    first_ring: usize,
    last_ring: usize,
}

impl Stretch<'_> {
    /// Tells whether the wedge is still on the grid at the end.
    #[inline(always)]
    fn sweep(&self, horizon: &mut Horizon, [ring, before]: &mut [Ring; 2], visit: &mut impl FnMut(Shortfall)) -> bool {
        let (perspective, mut ring, mut before) = (self.perspective, ring, before);
        // A half reads two rings again, for the faces of the last one in its own lanes.
        let start = self.first_ring.saturating_sub(2).max(1);
        let ([mut left, mut right], drift) = (Crossing::of(self.wedge, start - 1), Run::drift(self.wedge));
        for number in start..self.last_ring + 1 {
            left.next_ring();
            right.next_ring();
            // With a cell more on each side, it has every triangle that reaches into the wedge.
            let cells = perspective.sector.on_grid(number as isize, left.cell - 1..right.cell + 2);
            if cells.is_empty() {
                return false;
            }
            std::mem::swap(&mut ring, &mut before);
            ring.load(perspective, number as isize, left.cell - 1, cells, drift);
            ring.exposed = ring.such_that(|lane| ring.ground(lane) >= horizon.floor);
            if number == start {
                ring.face_tower();
                continue;
            }
            let own = ring.lanes_of(left.next_cell().max(1)..right.next_cell());
            let targets = own & ring.such_that(|lane| !ring.targets[lane].is_nan());
            if targets | ring.exposed | before.exposed != 0 {
                let pointed = ring.face(before);
                if number >= self.first_ring {
                    for lane in each_lane(targets) {
                        // A last edge that is void is NaN, and so not the larger.
                        let slope = larger(ring.last_edges[lane], horizon.at(bearing(ring, lane)));
                        let cell = perspective.sector.index(ring.number, ring.first + lane as isize) as usize;
                        visit(Shortfall { ring: number, cell, metres: (slope - ring.targets[lane]) * number as f64 });
                    }
                    add_crests(horizon, before, ring, pointed);
                }
            }
        }
        true
    }
}

/// Adds the crests of the ring `before`, and those between it and `ring`.
#[inline(always)]
fn add_crests(horizon: &mut Horizon, before: &Ring, ring: &Ring, pointed: Faces) {
    // All masks go by the lane of the pointed triangle's tip, cell `j`. Its base is cells `j - 1` and `j`.
    let shift = ring.shift_from(before);
    let (to_lower, to_upper) = (|lanes: Lanes| lanes << 1 >> shift, |lanes: Lanes| lanes >> shift);
    let (lower_exposed, upper_exposed) = (to_lower(before.exposed), to_upper(before.exposed));
    let (lower, upper) = (|lane: usize| sight(before, lane + shift - 1), |lane: usize| sight(before, lane + shift));

    let bases = before.blunt.shifted(to_lower).crests(pointed) & (lower_exposed | upper_exposed);
    for lane in each_lane(bases) {
        horizon.add(lower(lane), upper(lane));
    }
    let lower_sides = pointed.crests(ring.blunt.shifted(|lanes| lanes << 1)) & (lower_exposed | ring.exposed);
    for lane in each_lane(lower_sides) {
        horizon.add(lower(lane), sight(ring, lane));
    }
    let upper_sides = pointed.crests(ring.blunt) & (upper_exposed | ring.exposed);
    for lane in each_lane(upper_sides) {
        horizon.add(sight(ring, lane), upper(lane));
    }
    horizon.settle();
}
