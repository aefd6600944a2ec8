//! [Propagation](super::propagation) for a vertex of a grid, over all its triangles at once in `f32` vectors.
//!
//! The vertices of a [ring](rings) do not depend on each other, so a pass needs no worklist. It only proposes which planes to
//! combine. Their cut is computed afresh in `f64`, so no rounding here can make a bound wrong.

mod lanes;
mod limits;
mod rings;
mod trace;

use super::plane::Plane;
use super::problem::Problem;
use super::vectors::widest;
use crate::terrain::{Mesh, SECTORS};
use lanes::{LANES, Lanes, Mask};
use limits::{Limits, Pass};
use rings::{Arc, Place, Rings};
use trace::Trace;

/// Inwards and outwards by turns.
const MOST_PASSES: usize = 8;
/// As a share of a typical interval's width.
const LEAST_NARROWING: f64 = 0.01;

pub(super) struct Dense<'a> {
    mesh: &'a Mesh,
    shape: [usize; 2],
    intervals: Vec<[f32; 2]>,
    rings: Rings,
    floors: Limits,
    ceilings: Limits,
    pass: Pass,
    /// Where, and in which pass, the top last rose.
    conflict: Option<(Place, usize)>,
}

impl<'a> Dense<'a> {
    /// `None` unless the mesh is a grid.
    pub fn new(problem: &Problem<'a>) -> Option<Self> {
        Some(Self {
            mesh: problem.mesh,
            shape: problem.mesh.shape?,
            intervals: problem.low.iter().zip(&problem.high).map(|(&low, &high)| [low as f32, high as f32]).collect(),
            rings: Rings::default(),
            floors: Limits::default(),
            ceilings: Limits::default(),
            pass: Pass { number: 0, rise: 0.0, worthwhile: (LEAST_NARROWING * problem.typical_width) as f32 },
            conflict: None,
        })
    }

    /// Weighted triangles that seem to need more than `top` at `site`, if it finds any.
    pub fn refute(&mut self, site: u32, top: f64, least_share: f64) -> Option<Vec<(Plane, f64)>> {
        self.start(site, top as f32);
        for number in 0..MOST_PASSES {
            self.pass.number = number;
            let has_narrowed = widest(
                #[inline(always)]
                || self.sweep(),
            );
            if !has_narrowed && number > 0 {
                break;
            }
        }
        let (place, pass) = self.conflict?;
        let trace = Trace { mesh: self.mesh, rings: &self.rings, limits: [&self.ceilings, &self.floors] };
        Some(trace.proof(place, pass, least_share)).filter(|planes| !planes.is_empty())
    }

    fn start(&mut self, site: u32, top: f32) {
        self.rings.lay_out(self.shape, site as usize);
        (self.pass.rise, self.conflict) = (0.0, None);
        let Self { rings, floors, ceilings, intervals, .. } = self;
        floors.reset(rings.slots);
        ceilings.reset(rings.slots);
        for arc in rings.arcs.iter().filter(|arc| arc.len > 0) {
            let (mut vertex, stride) = (rings.vertex(arc.first), rings.stride(arc.first.sector));
            let (per_ring, slots) = (1.0 / arc.first.ring as f32, arc.slot..arc.slot + arc.len);
            for (floor, ceiling) in floors.values[slots.clone()].iter_mut().zip(&mut ceilings.values[slots.clone()]) {
                let [low, high] = intervals[vertex];
                (*floor, *ceiling) = ((low - top) * per_ring, (top - high) * per_ring);
                vertex = vertex.wrapping_add_signed(stride);
            }
            for slot in slots.step_by(LANES) {
                Lanes::all(-per_ring).store(&mut floors.rates, slot);
                Lanes::all(per_ring).store(&mut ceilings.rates, slot);
            }
        }
    }

    /// Tells whether it narrowed anything.
    #[inline(always)]
    fn sweep(&mut self) -> bool {
        let (inner_arcs, mut narrowed) = (self.rings.arcs.len() - SECTORS.len(), Mask::NONE);
        let is_outwards = self.pass.number % 2 == 1;
        // Once the top has risen, the sector that raised it is the one worth more passes.
        let (first, stride) = self.conflict.map_or((0, 1), |(place, _)| (place.sector, SECTORS.len()));
        let count = inner_arcs / stride;
        for step in 0..count {
            let index = first + stride * if is_outwards { step } else { count - 1 - step };
            let (inner, outer) = (self.rings.arcs[index], self.rings.arcs[index + SECTORS.len()]);
            if outer.len == 0 {
                continue;
            }
            let (arc, outcome) = match is_outwards {
                true => (outer, self.floors.narrow::<true>(&self.ceilings, outer, inner, self.pass)),
                false => (inner, self.ceilings.narrow::<false>(&self.floors, inner, outer, self.pass)),
            };
            narrowed = narrowed.or(outcome.narrowed);
            if outcome.has_conflict {
                self.raise_top(arc);
            }
        }
        narrowed.any()
    }

    /// Until no interval of the arc is closed.
    #[cold]
    fn raise_top(&mut self, arc: Arc) {
        for (slot, along) in (arc.slot..arc.slot + arc.len).zip(arc.first.along..) {
            let excess = self.floors.values[slot] + self.ceilings.values[slot];
            let relief = -self.floors.rates[slot] - self.ceilings.rates[slot];
            if relief > 0.0 && excess > relief * self.pass.rise {
                self.pass.rise = excess / relief;
                self.conflict = Some((Place { along, ..arc.first }, self.pass.number));
            }
        }
    }
}
