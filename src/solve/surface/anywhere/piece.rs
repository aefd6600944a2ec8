//! A convex part of one triangle.

use crate::solve::surface::foot::Foot;
use crate::terrain::{Mesh, Point};

/// A piece is divided no nearer to either end of a chord than this share of it.
const LEAST_SHARE: f64 = 0.25;
/// What a corner with no share counts for in the choice of a chord.
const LEAST_PULL: f64 = 0.01;

pub(super) struct Piece {
    /// In order round it, all with the same triangle. Two make a segment, and one a point.
    pub corners: Vec<Foot>,
}

impl Piece {
    /// The part of a triangle between its allowed corners, if that is more than a vertex.
    pub fn between(mesh: &Mesh, triangle: [u32; 3], is_allowed: impl Fn(u32) -> bool) -> Option<Self> {
        let corner = |i: usize| {
            let weights = [0, 1, 2].map(|other| f64::from(other == i));
            Foot { corners: triangle, weights, at: mesh.point(triangle[i]) }
        };
        let corners: Vec<Foot> = (0..3).filter(|&i| is_allowed(triangle[i])).map(corner).collect();
        (corners.len() > 1).then_some(Self { corners })
    }

    pub fn point(foot: Foot) -> Self {
        Self { corners: vec![foot] }
    }

    /// The vertices that a tower on it may rest on.
    pub fn bearers(&self) -> impl Iterator<Item = u32> {
        let bears = |i: &usize| self.corners.iter().any(|corner| corner.weights[*i] > 0.0);
        (0..3).filter(bears).map(|i| self.corners[0].corners[i])
    }

    /// The mean of its corners with these shares.
    pub fn place(&self, mesh: &Mesh, shares: &[f64]) -> Foot {
        let weight = |i: usize| self.corners.iter().zip(shares).map(|(corner, share)| share * corner.weights[i]).sum();
        Foot::in_triangle(mesh, self.corners[0].corners, [0, 1, 2].map(weight))
    }

    /// Divides it across the chord that `shares` spreads most along, near their mean.
    pub fn halves(&self, shares: &[f64]) -> Option<[Self; 2]> {
        let chord = |[a, b]: [usize; 2]| [0, 1].map(|axis| self.corners[b].at[axis] - self.corners[a].at[axis]);
        let pull = |corner: usize| shares[corner] + LEAST_PULL;
        let spread = |ends: [usize; 2]| pull(ends[0]) * pull(ends[1]) * dot(chord(ends), chord(ends));
        let pairs = (0..self.corners.len()).flat_map(|b| (0..b).map(move |a| [a, b]));
        let ends = pairs.filter(|&ends| spread(ends) > 0.0).max_by(|&a, &b| spread(a).total_cmp(&spread(b)))?;
        let (start, chord) = (self.corners[ends[0]].at, chord(ends));
        let along = |at: Point| dot([at[0] - start[0], at[1] - start[1]], chord) / dot(chord, chord);
        let mean: f64 = self.corners.iter().zip(shares).map(|(corner, share)| share * along(corner.at)).sum();
        self.divided(|at| along(at) - mean.clamp(LEAST_SHARE, 1.0 - LEAST_SHARE))
    }

    /// Its parts on either side of the line where the affine function `side` is zero, if that crosses it.
    pub fn divided(&self, side: impl Fn(Point) -> f64) -> Option<[Self; 2]> {
        let sides: Vec<f64> = self.corners.iter().map(|corner| side(corner.at)).collect();
        if sides.iter().all(|&side| side >= 0.0) || sides.iter().all(|&side| side <= 0.0) {
            return None;
        }
        // Always from the negative end, so that both parts get the very same corner.
        let crossing = |below: usize, above: usize| {
            let share = sides[below] / (sides[below] - sides[above]);
            let (from, to) = (self.corners[below], self.corners[above]);
            let blend = |from: f64, to: f64| from + share * (to - from);
            let weights = [0, 1, 2].map(|i| blend(from.weights[i], to.weights[i]));
            Foot { weights, at: [0, 1].map(|axis| blend(from.at[axis], to.at[axis])), ..from }
        };
        Some([-1.0, 1.0].map(|sign| {
            let mut corners = Vec::new();
            for (i, &corner) in self.corners.iter().enumerate() {
                let next = (i + 1) % sides.len();
                corners.extend((sign * sides[i] >= 0.0).then_some(corner));
                corners.extend((sides[i] < 0.0 && sides[next] > 0.0).then(|| crossing(i, next)));
                corners.extend((sides[i] > 0.0 && sides[next] < 0.0).then(|| crossing(next, i)));
            }
            corners.dedup();
            if corners.len() > 1 && corners.first() == corners.last() {
                corners.pop();
            }
            Self { corners }
        }))
    }
}

fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}
