//! A grid's intervals, line by line in one direction, so that an arc along it is contiguous.

use super::lanes::{LANES, Lanes};
use crate::solve::surface::problem::Problem;

pub(super) struct Lines {
    /// The change of a vertex's number along a line.
    stride: usize,
    /// The room for each line.
    length: usize,
    low: Vec<f32>,
    high: Vec<f32>,
}

impl Lines {
    pub fn new(problem: &Problem, stride: usize) -> Self {
        let length = problem.low.len().div_ceil(stride);
        let reordered = |heights: &[f64]| {
            let mut lines = vec![f32::NAN; stride * length + LANES];
            for (first, line) in lines.chunks_mut(length).take(stride).enumerate() {
                line.iter_mut().zip(heights[first..].iter().step_by(stride)).for_each(|(to, &z)| *to = z as f32);
            }
            lines
        };
        Self { stride, length, low: reordered(&problem.low), high: reordered(&problem.high) }
    }

    #[inline(always)]
    pub fn position(&self, vertex: usize) -> usize {
        vertex % self.stride * self.length + vertex / self.stride
    }

    /// The low ends and the high ends from a position on.
    #[inline(always)]
    pub fn load(&self, position: usize) -> [Lanes; 2] {
        [Lanes::load(&self.low, position), Lanes::load(&self.high, position)]
    }
}
