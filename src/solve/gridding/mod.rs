//! Ground points to a height and a standard deviation per cell, one block of cells at a time.
//!
//! The height is the points' Delaunay surface at the cell's centre. σ says how far the ground may lie from the
//! triangles between those centres, which are what the solvers use. It cannot see an error that neighbouring points share.
//!
//! A cell depends only on the points within [`Rules::reach`] of it, and not on their order, so blocks meet with no seam.
//! A block of n points costs O(n log n).

mod buckets;
mod census;
mod centres;
mod heights;
mod spread;
#[cfg(test)]
mod tests;

pub(crate) use census::{Body, Census};

use crate::terrain::Point;
use buckets::Buckets;
use centres::Centres;
use heights::Interpolated;

/// A ground point's x, y and z, in metres.
pub(crate) type Spot = [f64; 3];

/// A plane is fitted to so many points. Fewer in all are no ground.
pub(crate) const NEIGHBOURS: usize = 12;
/// A cell of the default size holds at least so many points.
const LEAST_PER_CELL: f64 = 1.5;
/// In spacings: the radius of the widest empty circle that a triangle bridges. Wider ones lie off the survey's edge.
const WIDEST_BRIDGE: f64 = 100.0;

/// All in metres.
#[derive(Clone, Copy)]
pub(crate) struct Rules {
    pub cell: f64,
    /// The side of the square that usually holds one point.
    pub spacing: f64,
    /// A cell farther than this from every point is void.
    pub max_gap: f64,
    /// The survey's own root mean square error.
    pub survey_error: f64,
}

impl Rules {
    pub fn for_spacing(spacing: f64) -> Self {
        // In steps of a tenth, so that a few points more or less, as along a seam, change no other cell.
        let spacing = ((8.0 * spacing.log2()).round() / 8.0).exp2();
        let mut sizes = (-2..).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)));
        let cell = sizes.find(|size| size * size >= LEAST_PER_CELL * spacing * spacing).unwrap_or(spacing);
        // Ten metres reach under most buildings. A very dense or very sparse cloud sets its own scale.
        let max_gap = 10f64.clamp(5.0 * spacing, 0.5 * WIDEST_BRIDGE * spacing);
        Self { cell, spacing, max_gap, survey_error: 0.0 }
    }

    fn widest_radius(&self) -> f64 {
        (WIDEST_BRIDGE * self.spacing).max(2.0 * self.max_gap)
    }

    /// How far from a cell's centre a point can matter to it, along either axis.
    pub fn reach(&self) -> f64 {
        self.cell + 2.0 * self.widest_radius()
    }
}

/// Cells in rows from north to south.
#[derive(Clone, Copy)]
pub(crate) struct Block {
    /// The centre of the north-west cell.
    pub first: Point,
    pub cols: usize,
    pub rows: usize,
}

/// In metres; both NaN in a void.
#[derive(Clone, Copy)]
pub(crate) struct Cell {
    pub height: f32,
    pub sigma: f32,
}

impl Cell {
    pub const VOID: Self = Self { height: f32::NAN, sigma: f32::NAN };
}

/// Row-major. `spots` must hold every point within reach of the block.
pub(crate) fn grid(mut spots: Vec<Spot>, block: Block, rules: &Rules) -> Vec<Cell> {
    // One more cell all round, since a border cell's σ looks at the triangles on both its sides.
    let centres = Centres { cols: block.cols + 2, rows: block.rows + 2, cell: rules.cell };
    let [west, north] = [block.first[0] - rules.cell, block.first[1] + rules.cell];
    spots.iter_mut().for_each(|spot| *spot = [spot[0] - west, north - spot[1], spot[2]]);
    if spots.len() < NEIGHBOURS {
        return vec![Cell::VOID; block.cols * block.rows];
    }
    let buckets = Buckets::new(spots, rules.spacing);
    let heights = heights::at_centres(&buckets, &centres, rules.widest_radius());
    let off_triangles = spread::from_triangles(buckets.all(), &centres, &heights);
    let mut nearest = Vec::new();
    let mut cell = |col: usize, row: usize| {
        let index = row * centres.cols + col;
        let Interpolated { height, span } = heights[index];
        if height.is_nan() {
            return Cell::VOID;
        }
        let gap = buckets.nearest(centres.centre(col, row), 2.0 * rules.widest_radius(), &mut nearest);
        let Some(gap) = gap.filter(|&gap| gap <= rules.max_gap) else { return Cell::VOID };
        let measured = spread::from_plane(&nearest).max(off_triangles[index]);
        let sigma = spread::in_a_gap(measured, gap, span, rules.spacing).hypot(rules.survey_error);
        Cell { height: height as f32, sigma: sigma as f32 }
    };
    (0..block.cols * block.rows).map(|index| cell(1 + index % block.cols, 1 + index / block.cols)).collect()
}
