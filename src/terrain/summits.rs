//! The highest point of each block of a [`Heightfield`], so that ground in deep shadow need not be read.

use super::{Heightfield, Middles, Radius};

const SIDE: usize = 8;

#[derive(Clone, Debug)]
pub(crate) struct Summits {
    across: usize,
    /// Of the middles, with the obstacles. Minus infinity for a block of voids.
    heights: Vec<f64>,
    /// The most that any height can be out by.
    pub error: f64,
}

/// Of each block. NaN counts for nothing.
fn highest<T: Copy + PartialOrd + Into<f64>>(values: &[T], cols: usize, least: T) -> Vec<f64> {
    let higher = |highest: T, value: T| if value > highest { value } else { highest };
    let (mut by_column, mut blocks) = (vec![least; cols], Vec::new());
    for rows in values.chunks(SIDE * cols) {
        by_column.fill(least);
        for row in rows.chunks(cols) {
            by_column.iter_mut().zip(row).for_each(|(highest, &value)| *highest = higher(*highest, value));
        }
        blocks.extend(by_column.chunks(SIDE).map(|block| block.iter().copied().fold(least, higher).into()));
    }
    blocks
}

impl Summits {
    pub(super) fn new(field: &Heightfield) -> Self {
        let of = |middles: &Middles, least: f32| match middles {
            Middles::Wide(heights) => highest(heights, field.cols, least.into()),
            Middles::Narrow(heights) => highest(heights, field.cols, least),
        };
        let mut heights = of(&field.middles, f32::NEG_INFINITY);
        let mut error = match &field.radius {
            Radius::Constant(radius) => *radius,
            Radius::PerCell(radii) => highest(radii, field.cols, 0.0).into_iter().fold(0.0, f64::max),
        };
        if let Some(obstacles) = &field.obstacles {
            heights.iter_mut().zip(of(&obstacles.heights, 0.0)).for_each(|(height, obstacle)| *height += obstacle);
            error += obstacles.error;
        }
        Self { across: field.cols.div_ceil(SIDE), heights, error }
    }

    /// Nothing is higher between two corners of the grid, as columns and rows and both included.
    #[inline(always)]
    pub fn between(&self, first: [usize; 2], last: [usize; 2]) -> f64 {
        let mut highest = f64::NEG_INFINITY;
        for row in first[1] / SIDE..last[1] / SIDE + 1 {
            for &height in &self.heights[row * self.across..][first[0] / SIDE..last[0] / SIDE + 1] {
                highest = if height > highest { height } else { highest };
            }
        }
        highest
    }
}
