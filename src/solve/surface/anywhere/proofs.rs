//! What cuts prove on a whole piece of ground.
//!
//! A mean of proofs is concave in the place and linear in the leans, as each of them is. Its least value on a piece is
//! therefore at a corner, with each lean at an end. The best mean is a [`game`] against those extremes.

use super::game;
use super::piece::Piece;
use super::proof::Proof;
use super::wedge::Wedges;
use crate::solve::Scenario;
use crate::solve::surface::cut::Cut;
use crate::solve::surface::foot::Foot;
use crate::solve::surface::plane::Plane;
use crate::solve::surface::problem::Problem;

/// The best bound on a piece, and where the cuts leave most hope.
pub(super) struct Lowest {
    /// Not clamped at zero, so that among pieces that may need no tower the likeliest comes first.
    pub height: f64,
    /// Per corner of the piece.
    pub shares: Vec<f64>,
    /// Per vertex under the tower that can move: how many radii it is above the middle of its interval.
    pub leans: Vec<(u32, f64)>,
    /// The proofs that give the bound, with their shares.
    mix: game::Mix,
}

pub(super) struct Proofs<'a> {
    problem: &'a Problem<'a>,
    scenario: Scenario,
    all: Vec<Proof>,
}

impl<'a> Proofs<'a> {
    /// Starts from the cuts of the search over vertices.
    pub fn new(problem: &'a Problem<'a>, scenario: Scenario, cuts: Vec<Cut>) -> Self {
        Self { problem, scenario, all: cuts.into_iter().map(|cut| Proof::new(problem, scenario, cut, None)).collect() }
    }

    /// Gives each proof so far a twin that drifts.
    pub fn add_drifting(&mut self) {
        self.all.extend(Vec::from_iter(self.all.iter().filter_map(|proof| proof.drifting(self.problem))));
    }

    /// Keeps weighted planes of a tower at `foot`, and returns the height that they prove there with these leans.
    pub fn add(&mut self, planes: Vec<(Plane, f64)>, foot: &Foot, leans: &[(u32, f64)]) -> f64 {
        let Self { problem, scenario, .. } = *self;
        let proof = Proof::new(problem, scenario, Cut::new(problem, scenario, foot.at, planes), Some(foot));
        let (movable, leans): (Vec<u32>, Vec<f64>) = leans.iter().copied().unzip();
        let height = proof.bound(problem, foot, &movable).at(leans.into_iter());
        self.all.extend(proof.drifting(problem).into_iter().chain([proof]));
        height
    }

    /// Stops early at a proof that reaches `enough` alone.
    pub fn lowest(&self, piece: &Piece, enough: f64) -> Lowest {
        let can_move = |&v: &u32| self.scenario == Scenario::Optimistic && self.problem.radius(v) > 0.0;
        let movable: Vec<u32> = piece.bearers().filter(can_move).collect();
        // A column is a corner, and a bit for each vertex that is at the bottom of its interval.
        let (bits, count) = (movable.len(), piece.corners.len());
        let lean = |column: usize, bit: usize| if column >> bit & 1 == 0 { 1.0 } else { -1.0 };
        let (mut payoffs, mut players) = (Vec::new(), Vec::new());
        for (index, proof) in self.all.iter().enumerate().rev().filter(|(_, proof)| proof.holds_on(piece)) {
            let start = payoffs.len();
            for corner in &piece.corners {
                let bound = proof.bound(self.problem, corner, &movable);
                payoffs.extend((0..1 << bits).map(|column| bound.at((0..bits).map(|bit| lean(column, bit)))));
            }
            players.push(index);
            if payoffs[start..].iter().all(|&height| height >= enough) {
                (payoffs, players) = (payoffs.split_off(start), vec![index]);
                break;
            }
        }
        let outcome = game::play(&payoffs, count << bits);
        let mut shares = vec![0.0; count];
        outcome.columns.iter().for_each(|&(column, share)| shares[column >> bits] += share);
        let mean_lean = |bit| outcome.columns.iter().map(|&(column, share)| share * lean(column, bit)).sum();
        Lowest {
            height: outcome.value,
            shares,
            leans: movable.iter().enumerate().map(|(bit, &vertex)| (vertex, mean_lean(bit))).collect(),
            mix: outcome.rows.iter().map(|&(row, share)| (players[row], share)).collect(),
        }
    }

    /// Leaves the triangles that no single proof holds at `limit` or more. Returns the least bound on the others.
    /// No proof may drift yet.
    pub fn sift(&self, triangles: &mut Vec<[u32; 3]>, limit: f64) -> f64 {
        let mesh = self.problem.mesh;
        let (mut least, mut readings) = (f64::INFINITY, vec![(usize::MAX, 0.0); mesh.points.len()]);
        for (index, proof) in self.all.iter().enumerate() {
            let mut height = |vertex: u32| {
                let (read_from, height) = &mut readings[vertex as usize];
                if std::mem::replace(read_from, index) != index {
                    *height = proof.at_corner(self.problem, vertex);
                }
                *height
            };
            let holds_on = |triangle| {
                proof.wedges.is_empty()
                    || Piece::between(mesh, triangle, |_| true).is_some_and(|all| proof.holds_on(&all))
            };
            triangles.retain(|&triangle| {
                let is_out = triangle.iter().all(|&v| height(v) >= limit) && holds_on(triangle);
                if is_out {
                    least = triangle.iter().fold(least, |least, &v| least.min(height(v)));
                }
                !is_out
            });
        }
        least
    }

    /// The wedges that keep the proofs of `lowest` from holding on all of a piece.
    pub fn in_the_way(&self, lowest: &Lowest, piece: &Piece) -> Vec<&Wedges> {
        let wedges = lowest.mix.iter().flat_map(|&(index, _)| &self.all[index].wedges);
        wedges.filter(|wedges| !wedges.hold(piece)).collect()
    }

    /// The planes that force the height at `foot`, with their shares.
    pub fn forcing(&self, foot: Foot) -> Vec<(Plane, f64)> {
        let mut planes = Vec::new();
        for (index, share) in self.lowest(&Piece::point(foot), f64::INFINITY).mix {
            planes.extend(self.all[index].planes().into_iter().map(|(plane, own)| (plane, share * own)));
        }
        Plane::merged(planes)
    }
}
