//! A weighted mean of planes, which bounds the top from below at every site at once.
//!
//! With `g_i(p)` the mean's weight on vertex `i`, which is affine in the site `p`:
//!
//! ```text
//! top(p) ≥ Σ g_i(p)·mid_i  ∓  Σ |g_i(p)|·radius_i      − optimistic, + guaranteed
//! ```
//!
//! That holds for any weights, so a bound never depends on the solver that found them being right.

use super::plane::Plane;
use super::problem::Problem;
use crate::solve::Scenario;
use crate::terrain::{Point, orient};

/// A value at the cut's origin, and its change per unit of x and of y.
pub(super) type Affine = [f64; 3];

#[inline]
pub(super) fn read(affine: &Affine, [x, y]: Point) -> f64 {
    affine[0] + affine[1] * x + affine[2] * y
}

const BATCH: usize = 4;

/// So many [`Affine`], entry by entry, to be read as vectors.
type Batch = [[f64; BATCH]; 3];

pub(super) struct Cut {
    /// The planes and their shares, which sum to one.
    pub planes: Vec<(Plane, f64)>,
    pub origin: Point,
    on_midpoints: Affine,
    /// Those whose intervals count, ascending.
    vertices: Vec<u32>,
    /// `g_i × radius_i` for each of them, and zeros to fill the last batch.
    spreads: Vec<Batch>,
    spread_sign: f64,
    /// The corners of the rim planes.
    rim: Vec<[Point; 3]>,
}

impl Cut {
    /// Takes planes of the site at `origin`, with positive weights. A guaranteed cut has one plane.
    pub fn new(problem: &Problem, scenario: Scenario, origin: Point, mut planes: Vec<(Plane, f64)>) -> Self {
        let total: f64 = planes.iter().map(|(_, weight)| weight).sum();
        let mut vertices = Vec::with_capacity(3 * planes.len());
        let mut places = vec![u32::MAX; problem.mesh.points.len()];
        let corners = planes.iter().flat_map(|(plane, _)| plane.corners);
        vertices.extend(corners.filter(|&v| std::mem::replace(&mut places[v as usize], 0) != 0));
        vertices.sort_unstable();
        (0..).zip(&vertices).for_each(|(place, &v)| places[v as usize] = place);
        let (mut sums, mut rim) = (vec![[0.0; 3]; vertices.len()], Vec::new());
        for (plane, share) in &mut planes {
            *share /= total;
            for (vertex, weight) in plane.corners.iter().zip(&plane.affine(problem.mesh)) {
                let sum = &mut sums[places[*vertex as usize] as usize];
                (0..3).for_each(|k| sum[k] += weight[k] * *share);
            }
            if plane.is_rim {
                rim.push(plane.corners.map(|v| problem.mesh.point(v)));
            }
        }
        let weights = vertices.into_iter().zip(sums);
        let (vertices, spreads) =
            (Vec::with_capacity(weights.len()), Vec::with_capacity(weights.len().div_ceil(BATCH)));
        let spread_sign = match scenario {
            Scenario::Optimistic => -1.0,
            Scenario::Nominal => 0.0,
            Scenario::Guaranteed => 1.0,
        };
        let empty = Self { planes, origin, on_midpoints: [0.0; 3], vertices, spreads, spread_sign, rim };
        empty.with(problem, weights)
    }

    /// The same planes, with another `g_i` for each vertex in ascending order.
    pub fn reweighted(&self, problem: &Problem, weights: impl Iterator<Item = (u32, Affine)>) -> Self {
        let (planes, rim, vertices, spreads) = (self.planes.clone(), self.rim.clone(), Vec::new(), Vec::new());
        Self { planes, on_midpoints: [0.0; 3], vertices, spreads, rim, ..*self }.with(problem, weights)
    }

    fn with(mut self, problem: &Problem, weights: impl Iterator<Item = (u32, Affine)>) -> Self {
        for (vertex, weight) in weights {
            (0..3).for_each(|k| self.on_midpoints[k] += weight[k] * problem.mid[vertex as usize]);
            if self.spread_sign != 0.0 && problem.radius(vertex) > 0.0 {
                let index = self.vertices.len();
                self.spreads.resize(index / BATCH + 1, Batch::default());
                (0..3).for_each(|k| self.spreads[index / BATCH][k][index % BATCH] = weight[k] * problem.radius(vertex));
                self.vertices.push(vertex);
            }
        }
        self
    }

    /// Whether its top is a concave function of the site, everywhere.
    pub fn is_concave(&self) -> bool {
        self.spread_sign <= 0.0 && self.rim.is_empty()
    }

    /// The least top at `site`, which is at `at`; minus infinity where the cut says nothing.
    #[inline(always)]
    pub fn top(&self, site: u32, at: Point) -> f64 {
        let moves_with_base = self.spread_sign > 0.0 && self.planes[0].0.corners.contains(&site);
        if moves_with_base || !self.rim.iter().all(|corners| ray_crosses(corners, at)) {
            return f64::NEG_INFINITY;
        }
        self.top_if_it_holds(at)
    }

    #[inline(always)]
    pub fn top_if_it_holds(&self, at: Point) -> f64 {
        let offset = self.offset(at);
        let mut sums = [0.0; BATCH];
        for [at_origin, east, south] in &self.spreads {
            for i in 0..BATCH {
                sums[i] += read(&[at_origin[i], east[i], south[i]], offset).abs();
            }
        }
        read(&self.on_midpoints, offset) + self.spread_sign * ((sums[0] + sums[2]) + (sums[1] + sums[3]))
    }

    /// `g_i × radius_i` at one place.
    pub fn spread_of(&self, vertex: u32, at: Point) -> f64 {
        let spread = |index: usize| self.spreads[index / BATCH].map(|entries| entries[index % BATCH]);
        self.vertices.binary_search(&vertex).map_or(0.0, |index| read(&spread(index), self.offset(at)))
    }

    #[inline]
    fn offset(&self, at: Point) -> Point {
        [at[0] - self.origin[0], at[1] - self.origin[1]]
    }
}

/// Whether the ray from `site` through the first corner crosses the edge between the other two.
fn ray_crosses(&[vertex, a, b]: &[Point; 3], site: Point) -> bool {
    let side = orient(a, b, site);
    side * orient(b, vertex, site) <= 0.0 && side * orient(vertex, a, site) <= 0.0 && side != 0.0
}
