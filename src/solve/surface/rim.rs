//! The planes that keep ground from hiding other ground across a void.
//!
//! ```text
//!   site ····ground···· vertex ~~~ void ~~~ | entry edge ····ground····
//!   site ····ground···· exit edge | ~~~ void ~~~ vertex ····ground····
//! ```
//!
//! Each rim vertex is paired with the nearest rim edge on either side along its ray. Farther
//! edges follow from those and from the triangles between. Only a grid has voids, so the ray is
//! walked a triangle at a time, and the cost is the width of the voids.

use super::plane::Plane;
use crate::terrain::{Mesh, Point, SECTORS, orient, sector_of};

/// A column and a row, which may be off the grid.
type Cell = [isize; 2];

pub(super) fn rim_planes(mesh: &Mesh, at: Point) -> Vec<Plane> {
    let Some(shape) = mesh.shape.filter(|_| !mesh.rim.is_empty()) else { return Vec::new() };
    let (grid, mut planes) = (Grid { mesh, shape }, Vec::new());
    let mut visited = vec![false; mesh.points.len()];
    for &vertex in mesh.rim.as_flattened() {
        let point = mesh.point(vertex);
        if std::mem::replace(&mut visited[vertex as usize], true) || point == at {
            continue;
        }
        let (start, away) = ([point[0] as isize, point[1] as isize], [point[0] - at[0], point[1] - at[1]]);
        let sector = sector_of(away);
        for (direction, sector) in [([-away[0], -away[1]], (sector + 3) % 6), (away, sector)] {
            let Some([a, b]) = grid.across_void(start, direction, SECTORS[sector]) else { continue };
            // Otherwise the first ground that the ray meets is the site.
            if orient(mesh.point(a), mesh.point(b), at) != 0.0 {
                planes.push(Plane::new(
                    mesh,
                    [vertex, a, b],
                    1.0 / orient(point, mesh.point(a), mesh.point(b)),
                    at,
                    true,
                ));
            }
        }
    }
    planes
}

fn sum(a: Cell, b: Cell) -> Cell {
    [a[0] + b[0], a[1] + b[1]]
}

fn difference(a: Cell, b: Cell) -> Cell {
    [a[0] - b[0], a[1] - b[1]]
}

struct Grid<'a> {
    mesh: &'a Mesh,
    shape: [usize; 2],
}

impl Grid<'_> {
    fn vertex(&self, [col, row]: Cell) -> Option<u32> {
        let is_inside = (col as usize) < self.shape[0] && (row as usize) < self.shape[1];
        is_inside.then(|| (row as usize * self.shape[0] + col as usize) as u32)
    }

    /// Three such cells that make a triangle make one of the ground.
    fn is_ground(&self, cell: Cell) -> bool {
        self.vertex(cell).is_some_and(|vertex| !self.mesh.corners_at(vertex).is_empty())
    }

    /// The edge at which a ray meets ground again, if it leaves the ground at its start.
    fn across_void(&self, start: Cell, direction: Point, [first, second]: [Cell; 2]) -> Option<[u32; 2]> {
        let side = |[col, row]: Cell| direction[0] * (row - start[1]) as f64 - direction[1] * (col - start[0]) as f64;
        let is_along_edges = side(sum(start, first)) == 0.0;
        let is_ground = |step: Cell| self.is_ground(sum(start, step));
        if is_ground(first) && (is_ground(second) || is_along_edges && is_ground(difference(first, second))) {
            return None;
        }
        // The last vertex that the ray went through.
        let mut passed = start;
        loop {
            // It crosses the edge from `right` to `left` next, coming from the triangle with `behind`.
            let (mut behind, mut right, mut left) = (passed, sum(passed, first), sum(passed, second));
            passed = loop {
                if is_along_edges {
                    break right;
                }
                let (edge, ahead) = ([self.vertex(right)?, self.vertex(left)?], difference(sum(right, left), behind));
                if self.is_ground(right) && self.is_ground(left) && self.is_ground(ahead) {
                    return Some(edge);
                }
                match side(ahead) {
                    0.0 => break ahead,
                    0.0.. => behind = std::mem::replace(&mut left, ahead),
                    _ => behind = std::mem::replace(&mut right, ahead),
                }
            };
            let vertex = self.vertex(passed)?;
            if let Some(triangle) = self.mesh.fan(vertex).next() {
                let is_off_ray = |&corner: &u32| side(self.mesh.point(corner).map(|at| at as isize)) != 0.0;
                return Some([vertex, self.mesh.triangles[triangle as usize].into_iter().find(is_off_ray)?]);
            }
        }
    }
}
