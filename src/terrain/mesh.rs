//! The triangulation under a surface: positions and connections, no heights.

use crate::terrain::each;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

pub(crate) type Point = [f64; 2];

/// The six wedges between the edges at a vertex of a grid, each as the steps along its two sides, in order of rising angle.
pub(crate) const SECTORS: [[[isize; 2]; 2]; 6] = [
    [[1, 0], [1, 1]],
    [[1, 1], [0, 1]],
    [[0, 1], [-1, 0]],
    [[-1, 0], [-1, -1]],
    [[-1, -1], [0, -1]],
    [[0, -1], [1, 0]],
];

/// The one of [`SECTORS`] that holds a direction inside or along its first side.
#[inline]
pub(crate) fn sector_of([x, y]: Point) -> usize {
    let (half, [x, y]) = if y > 0.0 || y == 0.0 && x > 0.0 { (0, [x, y]) } else { (3, [-x, -y]) };
    half + usize::from(y >= x) + usize::from(x <= 0.0)
}

/// Twice the signed area of `a b c`. Exact on a grid, whose coordinates are small integers.
#[inline]
pub(crate) fn orient(a: Point, b: Point, c: Point) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

/// [`orient`] with a sign that is right for any input.
fn orient_robustly(corners: [Point; 3]) -> f64 {
    let [a, b, c] = each(corners, |[x, y]| robust::Coord { x, y });
    robust::orient2d(a, b, c)
}

#[derive(Debug)]
pub(crate) struct Mesh {
    pub points: Vec<Point>,
    /// Corners in the order that makes [`orient`] positive.
    pub triangles: Vec<[u32; 3]>,
    /// Per triangle, the reciprocal of [`orient`].
    pub inverse_area: Vec<f64>,
    /// Edges between ground and void, with the ground on their positive side. The outer border
    /// is not listed: no sight line leaves a convex outline and comes back.
    pub rim: Vec<[u32; 2]>,
    /// The vertices that are a corner of some triangle, ascending.
    pub ground: Vec<u32>,
    /// Per triangle, roughly where it is.
    pub centres: Vec<[f32; 2]>,
    /// The width plus the height of the points' bounding box.
    pub half_perimeter: f64,
    /// Of a grid, its numbers of columns and rows.
    pub shape: Option<[usize; 2]>,
    fan_starts: Vec<u32>,
    fans: Vec<u32>,
}

impl Mesh {
    fn new(points: Vec<Point>, triangles: Vec<[u32; 3]>, inverse_area: Vec<f64>) -> Self {
        let mut fan_starts = vec![0u32; points.len() + 1];
        for &corner in triangles.as_flattened() {
            fan_starts[corner as usize] += 1;
        }
        let ground = (0..points.len() as u32).filter(|&v| fan_starts[v as usize] > 0).collect();
        for v in 1..fan_starts.len() {
            fan_starts[v] += fan_starts[v - 1];
        }
        let mut fans = vec![0; triangles.len() * 3];
        for (corner, &vertex) in (0..).zip(triangles.as_flattened()) {
            fan_starts[vertex as usize] -= 1;
            fans[fan_starts[vertex as usize] as usize] = corner;
        }
        let centres = triangles.iter().map(|&corners| centre(each(corners, |v| points[v as usize]))).collect();
        let extent = |axis: usize| {
            let widen = |(least, most): (f64, f64), p: &Point| (least.min(p[axis]), most.max(p[axis]));
            let (least, most) = points.iter().fold((f64::INFINITY, f64::NEG_INFINITY), widen);
            most - least
        };
        let half_perimeter = extent(0) + extent(1);
        Self {
            points,
            triangles,
            inverse_area,
            rim: Vec::new(),
            ground,
            centres,
            half_perimeter,
            shape: None,
            fan_starts,
            fans,
        }
    }

    /// Takes triangles of either orientation, none of them flat.
    pub fn from_triangles(points: Vec<Point>, mut triangles: Vec<[u32; 3]>) -> Self {
        // Neighbours in memory are then neighbours on the ground.
        triangles.iter_mut().for_each(|corners| corners.sort_unstable());
        triangles.sort_unstable();
        let mut inverse_area = Vec::with_capacity(triangles.len());
        for corners in &mut triangles {
            let area = orient_robustly(each(*corners, |v| points[v as usize]));
            if area < 0.0 {
                corners.swap(1, 2);
            }
            inverse_area.push(1.0 / area.abs());
        }
        Self::new(points, triangles, inverse_area)
    }

    /// A row-major grid at integer `(col, row)`, with diagonals from north-west to south-east.
    pub fn grid(rows: usize, cols: usize) -> Self {
        // A square's diagonals tie. This shear is exact in binary and shortens the one we want.
        const SHEAR: f64 = 0.125;
        let points: Vec<Point> = (0..rows * cols).map(|v| [(v % cols) as f64, (v / cols) as f64]).collect();
        let triangles = delaunay(points.iter().map(|&[x, y]| [x - SHEAR * y, y]));
        Self { shape: Some([cols, rows]), ..Self::from_triangles(points, triangles) }
    }

    /// The Delaunay triangulation, less triangles no thicker than `rounding`: their corners are
    /// collinear as they were typed, and only rounding to binary gave them an area.
    pub fn scattered(points: Vec<Point>, used: &[u32], rounding: f64) -> Self {
        let triangles = delaunay(used.iter().map(|&v| points[v as usize]))
            .into_iter()
            .map(|corners| each(corners, |i| used[i as usize]))
            .filter(|&corners| {
                let corners = each(corners, |v| points[v as usize]);
                orient_robustly(corners).abs() > rounding * longest_side(corners)
            })
            .collect();
        Self::from_triangles(points, triangles)
    }

    /// The triangles whose corners all have a height.
    pub fn restricted(&self, has_height: impl Fn(u32) -> bool) -> Self {
        let mut triangles = Vec::with_capacity(self.triangles.len());
        let mut inverse_area = Vec::with_capacity(self.triangles.len());
        let mut bared_edges = Vec::new();
        for (&[a, b, c], &inverse) in self.triangles.iter().zip(&self.inverse_area) {
            match [a, b, c].map(&has_height) {
                [true, true, true] => {
                    triangles.push([a, b, c]);
                    inverse_area.push(inverse);
                }
                [true, true, false] => bared_edges.push([b, a]),
                [false, true, true] => bared_edges.push([c, b]),
                [true, false, true] => bared_edges.push([a, c]),
                _ => {}
            }
        }
        let mesh = Self::new(self.points.clone(), triangles, inverse_area);
        bared_edges.retain(|&[a, b]| mesh.sides(a, b) > 0);
        Self { rim: bared_edges, shape: self.shape, ..mesh }
    }

    /// The triangles that have `vertex` as a corner.
    #[inline]
    pub fn fan(&self, vertex: u32) -> impl Iterator<Item = u32> {
        self.corners_at(vertex).iter().map(|corner| corner / 3)
    }

    /// Where `vertex` stands among the triangles' corners, each as `3 × triangle + corner`.
    #[inline]
    pub fn corners_at(&self, vertex: u32) -> &[u32] {
        let v = vertex as usize;
        &self.fans[self.fan_starts[v] as usize..self.fan_starts[v + 1] as usize]
    }

    #[inline]
    pub fn point(&self, vertex: u32) -> Point {
        self.points[vertex as usize]
    }

    /// How many triangles share the edge from `a` to `b`.
    fn sides(&self, a: u32, b: u32) -> usize {
        self.fan(a).filter(|&t| self.triangles[t as usize].contains(&b)).count()
    }

    /// How many times longer than wide a triangle is.
    pub fn aspect(&self, corners: [u32; 3]) -> f64 {
        let corners = each(corners, |v| self.point(v));
        longest_side(corners).powi(2) / orient_robustly(corners).abs()
    }

    pub fn is_on_hull(&self, vertex: u32) -> bool {
        let mut neighbours = self.fan(vertex).flat_map(|triangle| self.triangles[triangle as usize]);
        neighbours.any(|other| other != vertex && self.sides(vertex, other) == 1)
    }
}

fn centre([a, b, c]: [Point; 3]) -> [f32; 2] {
    [0, 1].map(|axis| (a[axis] + b[axis] + c[axis]) as f32 * (1.0 / 3.0))
}

fn longest_side([a, b, c]: [Point; 3]) -> f64 {
    let length = |p: Point, q: Point| (p[0] - q[0]).hypot(p[1] - q[1]);
    length(a, b).max(length(b, c)).max(length(c, a))
}

fn delaunay(points: impl Iterator<Item = Point>) -> Vec<[u32; 3]> {
    let points: Vec<_> = points.map(|[x, y]| delaunator::Point { x, y }).collect();
    let corners = delaunator::triangulate(&points).triangles;
    corners.as_chunks::<3>().0.iter().map(|t| t.map(|v| v as u32)).collect()
}

/// Grid meshes by shape, so that each shape is triangulated once.
#[derive(Default)]
pub(crate) struct GridMeshes(Mutex<HashMap<(usize, usize), Arc<Mesh>>>);

impl GridMeshes {
    /// Bounds the memory held when shapes keep changing, as at the edges of many surveys.
    const MOST_VERTICES: usize = 1_200_000;

    pub fn get(&self, rows: usize, cols: usize) -> Arc<Mesh> {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(mesh) = lock().get(&(rows, cols)) {
            return mesh.clone();
        }
        let mesh = Arc::new(Mesh::grid(rows, cols));
        let mut meshes = lock();
        if meshes.keys().map(|(r, c)| r * c).sum::<usize>() > Self::MOST_VERTICES {
            meshes.clear();
        }
        meshes.insert((rows, cols), mesh.clone());
        mesh
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_grid_shape_gets_north_west_to_south_east_diagonals() {
        let small = (2..=20).flat_map(|rows| (2..=20).map(move |cols| (rows, cols)));
        for (rows, cols) in small.chain([(65, 65), (2, 1025), (1025, 2), (3, 700), (257, 190)]) {
            let width = cols as u32;
            let expected: Vec<[u32; 3]> = (0..(rows as u32 - 1) * width)
                .filter(|v| v % width < width - 1)
                .flat_map(|v| [[v, v + 1, v + width + 1], [v, v + width + 1, v + width]])
                .collect();
            assert_eq!(Mesh::grid(rows, cols).triangles, expected, "{rows} x {cols}");
        }
    }

    #[test]
    fn one_void_cell_leaves_a_hexagonal_rim() {
        let mesh = Mesh::grid(5, 5).restricted(|v| v != 12);
        assert_eq!((mesh.triangles.len(), mesh.rim.len()), (32 - 6, 6));
        for &[a, b] in &mesh.rim {
            assert!(orient(mesh.point(a), mesh.point(b), [2.0, 2.0]) < 0.0);
        }
    }
}
