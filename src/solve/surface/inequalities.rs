//! The rows `weights · z − relief × top ≤ limit` of a small linear program, as a matrix `A` on the unknowns `x = (z, top)`.
//!
//! Most rows have one height, so those are kept apart from the rows that have three.

use super::skyline::{Skyline, dot};

/// `Σ weight × z[variable]`. Unused terms have weight zero.
pub(super) struct Sum<const N: usize> {
    /// Ascending.
    pub variables: [usize; N],
    pub weights: [f64; N],
}

impl<const N: usize> Sum<N> {
    #[inline]
    fn value(&self, z: &[f64]) -> f64 {
        (1..N).fold(self.weights[0] * z[self.variables[0]], |sum, i| sum + self.weights[i] * z[self.variables[i]])
    }

    #[inline]
    fn add_to(&self, total: &mut [f64], factor: f64) {
        (0..N).for_each(|i| total[self.variables[i]] += factor * self.weights[i]);
    }

    #[inline]
    fn add_square_to(&self, matrix: &mut Skyline, ratio: f64, relief: f64) {
        for i in 0..N {
            let weight = ratio * self.weights[i];
            (0..=i).for_each(|j| matrix.add(self.variables[i], self.variables[j], weight * self.weights[j]));
            matrix.add(matrix.len() - 1, self.variables[i], -weight * relief);
        }
    }
}

/// The rows of three heights come first.
#[derive(Default)]
pub(super) struct Inequalities {
    triples: Vec<Sum<3>>,
    singles: Vec<Sum<1>>,
    /// Per row, how fast a rising top eases it.
    pub reliefs: Vec<f64>,
    pub limits: Vec<f64>,
}

impl Inequalities {
    pub fn len(&self) -> usize {
        self.limits.len()
    }

    pub fn push_triple(&mut self, sum: Sum<3>, relief: f64, limit: f64) {
        debug_assert!(self.singles.is_empty());
        self.triples.push(sum);
        self.reliefs.push(relief);
        self.limits.push(limit);
    }

    pub fn push_single(&mut self, variable: usize, weight: f64, relief: f64, limit: f64) {
        self.singles.push(Sum { variables: [variable], weights: [weight] });
        self.reliefs.push(relief);
        self.limits.push(limit);
    }

    /// Sets `values` to `A x`.
    pub fn multiply(&self, x: &[f64], values: &mut Vec<f64>) {
        values.clear();
        values.extend(self.triples.iter().map(|sum| sum.value(x)));
        values.extend(self.singles.iter().map(|sum| sum.value(x)));
        let top = x[x.len() - 1];
        values.iter_mut().zip(&self.reliefs).for_each(|(value, relief)| *value -= relief * top);
    }

    /// `limits − A x`.
    pub fn slacks(&self, x: &[f64]) -> Vec<f64> {
        let mut values = Vec::new();
        self.multiply(x, &mut values);
        self.limits.iter().zip(values).map(|(limit, value)| limit - value).collect()
    }

    /// Adds `Aᵀ factors` to `total`. There is a factor for each of the first rows, or for all.
    pub fn add_weighted(&self, factors: &[f64], total: &mut [f64]) {
        self.triples.iter().zip(factors).for_each(|(sum, &factor)| sum.add_to(total, factor));
        self.singles.iter().zip(&factors[self.triples.len()..]).for_each(|(sum, &factor)| sum.add_to(total, factor));
        total[total.len() - 1] -= dot(factors, &self.reliefs[..factors.len()]);
    }

    /// Per unknown, the first that shares a row with it. The top is in every row, so it comes last, where that adds no fill.
    pub fn outline(&self, unknowns: usize) -> Vec<usize> {
        let mut firsts: Vec<usize> = (0..unknowns - 1).chain([0]).collect();
        for Sum { variables, .. } in &self.triples {
            variables.iter().for_each(|&v| firsts[v] = firsts[v].min(variables[0]));
        }
        firsts
    }

    /// Sets `matrix` to `Aᵀ D A`, where `ratios` is the diagonal of `D`.
    pub fn square(&self, ratios: &[f64], matrix: &mut Skyline) {
        matrix.clear();
        let mut rows = ratios.iter().zip(&self.reliefs);
        let on_top = rows.clone().map(|(ratio, relief)| ratio * relief * relief).sum();
        self.triples
            .iter()
            .zip(&mut rows)
            .for_each(|(sum, (&ratio, &relief))| sum.add_square_to(matrix, ratio, relief));
        self.singles.iter().zip(rows).for_each(|(sum, (&ratio, &relief))| sum.add_square_to(matrix, ratio, relief));
        matrix.add(matrix.len() - 1, matrix.len() - 1, on_top);
    }
}
