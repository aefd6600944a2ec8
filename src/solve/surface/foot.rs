//! Where a tower stands.

use crate::terrain::{Mesh, Point};

/// A place on the ground: a vertex, or a weighted mean of the corners of one triangle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Foot {
    pub(super) corners: [u32; 3],
    /// None is negative, and they sum to one.
    pub(super) weights: [f64; 3],
    pub(super) at: Point,
}

impl Foot {
    pub(super) fn on_vertex(mesh: &Mesh, vertex: u32) -> Self {
        Self { corners: [vertex; 3], weights: [1.0, 0.0, 0.0], at: mesh.point(vertex) }
    }

    /// The weights are rounded so that their sum is exact. Near voids they are rounded further, so that on a grid every
    /// test of which side of a sight line the place is on is exact too, and solver and checker cannot disagree.
    pub(super) fn in_triangle(mesh: &Mesh, corners: [u32; 3], weights: [f64; 3]) -> Self {
        let steps = f64::from(1u32 << 30) * if mesh.rim.is_empty() { f64::from(1u32 << 16) } else { 1.0 };
        let mut foot =
            Self { corners, weights: weights.map(|weight| (weight * steps).round().max(0.0) / steps), at: [0.0; 2] };
        let heaviest = foot.heaviest();
        foot.weights[heaviest] += 1.0 - foot.weights.iter().sum::<f64>();
        let at = [0, 1].map(|axis| foot.shares().map(|(v, weight)| weight * mesh.points[v][axis]).sum());
        Self { at, ..foot }
    }

    /// The vertices that it lies on or between, each with a positive weight. The weights sum to one.
    pub fn shares(&self) -> impl Iterator<Item = (usize, f64)> + use<> {
        self.corners.into_iter().map(|v| v as usize).zip(self.weights).filter(|&(_, weight)| weight > 0.0)
    }

    /// Reads here what `values` gives per vertex, such as a coordinate or a terrain.
    pub fn interpolate(&self, values: &[f64]) -> f64 {
        self.shares().map(|(v, weight)| weight * values[v]).sum()
    }

    /// The vertex with the largest weight.
    pub(super) fn site(&self) -> u32 {
        self.corners[self.heaviest()]
    }

    fn heaviest(&self) -> usize {
        (0..3).fold(0, |best, i| if self.weights[i] > self.weights[best] { i } else { best })
    }

    pub(super) fn vertex(&self) -> Option<u32> {
        (self.shares().count() == 1).then(|| self.site())
    }

    pub(super) fn weight_of(&self, vertex: u32) -> f64 {
        (0..3).map(|i| if self.corners[i] == vertex { self.weights[i] } else { 0.0 }).sum()
    }

    /// Whether it lies in a triangle or on its border.
    #[inline]
    pub(super) fn is_in(&self, triangle: [u32; 3]) -> bool {
        (0..3).all(|i| self.weights[i] == 0.0 || triangle.contains(&self.corners[i]))
    }
}
