//! Lets a cut's shares follow the tower, so that the cut stays strong round the place where it was made.
//!
//! A good cut is *balanced*: on most vertices its planes' weights cancel, so their intervals cost it nothing. With fixed shares
//! that balance is lost in proportion to the distance `d`. With shares `y + Y·d` it is lost only as `d²`, for the `Y` that
//! changes shares and weights least in relation to their size:
//!
//! ```text
//! (A y² Aᵀ + g²) u = ∇g,    Y = −y² Aᵀ u        A: each plane's weights;  g = A y
//! ```
//!
//! Any `Y` that sums to zero gives a true bound wherever no share is negative, so rounding here can only weaken it.

use super::piece::Piece;
use crate::solve::surface::cut::{Affine, Cut, read};
use crate::solve::surface::problem::Problem;
use crate::solve::surface::skyline::Skyline;
use crate::terrain::Point;

/// A wider cut costs more to balance than it saves.
const MOST_ENTRIES: usize = 200_000;
/// As a share of the weight round a vertex. Without it, a balance that no shares can keep would ask for endless ones.
const LEAST_LEEWAY: f64 = 1e-3;
/// How much of each share must be left at a point.
const WELL_INSIDE: f64 = 0.5;

/// A symmetric matrix, as its entries xx, xy and yy.
type Quadratic = [f64; 3];

pub(super) struct Drift {
    origin: Point,
    /// Per plane.
    shares: Vec<Affine>,
    /// What the terms in `d²` can take off the top on any terrain. It is convex, so the bound stays concave.
    toll: Quadratic,
}

impl Drift {
    /// The part of the new cut that is affine, and the rest.
    pub fn of(problem: &Problem, cut: &Cut) -> Option<(Cut, Self)> {
        if cut.planes.len() < 2 {
            return None;
        }
        let mut vertices: Vec<u32> = cut.planes.iter().flat_map(|(plane, _)| plane.corners).collect();
        vertices.sort_unstable();
        vertices.dedup();
        let number = |vertex: u32| vertices.partition_point(|&other| other < vertex);
        let planes: Vec<Weighted> = (cut.planes.iter())
            .map(|(plane, share)| Weighted {
                corners: plane.corners.map(number),
                weights: plane.affine(problem.mesh),
                share: *share,
            })
            .collect();
        let radii: Vec<f64> = vertices.iter().map(|&v| problem.radius(v)).collect();
        let shares = balancing(&planes, &radii)?;

        let (mut affine, mut quadratic) = (vec![[0.0; 3]; vertices.len()], vec![[0.0; 3]; vertices.len()]);
        for (plane, &[share, by_x, by_y]) in planes.iter().zip(&shares) {
            for (&corner, &[weight, east, south]) in plane.corners.iter().zip(&plane.weights) {
                add(
                    &mut affine[corner],
                    1.0,
                    [share * weight, share * east + by_x * weight, share * south + by_y * weight],
                );
                add(&mut quadratic[corner], 1.0, [by_x * east, 0.5 * (by_x * south + by_y * east), by_y * south]);
            }
        }
        let mut toll = [0.0; 3];
        for (&vertex, &term) in vertices.iter().zip(&quadratic) {
            add(&mut toll, problem.radius(vertex), magnitude(term));
            add(&mut toll, -problem.mid[vertex as usize], term);
        }
        let toll = [0, 1, 2].map(|k| 0.5 * (toll[k] + magnitude(toll)[k]));
        let drift = Self { origin: cut.origin, shares, toll };
        toll.iter()
            .all(|entry| entry.is_finite())
            .then(|| (cut.reweighted(problem, vertices.into_iter().zip(affine)), drift))
    }

    fn offset(&self, at: Point) -> Point {
        [at[0] - self.origin[0], at[1] - self.origin[1]]
    }

    /// Whether no share is negative on a piece. A point must be well inside that region, or it could have a bound that no
    /// piece round it shares.
    pub fn reaches(&self, piece: &Piece) -> bool {
        let least = if piece.corners.len() == 1 { WELL_INSIDE } else { 0.0 };
        let mut offsets = piece.corners.iter().map(|corner| self.offset(corner.at));
        offsets.all(|offset| self.shares.iter().all(|share| read(share, offset) >= least * share[0]))
    }

    pub fn toll(&self, at: Point) -> f64 {
        let ([x, y], [xx, xy, yy]) = (self.offset(at), self.toll);
        xx * x * x + 2.0 * xy * x * y + yy * y * y
    }
}

/// A plane of the cut, with its vertices numbered from zero.
struct Weighted {
    corners: [usize; 3],
    weights: [Affine; 3],
    share: f64,
}

/// Each plane's share as the tower moves. `None` if the cut is too wide.
fn balancing(planes: &[Weighted], radii: &[f64]) -> Option<Vec<Affine>> {
    let mut firsts: Vec<usize> = (0..radii.len()).collect();
    let (mut net, mut gross) = (vec![[0.0; 3]; radii.len()], vec![0.0; radii.len()]);
    for plane in planes {
        let first = plane.corners.into_iter().min()?;
        for (&corner, &weight) in plane.corners.iter().zip(&plane.weights) {
            firsts[corner] = firsts[corner].min(first);
            add(&mut net[corner], plane.share, weight);
            gross[corner] += plane.share * plane.weights.iter().map(|weight| weight[0].abs()).sum::<f64>();
        }
    }
    let mut matrix = Skyline::new(firsts, MOST_ENTRIES)?;
    for plane in planes {
        for (i, j) in
            (0..3).flat_map(|i| (0..3).map(move |j| (i, j))).filter(|&(i, j)| plane.corners[j] <= plane.corners[i])
        {
            matrix.add(
                plane.corners[i],
                plane.corners[j],
                plane.share.powi(2) * plane.weights[i][0] * plane.weights[j][0],
            );
        }
    }
    for (vertex, &radius) in radii.iter().enumerate() {
        // A vertex with one height needs no balance.
        let leeway = if radius > 0.0 {
            net[vertex][0].abs() + LEAST_LEEWAY * gross[vertex]
        } else {
            gross[vertex] / LEAST_LEEWAY
        };
        matrix.add(vertex, vertex, leeway * leeway);
    }
    matrix.factorise();
    let mut shares: Vec<Affine> = planes.iter().map(|plane| [plane.share, 0.0, 0.0]).collect();
    for axis in [1, 2] {
        let mut pull: Vec<f64> = net.iter().map(|weight| weight[axis]).collect();
        matrix.solve(&mut pull);
        let rate = |plane: &Weighted| {
            -plane.share.powi(2) * (0..3).map(|i| plane.weights[i][0] * pull[plane.corners[i]]).sum::<f64>()
        };
        let total: f64 = planes.iter().map(rate).sum();
        shares.iter_mut().zip(planes).for_each(|(share, plane)| share[axis] = rate(plane) - plane.share * total);
    }
    Some(shares)
}

fn add(total: &mut [f64; 3], factor: f64, term: [f64; 3]) {
    (0..3).for_each(|k| total[k] += factor * term[k]);
}

/// With each eigenvalue made positive.
fn magnitude([xx, xy, yy]: Quadratic) -> Quadratic {
    let determinant = (xx * yy - xy * xy).abs();
    let square = [xx * xx + xy * xy + determinant, xy * (xx + yy), yy * yy + xy * xy + determinant];
    let norm = (square[0] + square[2]).sqrt();
    square.map(|entry| if norm > 0.0 { entry / norm } else { 0.0 })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::Scenario;
    use crate::solve::surface::foot::Foot;
    use crate::solve::surface::highs;
    use crate::solve::surface::plane::Plane;
    use crate::solve::surface::planes::Planes;
    use crate::terrain::{Surface, orient};

    #[test]
    fn it_never_claims_more_than_its_shares_prove_and_loses_less_than_a_fixed_cut() {
        let (mut random, mut losses) = (fastrand::Rng::with_seed(1), [0.0; 2]);
        for _ in 0..200 {
            let (low, high) = (0..144).map(|_| 2.0 * random.f64()).map(|z| (z, z + 1.0)).unzip();
            let surface = Surface::grid(12, 12, low, high).unwrap();
            let (problem, mesh) = (Problem::new(&surface), &*surface.mesh);
            let foot = Foot::in_triangle(mesh, mesh.triangles[random.usize(..242)], [0.25, 0.35, 0.4]);
            let proof = highs::solve(&problem, &Planes::new(mesh, foot)).unwrap().proof;
            let fixed = Cut::new(&problem, Scenario::Optimistic, foot.at, proof);
            let Some((cut, drift)) = Drift::of(&problem, &fixed) else { continue };
            let at = foot.at.map(|v| v + 0.2 * random.f64() - 0.1);
            if drift.reaches(&Piece::point(Foot { at, ..foot })) {
                let moved = fixed.planes.iter().zip(&drift.shares).map(|((plane, _), share)| {
                    let [a, b, c] = plane.corners.map(|v| mesh.point(v));
                    (Plane::new(mesh, plane.corners, 1.0 / orient(a, b, c), at, false), read(share, drift.offset(at)))
                });
                let proven = Cut::new(&problem, Scenario::Optimistic, at, moved.collect()).top_if_it_holds(at);
                let claimed = cut.top_if_it_holds(at) - drift.toll(at);
                assert!(claimed <= proven + 1e-10, "{claimed} against {proven}");
                losses = [losses[0] + proven - claimed, losses[1] + proven - fixed.top_if_it_holds(at)];
            }
        }
        assert!(5.0 * losses[0] < losses[1], "{losses:?}");
    }
}
