//! The two questions that are asked of a wedge: which targets are seen, and how high each would have to be.

use super::envelope::{Envelope, Shortfall};
use super::horizon::larger;
use super::perspective::Perspective;
use super::ring::each_lane;
use super::sieve::Sieve;
use super::view::{GRAZE, View};
use super::wedge::Wedge;
use crate::terrain::HeightPlanes;

/// The buffers of a viewshed. Keep one to sweep from tower after tower without allocating.
#[derive(Default)]
pub struct Sweep {
    sieve: Sieve,
    envelope: Envelope,
}

/// Cells in a line, by their indices.
#[derive(Clone, Copy)]
pub(crate) struct SeenRun {
    first: isize,
    /// From one to the next: along a row, a column or the mesh's diagonal, either way.
    pub stride: isize,
    /// Which of them are seen. At least one is.
    pub bits: u64,
}

impl SeenRun {
    pub fn cell(self, lane: usize) -> usize {
        (self.first + lane as isize * self.stride) as usize
    }
}

impl Sweep {
    /// Calls `visit` once with each cell of the wedge whose target is seen.
    pub(crate) fn visit_seen(&mut self, planes: HeightPlanes, view: &View, wedge: Wedge, mut visit: impl FnMut(usize)) {
        self.visit_seen_runs(planes, view, wedge, |run| each_lane(run.bits).for_each(|lane| visit(run.cell(lane))));
    }

    /// The same, with many cells at a time.
    pub(crate) fn visit_seen_runs(
        &mut self,
        planes: HeightPlanes,
        view: &View,
        wedge: Wedge,
        mut visit: impl FnMut(SeenRun),
    ) {
        let perspective = &Perspective::new(planes, view, wedge.sector, false);
        let mut visit_run = |first: isize, bits: u64| {
            let mut run = SeenRun { first, stride: perspective.sector.stride(), bits };
            if view.field_of_view.is_some() {
                let behind = each_lane(bits).filter(|&lane| !view.faces(run.cell(lane), planes.field.cols));
                run.bits = behind.fold(bits, |bits, lane| bits ^ 1 << lane);
            }
            if run.bits != 0 {
                visit(run);
            }
        };
        follow_side(perspective, wedge, &mut |target| visit_run(target.cell as isize, (target.metres <= 0.0).into()));
        for part in Sieve::parts(perspective, wedge) {
            if let Some(first_ring) = self.sieve.sift(perspective, part, &mut visit_run) {
                // Through `dyn`, so that all callers share one more copy of the sweep.
                let mut visit_rest: &mut dyn FnMut(Shortfall) = &mut |target| {
                    visit_run(target.cell as isize, (target.ring >= first_ring && target.metres <= 0.0).into())
                };
                self.envelope.sweep(perspective, part, &mut visit_rest);
            }
        }
    }

    /// Calls `visit` once with each ground cell of the wedge in range and in view, and the least target height seen on it.
    pub(crate) fn visit_least_heights(
        &mut self,
        planes: HeightPlanes,
        view: &View,
        wedge: Wedge,
        mut visit: impl FnMut(usize, f64),
    ) {
        let perspective = &Perspective::new(planes, view, wedge.sector, true);
        let mut visit_target = |Shortfall { cell, metres, .. }| {
            if view.field_of_view.is_none() || view.faces(cell, planes.field.cols) {
                let least = larger(metres + perspective.rise, planes.burial(cell, view.target_on));
                visit(cell, if least > GRAZE { least } else { 0.0 });
            }
        };
        follow_side(perspective, wedge, &mut visit_target);
        self.envelope.sweep(perspective, wedge, &mut visit_target);
    }
}

/// The sight line at bearing 0 runs along edges, so only its vertices can hide anything. It goes with a sector's first
/// wedge, and the tower's own cell with the first sector's.
fn follow_side(perspective: &Perspective, wedge: Wedge, visit: &mut impl FnMut(Shortfall)) {
    let (planes, sector) = (perspective.planes, &perspective.sector);
    if wedge.number > 0 {
        return;
    }
    let site = sector.index(0, 0) as usize;
    if wedge.sector == 0 && !perspective.raised_by(planes.field.obstacle(site))[1].is_nan() {
        visit(Shortfall { ring: 0, cell: site, metres: f64::NEG_INFINITY });
    }
    let mut steepest = f64::NEG_INFINITY;
    for ring in (1..).take_while(|&ring| !sector.on_grid(ring, 0..1).is_empty()).take(sector.last_ring([0.0; 2])) {
        let (cell, [ground, target]) = (sector.index(ring, 0) as usize, perspective.slopes_of(ring, 0));
        if !target.is_nan() {
            visit(Shortfall { ring: ring as usize, cell, metres: (steepest - target) * ring as f64 });
        }
        steepest = steepest.max(ground);
    }
}
