//! One constraint of a site's linear program: that the top is above a plane. It says `weights · z ≤ top`.

use super::foot::Foot;
use crate::terrain::{Mesh, Point, each, orient};

/// The plane through three vertices, read at the site: `weights` are the site's barycentric
/// coordinates, so they sum to one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plane {
    pub corners: [u32; 3],
    pub weights: [f64; 3],
    /// A rim plane has its vertex first and its edge last. It holds only for some sites.
    pub is_rim: bool,
}

impl Plane {
    #[inline(always)]
    pub fn new(mesh: &Mesh, corners: [u32; 3], inverse_area: f64, site: Point, is_rim: bool) -> Self {
        let [a, b, c] = each(corners, |v| mesh.point(v));
        let weights = each([orient(b, c, site), orient(c, a, site), orient(a, b, site)], |w| w * inverse_area);
        Self { corners, weights, is_rim }
    }

    #[inline]
    pub fn value(&self, z: &[f64]) -> f64 {
        self.value_of(&each(self.corners, |v| z[v as usize]))
    }

    /// Its value with these heights at its corners.
    #[inline]
    pub fn value_of(&self, [a, b, c]: &[f64; 3]) -> f64 {
        self.weights[0] * a + self.weights[1] * b + self.weights[2] * c
    }

    /// The corners' heights that put the value farthest above the ground at `foot`.
    pub fn worst_heights(&self, foot: Option<&Foot>, low: &[f64], high: &[f64]) -> [f64; 3] {
        each([0, 1, 2], |i| {
            let v = self.corners[i];
            if self.weights[i] > foot.map_or(0.0, |foot| foot.weight_of(v)) {
                high[v as usize]
            } else {
                low[v as usize]
            }
        })
    }

    /// Each weight, and its change per unit of x and of y that the site moves.
    #[inline]
    pub fn affine(&self, mesh: &Mesh) -> [[f64; 3]; 3] {
        let points = each(self.corners, |v| mesh.point(v));
        let per_area = 1.0 / orient(points[0], points[1], points[2]);
        each([0, 1, 2], |i| {
            let (from, to) = (points[(i + 1) % 3], points[(i + 2) % 3]);
            [self.weights[i], (from[1] - to[1]) * per_area, (to[0] - from[0]) * per_area]
        })
    }

    /// By how much the plane magnifies a change of height.
    #[inline]
    pub fn leverage(&self) -> f64 {
        self.weights[0].abs() + self.weights[1].abs() + self.weights[2].abs()
    }

    /// Each plane once, with the sum of its weights.
    pub fn merged(mut planes: Vec<(Self, f64)>) -> Vec<(Self, f64)> {
        planes.sort_by_key(|(plane, _)| plane.corners.iter().fold(0, |key, &v| key << 32 | u128::from(v)));
        let uses = planes.chunk_by(|a, b| a.0.corners == b.0.corners);
        uses.map(|uses| (uses[0].0, uses.iter().map(|&(_, weight)| weight).sum())).collect()
    }

    pub fn terms(&self) -> impl Iterator<Item = (u32, f64)> + use<> {
        self.corners.into_iter().zip(self.weights).filter(|&(_, weight)| weight != 0.0)
    }
}
