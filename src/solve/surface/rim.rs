//! The rows that keep ground from hiding other ground across a void.
//!
//! ```text
//!   site ····ground···· vertex ~~~ void ~~~ | entry edge ····ground····
//!   site ····ground···· exit edge | ~~~ void ~~~ vertex ····ground····
//! ```
//!
//! Each rim vertex is paired with the nearest rim edge on either side along its ray. Farther
//! edges follow from those and from the triangles between. Edges are bucketed by direction, so
//! the cost is the number of crossings.

use super::row::Row;
use crate::terrain::{Mesh, Point, orient};

pub(super) fn rim_rows(mesh: &Mesh, at: Point) -> Vec<Row> {
    if mesh.rim.is_empty() {
        return Vec::new();
    }
    let offset = |v: u32| [mesh.point(v)[0] - at[0], mesh.point(v)[1] - at[1]];
    let sectors = Sectors::new(mesh, offset);
    let mut rows = Vec::new();
    let mut visited = vec![false; mesh.points.len()];
    for &vertex in mesh.rim.as_flattened() {
        if std::mem::replace(&mut visited[vertex as usize], true) || mesh.point(vertex) == at {
            continue;
        }
        let ray = offset(vertex);
        for edge in sectors.across_void(ray).into_iter().flatten() {
            let corners = [vertex, edge.ends[0], edge.ends[1]];
            let area = orient(ray, edge.offsets[0], edge.offsets[1]);
            rows.push(Row::new(mesh, corners, 1.0 / area, at, true));
        }
    }
    rows
}

/// Of two vertices' offsets. On a grid their difference is whole, which keeps this exact for a site between vertices too.
#[inline]
fn cross(a: Point, b: Point) -> f64 {
    a[0] * (b[1] - a[1]) - a[1] * (b[0] - a[0])
}

/// A rim edge as seen from the site, with its ends in order of rising angle.
struct Edge {
    ends: [u32; 2],
    offsets: [Point; 2],
    /// Whether a ray from the site enters the ground here, rather than leaving it.
    is_entry: bool,
}

struct Sectors {
    edges: Vec<Edge>,
    starts: Vec<u32>,
    members: Vec<u32>,
}

impl Sectors {
    fn new(mesh: &Mesh, offset: impl Fn(u32) -> Point) -> Self {
        let count = mesh.rim.len().min(4 * mesh.points.len().isqrt());
        let edges: Vec<Edge> = mesh
            .rim
            .iter()
            .filter_map(|&[a, b]| {
                let turn = cross(offset(a), offset(b));
                let ends = if turn > 0.0 { [a, b] } else { [b, a] };
                (turn != 0.0).then(|| Edge { ends, offsets: ends.map(&offset), is_entry: turn < 0.0 })
            })
            .collect();
        let mut pairs = Vec::with_capacity(3 * edges.len());
        let mut starts = vec![0u32; count + 1];
        for (index, edge) in edges.iter().enumerate() {
            let [from, to] = edge.offsets.map(turn_fraction);
            let (first, last) = (sector(from, count), sector(to, count) + if to < from { count } else { 0 });
            for s in (first..=last).map(|s| if s < count { s } else { s - count }) {
                starts[s] += 1;
                pairs.push((s as u32, index as u32));
            }
        }
        for s in 1..=count {
            starts[s] += starts[s - 1];
        }
        let mut members = vec![0; pairs.len()];
        for (s, index) in pairs {
            starts[s as usize] -= 1;
            members[starts[s as usize] as usize] = index;
        }
        Self { edges, starts, members }
    }

    /// The exit edge before the end of `ray` and the entry edge beyond it, where only void lies between.
    fn across_void(&self, ray: Point) -> [Option<&Edge>; 2] {
        let s = sector(turn_fraction(ray), self.starts.len() - 1);
        let mut before: (f64, Option<&Edge>) = (0.0, None);
        let mut beyond: (f64, Option<&Edge>) = (f64::INFINITY, None);
        for &index in &self.members[self.starts[s] as usize..self.starts[s + 1] as usize] {
            let edge = &self.edges[index as usize];
            let [a, b] = edge.offsets;
            let (past_a, short_of_b) = (cross(a, ray), cross(ray, b));
            if past_a < 0.0 || short_of_b < 0.0 {
                continue;
            }
            // A ray that only touches a corner both enters and leaves there: the row must win the tie.
            let reach = cross(a, b) / (past_a + short_of_b);
            if reach > 1.0 && (reach < beyond.0 || reach == beyond.0 && edge.is_entry) {
                beyond = (reach, edge.is_entry.then_some(edge));
            } else if reach < 1.0 && (reach > before.0 || reach == before.0 && !edge.is_entry) {
                before = (reach, (!edge.is_entry).then_some(edge));
            }
        }
        [before.1, beyond.1]
    }
}

/// Rises from 0 to 1 with the angle, and is exactly equal for parallel vectors whose sums are exact.
fn turn_fraction([x, y]: Point) -> f64 {
    let cosine_like = x / (x.abs() + y.abs());
    0.25 * if y >= 0.0 { 1.0 - cosine_like } else { 3.0 + cosine_like }
}

fn sector(turn_fraction: f64, count: usize) -> usize {
    ((turn_fraction * count as f64) as usize).min(count - 1)
}
