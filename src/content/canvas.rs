//! A task's raster, which is painted a patch at a time.

use super::Legend;
use crate::error::Result;
use crate::terrain::Window;

/// The side of a patch, which is one of the file's stored blocks.
pub(crate) const PATCH: usize = 256;

/// All ones: the largest value of a type of any width, and as a float, NaN.
pub(crate) const NODATA: u32 = u32::MAX;

/// What a task paints on.
#[derive(Clone)]
pub(crate) struct Canvas {
    /// Of the survey's cells.
    pub window: Window,
    pub name: &'static str,
    pub values: Values,
    pub legend: Legend,
    /// Whether some patches may stay unpainted, and so nodata.
    pub is_sparse: bool,
    /// Whether it gets them, if it is large enough to need any.
    pub has_overviews: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Values {
    WholeUpTo(usize),
    Metres,
    Shares,
}

impl Canvas {
    /// Among the survey's cells.
    pub fn patch(&self, [across, down]: [usize; 2]) -> Window {
        let Window { col, row, cols, rows } = self.window;
        let (left, top) = (across * PATCH, down * PATCH);
        Window {
            col: col + left as i64,
            row: row + top as i64,
            cols: PATCH.min(cols - left),
            rows: PATCH.min(rows - top),
        }
    }
}

pub(crate) trait Painter: Sync {
    /// Takes `PATCH × PATCH` values: whole numbers or the bits of an `f32`, and [`NODATA`]. Those
    /// beyond the canvas are not used.
    fn paint(&self, patch: [usize; 2], values: &[u32]) -> Result<()>;
}

/// The narrowest type that holds some values and their nodata.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Storage {
    Byte,
    Short,
    Long,
    Float,
}

impl Storage {
    pub fn of(values: Values) -> Self {
        match values {
            Values::WholeUpTo(most) if most < u8::MAX.into() => Self::Byte,
            Values::WholeUpTo(most) if most < u16::MAX.into() => Self::Short,
            Values::WholeUpTo(_) => Self::Long,
            Values::Metres | Values::Shares => Self::Float,
        }
    }

    pub fn nodata(self) -> f64 {
        match self {
            Self::Byte => u8::MAX.into(),
            Self::Short => u16::MAX.into(),
            Self::Long => u32::MAX.into(),
            Self::Float => f64::NAN,
        }
    }
}
