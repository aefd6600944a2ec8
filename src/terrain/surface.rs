use std::sync::Arc;

use super::{GridMeshes, Mesh, TerrainError, check_interval, check_value};

/// A triangulation whose vertices each have an interval of possible heights.
///
/// ```
/// use watchtower::terrain::Surface;
///
/// // The north-east cell is a void, which removes one of the two triangles.
/// let z = vec![1.0, f64::NAN, 2.0, 3.0];
/// let surface = Surface::grid(2, 2, z.clone(), z)?;
/// assert_eq!(surface.triangles().collect::<Vec<_>>(), [[0, 3, 2]]);
/// # Ok::<(), watchtower::terrain::TerrainError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Surface {
    pub(crate) mesh: Arc<Mesh>,
    pub(crate) low: Vec<f64>,
    pub(crate) high: Vec<f64>,
    /// Each repeated point, with the first point at its place. Only that one is in the mesh.
    pub(crate) repeats: Vec<(u32, u32)>,
}

impl Surface {
    /// A north-up grid in row-major order, with diagonals from north-west to south-east.
    /// A NaN marks a void. The cell size is not needed: it changes no height.
    pub fn grid(rows: usize, cols: usize, low: Vec<f64>, high: Vec<f64>) -> Result<Self, TerrainError> {
        Self::grid_from(&GridMeshes::default(), rows, cols, low, high)
    }

    pub(crate) fn grid_from(
        meshes: &GridMeshes,
        rows: usize,
        cols: usize,
        mut low: Vec<f64>,
        mut high: Vec<f64>,
    ) -> Result<Self, TerrainError> {
        if rows.checked_mul(cols) != Some(low.len()) || low.len() != high.len() {
            return Err(TerrainError::LengthMismatch);
        }
        let mut voids = 0;
        for (i, (low, high)) in low.iter_mut().zip(&mut high).enumerate() {
            if low.is_nan() || high.is_nan() {
                (*low, *high) = (f64::NAN, f64::NAN);
                voids += 1;
            } else {
                check_interval(i, *low, *high)?;
            }
        }
        if rows < 2 || cols < 2 || voids == low.len() {
            return Err(TerrainError::NoGround);
        }
        let mut mesh = meshes.get(rows, cols);
        if voids > 0 {
            mesh = Arc::new(mesh.restricted(|v| !low[v as usize].is_nan()));
        }
        if mesh.triangles.is_empty() {
            return Err(TerrainError::NoGround);
        }
        Ok(Self { mesh, low, high, repeats: Vec::new() })
    }

    /// Scattered points, Delaunay-triangulated. A point given twice with one interval counts once.
    pub fn scattered(x: &[f64], y: &[f64], low: Vec<f64>, high: Vec<f64>) -> Result<Self, TerrainError> {
        if [y.len(), low.len(), high.len()] != [x.len(); 3] {
            return Err(TerrainError::LengthMismatch);
        }
        for i in 0..x.len() {
            check_value(i, x[i])?;
            check_value(i, y[i])?;
            check_interval(i, low[i], high[i])?;
        }
        // Survey coordinates are large and close together; their differences keep more digits.
        let points: Vec<_> = (0..x.len()).map(|i| [x[i] - x[0] + 0.0, y[i] - y[0] + 0.0]).collect();
        let mut first_at = std::collections::HashMap::new();
        let (mut distinct, mut repeats) = (Vec::new(), Vec::new());
        for (i, point) in points.iter().enumerate() {
            let first = *first_at.entry(point.map(f64::to_bits)).or_insert(i);
            if first == i {
                distinct.push(i as u32);
            } else if (low[first], high[first]) == (low[i], high[i]) {
                repeats.push((i as u32, first as u32));
            } else {
                return Err(TerrainError::ConflictingDuplicate(first, i));
            }
        }
        if distinct.len() < 3 {
            return Err(TerrainError::TooFew(3));
        }
        let magnitude = x.iter().chain(y).fold(0.0, |most, v| v.abs().max(most));
        let mesh = Mesh::scattered(points, &distinct, 4.0 * f64::EPSILON * magnitude);
        if mesh.triangles.is_empty() {
            return Err(TerrainError::Collinear);
        }
        if let Some(&lost) = distinct.iter().find(|&&v| mesh.corners_at(v).is_empty()) {
            return Err(TerrainError::TooClose(lost as usize));
        }
        Ok(Self { mesh: Arc::new(mesh), low, high, repeats })
    }

    /// The triangles of the ground, as indices of vertices.
    pub fn triangles(&self) -> impl ExactSizeIterator<Item = [usize; 3]> {
        self.mesh.triangles.iter().map(|corners| corners.map(|v| v as usize))
    }

    /// The bottoms of the intervals; NaN in a void.
    pub fn low(&self) -> &[f64] {
        &self.low
    }

    /// The tops of the intervals; NaN in a void.
    pub fn high(&self) -> &[f64] {
        &self.high
    }
}
