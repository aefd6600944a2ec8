//! Learns a DEM's errors from a better survey of some of its ground: σ by slope, and their correlation.

mod variogram;

use serde::Serialize;

use super::sampling::Correlation;
use crate::terrain::{Metric, Point, Window, rises};
pub(crate) use variogram::Lag;

pub(crate) const LEAST_CELLS: usize = 2500;
const CLASSES: usize = 8;
/// A difference is gross this many robust deviations from its class's median. Long tails within that are real, and count in σ.
const GROSS_IN_A_CLASS: f64 = 10.0;
/// The same among all the cells. That comes first, since one cloud may fill much of a class.
const GROSS_AMONG_ALL: f64 = 20.0;

/// Both surveys on one rectangle of the DEM's grid, in metres and in row-major order. NaN is a void.
pub(crate) struct Overlap {
    pub window: Window,
    pub dem: Vec<f64>,
    pub reference: Vec<f64>,
}

/// The cells of about one slope.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct SlopeClass {
    /// Their mean.
    pub slope_deg: f64,
    pub sigma_m: f64,
}

pub(crate) struct Fit {
    /// How many were compared, and how many of those are gross and left out.
    pub cells: usize,
    pub outliers: usize,
    /// How much higher the DEM is.
    pub bias: f64,
    /// How far it lies from the reference, in columns and rows. `None` on ground too even to tell.
    pub shift: Option<Point>,
    /// From the gentlest.
    pub classes: Vec<SlopeClass>,
    pub correlation: Correlation,
    pub lags: Vec<Lag>,
}

/// Why nothing can be learnt.
pub(crate) enum Unfit {
    /// They share only so many cells.
    TooSmall(usize),
    Identical,
    /// The reference's relief is so many times the DEM's.
    Scaled(f64),
}

/// One that both surveys have.
#[derive(Clone, Copy)]
struct Cell {
    overlap: usize,
    index: usize,
    slope: f64,
    heights: [f64; 2],
    /// Of the reference, per column and per row.
    rises: Point,
}

impl Cell {
    fn difference(&self) -> f64 {
        self.heights[0] - self.heights[1]
    }
}

/// In degrees. `heights` cover `window`.
pub(crate) fn slope(heights: &[f64], window: Window, cell: [i64; 2], metric: &Metric) -> f64 {
    metric.gradient(rises(|cell| window.index(cell).map_or(f64::NAN, |index| heights[index]), cell)).atan().to_degrees()
}

fn mean(cells: &[Cell], value: impl Fn(&Cell) -> f64) -> f64 {
    cells.iter().map(value).sum::<f64>() / cells.len() as f64
}

fn covariance(cells: &[Cell], one: impl Fn(&Cell) -> f64, other: impl Fn(&Cell) -> f64) -> f64 {
    let means = [mean(cells, &one), mean(cells, &other)];
    mean(cells, |cell| (one(cell) - means[0]) * (other(cell) - means[1]))
}

fn quantile(mut values: Vec<f64>, share: f64) -> Option<f64> {
    let rank = (share * values.len() as f64) as usize;
    (rank < values.len()).then(|| *values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

/// Runs of about equal count. Cells of one slope stay together, as those of a lake must.
fn classes(mut by_slope: &[Cell]) -> impl Iterator<Item = &[Cell]> {
    let size = by_slope.len().div_ceil(CLASSES);
    std::iter::from_fn(move || {
        let steepest = by_slope.get(size - 1).or(by_slope.last())?.slope;
        let count = by_slope.partition_point(|cell| cell.slope <= steepest);
        by_slope.split_off(..if by_slope.len() - count < size / 2 { by_slope.len() } else { count })
    })
}

fn without_outliers(cells: &[Cell], deviations: f64) -> impl Iterator<Item = Cell> {
    /// Four fifths of a normal distribution lie within so many deviations.
    const FOUR_FIFTHS: f64 = 1.2816;
    let median = quantile(cells.iter().map(Cell::difference).collect(), 0.5).unwrap_or(0.0);
    let distance = move |cell: &Cell| (cell.difference() - median).abs();
    // Water, or heights in whole metres, may mostly agree exactly.
    let spread = quantile(cells.iter().map(distance).filter(|&metres| metres > 0.0).collect(), 0.8).unwrap_or(0.0);
    cells.iter().copied().filter(move |cell| distance(cell) <= deviations * spread / FOUR_FIFTHS)
}

/// By least squares, as Nuth and Kääb (2011) find it: a DEM that lies `s` from its place is out by `−s · ∇z`.
fn shift(cells: &[Cell]) -> Option<Point> {
    let [[across, both], [_, down]] =
        [0, 1].map(|one| [0, 1].map(|other| covariance(cells, |own| own.rises[one], |own| own.rises[other])));
    let [per_col, per_row] = [0, 1].map(|axis| -covariance(cells, |own| own.rises[axis], Cell::difference));
    let determinant = across * down - both * both;
    (determinant > 1e-4 * (across + down).powi(2) && across + down > 1e-8)
        .then(|| [(down * per_col - both * per_row) / determinant, (across * per_row - both * per_col) / determinant])
}

impl Fit {
    pub fn new(overlaps: &[Overlap], metric: &Metric) -> Result<Self, Unfit> {
        let mut compared = Vec::new();
        for (overlap, Overlap { window, dem, reference }) in overlaps.iter().enumerate() {
            let of_reference = |cell| window.index(cell).map_or(f64::NAN, |index| reference[index]);
            let known = window.cells().enumerate().filter(|&(index, _)| (dem[index] - reference[index]).is_finite());
            compared.extend(known.map(|(index, cell)| Cell {
                overlap,
                index,
                slope: slope(dem, *window, cell, metric),
                heights: [dem[index], reference[index]],
                rises: rises(of_reference, cell),
            }));
        }
        if compared.len() < LEAST_CELLS {
            return Err(Unfit::TooSmall(compared.len()));
        }
        compared.sort_by(|one, other| one.slope.total_cmp(&other.slope));
        let likely = Vec::from_iter(without_outliers(&compared, GROSS_AMONG_ALL));
        let kept = Vec::from_iter(classes(&likely).flat_map(|class| without_outliers(class, GROSS_IN_A_CLASS)));
        let [[of_dem, of_both], [_, of_reference]] =
            [0, 1].map(|one| [0, 1].map(|other| covariance(&kept, |own| own.heights[one], |own| own.heights[other])));
        if of_both * of_both > 0.95 * of_dem * of_reference && !(0.7..1.4).contains(&(of_both / of_dem)) {
            return Err(Unfit::Scaled(of_both / of_dem));
        } else if covariance(&kept, Cell::difference, Cell::difference) < 1e-8 {
            return Err(Unfit::Identical);
        }
        let bias = mean(&kept, Cell::difference);
        let class = |cells| SlopeClass {
            slope_deg: mean(cells, |cell| cell.slope),
            sigma_m: mean(cells, |cell| (cell.difference() - bias).powi(2)).sqrt(),
        };
        let mut fit = Self {
            cells: compared.len(),
            outliers: compared.len() - kept.len(),
            bias,
            shift: shift(&kept),
            classes: classes(&kept).map(class).collect(),
            correlation: Correlation::default(),
            lags: Vec::new(),
        };
        // Beside a spike of the DEM, slopes are false but heights are not, so those cells stay.
        let mut standard =
            Vec::from_iter(overlaps.iter().map(|own| (own.window.cols, vec![f64::NAN; own.window.len()])));
        kept.iter()
            .for_each(|cell| standard[cell.overlap].1[cell.index] = (cell.difference() - bias) / fit.sigma(cell.slope));
        fit.lags = variogram::measure(&standard, metric.cell_size());
        fit.correlation = variogram::fit(&fit.lags, metric.cell_area().sqrt());
        Ok(fit)
    }

    /// Straight between the classes, and level beyond them.
    pub fn sigma(&self, slope: f64) -> f64 {
        let steeper = self.classes.partition_point(|class| class.slope_deg < slope);
        let [low, high] =
            [steeper.saturating_sub(1), steeper.min(self.classes.len() - 1)].map(|index| self.classes[index]);
        let share = if low == high { 0.0 } else { (slope - low.slope_deg) / (high.slope_deg - low.slope_deg) };
        low.sigma_m + share * (high.sigma_m - low.sigma_m)
    }
}
