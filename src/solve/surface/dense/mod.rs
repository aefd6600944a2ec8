//! [Propagation](super::propagation) for a vertex of a grid, over all its triangles at once in `f32` vectors.
//!
//! The vertices of a [ring](rings) do not depend on each other, so a pass needs no worklist. It only proposes which planes to
//! combine. Their cut is computed afresh in `f64`, so no rounding here can make a bound wrong.

mod bridges;
mod lanes;
mod limits;
mod lines;
mod rings;
mod trace;

use super::plane::Plane;
use super::problem::Problem;
use crate::solve::cpu::{self, Vectors};
use crate::terrain::{Mesh, SECTORS};
use bridges::Bridges;
use lanes::{LANES, Lanes};
use limits::{Limits, Pass};
use lines::Lines;
use rings::{Arc, Place, Rings};
use trace::{Demands, Trace};

/// Inwards and outwards by turns.
const MOST_PASSES: usize = 8;
/// As a share of a typical interval's width.
const LEAST_NARROWING: f64 = 0.01;
/// The share of the top's rise that a pass must add to earn another.
const LEAST_GAIN: f32 = 0.05;

pub(super) struct Dense<'a> {
    mesh: &'a Mesh,
    /// For each sector and the one opposite.
    lines: [Lines; 3],
    rings: Rings,
    floors: Limits,
    ceilings: Limits,
    bridges: Bridges,
    pass: Pass,
    /// Per arc, the last pass that narrowed it, or else the first.
    narrowed_in: Vec<usize>,
    demands: Demands,
    /// Where, and in which pass, the top last rose.
    conflict: Option<(Place, usize)>,
}

impl<'a> Dense<'a> {
    /// `shape` is that of the problem's grid.
    pub fn new(problem: &Problem<'a>, shape: [usize; 2]) -> Self {
        let rings = Rings::new(shape);
        Self {
            mesh: problem.mesh,
            lines: [0, 1, 2].map(|sector| Lines::new(problem, rings.stride(sector))),
            rings,
            floors: Limits::default(),
            ceilings: Limits::default(),
            bridges: Bridges::default(),
            pass: Pass { number: 0, rise: 0.0, worthwhile: (LEAST_NARROWING * problem.typical_width) as f32 },
            narrowed_in: Vec::new(),
            demands: Demands::default(),
            conflict: None,
        }
    }

    /// Weighted planes, among the triangles and `rim`, that seem to need more than `top` at `site`, if it finds any.
    pub fn refute(&mut self, site: u32, rim: &[Plane], top: f64, least_share: f64) -> Option<Vec<(Plane, f64)>> {
        cpu::up_to(
            Vectors::Bits256,
            #[inline(always)]
            || self.start(site, top as f32),
        );
        self.bridges.build(self.mesh, &self.rings, rim);
        for number in 0..MOST_PASSES {
            self.pass.number = number;
            let rise_before = self.pass.rise;
            let has_narrowed = cpu::up_to(
                Vectors::Bits256,
                #[inline(always)]
                || if number % 2 == 1 { self.sweep::<true>() } else { self.sweep::<false>() },
            );
            let has_stalled = self.pass.rise - rise_before < LEAST_GAIN * self.pass.rise;
            if number > 0 && (has_stalled || !has_narrowed) {
                break;
            }
        }
        let (place, pass) = self.conflict?;
        let trace = Trace {
            mesh: self.mesh,
            rings: &self.rings,
            limits: [&self.ceilings, &self.floors],
            bridges: &self.bridges,
            rim,
            demands: &mut self.demands,
            least_share,
            planes: Vec::with_capacity(128),
            total: 0.0,
        };
        Some(trace.proof(place, pass)).filter(|planes| !planes.is_empty())
    }

    #[inline(always)]
    fn start(&mut self, site: u32, top: f32) {
        self.rings.lay_out(site as usize);
        (self.pass.rise, self.conflict) = (0.0, None);
        self.narrowed_in.clear();
        self.narrowed_in.resize(self.rings.arcs.len(), 0);
        let Self { rings, floors, ceilings, lines, .. } = self;
        floors.resize(rings.slots);
        ceilings.resize(rings.slots);
        let top = Lanes::all(top);
        for arc in rings.arcs.iter().filter(|arc| arc.len > 0) {
            let lines = &lines[arc.first.sector % 3];
            let (first, per_ring) = (lines.position(rings.vertex(arc.first)), 1.0 / arc.first.ring as f32);
            for offset in (0..arc.len + 1).step_by(LANES) {
                let [low, high] = lines.load(first + offset);
                let is_used = Lanes::all((arc.len - offset) as i32 as f32).above(Lanes::COUNTING);
                let scale = is_used.choose(Lanes::all(per_ring), Lanes::all(f32::NAN));
                floors.give(arc.slot + offset, (low - top) * scale, -per_ring);
                ceilings.give(arc.slot + offset, (top - high) * scale, per_ring);
            }
        }
    }

    /// Tells whether it narrowed anything.
    #[inline(always)]
    fn sweep<const OUTWARDS: bool>(&mut self) -> bool {
        let (number, inner_arcs) = (self.pass.number, self.rings.arcs.len() - SECTORS.len());
        // Once the top has risen, the sector that raised it is the one worth more passes.
        let (first, stride) = self.conflict.map_or((0, 1), |(place, _)| (place.sector, SECTORS.len()));
        let (count, mut has_narrowed) = (inner_arcs / stride, false);
        for step in 0..count {
            let inner = first + stride * if OUTWARDS { step } else { count - 1 - step };
            let (to, from) = if OUTWARDS { (inner + SECTORS.len(), inner) } else { (inner, inner + SECTORS.len()) };
            let (arc, from_arc) = (self.rings.arcs[to], self.rings.arcs[from]);
            if arc.len == 0 || from_arc.len == 0 {
                continue;
            }
            let Self { floors, ceilings, bridges, pass, narrowed_in, .. } = self;
            let (limits, opposite) = if OUTWARDS { (floors, ceilings) } else { (ceilings, floors) };
            // Bridges go first, so that the arc's search for conflicts covers them too.
            let has_bridged = bridges.narrow(limits, opposite, arc.first, *pass);
            // An arc narrows from the arc before it and from its own opposite limits. The first two passes take every arc.
            let has_new_premises = has_bridged | (narrowed_in[from] == number) | (narrowed_in[to] + 1 == number);
            if !has_new_premises {
                continue;
            }
            let outcome = limits.narrow::<OUTWARDS>(opposite, arc, from_arc, *pass);
            let is_narrowed = has_bridged | outcome.has_narrowed;
            narrowed_in[to] = std::hint::select_unpredictable(is_narrowed, number, narrowed_in[to]);
            has_narrowed |= is_narrowed;
            if outcome.has_conflict {
                self.raise_top(arc);
            }
        }
        has_narrowed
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
