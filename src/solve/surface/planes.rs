//! All the planes of one site's linear program.

use super::foot::Foot;
use super::plane::Plane;
use super::rim::rim_planes;
use crate::terrain::Mesh;

/// Triangle planes are numbered like the triangles and made on demand; rim planes follow them.
pub(super) struct Planes<'a> {
    pub mesh: &'a Mesh,
    pub foot: Foot,
    pub rim: Vec<Plane>,
}

impl<'a> Planes<'a> {
    /// The triangle planes alone, which give a lower bound where there are voids.
    pub fn of_triangles(mesh: &'a Mesh, foot: Foot) -> Self {
        Self { mesh, foot, rim: Vec::new() }
    }

    pub fn new(mesh: &'a Mesh, foot: Foot) -> Self {
        let mut planes = Self::of_triangles(mesh, foot);
        planes.add_rim();
        planes
    }

    pub fn add_rim(&mut self) {
        self.rim = rim_planes(self.mesh, self.foot.at);
    }

    pub fn len(&self) -> usize {
        self.mesh.triangles.len() + self.rim.len()
    }

    #[inline(always)]
    pub fn get(&self, index: u32) -> Plane {
        let index = index as usize;
        match self.mesh.triangles.get(index) {
            Some(&corners) => Plane::new(self.mesh, corners, self.mesh.inverse_area[index], self.foot.at, false),
            None => self.rim[index - self.mesh.triangles.len()],
        }
    }

    /// Roughly where a plane is.
    #[inline]
    pub fn centre(&self, index: u32) -> [f32; 2] {
        match self.mesh.centres.get(index as usize) {
            Some(&centre) => centre,
            None => self.mesh.point(self.get(index).corners[0]).map(|v| v as f32),
        }
    }

    /// Every plane but the triangles under the foot, which hold on any terrain.
    pub fn iter(&self) -> impl Iterator<Item = Plane> {
        (0..self.len() as u32).map(|index| self.get(index)).filter(|plane| !self.is_underfoot(plane))
    }

    fn is_underfoot(&self, plane: &Plane) -> bool {
        !plane.is_rim && self.foot.is_in(plane.corners)
    }

    /// Calls `visit` with every plane and its number.
    #[inline(always)]
    pub fn each(&self, mut visit: impl FnMut(u32, &Plane)) {
        for (index, (&corners, &inverse_area)) in (0..).zip(self.mesh.triangles.iter().zip(&self.mesh.inverse_area)) {
            visit(index, &Plane::new(self.mesh, corners, inverse_area, self.foot.at, false));
        }
        for (index, plane) in (self.mesh.triangles.len() as u32..).zip(&self.rim) {
            visit(index, plane);
        }
    }

    /// The highest value above `least` of the planes of [`Self::iter`], and its plane. `value` is also given the highest so far,
    /// and need not be exact below that.
    #[inline(always)]
    pub fn highest(&self, least: f64, value: impl Fn(&Plane, f64) -> f64) -> (f64, Option<Plane>) {
        let (mut top, mut highest) = (least, None);
        self.each(
            #[inline(always)]
            |index, plane| {
                let value = value(plane, top);
                if value > top && !self.is_underfoot(plane) {
                    (top, highest) = (value, Some(index));
                }
            },
        );
        (top, highest.map(|index| self.get(index)))
    }

    /// The lowest top that sees the terrain `z`, apart from the triangles under the foot.
    pub fn top_needed(&self, z: &[f64]) -> f64 {
        self.highest(
            f64::NEG_INFINITY,
            #[inline(always)]
            |plane, _| plane.value(z),
        )
        .0
    }
}
