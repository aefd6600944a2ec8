//! A weighted mean of rows, which bounds the top from below at every site at once.
//!
//! With `g_i(p)` the mean's weight on vertex `i`, which is affine in the site `p`:
//!
//! ```text
//! top(p) ≥ Σ g_i(p)·mid_i  ∓  Σ |g_i(p)|·radius_i      − optimistic, + guaranteed
//! ```
//!
//! That holds for any weights, so a bound never depends on the solver that found them being right.

use super::problem::Problem;
use super::row::Row;
use crate::solve::Scenario;
use crate::terrain::{Point, orient};

/// A value at the cut's origin, and its change per unit of x and of y.
type Affine = [f64; 3];

#[inline]
fn read(affine: &Affine, [x, y]: Point) -> f64 {
    affine[0] + affine[1] * x + affine[2] * y
}

pub(super) struct Cut {
    /// The rows and their shares, which sum to one.
    pub rows: Vec<(Row, f64)>,
    origin: Point,
    on_midpoints: Affine,
    /// `g_i × radius_i` for each vertex.
    spreads: Vec<Affine>,
    spread_sign: f64,
    /// The corners of the rim rows.
    rim: Vec<[Point; 3]>,
}

impl Cut {
    /// Takes rows of the site at `origin`, with positive weights. A guaranteed cut has one row.
    pub fn new(problem: &Problem, scenario: Scenario, origin: Point, mut rows: Vec<(Row, f64)>) -> Self {
        let total: f64 = rows.iter().map(|(_, weight)| weight).sum();
        let mut terms: Vec<(u32, Affine)> = Vec::with_capacity(3 * rows.len());
        let mut rim = Vec::new();
        for (row, share) in &mut rows {
            *share /= total;
            let points = row.corners.map(|v| problem.mesh.point(v));
            let per_area = *share / orient(points[0], points[1], points[2]);
            for i in 0..3 {
                let (from, to) = (points[(i + 1) % 3], points[(i + 2) % 3]);
                let weight = [*share * row.weights[i], (from[1] - to[1]) * per_area, (to[0] - from[0]) * per_area];
                terms.push((row.corners[i], weight));
            }
            if row.is_rim {
                rim.push(points);
            }
        }
        terms.sort_by_key(|&(vertex, _)| vertex);
        let mut on_midpoints = [0.0; 3];
        let mut spreads = Vec::new();
        for group in terms.chunk_by(|a, b| a.0 == b.0) {
            let v = group[0].0 as usize;
            let weight = [0, 1, 2].map(|k| group.iter().map(|(_, term)| term[k]).sum::<f64>());
            (0..3).for_each(|k| on_midpoints[k] += weight[k] * problem.mid[v]);
            if scenario != Scenario::Nominal {
                spreads.push(weight.map(|w| w * 0.5 * (problem.high[v] - problem.low[v])));
            }
        }
        let spread_sign = if scenario == Scenario::Guaranteed { 1.0 } else { -1.0 };
        Self { rows, origin, on_midpoints, spreads, spread_sign, rim }
    }

    /// The least top at `site`, which is at `at`; minus infinity where the cut says nothing.
    #[inline]
    pub fn top(&self, site: u32, at: Point) -> f64 {
        let moves_with_base = self.spread_sign > 0.0 && self.rows[0].0.corners.contains(&site);
        if moves_with_base || !self.rim.iter().all(|corners| ray_crosses(corners, at)) {
            return f64::NEG_INFINITY;
        }
        let offset = [at[0] - self.origin[0], at[1] - self.origin[1]];
        let spread: f64 = self.spreads.iter().map(|term| read(term, offset).abs()).sum();
        read(&self.on_midpoints, offset) + self.spread_sign * spread
    }
}

/// Whether the ray from `site` through the first corner crosses the edge between the other two.
fn ray_crosses(&[vertex, a, b]: &[Point; 3], site: Point) -> bool {
    let side = orient(a, b, site);
    side * orient(b, vertex, site) <= 0.0 && side * orient(vertex, a, site) <= 0.0 && side != 0.0
}
