//! One cut, as a bound on the height of a tower between vertices.
//!
//! It depends on the tower's place, and on the heights of the vertices that the tower rests on. Within a triangle it is
//! concave in the first and linear in the second.

use super::drift::Drift;
use super::piece::Piece;
use super::wedge::Wedges;
use crate::solve::Scenario;
use crate::solve::surface::cut::Cut;
use crate::solve::surface::foot::Foot;
use crate::solve::surface::plane::Plane;
use crate::solve::surface::problem::Problem;
use crate::terrain::orient;

pub(super) struct Proof {
    claim: Claim,
    /// One for each rim plane.
    pub wedges: Vec<Wedges>,
}

enum Claim {
    /// Of the optimistic scenario.
    OnAnyTerrain { cut: Cut, drift: Option<Drift> },
    /// One plane, on a terrain with these heights at its corners and the scenario's bases elsewhere.
    OnOneTerrain { plane: Plane, heights: [f64; 3], scenario: Scenario },
}

/// A bound on the height at one place, over the vertices asked for: `at_middle + Σ slope × lean`.
pub(super) struct Bound {
    at_middle: f64,
    slopes: [f64; 3],
}

impl Bound {
    /// A lean is 1 at the top of a vertex's interval, and -1 at its bottom.
    pub fn at(&self, leans: impl Iterator<Item = f64>) -> f64 {
        self.at_middle + self.slopes.iter().zip(leans).map(|(slope, lean)| slope * lean).sum::<f64>()
    }
}

impl Proof {
    /// From a cut that was made at `foot`, or on a vertex that is in none of its planes.
    pub fn new(problem: &Problem, scenario: Scenario, cut: Cut, foot: Option<&Foot>) -> Self {
        let Problem { mesh, low, mid, high, .. } = problem;
        let rim = cut.planes.iter().filter(|(plane, _)| plane.is_rim);
        let wedges = rim.map(|(plane, _)| Wedges(plane.corners.map(|v| mesh.point(v)))).collect();
        let on_one_terrain = |heights| Claim::OnOneTerrain { plane: cut.planes[0].0, heights, scenario };
        let claim = match scenario {
            Scenario::Nominal => on_one_terrain(cut.planes[0].0.corners.map(|v| mid[v as usize])),
            Scenario::Guaranteed => on_one_terrain(cut.planes[0].0.worst_heights(foot, low, high)),
            Scenario::Optimistic => Claim::OnAnyTerrain { cut, drift: None },
        };
        Self { claim, wedges }
    }

    /// With shares that follow the tower: stronger nearby, and weaker or void far off.
    pub fn drifting(&self, problem: &Problem) -> Option<Self> {
        let Claim::OnAnyTerrain { cut, drift: None } = &self.claim else { return None };
        let (cut, drift) = Drift::of(problem, cut)?;
        Some(Self { claim: Claim::OnAnyTerrain { cut, drift: Some(drift) }, wedges: self.wedges.clone() })
    }

    pub fn holds_on(&self, piece: &Piece) -> bool {
        let is_out_of_reach =
            matches!(&self.claim, Claim::OnAnyTerrain { drift: Some(drift), .. } if !drift.reaches(piece));
        !is_out_of_reach && self.wedges.iter().all(|wedges| wedges.hold(piece))
    }

    /// `movable` must hold each vertex of the foot that the scenario may move.
    pub fn bound(&self, problem: &Problem, foot: &Foot, movable: &[u32]) -> Bound {
        let mut slopes = [0.0; 3];
        let at_middle = match &self.claim {
            Claim::OnAnyTerrain { cut, drift } => {
                let mut top = cut.top_if_it_holds(foot.at) - drift.as_ref().map_or(0.0, |drift| drift.toll(foot.at));
                for (slope, &vertex) in slopes.iter_mut().zip(movable) {
                    // The cut took this vertex at its kindest. Here it has to be where the tower's base has it.
                    let spread = cut.spread_of(vertex, foot.at);
                    top += spread.abs();
                    *slope = spread - foot.weight_of(vertex) * problem.radius(vertex);
                }
                top - foot.interpolate(&problem.mid)
            }
            Claim::OnOneTerrain { plane, heights, scenario } => {
                let height = |v: usize| match plane.corners.iter().position(|&corner| corner as usize == v) {
                    Some(i) => heights[i],
                    None => problem.bases(*scenario)[v],
                };
                let [a, b, c] = plane.corners.map(|v| problem.mesh.point(v));
                let here = Plane::new(problem.mesh, plane.corners, 1.0 / orient(a, b, c), foot.at, plane.is_rim);
                here.value_of(heights) - foot.shares().map(|(v, weight)| weight * height(v)).sum::<f64>()
            }
        };
        Bound { at_middle, slopes }
    }

    /// A rougher bound that needs no triangle. The least of it over a triangle's corners holds inside too.
    pub fn at_corner(&self, problem: &Problem, vertex: u32) -> f64 {
        let on_middle = self.bound(problem, &Foot::on_vertex(problem.mesh, vertex), &[]).at_middle;
        on_middle - if matches!(self.claim, Claim::OnAnyTerrain { .. }) { problem.radius(vertex) } else { 0.0 }
    }

    /// With their shares.
    pub fn planes(&self) -> Vec<(Plane, f64)> {
        match &self.claim {
            Claim::OnAnyTerrain { cut, .. } => cut.planes.clone(),
            Claim::OnOneTerrain { plane, .. } => vec![(*plane, 1.0)],
        }
    }
}
