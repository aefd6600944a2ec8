//! One part of a field of errors: noise on a lattice, smoothed by a Gaussian along the rows and then down the columns.

use super::noise::Key;

/// How many lattice points along one axis bear on a cell.
const TAPS: usize = 8;

/// The weights of some lattice points in a row, for one cell. Their squares add up to 1, which keeps the variance.
struct Taps {
    first: i64,
    weights: [f32; TAPS],
}

pub(super) struct Smoothing {
    cols: Vec<Taps>,
    rows: Vec<Taps>,
    /// Its standard deviation.
    strength: f32,
}

/// The lattice rows that are in use, each smoothed along its length.
pub(super) struct Smoothed {
    rows: [Vec<f32>; TAPS],
    next: i64,
}

/// For `count` cells from `first` on. The Gaussian's `deviation` is in cells.
fn taps(first: i64, count: usize, deviation: f64) -> Vec<Taps> {
    // The cells themselves are lattice enough for a Gaussian that is a little narrower than one, or that reaches no neighbour.
    let spacing = if deviation < 0.25 || (0.7..1.0).contains(&deviation) { 1.0 } else { deviation };
    let of_cell = |cell: i64| {
        let first = (cell as f64 / spacing).floor() as i64 - (TAPS as i64 / 2 - 1);
        let weights: [f64; TAPS] = std::array::from_fn(|tap| {
            let distance = ((first + tap as i64) as f64 * spacing - cell as f64) / deviation;
            libm::exp(-0.5 * distance * distance)
        });
        let length = weights.iter().map(|weight| weight * weight).sum::<f64>().sqrt();
        // A weight that is next to nothing would be subnormal, and slow.
        Taps { first, weights: weights.map(|weight| if weight < 1e-9 { 0.0 } else { (weight / length) as f32 }) }
    };
    (first..first + count as i64).map(of_cell).collect()
}

impl Smoothing {
    /// For a window of `size` cells from `corner` on. All three are in columns and rows.
    pub fn new(corner: [i64; 2], size: [usize; 2], deviations: [f64; 2], strength: f64) -> Self {
        let [cols, rows] = [0, 1].map(|axis| taps(corner[axis], size[axis], deviations[axis]));
        Self { cols, rows, strength: strength as f32 }
    }

    pub fn start(&self) -> Smoothed {
        Smoothed { rows: std::array::from_fn(|_| vec![0.0; self.cols.len()]), next: i64::MIN }
    }

    /// Adds the part to a row of errors. Rows must come in order.
    #[inline(always)]
    pub fn add(&self, key: Key, row: usize, smoothed: &mut Smoothed, buffer: &mut Vec<f32>, errors: &mut [f32]) {
        let (Taps { first, weights }, west) = (&self.rows[row], self.cols[0].first);
        let (width, slot) = ((self.cols[self.cols.len() - 1].first - west) as usize + TAPS, |row: i64| {
            row.rem_euclid(TAPS as i64) as usize
        });
        for lattice_row in smoothed.next.max(*first)..first + TAPS as i64 {
            let noise = key.row(lattice_row, west, width, buffer);
            for (value, Taps { first, weights }) in smoothed.rows[slot(lattice_row)].iter_mut().zip(&self.cols) {
                let near = &noise[(first - west) as usize..][..TAPS];
                let pairs: [f32; 4] =
                    std::array::from_fn(|tap| near[tap] * weights[tap] + near[tap + 4] * weights[tap + 4]);
                *value = (pairs[0] + pairs[2]) + (pairs[1] + pairs[3]);
            }
        }
        smoothed.next = first + TAPS as i64;
        let rows: [&[f32]; TAPS] = std::array::from_fn(|tap| &smoothed.rows[slot(first + tap as i64)][..errors.len()]);
        let weights = weights.map(|weight| weight * self.strength);
        for (col, error) in errors.iter_mut().enumerate() {
            for tap in 0..TAPS {
                *error += weights[tap] * rows[tap][col];
            }
        }
    }
}
