//! The area of each cell of a grid whose scale changes from place to place.

use super::{Point, Window};

/// A share. Cells that are this near to the central one in area are taken as equal to it.
const NEARLY_EQUAL: f64 = 0.002;
/// Enough that interpolation is within that share even from pole to pole.
const INTERVALS: usize = 64;

#[derive(Clone)]
pub(crate) struct CellAreas {
    /// In square metres.
    pub central: f64,
    /// `None` if all are nearly equal.
    lattice: Option<AreaLattice>,
}

#[derive(Clone)]
struct AreaLattice {
    window: Window,
    /// Row-major, at the corners of equal intervals from the first cell to the last.
    areas: Vec<f64>,
}

impl CellAreas {
    /// `measure` gives the area of a cell at any position, or NaN for one that is off the Earth.
    pub fn new(window: Window, measure: impl Fn(Point) -> f64) -> Self {
        let at = |shares: Point| {
            let [cols, rows] = [window.cols, window.rows].map(|count| (count - 1) as f64);
            measure([window.col as f64 + shares[0] * cols, window.row as f64 + shares[1] * rows])
        };
        let central = at([0.5; 2]);
        let sampled = |intervals: usize| {
            let nodes = Window::whole(intervals + 1, intervals + 1).cells();
            let areas = nodes.map(|node| at(node.map(|step| step as f64 / intervals as f64)));
            Vec::from_iter(areas.map(|area| if area.is_finite() { area } else { central }))
        };
        let differ = sampled(2).iter().any(|area| (area / central - 1.0).abs() > NEARLY_EQUAL);
        Self { central, lattice: differ.then(|| AreaLattice { window, areas: sampled(INTERVALS) }) }
    }

    pub fn are_equal(&self) -> bool {
        self.lattice.is_none()
    }

    pub fn of(&self, [col, row]: [i64; 2]) -> f64 {
        let Some(AreaLattice { window, areas }) = &self.lattice else { return self.central };
        let locate = |cells: i64, count: usize| {
            let place = (cells * INTERVALS as i64) as f64 / (count - 1).max(1) as f64;
            let node = (place as usize).min(INTERVALS - 1);
            (node, place - node as f64)
        };
        let ((left, east), (top, south)) =
            (locate(col - window.col, window.cols), locate(row - window.row, window.rows));
        let between = |from: f64, to: f64, share: f64| from + (to - from) * share;
        let in_row = |row: usize| {
            let first = row * (INTERVALS + 1) + left;
            between(areas[first], areas[first + 1], east)
        };
        between(in_row(top), in_row(top + 1), south)
    }
}
