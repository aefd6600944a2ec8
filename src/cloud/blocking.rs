//! The grid that a cloud gets, and the blocks in which its cells are worked out.

use super::options::Gridding;
use super::spill::Spill;
use crate::error::{Error, Result};
use crate::solve::gridding::{Block, Body, Cell, GriddedBlock, Rules, Spot};
use crate::survey::{Frame, LONGEST_SIDE};
use crate::task::Progress;
use crate::terrain::{Grid, Point, Window};

/// A larger block is halved. A smaller would spend most of its time on its margin.
const USUAL_POINTS: f64 = 400_000.0;
/// With its margin. More halve a block where the cloud is far denser than usual.
const MANY_POINTS: usize = 1_500_000;
/// The limit for a block that halving would not shrink. It takes up to 500 MB.
const MOST_POINTS: usize = 4_000_000;

/// So many cells to a ground point earn a warning, and so many more a refusal, unless the grid is quick all the same.
const MANY_CELLS_A_POINT: f64 = 10.0;
const MOST_CELLS_A_POINT: f64 = 1000.0;
const QUICK_CELLS: f64 = 2e7;

fn too_fine(rules: &Rules) -> String {
    let (Rules { cell, spacing, .. }, usual) = (*rules, Rules::for_spacing(rules.spacing).cell);
    format!(
        "--resolution {cell} makes {:.0} cells for each ground point, since those are {spacing:.2} m apart, and the cells \
         between them are only interpolated; it is in metres, and {usual} suits this cloud",
        (spacing / cell).powi(2)
    )
}

/// A cloud that has been read.
pub(super) struct Spilled {
    pub ground: Spill,
    /// These two are empty unless obstacles are gridded.
    pub others: Spill,
    pub shaded: Spill,
    /// Of the first returns, from south to north.
    pub sample: Vec<Spot>,
}

pub(super) struct Blocking<'a> {
    pub grid: Grid,
    pub rules: Rules,
    /// The north-west corner, in whole cells east and north of the CRS's origin.
    corner: Point,
    /// Of the points that are not strays, in metres.
    extent: [Point; 2],
    options: &'a Gridding,
}

impl<'a> Blocking<'a> {
    pub fn new(body: &Body, spill: &Spilled, frame: &Frame, options: &'a Gridding) -> Result<Self> {
        let (input, usual) = (&options.input, Rules::for_spacing(body.spacing));
        let rules = Rules {
            cell: input.resolution.unwrap_or(usual.cell),
            max_gap: input.max_gap.unwrap_or(usual.max_gap),
            survey_error: options.survey_error().unwrap_or(0.0),
            with_obstacles: options.with_obstacles,
            tells_shade: !spill.shaded.is_empty(),
            ..usual
        };
        // From here on, coordinates are the CRS's.
        let in_crs = |at: Point| [0, 1].map(|axis| at[axis] / frame.metres[axis]);
        let (step, [least, most]) = (in_crs([rules.cell; 2]), body.extent.map(in_crs));
        let mut first = body.extent[0].map(|at| (at / rules.cell).floor());
        let mut end = body.extent[1].map(|at| (at / rules.cell).ceil());
        if let Some(bbox) = input.bbox {
            first = [0, 1].map(|axis| first[axis].max((bbox[axis] / step[axis] - 0.5 - 1e-6).ceil()));
            end = [0, 1].map(|axis| end[axis].min((bbox[2 + axis] / step[axis] + 0.5 + 1e-6).floor()));
        }
        let [cols, rows] = [0, 1].map(|axis| (end[axis] - first[axis]).max(0.0));
        let size = format!("{cols} x {rows} cells of {} m", rules.cell);
        let span = format!("its ground spans {:.6},{:.6},{:.6},{:.6}", least[0], least[1], most[0], most[1]);
        if cols.min(rows) < 2.0 {
            let remedy = if input.bbox.is_some() { "widen --bbox or lower --resolution" } else { "lower --resolution" };
            let cause = format!("it gives {size}, where ground needs 2 rows and 2 columns; {span}; {remedy}");
            return Err(Error::input(&input.dem, cause));
        }
        if cols * rows > input.max_cells as f64 || cols.max(rows) > LONGEST_SIDE as f64 {
            let [x, y] = in_crs(body.thickest);
            let cause = format!(
                "it is too large: {size}, over the limit of {} cells or {LONGEST_SIDE} a side; {span}, and is thickest at \
                 {x:.6},{y:.6}; choose a part with --bbox, or raise --resolution or --max-cells",
                input.max_cells
            );
            return Err(Error::input(&input.dem, cause));
        }
        if (rules.spacing / rules.cell).powi(2) > MOST_CELLS_A_POINT && cols * rows > QUICK_CELLS {
            return Err(Error::input(&input.dem, format!("it would have {size}: {}", too_fine(&rules))));
        }
        let corner = [first[0], end[1]];
        let origin = [(corner[0] + 0.5) * step[0], (corner[1] - 0.5) * step[1]];
        let grid = Grid {
            cols: cols as usize,
            rows: rows as usize,
            origin,
            col_step: [step[0], 0.0],
            row_step: [0.0, -step[1]],
        };
        Ok(Self { grid, rules, corner, extent: body.extent, options })
    }

    pub fn of_needless_cells(&self) -> Option<String> {
        ((self.rules.spacing / self.rules.cell).powi(2) > MANY_CELLS_A_POINT).then(|| too_fine(&self.rules))
    }

    /// For GDAL, with the corner on whole cells to the last bit.
    pub fn geo_transform(&self) -> [f64; 6] {
        let (width, height) = (self.grid.col_step[0], -self.grid.row_step[1]);
        [self.corner[0] * width, width, 0.0, self.corner[1] * height, 0.0, -height]
    }

    /// In metres.
    fn centre(&self, col: i64, row: i64) -> Point {
        [self.corner[0] + col as f64 + 0.5, self.corner[1] - row as f64 - 0.5].map(|cells| cells * self.rules.cell)
    }

    pub fn block(&self, window: Window) -> Block {
        Block { first: self.centre(window.col, window.row), cols: window.cols, rows: window.rows }
    }

    /// The box of the points within `reach` of a window's centres.
    pub fn surroundings(&self, Window { col, row, cols, rows }: Window, reach: f64) -> [Point; 2] {
        let [least, most] = [self.centre(col, row + rows as i64 - 1), self.centre(col + cols as i64 - 1, row)];

        [
            [0, 1].map(|axis| (least[axis] - reach).max(self.extent[0][axis])),
            [0, 1].map(|axis| (most[axis] + reach).min(self.extent[1][axis])),
        ]
    }

    /// Row-major. How a window is divided depends on its points alone, and so not on the files or the threads.
    pub fn cells(&self, window: Window, spill: &Spilled, progress: Progress) -> Result<Vec<Cell>> {
        progress.check()?;
        let Rules { cell, spacing, .. } = self.rules;
        let may_halve = window.len() > 1 && window.cols.max(window.rows) as f64 * cell > 0.25 * self.rules.reach();
        let is_large = window.len() as f64 * (cell / spacing).powi(2) > USUAL_POINTS;
        let near = self.surroundings(window, self.rules.reach());
        let spots = match may_halve {
            true if is_large => None,
            true => spill.ground.within(near, MANY_POINTS)?,
            false => Some(spill.ground.within(near, MOST_POINTS)?.ok_or_else(|| self.too_dense())?),
        };
        if let Some(spots) = spots {
            let mut block = GriddedBlock::new(spots, self.block(window), &self.rules);
            let with_margin = self.surroundings(window, self.rules.margin());
            spill.others.visit_near(with_margin, |spot| block.add_return(spot))?;
            spill.shaded.visit_near(with_margin, |spot| block.add_shaded(spot))?;
            return Ok(block.into_cells());
        }
        let [first, second] = window.halves();
        let (own, others) = rayon::join(|| self.cells(first, spill, progress), || self.cells(second, spill, progress));
        let (own, others) = (own?, others?);
        Ok(match first.cols == window.cols {
            true => [own, others].concat(),
            false => own
                .chunks(first.cols)
                .zip(others.chunks(second.cols))
                .flat_map(|(a, b)| [a, b])
                .flatten()
                .copied()
                .collect(),
        })
    }

    fn too_dense(&self) -> Error {
        let cause = format!(
            "over {MOST_POINTS} ground points lie within {:.0} m of a few cells, which is the limit; lower --resolution \
             and --max-gap, or thin the cloud, as with PDAL's filters.sample",
            self.rules.reach()
        );
        Error::input(&self.options.input.dem, cause)
    }
}
