//! A quick lower bound on a concave function at every vertex of a grid.
//!
//! Such a function is never below what is interpolated between its values, so it is read only on a coarse lattice.

/// Along each side. More would cost as many readings as they spare.
const SPANS: usize = 8;

pub(super) struct Lattice {
    cols: usize,
    /// The columns and the rows that it reads, from the first to the last.
    stops: [[usize; SPANS + 1]; 2],
}

impl Lattice {
    /// `None` for a grid too small to gain.
    pub fn new(shape: [usize; 2]) -> Option<Self> {
        let stops = shape.map(|side| std::array::from_fn(|span| span * (side - 1) / SPANS));
        shape.iter().all(|&side| side > 2 * SPANS).then_some(Self { cols: shape[0], stops })
    }

    /// Raises each vertex's height to at most `concave` there, less its base.
    #[inline(always)]
    pub fn raise(&self, heights: &mut [f64], bases: &[f64], concave: impl Fn([f64; 2]) -> f64) {
        let [cols, rows] = &self.stops;
        let (mut north, mut south) = (vec![0.0; self.cols], vec![0.0; self.cols]);
        interpolate(&mut south, cols, rows[0], &concave);
        for &[first, last] in rows.array_windows() {
            std::mem::swap(&mut north, &mut south);
            interpolate(&mut south, cols, last, &concave);
            for row in first..=last {
                let (share, start) = ((row - first) as f64 / (last - first) as f64, row * self.cols);
                let (heights, bases) = (&mut heights[start..][..self.cols], &bases[start..][..self.cols]);
                for ((height, base), (north, south)) in heights.iter_mut().zip(bases).zip(north.iter().zip(&south)) {
                    let least = north + share * (south - north) - base;
                    *height = if least > *height { least } else { *height };
                }
            }
        }
    }
}

/// Fills `values` along one row.
#[inline(always)]
fn interpolate(values: &mut [f64], cols: &[usize], row: usize, concave: &impl Fn([f64; 2]) -> f64) {
    values[0] = concave([0.0, row as f64]);
    for &[first, last] in cols.array_windows() {
        let west = values[first];
        let step = (concave([last as f64, row as f64]) - west) / (last - first) as f64;
        (0..).zip(&mut values[first..=last]).for_each(|(steps, value)| *value = west + f64::from(steps) * step);
    }
}
