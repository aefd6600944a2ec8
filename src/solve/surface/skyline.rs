//! Cholesky factorisation of a symmetric matrix whose rows are stored from their first entry to
//! the diagonal. Fill stays inside that outline, so one allocation serves every iteration.
//!
//! ```text
//!           column 0 1 2 3    firsts  starts
//!   row 0          a             0       0
//!   row 1          b c           0       1
//!   row 2          . . d         2       3      entries = a b c d e f g
//!   row 3          . e f g       1       4
//! ```
//!
//! Factorising costs about the sum of the squares of the rows' lengths.

/// A pivot that is a smaller share of its diagonal entry is only rounding.
const LEAST_PIVOT: f64 = 1e-15;

pub(super) struct Skyline {
    /// Per row, its first stored column.
    firsts: Vec<usize>,
    /// Per row, where its stored entries begin.
    starts: Vec<usize>,
    entries: Vec<f64>,
}

/// Four running sums, so that the compiler can use vector instructions.
#[inline]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        (0..4).for_each(|k| sums[k] += a[k] * b[k]);
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

impl Skyline {
    /// Takes each row's first column. `None` when more than `most_entries` would be stored.
    pub fn new(firsts: Vec<usize>, most_entries: usize) -> Option<Self> {
        let mut starts = vec![0];
        for (row, first) in firsts.iter().enumerate() {
            starts.push(starts[row] + row + 1 - first);
        }
        let count = starts[firsts.len()];
        (count <= most_entries).then(|| Self { firsts, starts, entries: vec![0.0; count] })
    }

    pub fn len(&self) -> usize {
        self.firsts.len()
    }

    pub fn clear(&mut self) {
        self.entries.fill(0.0);
    }

    /// Adds to the entry at `column <= row`.
    #[inline]
    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        self.entries[self.starts[row + 1] - 1 - (row - column)] += value;
    }

    /// Replaces the matrix by its factor, with the reciprocals of the diagonal.
    pub fn factorise(&mut self) {
        for (i, &first) in self.firsts.iter().enumerate() {
            let (done, rest) = self.entries.split_at_mut(self.starts[i]);
            let (row, diagonal) = rest[..=i - first].split_at_mut(i - first);
            for j in first..i {
                let shared = j - first.max(self.firsts[j]);
                let end = self.starts[j + 1] - 1;
                let at = j - first;
                row[at] = (row[at] - dot(&row[at - shared..at], &done[end - shared..end])) * done[end];
            }
            // A pivot lost to rounding freezes its variable for this iteration.
            let pivot = diagonal[0] - dot(row, row);
            diagonal[0] = if pivot > LEAST_PIVOT * diagonal[0] { 1.0 / pivot.sqrt() } else { 0.0 };
        }
    }

    /// Solves in place with the factor.
    pub fn solve(&self, x: &mut [f64]) {
        let row =
            |i: usize| (&self.entries[self.starts[i]..self.starts[i + 1] - 1], self.entries[self.starts[i + 1] - 1]);
        for (i, &first) in self.firsts.iter().enumerate() {
            let (entries, reciprocal) = row(i);
            x[i] = (x[i] - dot(entries, &x[first..i])) * reciprocal;
        }
        for (i, &first) in self.firsts.iter().enumerate().rev() {
            let (entries, reciprocal) = row(i);
            x[i] *= reciprocal;
            let value = x[i];
            x[first..i].iter_mut().zip(entries).for_each(|(x, entry)| *x -= value * entry);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_solves_random_systems_of_any_outline() {
        let mut random = fastrand::Rng::with_seed(5);
        for _ in 0..200 {
            let size = random.usize(1..30);
            let firsts: Vec<usize> = (0..size).map(|row| random.usize(..=row)).collect();
            let expected: Vec<f64> = (0..size).map(|_| random.f64() - 0.5).collect();
            let (mut matrix, mut x) = (Skyline::new(firsts.clone(), usize::MAX).unwrap(), vec![0.0; size]);
            matrix.add(0, 0, 99.0);
            matrix.clear();
            for (row, &first) in firsts.iter().enumerate() {
                for column in first..row {
                    let entry = random.f64() - 0.5;
                    matrix.add(row, column, entry);
                    x[row] += entry * expected[column];
                    x[column] += entry * expected[row];
                }
                // A dominant diagonal makes it positive definite.
                matrix.add(row, row, size as f64);
                x[row] += size as f64 * expected[row];
            }
            matrix.factorise();
            matrix.solve(&mut x);
            assert!(x.iter().zip(&expected).all(|(x, expected)| (x - expected).abs() < 1e-12), "{x:?} {expected:?}");
        }
    }

    #[test]
    fn a_lost_pivot_freezes_its_variable() {
        let mut matrix = Skyline::new(vec![0, 0], 3).unwrap();
        [(0, 0), (1, 0), (1, 1)].into_iter().for_each(|(row, column)| matrix.add(row, column, 4.0));
        matrix.factorise();
        let mut x = [8.0, 8.0];
        matrix.solve(&mut x);
        assert_eq!(x, [2.0, 0.0]);
    }

    #[test]
    fn too_many_entries_are_refused() {
        assert!(Skyline::new(vec![0, 0, 2, 1], 7).is_some() && Skyline::new(vec![0, 0, 2, 1], 6).is_none());
    }
}
