use super::{TerrainError, check_interval};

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
}

impl Radius {
    pub fn at(&self, cell: usize) -> f64 {
        match self {
            Self::Constant(radius) => *radius,
            Self::PerCell(radii) => radii[cell],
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

    /// Takes the values on trust. It may hold no ground.
    pub(crate) fn from_middles(
        rows: usize,
        cols: usize,
        middles: Middles,
        radius: Radius,
        may_have_voids: bool,
    ) -> Self {
        let mut field = Self { rows, cols, middles, radius, may_have_voids };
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
