//! All the rows of one site's linear program.

use super::foot::Foot;
use super::rim::rim_rows;
use super::row::Row;
use crate::terrain::Mesh;

/// Triangle rows are numbered like the triangles and made on demand; rim rows follow them.
pub(super) struct Rows<'a> {
    pub mesh: &'a Mesh,
    pub foot: Foot,
    pub rim: Vec<Row>,
    /// Per vertex, the first link of its list of rim rows; a link is `3 × row + corner`.
    first_link: Vec<u32>,
    next_link: Vec<u32>,
}

const END: u32 = u32::MAX;

impl<'a> Rows<'a> {
    /// The triangle rows alone, which give a lower bound where there are voids.
    pub fn of_triangles(mesh: &'a Mesh, foot: Foot) -> Self {
        Self { mesh, foot, rim: Vec::new(), first_link: Vec::new(), next_link: Vec::new() }
    }

    pub fn new(mesh: &'a Mesh, foot: Foot) -> Self {
        let mut rows = Self::of_triangles(mesh, foot);
        rows.add_rim();
        rows
    }

    pub fn add_rim(&mut self) {
        self.rim = rim_rows(self.mesh, self.foot.at);
        if self.rim.is_empty() {
            return;
        }
        self.first_link = vec![END; self.mesh.points.len()];
        let corners = self.rim.iter().flat_map(|row| row.corners).enumerate();
        let link = |(link, v): (usize, u32)| std::mem::replace(&mut self.first_link[v as usize], link as u32);
        self.next_link = corners.map(link).collect();
    }

    pub fn len(&self) -> usize {
        self.mesh.triangles.len() + self.rim.len()
    }

    #[inline(always)]
    pub fn get(&self, index: u32) -> Row {
        let index = index as usize;
        match self.mesh.triangles.get(index) {
            Some(&corners) => Row::new(self.mesh, corners, self.mesh.inverse_area[index], self.foot.at, false),
            None => self.rim[index - self.mesh.triangles.len()],
        }
    }

    /// Roughly where a row is.
    #[inline]
    pub fn centre(&self, index: u32) -> [f32; 2] {
        match self.mesh.centres.get(index as usize) {
            Some(&centre) => centre,
            None => self.mesh.point(self.get(index).corners[0]).map(|v| v as f32),
        }
    }

    /// Every row but the triangles under the foot, which hold on any terrain.
    pub fn iter(&self) -> impl Iterator<Item = Row> {
        let triangles = self.mesh.triangles.iter().zip(&self.mesh.inverse_area);
        let site = self.foot.site();
        triangles
            .filter(move |&(&[a, b, c], _)| a != site && b != site && c != site || !self.foot.is_in([a, b, c]))
            .map(|(&corners, &inverse_area)| Row::new(self.mesh, corners, inverse_area, self.foot.at, false))
            .chain(self.rim.iter().copied())
    }

    /// Calls `visit` with each row that has `vertex` as a corner.
    #[inline(always)]
    pub fn touching(&self, vertex: u32, mut visit: impl FnMut(u32)) {
        for &triangle in self.mesh.fan(vertex) {
            visit(triangle);
        }
        let mut link = self.first_link.get(vertex as usize).copied().unwrap_or(END);
        while link != END {
            visit(self.mesh.triangles.len() as u32 + link / 3);
            link = self.next_link[link as usize];
        }
    }

    /// Calls `visit` with the number of each row that is above `top` on the terrain `z`.
    #[inline(always)]
    pub fn each_above(&self, z: &[f64], top: f64, mut visit: impl FnMut(u32)) {
        for index in 0..self.len() as u32 {
            if self.get(index).value(z) > top {
                visit(index);
            }
        }
    }

    /// The lowest top that sees the terrain `z`, apart from the triangles under the foot.
    pub fn top_needed(&self, z: &[f64]) -> f64 {
        self.iter().fold(f64::NEG_INFINITY, |top, row| top.max(row.value(z)))
    }
}
