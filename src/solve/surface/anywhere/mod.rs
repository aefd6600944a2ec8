//! The search between vertices: branch and bound on pieces of triangles.
//!
//! It takes the piece with the lowest bound, and the place on it where the cuts leave most hope. If they ask much more of
//! that place than of the piece, the piece is too large, and is divided. Otherwise the place is probed, which gives a
//! tower or a new cut. On one terrain cuts are affine, so only a void's rim makes it divide a piece.

mod drift;
mod game;
mod piece;
mod probe;
mod proof;
mod proofs;
mod wedge;

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::cut::Cut;
use super::foot::Foot;
use super::plane::Plane;
use super::problem::Problem;
use super::question::{ACCURACY, Found, LEAST_ALLOWANCE, Question, Verdict, cutoff_for};
use crate::solve::{Scenario, SolveError, snap_to_zero};
use piece::Piece;
use probe::Probe;
use proofs::{Lowest, Proofs};

// The search gives up after either, with a bound that is true but further off. Counts, unlike a clock, give the same answer
// on every machine.
const MOST_PROBES: usize = 600;
const MOST_DIVISIONS: usize = 6000;

/// A piece is divided when that could close this share of its gap to the cutoff, since a probe costs much more.
const GAIN_SHARE: f64 = 0.5;
/// The share of epsilon that eases the finding of a terrain. The rest lets the bounds stop short.
const ALLOWANCE_SHARE: f64 = 0.5;
/// The first step away from a wedge's side, as a share of the way to a piece's centre.
const FIRST_NUDGE: f64 = 1e-8;

/// A piece that is still in the running.
struct Open {
    piece: Piece,
    bound: f64,
    /// A rim plane holds on its wedge's side but not just outside it, so the lowest place may be one that is only approached.
    nudge: f64,
}

pub(super) struct Anywhere<'a> {
    problem: &'a Problem<'a>,
    scenario: Scenario,
    proofs: Proofs<'a>,
    open: BinaryHeap<Open>,
    least_closed: f64,
    /// A tower this tall is of no use.
    cutoff: f64,
    probes: usize,
    divisions: usize,
}

impl<'a> Anywhere<'a> {
    fn new(problem: &'a Problem<'a>, scenario: Scenario, cuts: Vec<Cut>, cutoff: f64) -> Self {
        let (proofs, open) = (Proofs::new(problem, scenario, cuts), BinaryHeap::new());
        Self { problem, scenario, proofs, open, least_closed: f64::INFINITY, cutoff, probes: 0, divisions: 0 }
    }

    /// Looks for towers below `cutoff` between allowed vertices. `cuts` are from the search over those.
    pub fn over(
        problem: &'a Problem<'a>,
        scenario: Scenario,
        cuts: Vec<Cut>,
        allowed: Option<&[bool]>,
        cutoff: f64,
    ) -> Self {
        let mut search = Self::new(problem, scenario, cuts, cutoff);
        let is_allowed = |v: u32| allowed.is_none_or(|allowed| allowed[v as usize]);
        let mut triangles = problem.mesh.triangles.clone();
        triangles.retain(|triangle| triangle.iter().filter(|&&v| is_allowed(v)).count() > 1);
        search.least_closed = search.proofs.sift(&mut triangles, cutoff);
        if !triangles.is_empty() {
            search.proofs.add_drifting();
        }
        let pieces = triangles.into_iter().filter_map(|triangle| Piece::between(problem.mesh, triangle, is_allowed));
        search.open.extend(pieces.map(Open::new));
        search
    }

    /// Looks for towers at one place.
    pub fn at(problem: &'a Problem<'a>, scenario: Scenario, foot: Foot) -> Self {
        let mut search = Self::new(problem, scenario, Vec::new(), f64::INFINITY);
        search.open.push(Open::new(Piece::point(foot)));
        search
    }

    /// A tower below `height` and within `epsilon` of the shortest, unless `height` is that already.
    pub fn shorter_than(&mut self, mut height: f64, epsilon: f64) -> Result<Option<Found>, SolveError> {
        let allowance = (ALLOWANCE_SHARE * epsilon).max(LEAST_ALLOWANCE);
        let mut best = None;
        while let Some(found) = self.next_tower(0.0, allowance)? {
            if found.height < height {
                (height, self.cutoff) = (found.height, cutoff_for(found.height, epsilon));
                best = Some(found);
            }
        }
        Ok(best)
    }

    /// Any tower of at most `height`, give or take [`ACCURACY`].
    pub fn within(&mut self, height: f64) -> Result<Option<Found>, SolveError> {
        while let Some(found) = self.next_tower(height, LEAST_ALLOWANCE)? {
            if found.height <= height + ACCURACY {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// A height that no place beats.
    pub fn proven(&self) -> f64 {
        self.open.peek().map_or(f64::INFINITY, |open| open.bound).min(self.least_closed).max(0.0)
    }

    pub fn forcing(&self, foot: Foot) -> Vec<(Plane, f64)> {
        self.proofs.forcing(foot)
    }

    /// Searches on until a probe finds a tower. One as short as `floor` is as good as any.
    fn next_tower(&mut self, floor: f64, allowance: f64) -> Result<Option<Found>, SolveError> {
        while self.probes < MOST_PROBES && self.divisions < MOST_DIVISIONS {
            let Some((open, on_piece)) = self.most_hopeful() else { break };
            let foot = open.place(self.problem, &on_piece.shares);
            let at_foot = self.proofs.lowest(&Piece::point(foot), f64::INFINITY);
            let bound = open.bound.max(0.0);
            if at_foot.height - bound > GAIN_SHARE * (self.cutoff - bound) {
                self.divide(open, &on_piece, &at_foot);
                continue;
            }
            self.open.push(open);
            self.probes += 1;
            let floor = snap_to_zero(at_foot.height).max(floor);
            let question = Question { foot, floor, cutoff: self.cutoff, allowance, may_leave: true };
            let Self { problem, scenario, proofs, .. } = self;
            let probe = Probe { problem, scenario: *scenario, proofs, leans: &at_foot.leans };
            if let Verdict::Works(found) = probe.ask(question)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Takes out the piece with the lowest bound, if that is below the cutoff. Bounds are raised only when they lead.
    fn most_hopeful(&mut self) -> Option<(Open, Lowest)> {
        while self.cutoff > 0.0 && self.open.peek()?.bound < self.cutoff {
            let mut open = self.open.pop()?;
            let lowest = self.proofs.lowest(&open.piece, self.cutoff);
            open.bound = open.bound.max(lowest.height);
            if open.bound >= self.cutoff {
                self.least_closed = self.least_closed.min(open.bound);
            } else if self.open.peek().is_some_and(|next| next.bound < open.bound) {
                self.open.push(open);
            } else {
                return Some((open, lowest));
            }
        }
        None
    }

    /// Brings a piece's bound nearer to what the cuts prove at its most hopeful place.
    fn divide(&mut self, open: Open, on_piece: &Lowest, at_foot: &Lowest) {
        self.divisions += 1;
        let in_the_way = self.proofs.in_the_way(at_foot, &open.piece);
        let parts = match in_the_way.is_empty() {
            true => open.piece.halves(&on_piece.shares),
            false => in_the_way.iter().find_map(|wedges| wedges.divide(&open.piece)),
        };
        match parts {
            Some(parts) => self.open.extend(parts.map(|piece| Open { piece, bound: open.bound, nudge: 0.0 })),
            // The place is on the piece's border, and the wedge only touches it there.
            None if open.nudge < 1.0 => {
                self.open.push(Open { nudge: (4.0 * open.nudge).clamp(FIRST_NUDGE, 1.0), ..open })
            }
            None => self.least_closed = self.least_closed.min(open.bound),
        }
    }
}

impl Open {
    fn new(piece: Piece) -> Self {
        Self { piece, bound: f64::NEG_INFINITY, nudge: 0.0 }
    }

    fn place(&self, problem: &Problem, shares: &[f64]) -> Foot {
        let nudged = |share: &f64| share + self.nudge * (1.0 / shares.len() as f64 - share);
        self.piece.place(problem.mesh, &Vec::from_iter(shares.iter().map(nudged)))
    }
}

/// The lowest bound is the greatest, for the heap.
impl Ord for Open {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound)
    }
}

impl PartialOrd for Open {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Open {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Open {}
