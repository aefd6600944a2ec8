//! Ground points to a height and a standard deviation per cell, one block of cells at a time.
//!
//! The height is the points' Delaunay surface at the cell's centre. σ says how far the ground may lie from the
//! triangles between those centres, which are what the solvers use. It cannot see an error that neighbouring points share.
//!
//! The other returns give the height of its [`obstacles`], if those are asked for.
//!
//! A cell depends only on the points within [`Rules::reach`] of it, and not on their order, so blocks meet with no seam.
//! A block of n points costs O(n log n).

mod buckets;
mod census;
mod centres;
mod heights;
mod obstacles;
mod spread;
#[cfg(test)]
mod tests;

pub(crate) use census::{Body, Census};

use crate::terrain::Point;
use buckets::Buckets;
use centres::Centres;
use heights::Interpolated;
use obstacles::{CANOPY, Tops};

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
    /// Whether the other returns are gridded too.
    pub with_obstacles: bool,
    /// Whether returns are numbered, so that a ground point which is its pulse's first shows open sky.
    pub tells_shade: bool,
}

impl Rules {
    pub fn for_spacing(spacing: f64) -> Self {
        // In steps of a tenth, so that a few points more or less, as along a seam, change no other cell.
        let spacing = ((8.0 * spacing.log2()).round() / 8.0).exp2();
        let mut sizes = (-2..).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)));
        let cell = sizes.find(|size| size * size >= LEAST_PER_CELL * spacing * spacing).unwrap_or(spacing);
        // Ten metres reach under most buildings. A very dense or very sparse cloud sets its own scale.
        let max_gap = 10f64.clamp(5.0 * spacing, 0.5 * WIDEST_BRIDGE * spacing);
        Self { cell, spacing, max_gap, survey_error: 0.0, with_obstacles: false, tells_shade: false }
    }

    fn widest_radius(&self) -> f64 {
        (WIDEST_BRIDGE * self.spacing).max(2.0 * self.max_gap)
    }

    /// How far from a cell's centre a point can matter to it, along either axis.
    pub fn reach(&self) -> f64 {
        self.margin() + 2.0 * self.widest_radius()
    }

    /// How far beyond a block the ground is worked out. A border cell's σ looks at the triangles on both its sides.
    pub fn margin(&self) -> f64 {
        self.cell * if self.with_obstacles { (self.obstacle_reach() / self.cell).ceil() } else { 1.0 }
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

/// In metres; all NaN in a void.
#[derive(Clone, Copy)]
pub(crate) struct Cell {
    pub height: f32,
    pub sigma: f32,
    /// Above the ground; 0 for none.
    pub obstacle: f32,
}

impl Cell {
    pub const VOID: Self = Self { height: f32::NAN, sigma: f32::NAN, obstacle: f32::NAN };
}

/// A block whose ground is worked out, and which may yet be given the returns above it.
pub(crate) struct GriddedBlock {
    block: Block,
    rules: Rules,
    /// Of the block and its margin.
    centres: Centres,
    heights: Vec<Interpolated>,
    /// Each with whether it is too far from a ground point, unless an obstacle is the reason.
    cells: Vec<(Cell, bool)>,
    tops: Option<Tops>,
}

impl GriddedBlock {
    /// `spots` must hold every ground point within reach of the block.
    pub fn new(mut spots: Vec<Spot>, block: Block, rules: &Rules) -> Self {
        let margin = (rules.margin() / rules.cell).round() as usize;
        let centres = Centres { cols: block.cols + 2 * margin, rows: block.rows + 2 * margin, cell: rules.cell };
        let cells = vec![(Cell::VOID, false); block.cols * block.rows];
        let mut gridded = Self { block, rules: *rules, centres, heights: Vec::new(), cells, tops: None };
        if spots.len() >= NEIGHBOURS {
            spots.iter_mut().for_each(|spot| *spot = gridded.in_frame(*spot));
            gridded.interpolate(&Buckets::new(spots, rules.spacing));
        }
        gridded
    }

    fn in_frame(&self, [x, y, z]: Spot) -> Spot {
        let [west, north] = [self.block.first[0] - self.rules.margin(), self.block.first[1] + self.rules.margin()];
        [x - west, north - y, z]
    }

    /// The column and row among the centres, of a cell of the block.
    fn centre_of(&self, cell: usize) -> [usize; 2] {
        let margin = (self.centres.cols - self.block.cols) / 2;
        [margin + cell % self.block.cols, margin + cell / self.block.cols]
    }

    fn interpolate(&mut self, buckets: &Buckets) {
        let (rules, centres) = (&self.rules, &self.centres);
        self.heights = heights::at_centres(buckets, centres, rules.widest_radius());
        let (off_triangles, mut nearest) = (spread::from_triangles(buckets.all(), centres, &self.heights), Vec::new());
        for cell in 0..self.cells.len() {
            let [col, row] = self.centre_of(cell);
            let index = row * centres.cols + col;
            let Interpolated { height, span } = self.heights[index];
            if !height.is_nan()
                && let Some(gap) = buckets.nearest(centres.centre(col, row), 2.0 * rules.widest_radius(), &mut nearest)
                && (gap <= rules.max_gap || rules.with_obstacles)
            {
                let measured = spread::from_plane(&nearest).max(off_triangles[index]);
                let sigma = spread::in_a_gap(measured, gap, span, rules.spacing).hypot(rules.survey_error);
                self.cells[cell] =
                    (Cell { height: height as f32, sigma: sigma as f32, obstacle: 0.0 }, gap > rules.max_gap);
            }
        }
        self.tops = rules.with_obstacles.then(|| Tops::new(centres, rules));
        if let Some(tops) = &mut self.tops {
            buckets.all().iter().for_each(|&[x, y, _]| tops.add([x, y], 0.0));
        }
    }

    /// One that is not ground. All within the margin must be given.
    pub fn add_return(&mut self, spot: Spot) {
        let [x, y, z] = self.in_frame(spot);
        if let Some(tops) = &mut self.tops
            && let Some(ground) = self.centres.ground_at([x, y], |centre| self.heights[centre].height)
        {
            tops.add([x, y], z - ground);
        }
    }

    /// A ground point that was not its pulse's first return.
    pub fn add_shaded(&mut self, spot: Spot) {
        let [x, y, _] = self.in_frame(spot);
        self.tops.iter_mut().for_each(|tops| tops.shade([x, y]));
    }

    /// Row-major.
    pub fn into_cells(mut self) -> Vec<Cell> {
        let obstacle_at = self.tops.take().map(|tops| tops.into_heights(&self.rules));
        let finish = |(index, &(cell, is_in_a_gap)): (usize, &(Cell, bool))| {
            let obstacle = obstacle_at.as_ref().map_or(0.0, |at| at(self.centre_of(index)));
            // A void would hide nothing, so the ground is carried on beneath a wide roof or a thick wood.
            if cell.height.is_nan() || is_in_a_gap && obstacle < CANOPY {
                Cell::VOID
            } else {
                Cell { obstacle, ..cell }
            }
        };
        self.cells.iter().enumerate().map(finish).collect()
    }
}

/// For each of `spots` that is over the ground of a block's `cells`, whether it is of a tree or a building.
pub(crate) fn are_canopy(spots: &[Spot], block: Block, cells: &[Cell], rules: &Rules) -> impl Iterator<Item = bool> {
    let centres = Centres { cols: block.cols, rows: block.rows, cell: rules.cell };
    spots.iter().filter_map(move |&[x, y, z]| {
        let ground =
            centres.ground_at([x - block.first[0], block.first[1] - y], |centre| cells[centre].height.into())?;
        Some(z - ground >= CANOPY.into())
    })
}
