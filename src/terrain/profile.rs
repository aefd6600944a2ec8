use super::{TerrainError, check_interval, check_value};

/// A polyline whose vertices each have an interval of possible heights.
///
/// ```
/// use watchtower::terrain::Profile;
///
/// let profile = Profile::new(vec![9.0, 4.0, 0.0], vec![1.0, 5.0, 0.0], vec![2.0, 6.0, 0.0])?;
/// assert_eq!(profile.x(), [0.0, 4.0, 9.0]);
/// # Ok::<(), watchtower::terrain::TerrainError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Profile {
    x: Vec<f64>,
    low: Vec<f64>,
    high: Vec<f64>,
    /// Per edge, whether it spans a void. Empty when none does.
    bridges: Vec<bool>,
    descending: bool,
}

impl Profile {
    /// Takes two or more vertices, with `x` strictly ascending or strictly descending.
    pub fn new(mut x: Vec<f64>, mut low: Vec<f64>, mut high: Vec<f64>) -> Result<Self, TerrainError> {
        if x.len() != low.len() || x.len() != high.len() {
            return Err(TerrainError::LengthMismatch);
        }
        if x.len() < 2 {
            return Err(TerrainError::TooFew(2));
        }
        let descending = x[1] < x[0];
        for i in 0..x.len() {
            check_value(i, x[i])?;
            check_interval(i, low[i], high[i])?;
            if i > 0 && x[i] == x[i - 1] {
                return Err(TerrainError::RepeatedX(i));
            }
            if i > 0 && (x[i] < x[i - 1]) != descending {
                return Err(TerrainError::UnorderedX(i));
            }
        }
        if descending {
            x.reverse();
            low.reverse();
            high.reverse();
        }
        Ok(Self { x, low, high, bridges: Vec::new(), descending })
    }

    /// Like [`Profile::new`], but a vertex with a NaN height is a void and is left out.
    /// One edge bridges each run of voids, and no tower stands on that edge.
    pub fn with_voids(x: &[f64], low: &[f64], high: &[f64]) -> Result<Self, TerrainError> {
        if x.len() != low.len() || x.len() != high.len() {
            return Err(TerrainError::LengthMismatch);
        }
        let kept: Vec<usize> = (0..x.len()).filter(|&i| !low[i].is_nan() && !high[i].is_nan()).collect();
        let pick = |values: &[f64]| kept.iter().map(|&i| values[i]).collect();
        let mut profile = Self::new(pick(x), pick(low), pick(high)).map_err(|error| match error {
            TerrainError::OutOfRange(i) => TerrainError::OutOfRange(kept[i]),
            TerrainError::LowAboveHigh(i) => TerrainError::LowAboveHigh(kept[i]),
            TerrainError::RepeatedX(i) => TerrainError::RepeatedX(kept[i]),
            TerrainError::UnorderedX(i) => TerrainError::UnorderedX(kept[i]),
            other => other,
        })?;
        profile.bridges = kept.windows(2).map(|pair| pair[1] > pair[0] + 1).collect();
        if profile.descending {
            profile.bridges.reverse();
        }
        Ok(profile)
    }

    /// The vertices' positions, ascending.
    pub fn x(&self) -> &[f64] {
        &self.x
    }

    /// The bottoms of the intervals, in the order of [`Profile::x`].
    pub fn low(&self) -> &[f64] {
        &self.low
    }

    /// The tops of the intervals, in the order of [`Profile::x`].
    pub fn high(&self) -> &[f64] {
        &self.high
    }

    pub(crate) fn is_bridge(&self, edge: usize) -> bool {
        self.bridges.get(edge) == Some(&true)
    }

    /// Turns per-vertex values from ascending order to input order, or back.
    pub(crate) fn reorder(&self, mut values: Vec<f64>) -> Vec<f64> {
        if self.descending {
            values.reverse();
        }
        values
    }

    /// The vertices on either side of `x`: the same one twice when `x` is a vertex.
    pub(crate) fn around(&self, x: f64) -> (usize, usize) {
        let right = self.x.partition_point(|&v| v < x).min(self.x.len() - 1);
        if self.x[right] <= x { (right, right) } else { (right.saturating_sub(1), right) }
    }

    /// The height at `x` of the polyline through per-vertex `heights`.
    pub(crate) fn interpolate(&self, heights: &[f64], x: f64) -> f64 {
        let (a, b) = self.around(x);
        if a == b {
            return heights[a];
        }
        heights[a] + (heights[b] - heights[a]) * (x - self.x[a]) / (self.x[b] - self.x[a])
    }
}
