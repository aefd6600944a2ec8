//! The cells of a window that a shape holds or touches, as runs of their indices. GDAL's rasteriser would need each shape
//! rebuilt for every window and thread.

use std::ops::Range;

use crate::terrain::{Metric, Point, Window, extent};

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

/// Those whose centres are within `metres` of a segment. In any row they are one run, from the circles round its ends and the
/// two edges between those.
pub(crate) fn burn_near(
    ends: [Point; 2],
    metric: &Metric,
    metres: f64,
    window: Window,
    mut mark: impl FnMut(Range<usize>),
) {
    let ([from, to], [width, _]) = (ends.map(|end| metric.flattened(end)), metric.cell_size());
    let radius = metres + HAIR * width;
    let along = [0, 1].map(|axis| to[axis] - from[axis]);
    let aside = [-along[1], along[0]].map(|part| part * radius / along[0].hypot(along[1]));
    let rows = radius / metric.flattened([0.0, 1.0])[1];
    let index = |cell: f64, first: i64, count: usize| ((cell - first as f64) as usize).min(count);
    let [first, end] = [(ends[0][1].min(ends[1][1]) - rows).ceil(), (ends[0][1].max(ends[1][1]) + rows).floor() + 1.0];
    for row in index(first, window.row, window.rows)..index(end, window.row, window.rows) {
        let [start, y] = metric.flattened([0.0, (window.row + row as i64) as f64]);
        let on_circles = [from, to].into_iter().flat_map(|[x0, y0]| {
            let half = (radius * radius - (y - y0).powi(2)).sqrt();
            [x0 - half, x0 + half]
        });
        let on_edges = [-1.0, 1.0].into_iter().filter_map(|side: f64| {
            let share = (y - from[1] - side * aside[1]) / along[1];
            (0.0..=1.0).contains(&share).then(|| from[0] + side * aside[0] + share * along[0])
        });
        let cols = on_circles.chain(on_edges).map(|x| (x - start) / width);
        let (least, most) = (cols.clone().fold(f64::INFINITY, f64::min), cols.fold(f64::NEG_INFINITY, f64::max));
        if least <= most {
            let [west, east] = [least.ceil(), most.floor() + 1.0].map(|col| index(col, window.col, window.cols));
            mark(row * window.cols + west..row * window.cols + east);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn near_cells_are_those_within_the_distance_on_any_lattice() {
        let (mut random, window) = (fastrand::Rng::with_seed(1), Window { col: 3, row: -2, rows: 20, cols: 25 });
        let mut near = 0;
        for case in 0..300 {
            let metric = Metric::new([1.0 + random.f64(), 0.0, 0.0], [random.f64() - 0.5, 2.0, 0.0], 1.0);
            let [from, mut to] = [(); 2].map(|()| [(); 2].map(|()| 50.0 * random.f64() - 10.0));
            to = [to, from, [to[0], from[1]], [from[0], to[1]]][case % 4];
            let (metres, mut burnt) = (15.0 * random.f64(), vec![false; window.len()]);
            burn_near([from, to], &metric, metres, window, |run| burnt[run].fill(true));
            for (cell, is_burnt) in window.cells().zip(burnt) {
                let [along, offset] =
                    [to, cell.map(|at| at as f64)].map(|end| [0, 1].map(|axis| end[axis] - from[axis]));
                let share = (metric.dot(along, offset) / metric.dot(along, along).max(1e-12)).clamp(0.0, 1.0);
                let distance = metric.metres([0, 1].map(|axis| offset[axis] - share * along[axis]));
                assert_eq!(is_burnt, distance <= metres, "case {case}: {cell:?}");
                near += usize::from(is_burnt);
            }
        }
        assert!(near > 10_000, "{near}");
    }
}
