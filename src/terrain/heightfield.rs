use std::sync::OnceLock;

use super::{ObstacleField, Standing, Summits, TerrainError, check_interval};

/// In metres. An obstacle must be this much taller than a thing to bury it, so that storing its height as `f32` decides no tie.
pub(crate) const BURIAL_SLACK: f64 = 1e-5;

/// A north-up grid of intervals, on the same triangles as [`super::Surface::grid`] but without a
/// mesh, so that it can hold a whole survey.
///
/// ```
/// use watchtower::terrain::Heightfield;
///
/// // The north-east cell has a height, but is a corner of no triangle, so it is not ground.
/// let z = vec![1.0, 1.0, 1.0, 1.0, 1.0, f64::NAN];
/// let field = Heightfield::new(2, 3, z.clone(), z)?;
/// assert!(field.is_ground(4) && !field.is_ground(2));
/// # Ok::<(), watchtower::terrain::TerrainError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Heightfield {
    pub(crate) rows: usize,
    pub(crate) cols: usize,
    pub(crate) middles: Middles,
    pub(crate) radius: Radius,
    /// If not, every cell is ground.
    pub(crate) may_have_voids: bool,
    /// `None` for bare earth.
    pub(crate) obstacles: Option<ObstacleField>,
    /// Found when first asked for.
    summits: OnceLock<Summits>,
}

/// The middle of each interval; NaN off the ground.
#[derive(Clone, Debug)]
pub(crate) enum Middles {
    Wide(Vec<f64>),
    /// Half the memory, for heights that lose nothing in it.
    Narrow(Vec<f32>),
}

/// Half the width of the intervals.
#[derive(Clone, Debug)]
pub(crate) enum Radius {
    Constant(f64),
    PerCell(Vec<f64>),
}

impl Middles {
    #[inline]
    pub fn at(&self, cell: usize) -> f64 {
        match self {
            Self::Wide(middles) => middles[cell],
            Self::Narrow(middles) => middles[cell].into(),
        }
    }

    /// Sets the `marks` to a test of the cells from `first` on, in a loop that vectors can take.
    #[cfg(feature = "tasks")]
    #[inline(always)]
    pub fn mark(&self, first: usize, marks: &mut [bool], test: impl Fn(f64) -> bool) {
        match self {
            Self::Wide(middles) => marks.iter_mut().zip(&middles[first..]).for_each(|(mark, &z)| *mark = test(z)),
            Self::Narrow(middles) => {
                marks.iter_mut().zip(&middles[first..]).for_each(|(mark, &z)| *mark = test(z.into()))
            }
        }
    }
}

impl Radius {
    pub fn at(&self, cell: usize) -> f64 {
        match self {
            Self::Constant(radius) => *radius,
            Self::PerCell(radii) => radii[cell],
        }
    }

    /// One for each of the `cells`, or one for them all.
    #[cfg(feature = "tasks")]
    pub fn of_run(&self, cells: std::ops::Range<usize>) -> &[f64] {
        match self {
            Self::Constant(radius) => std::slice::from_ref(radius),
            Self::PerCell(radii) => &radii[cells],
        }
    }
}

impl Heightfield {
    /// From row-major intervals. A NaN marks a void.
    pub fn new(rows: usize, cols: usize, mut low: Vec<f64>, mut high: Vec<f64>) -> Result<Self, TerrainError> {
        if rows.checked_mul(cols) != Some(low.len()) || low.len() != high.len() {
            return Err(TerrainError::LengthMismatch);
        }
        for (cell, (low, high)) in low.iter_mut().zip(&mut high).enumerate() {
            if !low.is_nan() && !high.is_nan() {
                check_interval(cell, *low, *high)?;
            }
            (*low, *high) = (0.5 * (*low + *high), 0.5 * (*high - *low));
        }
        let field = Self::from_middles(rows, cols, Middles::Wide(low), Radius::PerCell(high), true);
        if !(0..field.len()).any(|cell| field.is_ground(cell)) { Err(TerrainError::NoGround) } else { Ok(field) }
    }

    /// With trees or buildings on it: a row-major height above each cell's ground, where 0 or NaN is none. Each may be out by
    /// `error`, or by all of itself if that is less.
    ///
    /// ```
    /// use watchtower::solve::viewshed::{Options, Sweep};
    /// use watchtower::terrain::{Heightfield, Standing};
    ///
    /// // A hedge of 3 on flat ground, two cells east of a tower of 5. Its own ground is buried, but its top is seen.
    /// let flat = Heightfield::new(2, 6, vec![0.0; 12], vec![0.0; 12])?;
    /// let field = flat.with_obstacles([0.0, 0.0, 3.0, 0.0, 0.0, 0.0].repeat(2), 0.0)?;
    /// let (mut options, mut seen) = (Options::default(), Vec::new());
    /// Sweep::default().seen(&field, 0, 5.0, &options, &mut seen)?;
    /// assert_eq!(seen[..6], [true, true, false, false, false, true]);
    /// options.target_on = Standing::Top;
    /// Sweep::default().seen(&field, 0, 5.0, &options, &mut seen)?;
    /// assert!(seen[2]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_obstacles(self, heights: Vec<f64>, error: f64) -> Result<Self, TerrainError> {
        if heights.len() != self.len() {
            return Err(TerrainError::LengthMismatch);
        }
        check_interval(0, 0.0, error)?;
        let mut known = heights.iter().enumerate().filter(|(_, height)| !height.is_nan());
        known.try_for_each(|(cell, &height)| check_interval(cell, 0.0, height))?;
        Ok(self.under(Some(ObstacleField { heights: Middles::Wide(heights), error })))
    }

    /// Takes the obstacles on trust.
    pub(crate) fn under(self, obstacles: Option<ObstacleField>) -> Self {
        Self { obstacles, summits: OnceLock::new(), ..self }
    }

    /// The same cells with other heights, which have the same voids and no errors.
    pub(crate) fn with_exact(&self, middles: Middles, obstacles: Option<Middles>) -> Self {
        let obstacles = obstacles.map(|heights| ObstacleField { heights, error: 0.0 });
        Self { middles, radius: Radius::Constant(0.0), obstacles, summits: OnceLock::new(), ..*self }
    }

    pub(crate) fn summits(&self) -> &Summits {
        self.summits.get_or_init(|| Summits::new(self))
    }

    /// 0 for none, and NaN where nothing is known.
    #[inline]
    pub(crate) fn obstacle(&self, cell: usize) -> f64 {
        self.obstacles.as_ref().map_or(0.0, |obstacles| obstacles.heights.at(cell))
    }

    /// Whether both its ground and what stands on it are known.
    #[inline]
    pub(crate) fn is_surveyed(&self, cell: usize) -> bool {
        self.is_ground(cell) && !self.obstacle(cell).is_nan()
    }

    /// Whether a target there is under an obstacle, and so is not among the ground that must be seen.
    #[inline]
    pub(crate) fn is_covered(&self, cell: usize, target_height: f64, target_on: Standing) -> bool {
        self.obstacle(cell) > target_on.buried_above(target_height)
    }

    /// Takes the values on trust. It may hold no ground.
    pub(crate) fn from_middles(
        rows: usize,
        cols: usize,
        middles: Middles,
        radius: Radius,
        may_have_voids: bool,
    ) -> Self {
        let mut field = Self { rows, cols, middles, radius, may_have_voids, obstacles: None, summits: OnceLock::new() };
        // Voiding a cell that is in no triangle takes none away from its neighbours.
        for row in (0..rows).filter(|_| may_have_voids) {
            for col in 0..cols {
                if field.is_ground(row * cols + col) && !field.is_a_corner(col, row) {
                    match &mut field.middles {
                        Middles::Wide(middles) => middles[row * cols + col] = f64::NAN,
                        Middles::Narrow(middles) => middles[row * cols + col] = f32::NAN,
                    }
                }
            }
        }
        field
    }

    pub(crate) fn len(&self) -> usize {
        self.rows * self.cols
    }

    /// Whether two successive neighbours round the cell have heights.
    fn is_a_corner(&self, col: usize, row: usize) -> bool {
        let has_height = |[east, south]: [isize; 2]| {
            let (col, row) = (col.wrapping_add_signed(east), row.wrapping_add_signed(south));
            col < self.cols && row < self.rows && self.is_ground(row * self.cols + col)
        };
        (0..6).any(|side| has_height(NEIGHBOURS[side]) && has_height(NEIGHBOURS[(side + 1) % 6]))
    }

    /// Whether a cell, by its row-major index, is a corner of a triangle with no void.
    #[inline]
    pub fn is_ground(&self, cell: usize) -> bool {
        cell < self.len() && !self.middles.at(cell).is_nan()
    }
}

/// The steps in columns and rows along a cell's six edges, clockwise from the east.
pub(crate) const NEIGHBOURS: [[isize; 2]; 6] = [[1, 0], [1, 1], [0, 1], [-1, 0], [-1, -1], [0, -1]];
