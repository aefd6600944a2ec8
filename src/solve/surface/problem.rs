//! A surface prepared for solving: heights near zero, and what all sites share.

use super::row::Row;
use super::rows::Rows;
use crate::solve::Scenario;
use crate::terrain::each;
use crate::terrain::{Mesh, Point, Surface, midpoints};

pub(super) struct Problem<'a> {
    pub mesh: &'a Mesh,
    /// Subtracted from every height, so that rows lose no digits to the elevation.
    pub datum: f64,
    pub low: Vec<f64>,
    pub mid: Vec<f64>,
    pub high: Vec<f64>,
    /// The width of the widest interval.
    pub widest: f64,
    /// The mean width.
    pub typical_width: f64,
    /// Per triangle, the plane of `mid`: its height at the origin and its two slopes.
    mid_planes: Vec<[f64; 3]>,
}

impl<'a> Problem<'a> {
    pub fn new(surface: &'a Surface) -> Self {
        let mesh = &*surface.mesh;
        let datum = surface.high[mesh.ground[mesh.ground.len() / 2] as usize];
        let shifted = |values: &[f64]| values.iter().map(|z| z - datum).collect::<Vec<_>>();
        let (low, high) = (shifted(&surface.low), shifted(&surface.high));
        let mid = midpoints(&low, &high);
        let widths = || mesh.ground.iter().map(|&v| high[v as usize] - low[v as usize]);
        let widest = widths().fold(0.0, f64::max);
        // Never zero, or rounding alone would count as narrowing an interval.
        let typical_width = (widths().sum::<f64>() / mesh.ground.len() as f64).max(1e-6);
        let planes = mesh.triangles.iter().zip(&mesh.inverse_area).map(|(&corners, inverse_area)| {
            let [a, b, c] = each(corners, |v| mesh.point(v));
            let [za, zb, zc] = each(corners, |v| mid[v as usize]);
            let east = ((zb - za) * (c[1] - a[1]) - (zc - za) * (b[1] - a[1])) * inverse_area;
            let south = ((zc - za) * (b[0] - a[0]) - (zb - za) * (c[0] - a[0])) * inverse_area;
            [za - east * a[0] - south * a[1], east, south]
        });
        Self { mesh, datum, mid_planes: planes.collect(), low, mid, high, widest, typical_width }
    }

    /// The height of the ground under a tower in `scenario`, per vertex.
    pub fn bases(&self, scenario: Scenario) -> &[f64] {
        match scenario {
            Scenario::Optimistic => &self.high,
            Scenario::Nominal => &self.mid,
            Scenario::Guaranteed => &self.low,
        }
    }

    /// Each triangle row's value on the midpoints: the fast way to scan all of them.
    #[inline]
    pub fn mid_values(&self, [x, y]: Point) -> impl Iterator<Item = f64> {
        self.mid_planes.iter().map(move |plane| plane[0] + plane[1] * x + plane[2] * y)
    }

    /// Calls `visit` with each row whose value on the midpoints is above `top`.
    #[inline]
    pub fn violated_by_midpoints(&self, rows: &Rows, top: f64, mut visit: impl FnMut(u32)) {
        let values = self.mid_values(rows.foot.at).chain(rows.rim.iter().map(|row| row.value(&self.mid)));
        values.enumerate().for_each(|(index, value)| {
            if value > top {
                visit(index as u32);
            }
        });
    }

    /// The nominal height at the site of `rows`, and the row that forces it.
    pub fn nominal(&self, rows: &Rows) -> (f64, Option<Row>) {
        let base = rows.foot.interpolate(&self.mid);
        let (mut top, mut highest) = (base, None);
        for (triangle, value) in self.mid_values(rows.foot.at).enumerate() {
            if value > top && !rows.foot.is_in(self.mesh.triangles[triangle]) {
                (top, highest) = (value, Some(triangle as u32));
            }
        }
        let candidates = highest.map(|triangle| rows.get(triangle)).into_iter().chain(rows.rim.iter().copied());
        highest_row(candidates, base, |row, _| row.value(&self.mid))
    }

    /// The guaranteed height at the site of `rows`, and the row that forces it.
    pub fn guaranteed(&self, rows: &Rows) -> (f64, Option<Row>) {
        let foot = &rows.foot;
        highest_row(rows.iter(), foot.interpolate(&self.low), |row, top| {
            let term = |i: usize| {
                let (v, weight) = (row.corners[i] as usize, row.weights[i]);
                let (at_low, at_high) = (weight * self.low[v], weight * self.high[v]);
                if at_low > at_high { at_low } else { at_high }
            };
            let at_most = term(0) + term(1) + term(2);
            if at_most <= top {
                return at_most;
            }
            // A corner that is raised to hide something lifts the tower too, if that stands near it.
            let (corners, z) = (row.corners, row.worst_heights(foot, &self.low, &self.high));
            let lift = |i: usize| foot.weight_of(corners[i]) * (z[i] - self.low[corners[i] as usize]);
            (0..3).map(|i| row.weights[i] * z[i] - lift(i)).sum()
        })
    }
}

/// `value` is also given the top so far, and need not be exact below it.
fn highest_row(rows: impl Iterator<Item = Row>, base: f64, value: impl Fn(&Row, f64) -> f64) -> (f64, Option<Row>) {
    let (mut top, mut highest) = (base, None);
    rows.for_each(|row| {
        let value = value(&row, top);
        if value > top {
            (top, highest) = (value, Some(row));
        }
    });
    (top - base, highest)
}
