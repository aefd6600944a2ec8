//! A whole survey in memory, and what can be seen from one of its cells.

use crate::error::Result;
use crate::solve::Scenario;
use crate::solve::cover::{Cell, DenseSet, Numbering, SIDE, SparseSet, Stopped};
use crate::solve::viewshed::{Sweep, View, Wedge};
use crate::survey::{Survey, Tally};
use crate::task::lookout::{SightModel, Viewpoint};
use crate::task::observer::Progress;
use crate::terrain::{Heightfield, Metric, Window};

pub(super) struct Scene<'a> {
    pub survey: &'a Survey,
    pub field: Heightfield,
    pub numbering: Numbering,
    pub ground: DenseSet,
    pub model: SightModel,
    pub progress: Progress<'a>,
    /// At the survey's centre.
    pub metric: Metric,
    /// Whether that holds for every cell, as it does on a survey grid.
    pub is_uniform: bool,
}

#[derive(Default)]
pub(super) struct Buffers {
    sweep: Sweep,
    /// Per cell of the rows in reach, 1 if it is seen. Zeros between sweeps.
    seen: Vec<u8>,
}

pub(super) fn whole(survey: &Survey) -> Window {
    Window { row: 0, col: 0, rows: survey.grid().rows, cols: survey.grid().cols }
}

impl<'a> Scene<'a> {
    pub fn read(survey: &'a Survey, model: SightModel, progress: Progress<'a>) -> Result<(Self, Tally)> {
        let (field, tally) = survey.read_field(whole(survey), || progress.check())?;
        let (grid, numbering) = (survey.grid(), Numbering { cols: field.cols, rows: field.rows });
        let places = (0..field.rows).flat_map(|row| (0..grid.cols).map(move |col| [col, row]));
        let ground = places.filter(|&[col, row]| field.is_ground(row * grid.cols + col));
        let ground = DenseSet::of(numbering.squares(), ground.map(|place| numbering.cell(place)));
        let (metric, mut is_uniform) = (survey.metric(grid.centre())?, true);
        for corner in grid.corners() {
            is_uniform &= survey.metric(corner)? == metric;
        }
        Ok((Self { survey, field, numbering, ground, model, progress, metric, is_uniform }, tally))
    }

    pub fn metric_at(&self, [col, row]: [i64; 2]) -> Metric {
        // Only setting up a conversion can fail, and that has worked.
        let own = (!self.is_uniform).then(|| self.survey.metric([col as f64, row as f64]).ok()).flatten();
        own.unwrap_or(self.metric)
    }

    pub fn lookout(&self, site: Cell, height: f64) -> Viewpoint {
        let cell = self.numbering.place(site).map(|at| at as i64);
        Viewpoint { cell, height, metric: self.metric_at(cell) }
    }

    pub fn elevation(&self, [col, row]: [i64; 2]) -> f64 {
        self.field.middles.at(row as usize * self.field.cols + col as usize)
    }

    /// The cells of `among` that a tower sees.
    pub fn seen_by(
        &self,
        tower: &Viewpoint,
        scenario: Scenario,
        among: &DenseSet,
        buffers: &mut Buffers,
    ) -> Result<SparseSet, Stopped> {
        let view = tower.view(whole(self.survey), self.model);
        self.sweep(&view, scenario, tower.reach(self.survey, self.model.range), among, buffers)
    }

    /// `reach` holds all that is in the view's range.
    pub fn sweep(
        &self,
        view: &View,
        scenario: Scenario,
        reach: Window,
        among: &DenseSet,
        buffers: &mut Buffers,
    ) -> Result<SparseSet, Stopped> {
        let (cols, Buffers { sweep, seen }) = (self.field.cols, buffers);
        let squares = |first: i64, count: usize| first as usize / SIDE..(first as usize + count).div_ceil(SIDE);
        let (across, down) = (squares(reach.col, reach.cols), squares(reach.row, reach.rows));
        seen.resize(seen.len().max(down.len() * SIDE * cols + SIDE), 0);
        let first = down.start * SIDE * cols;
        let planes = scenario.planes(&self.field);
        for wedge in Wedge::all(planes, view) {
            self.progress.check().map_err(|_| Stopped)?;
            sweep.visit_seen(planes, view, wedge, |cell| seen[cell - first] = 1);
        }
        let mut packed = Vec::with_capacity(across.len() * down.len());
        for (band, column) in down.flat_map(|band| across.clone().map(move |column| (band, column))) {
            let (corner, width) = (SIDE * (band * cols + column) - first, SIDE.min(cols - SIDE * column));
            let bits = (0..SIDE)
                .fold(0, |bits, row| bits | take_bits(&mut seen[corner + row * cols..], width) << (SIDE * row));
            let square = band * self.numbering.squares_across() + column;
            packed.push((square, bits & among.0[square]));
        }
        Ok(SparseSet::new(packed))
    }
}

/// The first `count` of eight bytes that are 0 or 1, as bits. It clears them.
fn take_bits(bytes: &mut [u8], count: usize) -> u64 {
    /// Multiplying by this moves the lowest bit of each byte into the highest byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let Some(eight) = bytes.first_chunk_mut::<8>() else { return 0 };
    let (all, taken) = (u64::from_le_bytes(*eight), u64::MAX >> (64 - 8 * count));
    *eight = (all & !taken).to_le_bytes();
    (all & taken).wrapping_mul(GATHER) >> 56
}
