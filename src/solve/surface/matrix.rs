//! A site's planes as a sparse matrix, to be read by plane or by vertex.
//!
//! Making one costs a pass over all the planes, so it is for the stages that read them again and again.

use super::plane::Plane;
use super::planes::Planes;

/// An *entry* is `3 × plane + corner`.
pub(super) struct Matrix<'a> {
    pub planes: &'a Planes<'a>,
    weights: Vec<[f64; 3]>,
    /// Per vertex, the first of its entries in rim planes. The mesh lists those in triangles.
    first_on_rim: Vec<u32>,
    /// Per entry in a rim plane, the next of the same vertex.
    next_on_rim: Vec<u32>,
}

const END: u32 = u32::MAX;

impl<'a> Matrix<'a> {
    pub fn new(planes: &'a Planes<'a>) -> Self {
        let (mesh, mut weights) = (planes.mesh, Vec::with_capacity(planes.len()));
        let triangles = mesh.triangles.iter().zip(&mesh.inverse_area);
        weights.extend(triangles.map(|(&corners, &by)| Plane::new(mesh, corners, by, planes.foot.at, false).weights));
        weights.extend(planes.rim.iter().map(|plane| plane.weights));
        let first_entry = 3 * planes.mesh.triangles.len() as u32;
        let mut first_on_rim = vec![END; if planes.rim.is_empty() { 0 } else { planes.mesh.points.len() }];
        let entries = (first_entry..).zip(planes.rim.iter().flat_map(|plane| plane.corners));
        let next_on_rim = entries.map(|(entry, v)| std::mem::replace(&mut first_on_rim[v as usize], entry)).collect();
        Self { planes, weights, first_on_rim, next_on_rim }
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    #[inline(always)]
    pub fn plane(&self, index: u32) -> Plane {
        let (index, triangles) = (index as usize, &self.planes.mesh.triangles);
        match triangles.get(index) {
            Some(&corners) => Plane { corners, weights: self.weights[index], is_rim: false },
            None => self.planes.rim[index - triangles.len()],
        }
    }

    /// Calls `visit` with each plane that has `vertex` as a corner, and its weight on it.
    #[inline(always)]
    pub fn touching(&self, vertex: u32, mut visit: impl FnMut(u32, f64)) {
        let (mesh, weights) = (self.planes.mesh, self.weights.as_flattened());
        for &entry in mesh.corners_at(vertex) {
            visit(entry / 3, weights[entry as usize]);
        }
        let mut entry = self.first_on_rim.get(vertex as usize).copied().unwrap_or(END);
        while entry != END {
            visit(entry / 3, weights[entry as usize]);
            entry = self.next_on_rim[entry as usize - 3 * mesh.triangles.len()];
        }
    }

    /// How far each plane is above `top` on the terrain `z`.
    pub fn excesses(&self, z: &[f64], top: f64) -> Vec<f64> {
        let triangles = self.planes.mesh.triangles.iter().zip(&self.weights);
        let planes = triangles.map(|(&corners, &weights)| Plane { corners, weights, is_rim: false });
        planes.chain(self.planes.rim.iter().copied()).map(|plane| plane.value(z) - top).collect()
    }
}
