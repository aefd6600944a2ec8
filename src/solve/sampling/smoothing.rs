//! One part of a field of errors: noise on a lattice, smoothed by a Gaussian along the rows and then down the columns.

use fearless_simd::prelude::*;

use super::noise::Key;
use crate::solve::lanes::Picks;

/// How many lattice points along one axis bear on a cell.
const TAPS: usize = 8;
/// The most that a vector has.
const LANES: usize = 16;

/// The weights of some lattice points in a row, for one cell. Their squares add up to 1, which keeps the variance.
struct Taps {
    first: i64,
    weights: [f32; TAPS],
}

/// The same for some cells side by side.
#[repr(C, align(64))]
struct TapsOfCells {
    weights: [[f32; LANES]; TAPS],
    /// Each cell's first lattice point, counted from the row's.
    firsts: [i32; LANES],
}

pub(super) struct Smoothing {
    cols: Vec<TapsOfCells>,
    /// The first lattice column that is in use, and how many are.
    west: i64,
    width: usize,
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
        let cols = taps(corner[0], size[0].next_multiple_of(LANES), deviations[0]);
        // A vector may be read from any point that is in use.
        let (west, width) = (cols[0].first, (cols[cols.len() - 1].first - cols[0].first) as usize + TAPS + LANES);
        let side_by_side = |cells: &[Taps]| TapsOfCells {
            weights: std::array::from_fn(|tap| std::array::from_fn(|lane| cells[lane].weights[tap])),
            firsts: std::array::from_fn(|lane| (cells[lane].first - west) as i32),
        };
        let (cols, rows) = (cols.chunks(LANES).map(side_by_side).collect(), taps(corner[1], size[1], deviations[1]));
        Self { cols, west, width, rows, strength: strength as f32 }
    }

    pub fn start(&self) -> Smoothed {
        Smoothed { rows: std::array::from_fn(|_| vec![0.0; LANES * self.cols.len()]), next: i64::MIN }
    }

    /// Adds the part to a row of errors. Rows must come in order.
    #[inline(always)]
    pub fn add<S: Simd>(
        &self,
        simd: S,
        key: Key,
        row: usize,
        smoothed: &mut Smoothed,
        buffer: &mut Vec<f32>,
        errors: &mut [f32],
    ) {
        let (Taps { first, weights }, slot) = (&self.rows[row], |row: i64| row.rem_euclid(TAPS as i64) as usize);
        for lattice_row in smoothed.next.max(*first)..first + TAPS as i64 {
            let noise = key.row(lattice_row, self.west, self.width, buffer);
            for (values, taps) in smoothed.rows[slot(lattice_row)].as_chunks_mut().0.iter_mut().zip(&self.cols) {
                taps.smooth(simd, noise, values);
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

impl TapsOfCells {
    #[inline(always)]
    fn smooth<S: Simd>(&self, simd: S, noise: &[f32], values: &mut [f32; LANES]) {
        let length = S::f32s::LEN;
        for lane in (0..LANES).step_by(length) {
            let firsts = &self.firsts[lane..][..length];
            let first = firsts[0] as usize;
            let picks = Picks::<S>::new(S::i32s::from_slice(simd, firsts) - firsts[0]);
            let mut terms = [S::f32s::splat(simd, 0.0); TAPS];
            if firsts[length - 1] as usize - first < length {
                let near = &noise[first..][..TAPS + length];
                for (tap, term) in terms.iter_mut().enumerate() {
                    *term = picks.of(simd, &near[tap..]);
                }
            } else {
                // A lattice that is finer than the cells has more points here than a vector holds.
                for (tap, term) in terms.iter_mut().enumerate() {
                    *term = S::f32s::from_fn(simd, |cell| noise[firsts[cell] as usize + tap]);
                }
            }
            for (term, weights) in terms.iter_mut().zip(&self.weights) {
                *term *= S::f32s::from_slice(simd, &weights[lane..][..length]);
            }
            let [a, b, c, d, e, f, g, h] = terms;
            (((a + e) + (c + g)) + ((b + f) + (d + h))).store_slice(&mut values[lane..][..length]);
        }
    }
}
