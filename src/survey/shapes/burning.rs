//! The cells of a window that a shape holds or touches, as runs of their indices. GDAL's rasteriser would need each shape
//! rebuilt for every window and thread.

use std::ops::Range;

use crate::terrain::{Point, Window, extent};

/// In cells: more than rounding moves a vertex that lies on a cell's border.
const HAIR: f64 = 1e-6;

/// Closed rings, in cell positions.
pub(crate) struct Polygon {
    rings: Vec<Vec<Point>>,
    pub extent: [Point; 2],
}

impl Polygon {
    pub fn new(rings: Vec<Vec<Point>>) -> Self {
        Self { extent: extent(rings.iter().flatten().copied()), rings }
    }

    pub fn edges(&self) -> impl Iterator<Item = [Point; 2]> {
        self.rings.iter().flat_map(|ring| ring.windows(2)).map(|edge| [edge[0], edge[1]])
    }

    pub fn meets(&self, window: Window) -> bool {
        let [least, most] = self.extent;
        let (first, count) = ([window.col as f64, window.row as f64], [window.cols as f64, window.rows as f64]);
        (0..2).all(|axis| most[axis] >= first[axis] && least[axis] < first[axis] + count[axis])
    }

    /// Only a small or a thin one can, so a large one is not tried.
    pub fn misses_every_centre(&self) -> bool {
        const MOST_CELLS: usize = 1 << 16;
        let window = Window::between(self.extent[0].map(|v| v.ceil() as i64), self.extent[1].map(|v| v.floor() as i64));
        let mut holds_any = window.len() > MOST_CELLS;
        if !holds_any {
            self.burn_centres(window, |run| holds_any |= !run.is_empty());
        }
        !holds_any
    }

    /// Those whose centres are inside, by the even-odd rule.
    pub fn burn_centres(&self, window: Window, mut mark: impl FnMut(Range<usize>)) {
        let mut crossings = Vec::new();
        for [[x0, y0], [x1, y1]] in self.edges() {
            let [from, to] =
                [y0.min(y1), y0.max(y1)].map(|y| ((y.ceil() - window.row as f64) as usize).min(window.rows));
            for row in from..to {
                let x = x0 + (x1 - x0) * ((window.row + row as i64) as f64 - y0) / (y1 - y0);
                crossings.push(row * window.cols + ((x.ceil() - window.col as f64) as usize).min(window.cols));
            }
        }
        crossings.sort_unstable();
        crossings.as_chunks().0.iter().for_each(|&[from, to]| mark(from..to));
    }
}

/// What a segment must do to a cell to mark it.
#[derive(Clone, Copy)]
pub(crate) enum Touch {
    /// Its border is enough, so that a line along one marks something, and one through a corner leaves no gap.
    Grazes,
    Enters,
}

pub(crate) fn burn_segment(
    [[x0, y0], [x1, y1]]: [Point; 2],
    touch: Touch,
    window: Window,
    mut mark: impl FnMut(Range<usize>),
) {
    let half = 0.5 + if let Touch::Grazes = touch { HAIR } else { -HAIR };
    let reached = |[from, to]: Point, first: i64, count: usize| {
        let [start, end] = [(from.min(to) - half).ceil(), (from.max(to) + half).floor() + 1.0];
        let [start, end] = [start, end].map(|cell| ((cell - first as f64) as usize).min(count));
        start..end
    };
    for row in reached([y0, y1], window.row, window.rows) {
        let middle = (window.row + row as i64) as f64;
        let along = |y: f64| x0 + (x1 - x0) * ((y - y0) / (y1 - y0)).clamp(0.0, 1.0);
        let across = if y0 == y1 { [x0, x1] } else { [middle - half, middle + half].map(along) };
        let cols = reached(across, window.col, window.cols);
        mark(row * window.cols + cols.start..row * window.cols + cols.end);
    }
}
