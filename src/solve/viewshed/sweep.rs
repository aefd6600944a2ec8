//! Sweeps a wedge outwards, ring by ring.
//!
//! Along a sight line, the steepest point before a target is either the last edge crossed, or a
//! *crest*, where the ground turns away from the tower or ends. So only crests enter the horizon,
//! and ground that rises smoothly, or lies deep in shadow, costs no more than its vector loops.

use super::horizon::{Horizon, Sight, larger};
use super::perspective::Perspective;
use super::ring::{Faces, Lanes, Ring, each_lane};
use super::view::{GRAZE, View};
use super::wedge::{Crossing, MOST_HALVINGS, Wedge};
use crate::solve::cpu::{self, Vectors};
use crate::terrain::HeightPlanes;

/// The buffers of a viewshed. Keep one to sweep from tower after tower without allocating.
#[derive(Default)]
pub struct Sweep {
    /// One for each halving.
    horizons: Vec<Horizon>,
    rings: [Ring; 2],
}

/// What is asked of each target.
trait Question {
    /// Whether a target that is buried, or below the horizon's floor, needs an answer.
    const ASKS_OF_HIDDEN: bool;

    /// Answers for the `targets` of a ring.
    fn in_ring(&mut self, perspective: &Perspective, ring: &Ring, targets: Lanes, horizon: &Horizon);

    /// Answers for one target, given how far the horizon is above it in metres.
    fn of_cell(&mut self, perspective: &Perspective, cell: usize, shortfall: f64);
}

struct IsSeen<F>(F);

impl<F: FnMut(usize)> Question for IsSeen<F> {
    const ASKS_OF_HIDDEN: bool = false;

    #[inline(always)]
    fn in_ring(&mut self, perspective: &Perspective, ring: &Ring, targets: Lanes, horizon: &Horizon) {
        let hopeful = targets & !ring.such_that(|lane| ring.targets[lane] < ring.last_edges[lane]);
        let mut seen = hopeful & ring.such_that(|lane| ring.targets[lane] >= horizon.ceiling);
        let (per_ring, mut doubtful) = (1.0 / ring.number as f64, 0);
        for lane in each_lane(hopeful & !seen) {
            let [floor, ceiling] = horizon.bounds((ring.first + lane as isize) as f64 * per_ring);
            seen |= Lanes::from(ring.targets[lane] >= ceiling) << lane;
            doubtful |= Lanes::from(ring.targets[lane] >= floor) << lane;
        }
        for lane in each_lane(doubtful & !seen) {
            seen |= Lanes::from(ring.targets[lane] >= horizon.at(bearing(ring, lane))) << lane;
        }
        let (first, stride) = (perspective.sector.index(ring.number, ring.first), perspective.sector.stride());
        for lane in each_lane(seen) {
            self.0((first + lane as isize * stride) as usize);
        }
    }

    fn of_cell(&mut self, _perspective: &Perspective, cell: usize, shortfall: f64) {
        if shortfall <= 0.0 {
            self.0(cell);
        }
    }
}

struct LeastHeight<F>(F);

impl<F: FnMut(usize, f64)> Question for LeastHeight<F> {
    const ASKS_OF_HIDDEN: bool = true;

    #[inline(always)]
    fn in_ring(&mut self, perspective: &Perspective, ring: &Ring, targets: Lanes, horizon: &Horizon) {
        for lane in each_lane(targets) {
            // A last edge that is void is NaN, and so not the larger.
            let slope = larger(ring.last_edges[lane], horizon.at(bearing(ring, lane)));
            let cell = perspective.sector.index(ring.number, ring.first + lane as isize) as usize;
            self.of_cell(perspective, cell, (slope - ring.targets[lane]) * ring.number as f64);
        }
    }

    #[inline(always)]
    fn of_cell(&mut self, perspective: &Perspective, cell: usize, shortfall: f64) {
        let least = larger(shortfall + perspective.rise, perspective.planes.burial(cell, perspective.target_on));
        self.0(cell, if least > GRAZE { least } else { 0.0 });
    }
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

impl Sweep {
    /// Calls `visit` once with each cell of the wedge whose target is seen.
    pub(crate) fn visit_seen(&mut self, planes: HeightPlanes, view: &View, wedge: Wedge, mut visit: impl FnMut(usize)) {
        if view.field_of_view.is_none() {
            return self.start(planes, view, wedge, &mut IsSeen(visit));
        }
        // Through `dyn`, so that all callers share one more copy of the sweep.
        let faced: &mut dyn FnMut(usize) = &mut |cell| _ = view.faces(cell, planes.field.cols).then(|| visit(cell));
        self.start(planes, view, wedge, &mut IsSeen(faced));
    }

    /// Calls `visit` once with each ground cell of the wedge in range and in view, and the least target height seen on it.
    pub(crate) fn visit_least_heights(
        &mut self,
        planes: HeightPlanes,
        view: &View,
        wedge: Wedge,
        mut visit: impl FnMut(usize, f64),
    ) {
        if view.field_of_view.is_none() {
            return self.start(planes, view, wedge, &mut LeastHeight(visit));
        }
        let faced: &mut dyn FnMut(usize, f64) =
            &mut |cell, least| _ = view.faces(cell, planes.field.cols).then(|| visit(cell, least));
        self.start(planes, view, wedge, &mut LeastHeight(faced));
    }

    fn start<Q: Question>(&mut self, planes: HeightPlanes, view: &View, wedge: Wedge, question: &mut Q) {
        let perspective = &Perspective::new(planes, view, wedge.sector, Q::ASKS_OF_HIDDEN);
        if wedge.number == 0 {
            follow_side(perspective, wedge.sector == 0, question);
        }
        self.horizons.resize_with(1 + MOST_HALVINGS as usize, Horizon::default);
        self.horizons[0].reset(wedge.bearings());
        self.sweep_on(perspective, wedge, 0, 1, question);
    }

    /// Sweeps from `first_ring` to the end, with the horizon at `depth`.
    fn sweep_on(
        &mut self,
        perspective: &Perspective,
        wedge: Wedge,
        depth: usize,
        first_ring: usize,
        question: &mut impl Question,
    ) {
        let last_ring = perspective.sector.last_ring(wedge.bearings());
        let stretch = Stretch { perspective, wedge, first_ring, last_ring: last_ring.min(wedge.last_ring()) };
        let (horizon, rings) = (&mut self.horizons[depth], &mut self.rings);
        let is_on_grid = cpu::up_to(
            Vectors::Bits512,
            #[inline(always)]
            || stretch.sweep(horizon, rings, question),
        );
        if is_on_grid && last_ring > wedge.last_ring() {
            for (half, narrower) in wedge.halves().into_iter().enumerate() {
                let (wider, deeper) = self.horizons.split_at_mut(depth + 1);
                deeper[0].take_half(&wider[depth], half, narrower.bearings());
                self.sweep_on(perspective, narrower, depth + 1, wedge.last_ring() + 1, question);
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
    fn sweep<Q: Question>(&self, horizon: &mut Horizon, [ring, before]: &mut [Ring; 2], question: &mut Q) -> bool {
        let (perspective, mut ring, mut before) = (self.perspective, ring, before);
        // A half reads two rings again, for the faces of the last one in its own lanes.
        let start = self.first_ring.saturating_sub(2).max(1);
        let [mut left, mut right] = Crossing::of(self.wedge, start - 1);
        for number in start..self.last_ring + 1 {
            left.next_ring();
            right.next_ring();
            // With a cell more on each side, it has every triangle that reaches into the wedge.
            let cells = perspective.sector.on_grid(number as isize, left.cell - 1..right.cell + 2);
            if cells.is_empty() {
                return false;
            }
            std::mem::swap(&mut ring, &mut before);
            ring.load(perspective, number as isize, left.cell - 1, cells);
            ring.exposed = ring.such_that(|lane| ring.ground(lane) >= horizon.floor);
            if number == start {
                ring.face_tower();
                continue;
            }
            let floor = if Q::ASKS_OF_HIDDEN { f64::NEG_INFINITY } else { horizon.floor };
            let own = ring.lanes_of(left.next_cell().max(1)..right.next_cell());
            let targets = own & ring.such_that(|lane| ring.targets[lane] >= floor);
            if targets | ring.exposed | before.exposed != 0 {
                let pointed = ring.face(before);
                if number >= self.first_ring {
                    question.in_ring(perspective, ring, targets, horizon);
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

/// The sight line at bearing 0 runs along edges, so only its vertices can hide anything.
fn follow_side(perspective: &Perspective, with_tower: bool, question: &mut impl Question) {
    let (planes, sector) = (perspective.planes, &perspective.sector);
    let site = sector.index(0, 0) as usize;
    if with_tower && !perspective.raised_by(planes.field.obstacle(site))[1].is_nan() {
        question.of_cell(perspective, site, f64::NEG_INFINITY);
    }
    let mut steepest = f64::NEG_INFINITY;
    for ring in (1..).take_while(|&ring| !sector.on_grid(ring, 0..1).is_empty()).take(sector.last_ring([0.0; 2])) {
        let (cell, [ground, target]) = (sector.index(ring, 0) as usize, perspective.slopes_of(ring, 0));
        if !target.is_nan() {
            question.of_cell(perspective, cell, (steepest - target) * ring as f64);
        }
        steepest = steepest.max(ground);
    }
}
